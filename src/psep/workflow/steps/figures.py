"""Steps that draw."""

import os
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.store.files import write_text


def notebook(parameters: dict[str, Any], source: Path, executed: Path, *tables: Path) -> None:
    """Execute a notebook. If a cell fails, say why, and keep the copy that shows it under logs/."""
    from psep.workflow.notebooks import execute

    copy, fault = execute(source, parameters)
    if not fault:
        write_text(executed, copy)
        return

    from psep.store.tables import read_table

    for table in tables:
        read_table(table)  # a damaged table is the likelier cause, and has a cure of its own
    failed = Path("logs/figures", f"{source.stem}.failed.ipynb")
    write_text(failed, copy)
    raise PsepError(f"notebooks/{source.name}, {fault}\nThe executed copy is {failed}")


def sweep(request: None, netcdf: Path, png: Path) -> None:
    os.environ["MPLBACKEND"] = "agg"
    import matplotlib

    from psep.plotting import save, use_style
    from psep.plotting.quick_look import quick_look
    from psep.store.tables import read_table

    use_style()
    matplotlib.rcParams["savefig.dpi"] = 160  # it is for a screen
    save(quick_look(read_table(netcdf), title=netcdf.stem), png.parent, png.stem, ["png"])
