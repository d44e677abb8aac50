"""`psep init`: copy the workflow's files to a folder, or bring such a folder up to date."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

from psep.errors import ParameterError, PsepError
from psep.provenance import PACKAGE
from psep.store.files import atomic_write, write_text

# pyproject.toml packs these into the wheel, under psep/template.
PARTS = ("Snakefile", "config.yaml", "workflow", "notebooks", "envs", "data/reference", "examples")
RULES = ("Snakefile", "workflow/rules/", "workflow/report/")  # these only work as a set
RECORD = ".psep-init.json"  # the digest of each file as it was written, to tell edits by
FIRST_RECORD = Path(__file__).with_name("init-0.1.0.json")  # that release wrote none


def init(directory: Path) -> None:
    """Write the workflow, unless that would overwrite a file that differs."""
    if directory.is_file():
        raise ParameterError(f"directory = {directory}: is a file, and must be a folder")
    files = _template()
    for name, data in files.items():
        if (path := directory / name).exists() and (path.is_dir() or path.read_bytes() != data):
            raise ParameterError(
                f"{path} exists and would be overwritten; choose another folder, or see --update"
            )
    for name, data in files.items():
        if not (directory / name).exists():
            _write(directory / name, data)
    _write_record(directory, files)


def update(directory: Path) -> Iterator[str]:
    """Take up the present rules, and every file that the user hasn't edited. Say what was not."""
    if not (directory / "Snakefile").is_file():
        raise ParameterError(f"directory = {directory}: holds no Snakefile; leave out --update")
    files, record = _template(), directory / RECORD
    try:
        written = json.loads((record if record.exists() else FIRST_RECORD).read_bytes())
    except ValueError:
        raise PsepError(f"{record} is damaged. Delete it and run again.") from None
    for name, data in files.items():
        path = directory / name
        present = _digest(path.read_bytes()) if path.is_file() else None
        if present == _digest(data) or (present and name == "config.yaml"):
            continue
        if present not in (None, written.get(name)):
            if not name.startswith(RULES):
                yield f"Kept {name}, which you have edited."
                continue
            _write(backup := Path(f"{path}.{present[:6]}.old"), path.read_bytes())
            yield f"Replaced {name}. Your edited version is {backup.name}, beside it."
        _write(path, data)
    _write_record(directory, files)


def _template() -> dict[str, bytes]:
    packed = PACKAGE / "template"
    root = packed if packed.is_dir() else PACKAGE.parents[1]  # else this is a checkout
    sources = [path for part in PARTS for path in [root / part, *sorted((root / part).rglob("*"))]]
    files = {
        path.relative_to(root).as_posix(): path.read_bytes()
        for path in sources
        if path.is_file() and not path.parent.name.startswith(".")
    }
    if not files:
        raise PsepError(f"the workflow's files are not in {packed}; install psep again")
    return files


def _digest(data: bytes) -> str:
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _write(path: Path, data: bytes) -> None:
    with atomic_write(path) as draft:
        draft.write_bytes(data)


def _write_record(directory: Path, files: dict[str, bytes]) -> None:
    digests = {name: _digest(data) for name, data in files.items()}
    write_text(directory / RECORD, json.dumps(digests, indent=0) + "\n")
