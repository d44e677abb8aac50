"""What `psep run`, `psep fit` and `psep init` do. Each function takes its command's flags.

The functions here import the modules that write and draw only when they need them, because
xarray and matplotlib take about a second each to load.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psep.api import read_threads, run_of
from psep.cli import template, terminal
from psep.cli.outputs import PICTURE_SUFFIXES, check_outputs, read_path
from psep.parameters import parse
from psep.parameters.base import Parameters

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from psep.store.layout import Run

# Endings that promise a format which `psep run --output` does not write.
MISLEADING_SUFFIXES = (*PICTURE_SUFFIXES, ".txt", ".dat", ".tsv", ".xlsx", ".json", ".npz", ".mat")


def run(output: str | None, plot: str | None, threads: str | None, **given: Any) -> None:
    """Run one model, write the files that were asked for, and print the results."""
    thread_count = read_threads(threads)
    parameters = parse(given)
    output_path, plot_path = check_outputs(output, plot, {"the pulse": given["pulse"]})
    if output_path and output_path.suffix.lower() in MISLEADING_SUFFIXES:
        terminal.warn(
            f"output = {output_path}: is written as NetCDF, despite its name; end the name in "
            ".csv for a table, or use --plot for a picture"
        )
    if parameters.pulse is not None:
        terminal.warn(*parameters.pulse.warnings)

    result = run_of(parameters, thread_count)
    terminal.warn(*result.attrs.get("warning", "").splitlines())

    # The files come first, so that they are written even if nobody reads what is printed.
    if output_path:
        _write_run(output_path, result, parameters)
    dataset = result.to_dataset()
    if plot_path:
        from psep.plotting.one_run import plot_run

        _save_plot(plot_path, lambda: plot_run(dataset, title=parameters.describe()))
    # Profiles fill many lines, so they are printed only if no file receives them.
    _print_run(dataset, with_profiles=output is None and plot is None)


def fit(file: str, output: str | None, plot: str | None, **options: Any) -> None:
    """Show how the file is read, fit it, write what was asked for, and print the values."""
    output_path, plot_path = check_outputs(output, plot, {"the profiles": file})

    from psep.fitting.request import read_request
    from psep.fitting.result import fit_profiles
    from psep.fitting.table import table_of

    request = read_request(file, options)
    with suppress(OSError):  # the files are written even if nobody reads what is printed
        print(request.reading.description, end="\n\n", flush=True)
    terminal.warn(*request.reading.warnings)

    found, warnings = fit_profiles(request)
    terminal.warn(*warnings)
    if output_path:
        _write_fit(output_path, found)
    if plot_path:
        from psep.fitting.plot import plot_fit

        _save_plot(plot_path, lambda: plot_fit(found))
    print(table_of(found))


def init(directory: str, update: bool) -> None:
    """Write a workflow to a folder, or bring the workflow in that folder up to date."""
    folder = read_path("directory", directory)
    if update:
        notes = list(template.update(folder))
        print(*notes, f"The workflow in {folder} is up to date.", sep="\n")
    else:
        template.init(folder)
        print(f"Wrote a workflow to {folder}. Run `snakemake --cores 2` there.")


def _write_run(path: Path, result: "Run", parameters: Parameters) -> None:
    if path.suffix.lower() == ".csv":
        from psep.store.tables import write_run_csv

        write_run_csv(path, result, parameters)
    else:
        from psep.store.runs import write_run

        write_run(path, result)


def _write_fit(path: Path, found: "xr.Dataset") -> None:
    from psep.fitting.table import QUANTITIES, interval_of
    from psep.store.files import write_text
    from psep.store.tables import write_table

    if path.suffix.lower() == ".csv":
        rows = [",".join([name, *map(repr, interval_of(found, name))]) for name in QUANTITIES]
        write_text(path, "\n".join(["quantity,value,low,high", *rows, ""]))
    else:
        write_table(path, found)


def _save_plot(path: Path, draw: Callable[[], "Figure"]) -> None:
    """Draw a figure in psep's style, and save it in the format that the name's ending asks for."""
    from psep.plotting import save, use_style

    use_style()
    save(draw(), path.parent, path.stem, [path.suffix.removeprefix(".")])


def _print_run(dataset: "xr.Dataset", with_profiles: bool) -> None:
    """Print the MSD and what else changes with time, each beside its error."""
    from psep.store.layout import ERRORS, PROFILES

    _print_table(dataset, [name for pair in ERRORS.items() for name in pair if name in dataset])
    if with_profiles and "profile" in dataset:
        print()
        _print_table(dataset, list(PROFILES))


def _print_table(dataset: "xr.Dataset", names: list[str]) -> None:
    table = dataset[names].to_dataframe(dim_order=dataset[names[0]].dims)
    print(table.to_string(float_format="{:.7g}".format, sparsify=False))
