"""Write files so that they appear whole or not at all.

Everything is first written to a temporary file in the same folder, which is then renamed. A rename
is atomic, so a job that is killed, or a disk that fills up, never leaves half a file behind, and
never spoils the file that was there before.
"""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from psep.errors import PsepError

# The names of the temporary files. The target `prune` deletes those that killed jobs left behind.
TEMPORARY_FILES = ".psep-*.tmp"

WRITE_PERMISSIONS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
OWNER_ONLY = 0o600


def why_not_writable(path: Path) -> str | None:
    """Say why psep will not write to `path`, and what to do instead. Return None if it will.

    The answer continues a sentence that begins with the file's name.
    """
    try:
        mode = os.stat(path).st_mode
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return None  # there is nothing to replace; a fault in the folder shows when it is written
    except OSError as error:  # such as a name that is too long, or links that form a loop
        return f"cannot be used ({error.strerror}); choose another name"

    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
        return f"is {kind}, and must be a regular file"
    # The system lets root write to any file, so the permission bits are checked too.
    if not mode & WRITE_PERMISSIONS or not os.access(path, os.W_OK):
        return "is read-only; choose another name, or make it writable with chmod u+w"
    return None


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give a temporary file to write to, which takes the place of `path` once it is complete.

    A file that is replaced passes on its permissions, and a read-only one is refused. If `path` is
    a symbolic link, the link stays and the file that it leads to is replaced. Any fault is raised
    as a PsepError.
    """
    if reason := why_not_writable(path):
        raise PsepError(f"cannot write {path}: it {reason}")
    target = Path(os.path.realpath(path))
    temporary = target.with_name(TEMPORARY_FILES.replace("*", uuid.uuid4().hex))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            temporary.touch(OWNER_ONLY)  # the file that it replaces may be private
        else:
            temporary.touch()
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave an empty file in place
        with suppress(FileNotFoundError):
            _copy_permissions(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise PsepError(
            f"cannot write {path}: {error.strerror or error}. Check that the disk has room and "
            "that the folder is writable, then run again."
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def atomic_netcdf_write(path: Path) -> Iterator[Path]:
    """Do the same as `atomic_write`, for a file that the netCDF4 library writes."""
    with atomic_write(path) as temporary:
        try:
            yield temporary
        except RuntimeError as error:  # this is how netCDF4 reports a full disk
            raise OSError(str(error)) from error
        except PermissionError:  # and this, if there is no room even for the start of the file
            temporary.write_bytes(b"x")  # raises the true cause
            raise


def write_text(path: Path, text: str) -> None:
    """Write a text file atomically, in UTF-8 and with the same line ends on every system."""
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def turn_off_hdf5_locks() -> None:
    """Stop HDF5, the library under NetCDF, from locking files in this process.

    A cluster's shared file system often cannot lock files, and atomic writes need no lock.
    """
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def _copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the group, the owner and the mode of `old`, as far as the system allows."""
    status = old.stat()
    if hasattr(os, "chown"):  # Windows has none
        with suppress(OSError):
            os.chown(new, uid=-1, gid=status.st_gid)
            os.chown(new, uid=status.st_uid, gid=-1)  # only root may give a file away
    with suppress(OSError):  # some file systems, such as FAT, have no modes
        new.chmod(stat.S_IMODE(status.st_mode))
