"""Read a YAML file however it was saved, and leave every value as the text that was typed."""

import codecs
from pathlib import Path
from typing import Any

import yaml

from psep.errors import ParameterError
from psep.parameters.values import COMMA_HINT

MERGE = "tag:yaml.org,2002:merge"
KEPT_TAGS = (MERGE, "tag:yaml.org,2002:null")


class TextLoader(yaml.SafeLoader):
    """YAML 1.1 reads 1e-4 as text, 010 as 8 and `no` as false, so values are not left to it."""

    yaml_implicit_resolvers = {  # noqa: RUF012 - PyYAML declares it so
        first: [(tag, pattern) for tag, pattern in resolvers if tag in KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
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


def decode(data: bytes) -> str:
    for mark, encoding in (
        ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
        ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ):
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if 0 in data[:2]:  # UTF-16 without a mark
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    # A legacy code page can't be told from another. In a comment that doesn't matter, and no
    # key, value or name accepts the replacement character.
    return data.decode("utf-8-sig", errors="replace")


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        text = decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ")  # from a web page
        content = yaml.load(text, TextLoader)
    except OSError as error:
        raise ParameterError(f"cannot read {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tabs = "; use spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise ParameterError(f"{path}{line}: {error.problem}{tabs}") from None
    except yaml.YAMLError as error:
        raise ParameterError(f"{path}: {str(error).splitlines()[0]}") from None
    if not isinstance(content, dict | None):
        raise ParameterError(f"{path}: must hold lines of the form `key: value`")
    return content or {}
