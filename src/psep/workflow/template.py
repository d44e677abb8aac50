"""`psep init`: copy the workflow's files to a new folder."""

from pathlib import Path

from psep.errors import ParameterError, PsepError
from psep.provenance import PACKAGE
from psep.store.files import replacing

# pyproject.toml packs these into the wheel, under psep/template.
PARTS = ("Snakefile", "config.yaml", "workflow", "notebooks", "envs", "data/reference")


def init(directory: Path) -> None:
    """Write the workflow, unless that would overwrite a file that differs."""
    packed = PACKAGE / "template"
    root = packed if packed.is_dir() else PACKAGE.parents[1]  # else this is a checkout
    sources = [path for part in PARTS for path in [root / part, *sorted((root / part).rglob("*"))]]
    content = {
        directory / path.relative_to(root): path.read_bytes()
        for path in sources
        if path.is_file() and not path.parent.name.startswith(".")
    }
    if not content:
        raise PsepError(f"the workflow's files are not in {packed}; install psep again")
    if directory.is_file():
        raise ParameterError(f"directory = {directory}: is a file, and must be a folder")
    for path, data in content.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != data):
            raise ParameterError(f"{path} exists and would be overwritten; choose another folder")
    for path, data in content.items():
        if not path.exists():
            with replacing(path) as draft:
                draft.write_bytes(data)
