"""The record that each table and figure keeps of the settings and the code that made it.

Snakemake notes such things too, in .snakemake/. But its notes are lost when a folder is copied
without them, ignored under `--rerun-triggers mtime`, and overwritten by `--touch`. A result that
was made with other settings would then pass for up to date. A record inside the file cannot be
parted from the numbers, so the rules check it, and rebuild whatever disagrees with it.

A table keeps its record in a NetCDF group, which xarray leaves out when it opens the table. A
figure keeps it in the metadata of its executed notebook.
"""

import json
from pathlib import Path
from typing import Any

from psep.provenance import digest
from psep.store.files import turn_off_hdf5_locks

RECORD_NAME = "psep_workflow"  # of the group, or of the key in a notebook's metadata

Record = dict[str, str]


def make_record(settings: Any, code: str) -> Record:
    """Return the record for a job's settings, as read from JSON, and its code's fingerprint."""
    return {"settings": digest(settings), "code": code}


def table_has(record: Record, table: Path) -> bool:
    """Tell whether a table holds this record. One from psep 0.2 or earlier has none."""
    return _attributes(table, RECORD_NAME) == record


def notebook_has(record: Record, executed: Path) -> bool:
    """Tell whether an executed notebook holds this record."""
    try:
        recorded = json.loads(executed.read_bytes())["metadata"][RECORD_NAME]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return bool(recorded == record)


def solver_hash_of(run: Path) -> str:
    """Return the hash of the solver that made a run, or "" if its file cannot be read."""
    return str(_attributes(run).get("solver_hash", ""))


def _attributes(path: Path, group: str | None = None) -> dict[str, Any]:
    """Return the attributes of a NetCDF file or of a group in it, or none if they can't be read."""
    turn_off_hdf5_locks()
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            return vars(file.groups[group] if group else file)
    except (OSError, ValueError, RuntimeError, AttributeError, KeyError):
        return {}
