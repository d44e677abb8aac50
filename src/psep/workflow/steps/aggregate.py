"""Steps that turn runs into tables and reports."""

import json
from pathlib import Path

import xarray as xr

from psep.analysis.gather import gather, tidy
from psep.analysis.paper import msd_table, velocity_table
from psep.parameters.grids import Grid
from psep.store.files import replacing, write_netcdf, write_text
from psep.store.runs import run_name, stored_path


def msd(grids: dict[str, Grid], netcdf: Path, csv: Path, *runs: Path) -> None:
    paths = {path.stem: path for path in runs}
    parts = {name: gather(grid, lambda p: paths[run_name(p)]) for name, grid in grids.items()}
    _write(msd_table(**parts), netcdf, csv)


def velocity(grids: dict[str, Grid], netcdf: Path, csv: Path) -> None:
    _write(velocity_table([gather(grid, stored_path) for grid in grids.values()]), netcdf, csv)


def sweep(grids: dict[str, Grid], netcdf: Path, csv: Path) -> None:
    (grid,) = grids.values()
    _write(gather(grid, stored_path), netcdf, csv)


def studies(grids: dict[str, Grid], *outputs: Path) -> None:
    for path in outputs:
        write_netcdf(path, gather(grids[path.stem], stored_path, everything=True))


def claims(request: None, as_json: Path, as_markdown: Path, as_html: Path, *studies: Path) -> None:
    from psep.analysis.report import to_html, to_markdown
    from psep.studies import PAPER

    rows = PAPER.judge({path.stem: xr.load_dataset(path) for path in studies})
    write_text(as_json, json.dumps(rows, indent=2, ensure_ascii=False) + "\n")
    write_text(as_markdown, to_markdown(rows))
    write_text(as_html, to_html(rows))


def reproduction(request: None, report: Path, *tables: Path) -> None:
    """`tables` are pairs: a new CSV file, then its reference."""
    from psep.analysis import reproduction as comparison

    text = comparison.report(list(zip(tables[::2], tables[1::2], strict=True)))
    write_text(report, text)
    print(text)


def _write(table: xr.Dataset, netcdf: Path, csv: Path) -> None:
    write_netcdf(netcdf, table)
    with replacing(csv) as draft:
        tidy(table).to_csv(draft, index=False, lineterminator="\n")
