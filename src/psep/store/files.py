"""Write files so that they appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from psep.errors import PsepError

if TYPE_CHECKING:
    import xarray as xr

# Shared file systems often lack locks, and files that are only ever renamed into place need none.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

DRAFTS = ".psep-*.tmp"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write to, which takes the place of `path` only once it is complete."""
    draft = path.with_name(DRAFTS.replace("*", uuid.uuid4().hex))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise PsepError(
            f"cannot write {path}: {error.strerror or error}. Check that the disk has room and "
            "that the folder is writable, then run again."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_netcdf(path: Path, data: "xr.Dataset") -> None:
    with replacing(path) as draft:
        try:
            data.to_netcdf(draft, engine="netcdf4")
        except RuntimeError as error:  # how netCDF4 reports a full disk
            raise OSError(str(error)) from error
