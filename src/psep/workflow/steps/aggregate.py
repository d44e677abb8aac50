"""The steps that join runs into tables.

A `request` holds the name of a result under "result", and its grids by name under "grids". An
`output` is two files, NetCDF and then CSV. Each table records its request and the fingerprint of
psep: see `psep.store.records`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from psep.analysis.gather import gather
from psep.analysis.paper import msd_table, velocity_table
from psep.analysis.reproduction import key_numbers
from psep.parameters import FIELDS
from psep.parameters.base import Parameters
from psep.parameters.sweep_grids import grid_from_json
from psep.provenance import package_fingerprint
from psep.source import require_unchanged
from psep.store.layout import Run
from psep.store.manifests import Summaries
from psep.store.records import RECORD_NAME, make_record
from psep.store.runs import read_run, run_name, stored_path
from psep.store.tables import write_csv, write_frame, write_table

Request = dict[str, Any]

FIRST_COLUMNS = ["model", *FIELDS, "time"]  # of a CSV file: what was asked, before what was found


def msd(request: Request, output: Sequence[Path], runs: Sequence[Path]) -> None:
    """Write the table of Fig. 1, from the files `runs`."""
    paths = {path.stem: path for path in runs}

    def fetch(parameters: Parameters) -> Run:
        return read_run(paths[run_name(parameters)], parameters)

    by_model = {model: gather(grid, fetch) for model, grid in request["grids"].items()}
    table = msd_table(**by_model)
    _write_netcdf_and_csv(output, table, request)


def velocity(request: Request, output: Sequence[Path]) -> None:
    """Write the table of Fig. 2, from the store."""
    table = velocity_table(_gather_from_store(request))
    _write_netcdf_and_csv(output, table, request)


def sweep(request: Request, output: Sequence[Path]) -> None:
    """Write the table of one of the user's sweeps, and pass on the warnings of its runs."""
    (table,) = _gather_from_store(request)
    for line in table.attrs.get("warning", "").splitlines():
        print(f"psep: warning: {request['result']}: {line}")
    _write_netcdf_and_csv(output, table, request)


def studies(request: Request, netcdfs: Sequence[Path], numbers: Path | None) -> None:
    """Write the tables that the claims are judged by, with all that their runs hold.

    Each of the `netcdfs` is named after a study. `numbers` is the CSV file of their key numbers.
    """

    def fetch(parameters: Parameters) -> Run:
        return read_run(stored_path(parameters), parameters)

    tables = {name: gather(grid, fetch, everything=True) for name, grid in request["grids"].items()}
    if numbers is not None:
        write_frame(numbers, key_numbers(tables))
    for path in netcdfs:
        _write_with_record(path, tables[path.stem], request)


def _gather_from_store(request: Request) -> list[xr.Dataset]:
    """Return a table for each grid. The batches' summaries spare opening every run's file."""
    summaries = Summaries(request["result"])
    return [gather(grid_from_json(grid), summaries.fetch) for grid in request["grids"].values()]


def _write_netcdf_and_csv(output: Sequence[Path], table: xr.Dataset, request: Request) -> None:
    netcdf, csv = output
    # The record vouches for both files, so the file that holds it is written last.
    write_csv(csv, table, first=FIRST_COLUMNS)
    _write_with_record(netcdf, table, request)


def _write_with_record(path: Path, table: xr.Dataset, request: Request) -> None:
    record = make_record(request, package_fingerprint())
    require_unchanged()  # or the record could name code that did not make the table
    write_table(path, table, groups={RECORD_NAME: record})
