"""Read a YAML file however it was saved, and leave every value as the text that was typed."""

import re
from pathlib import Path
from typing import Any

import yaml

from psep.errors import ParameterError
from psep.parameters.values import COMMA_HINT, decode, format_value, refuse_decimal_commas

MERGE = "tag:yaml.org,2002:merge"
KEPT_TAGS = (MERGE, "tag:yaml.org,2002:null")
TEXT_TAGS = ("int", "float", "bool", "timestamp", "binary")


class TextLoader(yaml.SafeLoader):
    """YAML 1.1 reads 1e-4 as text, 010 as 8 and `no` as false, so values are not left to it."""

    yaml_implicit_resolvers = {  # noqa: RUF012 - PyYAML declares it so
        first: [(tag, pattern) for tag, pattern in resolvers if tag in KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    yaml_constructors = {  # noqa: RUF012 - an explicit tag, as in `!!float x`, leaves text too
        tag: yaml.SafeLoader.construct_yaml_str if str(tag).endswith(TEXT_TAGS) else construct
        for tag, construct in yaml.SafeLoader.yaml_constructors.items()
        if not str(tag).endswith(":set")
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != MERGE:
                if key.value in seen:
                    problem = f"the key {key.value} is given twice"
                    hint = f"; {COMMA_HINT}" if key.value.isdigit() else ""
                    raise yaml.MarkedYAMLError(problem=problem + hint, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_sequence(self, node: yaml.SequenceNode, deep: bool = False) -> list[Any]:
        start, end = node.start_mark, node.end_mark
        if node.flow_style and all(getattr(item, "style", "") is None for item in node.value):
            typed = re.sub(r"#.*", "", str(start.buffer)[start.pointer : end.pointer])
            try:
                refuse_decimal_commas(typed)
            except ValueError as error:
                problem = f"{format_value(' '.join(typed.split()))}: {error}"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=start) from None
        return super().construct_sequence(node, deep)


def parse_yaml(text: str, origin: object) -> Any:
    try:
        documents = [each for each in yaml.load_all(text, TextLoader) if each is not None]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tabs = "; use spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise ParameterError(f"{origin}{line}: {error.problem}{tabs}") from None
    except (yaml.YAMLError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise ParameterError(f"{origin}: not YAML: {str(error).splitlines()[0]}") from None
    if len(documents) > 1:
        raise ParameterError(f"{origin}: a line `---` splits it in two; delete that line")
    return documents[0] if documents else None


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        text = decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ")  # from a web page
    except OSError as error:
        raise ParameterError(f"cannot read {path}: {error.strerror}") from None
    if not isinstance(content := parse_yaml(text, path), dict | None):
        raise ParameterError(f"{path}: must hold lines of the form `key: value`")
    return content or {}
