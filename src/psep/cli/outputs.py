"""Check the files that a command is to write, before work that may take hours."""

import os
from pathlib import Path

from psep.errors import ParameterError, PsepError
from psep.store.files import why_not_writable

PICTURE_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".eps")
LONGEST_NAME = 255  # bytes in the name of one file or folder, on the usual file systems


def read_path(key: str, name: str) -> Path:
    """Read the name of a file or folder. A shell leaves the ~ of `--output=~/run.nc` to psep."""
    path = Path(os.path.expanduser(name))
    if any(len(os.fsencode(part)) > LONGEST_NAME for part in path.parts):
        raise ParameterError(
            f"{key} = {name[:40]}…: the name is too long; use at most {LONGEST_NAME} bytes"
        )
    return path


def check_outputs(
    output: str | None, plot: str | None, inputs: dict[str, str | None]
) -> tuple[Path | None, Path | None]:
    """Return the paths of --output and --plot. Refuse them if writing would fail or destroy a file.

    `inputs` names the files that the command reads, each under the words that a message calls it.
    """
    in_use = {role: Path(os.path.expanduser(name)) for role, name in inputs.items() if name}
    output_path = _check_one("output", output, in_use)
    if output_path is not None:
        in_use["the output"] = output_path
    plot_path = _check_one("plot", plot, in_use)
    if plot_path is not None and plot_path.suffix.lower() not in PICTURE_SUFFIXES:
        raise ParameterError(f"plot = {plot}: must end in one of {', '.join(PICTURE_SUFFIXES)}")
    return output_path, plot_path


def _check_one(key: str, name: str | None, in_use: dict[str, Path]) -> Path | None:
    if name is None:
        return None
    if name.endswith(os.sep):  # Path would drop the slash, and so make a file of the folder
        raise ParameterError(f"{key} = {name}: is a folder; add the file's name")
    path = read_path(key, name)
    for role, other in in_use.items():
        if _is_same_file(path, other):
            raise ParameterError(f"{key} = {name}: would overwrite {role}; choose another name")
        if _is_inside(path, other) or _is_inside(other, path):
            raise ParameterError(
                f"{key} = {name}: one name cannot be both a file and a folder, as it would be "
                f"with {role}; choose another name"
            )
    if reason := why_not_writable(path):
        raise ParameterError(f"{key} = {name}: {reason}")
    _require_writable_folder(path)
    return path


def _is_same_file(first: Path, second: Path) -> bool:
    """Say whether two paths lead to one file, by links or on a system that ignores letter case."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def _is_inside(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(folder)) in Path(os.path.realpath(path)).parents


def _require_writable_folder(path: Path) -> None:
    """Folders that are missing will be made, so look at the nearest one that exists."""
    parents = Path(os.path.realpath(path)).parents
    folder = next(parent for parent in parents if os.path.exists(parent))
    if not folder.is_dir():
        raise PsepError(f"cannot write {path}: {folder} is not a folder; choose another place")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise PsepError(f"cannot write {path}: {folder} is read-only; choose another place")
