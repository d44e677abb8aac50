"""`psep init`: copy the workflow's files to a folder, or bring such a folder up to date.

The *template* is the set of files that `psep init` writes. The folder also gets a record of their
digests, from which a later update can tell which files the user has edited.
"""

import json
from collections.abc import Iterator
from pathlib import Path

from psep.errors import ParameterError, PsepError
from psep.provenance import digest_of_file
from psep.source import PACKAGE
from psep.store.files import atomic_write, write_text
from psep.workflow.engine.conda import PIN_SUFFIX

# pyproject.toml packs these into the wheel, under psep/template.
PARTS = ("Snakefile", "config.yaml", "workflow", "notebooks", "envs", "data/reference", "examples")

# These files only work as a set, so an update replaces them even if they have been edited.
REPLACED_TOGETHER = ("Snakefile", "workflow/rules/", "workflow/report/")

# This file belongs to the user. It is not part of the template, even if a checkout has one.
USERS_RULES = "workflow/rules/user.smk"

RECORD = ".psep-init.json"

# psep 0.1.0 wrote no record, so the package holds the one that it would have written.
RECORD_OF_FIRST_RELEASE = PACKAGE / "compat" / "init-0.1.0.json"


def init(directory: Path) -> None:
    """Write the template to a folder, unless that would overwrite a file that differs."""
    if directory.is_file():
        raise ParameterError(f"directory = {directory}: is a file, and must be a folder")
    template = _template_files()
    for name, source in template.items():
        path = directory / name
        if path.exists() and digest_of_file(path) != digest_of_file(source):
            raise ParameterError(
                f"{path} exists and would be overwritten; choose another folder, or see --update"
            )
    for name, source in template.items():
        _copy(source, directory / name)
    _write_record(directory, template)


def update(directory: Path) -> Iterator[str]:
    """Bring a folder up to date, and yield a sentence for each file that the user has edited."""
    if not (directory / "Snakefile").is_file():
        raise ParameterError(f"directory = {directory}: holds no Snakefile; leave out --update")
    template = _template_files()
    record = _read_record(directory)

    def is_edited(name: str) -> bool:
        """Whether a file exists, and is neither as psep last wrote it nor as it would now."""
        unedited = (None, record.get(name), digest_of_file(template[name]))
        return digest_of_file(directory / name) not in unedited

    for name, source in template.items():
        path = directory / name
        environment = name.removesuffix(PIN_SUFFIX) + ".yaml"
        if name == "config.yaml" and path.exists():
            continue
        if name.endswith(PIN_SUFFIX) and is_edited(environment):
            yield f"Did not write {name}, because it would override your {environment}."
        elif not is_edited(name):
            _copy(source, path)
        elif name.startswith(REPLACED_TOGETHER):
            backup = Path(f"{path}.{str(digest_of_file(path))[:6]}.old")
            _copy(path, backup)
            _copy(source, path)
            yield (
                f"Replaced {name}. Your edited version is {backup.name}, beside it. "
                f"Rules that you put in {USERS_RULES} survive an update."
            )
        else:
            yield f"Kept {name}, which you have written or edited."
    _write_record(directory, template)


def _template_files() -> dict[str, Path]:
    """Return psep's own copy of each file of the template, by its path within a folder."""
    packed = PACKAGE / "template"
    checkout = PACKAGE.parents[1]
    root = packed if packed.is_dir() else checkout

    template = {}
    for part in PARTS:
        for path in [root / part, *sorted((root / part).rglob("*"))]:
            name = path.relative_to(root).as_posix()
            is_in_a_cache = path.parent.name.startswith((".", "__pycache__"))
            if path.is_file() and not is_in_a_cache and name != USERS_RULES:
                template[name] = path
    if not template:
        raise PsepError(f"the workflow's files are not in {packed}; install psep again")
    return template


def _read_record(directory: Path) -> dict[str, str]:
    path = directory / RECORD
    if not path.exists():
        path = RECORD_OF_FIRST_RELEASE
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise PsepError(f"{path} is damaged. Delete it and run again.") from None


def _write_record(directory: Path, template: dict[str, Path]) -> None:
    digests = {name: digest_of_file(source) for name, source in template.items()}
    write_text(directory / RECORD, json.dumps(digests, indent=0) + "\n")


def _copy(source: Path, target: Path) -> None:
    """Copy a file. A target with the same content keeps its date, so nothing is made again."""
    if digest_of_file(target) != digest_of_file(source):
        with atomic_write(target) as draft:
            draft.write_bytes(source.read_bytes())
