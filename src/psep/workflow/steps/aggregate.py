"""Steps that turn runs into tables and reports."""

import json
from pathlib import Path
from typing import Any

import xarray as xr

from psep.analysis.gather import gather
from psep.analysis.paper import msd_table, velocity_table
from psep.errors import PsepError
from psep.parameters import FIELDS
from psep.parameters.sweep_grids import grid_from_json
from psep.store.files import write_text
from psep.store.manifests import Summaries
from psep.store.runs import read_run, run_name, stored_path
from psep.store.tables import read_table, write_csv, write_frame, write_table

Request = dict[str, Any]  # the result's name, and its grids by name


def msd(request: Request, netcdf: Path, csv: Path, *runs: Path) -> None:
    paths = {path.stem: path for path in runs}
    parts = {
        name: gather(grid, lambda p: read_run(paths[run_name(p)], p))
        for name, grid in request["grids"].items()
    }
    _write(msd_table(**parts), netcdf, csv)


def velocity(request: Request, netcdf: Path, csv: Path) -> None:
    _write(velocity_table(_gathered(request)), netcdf, csv)


def sweep(request: Request, netcdf: Path, csv: Path) -> None:
    (table,) = _gathered(request)
    for line in table.attrs.get("warning", "").splitlines():
        print(f"psep: warning: {request['result']}: {line}")
    _write(table, netcdf, csv)


def studies(request: Request, *outputs: Path) -> None:
    """`outputs` are a NetCDF file for each study, and perhaps a CSV file for the key numbers."""
    from psep.analysis.reproduction import key_numbers

    tables = {
        name: gather(grid, lambda p: read_run(stored_path(p), p), everything=True)
        for name, grid in request["grids"].items()
    }
    for path in outputs:
        if path.suffix == ".csv":
            write_frame(path, key_numbers(tables))
        else:
            write_table(path, tables[path.stem])


def claims(
    result: str | None, as_json: Path, as_markdown: Path, as_html: Path, *studies: Path
) -> None:
    from psep.analysis.claim_tables import to_html, to_markdown
    from psep.studies import TOPICS

    rows = TOPICS[result or "studies"].judge({path.stem: read_table(path) for path in studies})
    write_text(as_json, json.dumps(rows, indent=2, ensure_ascii=False) + "\n")
    write_text(as_markdown, to_markdown(rows))
    write_text(as_html, to_html(rows))


def reproduction(request: None, report: Path, *tables: Path) -> None:
    """`tables` are pairs: a new file, then its reference."""
    from psep.analysis import reproduction as comparison

    write_text(report, comparison.report(list(zip(tables[::2], tables[1::2], strict=True))))


def check(request: None, report: Path) -> None:
    verdict, *details = report.read_text("utf-8").strip().splitlines()
    if verdict != "# Reproduced":
        raise PsepError("\n".join([f"{verdict.lstrip('# ')}:", *filter(None, details)]))


def _gathered(request: Request) -> list[xr.Dataset]:
    summaries = Summaries(request["result"])
    tables = [gather(grid_from_json(grid), summaries.fetch) for grid in request["grids"].values()]
    summaries.save()
    return tables


def _write(table: xr.Dataset, netcdf: Path, csv: Path) -> None:
    write_table(netcdf, table)
    write_csv(csv, table, first=["model", *FIELDS, "time"])
