"""Write files so that they appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from psep.errors import PsepError

TEMPORARY_FILES = ".psep-*.tmp"


def is_replaceable(path: Path) -> bool:
    """Whether `path` leads to a regular file or to nothing, and not to a folder or a device."""
    return os.path.isfile(path) or not os.path.exists(path)


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give a draft to write to, which takes the place of `path` only once it is complete.

    A symbolic link stays, and the file that it leads to is replaced.
    """
    target = Path(os.path.realpath(path))
    if not is_replaceable(path) or target.is_symlink():  # links that go round in a circle
        raise PsepError(f"cannot write {path}: it is not a regular file")
    draft = target.with_name(TEMPORARY_FILES.replace("*", uuid.uuid4().hex))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise PsepError(
            f"cannot write {path}: {error.strerror or error}. Check that the disk has room and "
            "that the folder is writable, then run again."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def atomic_netcdf_write(path: Path) -> Iterator[Path]:
    with atomic_write(path) as draft:
        try:
            yield draft
        except RuntimeError as error:  # how netCDF4 reports a full disk
            raise OSError(str(error)) from error


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def turn_off_hdf5_locks() -> None:
    """For psep's own processes. Shared file systems often lack locks, and renaming needs none."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
