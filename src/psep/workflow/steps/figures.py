"""The steps that draw: executing a figure's notebook, and the first plot of a sweep.

Each function imports its libraries itself. The process that executes a notebook needs neither
xarray nor matplotlib, since the notebook's cells run in a process of their own.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.provenance import files_of_notebook, notebook_fingerprint
from psep.source import note_dates, require_unchanged
from psep.store.files import write_text
from psep.store.records import RECORD_NAME, make_record

SCREEN_DPI = 160  # a first plot is for a screen, and needs fewer dots than a printed figure


def notebook(
    source: Path,
    parameters: dict[str, Any],
    tables: Sequence[Path],
    figures: Sequence[Path],
    executed: Path,
) -> None:
    """Execute the notebook `source` with `parameters`, and keep the copy as `executed`.

    The notebook reads `tables` and must write `figures`. If it fails, the error says where, and the
    copy that shows the failure is kept under logs/, since Snakemake deletes a failed job's output.
    The copy records the parameters, and the fingerprint of the notebook and of psep.
    """
    from psep.workflow.steps.notebooks import execute

    dates = note_dates(files_of_notebook(source))
    record = make_record(parameters, notebook_fingerprint(source))
    execution = execute(source, parameters, {RECORD_NAME: record})
    # The notebook and the modules that it imports are read after their fingerprint was taken.
    require_unchanged(dates)
    require_unchanged()

    fault = execution.fault
    missing = [str(path) for path in figures if not path.exists()]
    if not fault and missing:
        fault = f"which ran to its end, did not save {' or '.join(missing)}"
    if not fault:
        write_text(executed, execution.copy)
        return

    from psep.store.tables import read_table

    for table in tables:
        read_table(table)  # a damaged table is the likelier cause, and its error has a cure
    failed_copy = Path("logs/figures", f"{source.stem}.failed.ipynb")
    write_text(failed_copy, execution.copy)
    raise PsepError(f"notebooks/{source.name}, {fault}\nThe executed copy is {failed_copy}")


def sweep(table: Path, output: Path) -> None:
    """Draw the first plot of a sweep from its `table`, and save it as a PNG file."""
    os.environ["MPLBACKEND"] = "agg"  # needs no display; it must be set before the import
    import matplotlib

    from psep.plotting import save, use_style
    from psep.plotting.quick_look import quick_look
    from psep.store.tables import read_table

    use_style()
    matplotlib.rcParams["savefig.dpi"] = SCREEN_DPI
    figure = quick_look(read_table(table), title=table.stem)
    save(figure, output.parent, output.stem, ["png"])
