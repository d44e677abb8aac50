"""The command `psep fit`: its arguments, and the table that it prints."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from psep.fitting import fit

if TYPE_CHECKING:
    import xarray as xr

QUANTITIES = ("speed", "reversal_rate", "diffusion_coefficient", "max_density", "phi")
HELD_VALUES = {
    "speed": "hold v, the speed of a free walker, at this value",
    "reversal_rate": "hold r, the rate of turning round, at this value",
    "max_density": "hold the density of a full line at this value; inf fits free walkers",
    "rod_length": "the number of sites that a walker covers (default 1)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="density profiles at two or more times: a matrix with positions down the first "
        "column and times in the header, a table of time, position and density, or a run of psep",
    )
    parser.add_argument(
        "--output",
        metavar="FILE",
        help="where to keep the result: the table as CSV if the name ends in .csv, or else "
        "the table and all profiles as NetCDF",
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="where to draw the data, the fits and the residuals"
    )
    for name, text in HELD_VALUES.items():
        parser.add_argument("--" + name.replace("_", "-"), metavar="X", help=text)


def run(arguments: argparse.Namespace) -> None:
    """Fit the file, write what was asked for, and print the table."""
    held = {name: getattr(arguments, name) for name in HELD_VALUES}
    found = fit(arguments.file, **held)
    if arguments.output is not None:
        _write(Path(arguments.output), found)
    if arguments.plot is not None:
        _plot(Path(arguments.plot), found)
    print(table_of(found))


def table_of(found: "xr.Dataset") -> str:
    """Return the values and their intervals as a few lines of text."""
    held = found.attrs["held"].split()
    lines = [f"{'':22}{'best fit':>14}   95% interval"]
    for name in QUANTITIES:
        best, low, high = _value_and_ends(found, name)
        digits = _significant_digits(best, low, high)
        best_text = f"{best:.{digits}g}"
        interval = f"{low:.{digits}g} to {high:.{digits}g}"
        if name in held:
            interval = "held"
        elif math.isinf(high) and low < high:
            best_text = "not determined"
            interval = f"above {low:.{digits}g}"
        lines.append(f"{name:22}{best_text:>14}   {interval}")
    if found.phi_low == 0 and "max_density" not in held:
        lines.append("The data show no crowding: phi may be 0, as it is for free walkers.")
    return "\n".join(lines)


def _value_and_ends(found: "xr.Dataset", name: str) -> tuple[float, float, float]:
    return found[name].item(), found[f"{name}_low"].item(), found[f"{name}_high"].item()


def _significant_digits(best: float, low: float, high: float) -> int:
    """Return enough digits to tell the two ends apart, and to write 1234 without an exponent."""
    if low == high:
        return 6
    if not 0 < best < math.inf:
        return 3
    relative_width = min((high - low) / best, 1)
    whole_digits = 1 + math.floor(math.log10(best))
    return max(3, 1 + math.ceil(-math.log10(relative_width)), min(whole_digits, 6))


def _write(path: Path, found: "xr.Dataset") -> None:
    from psep.store.files import write_text
    from psep.store.tables import write_table

    if path.suffix.lower() == ".csv":
        rows = [",".join([name, *map(repr, _value_and_ends(found, name))]) for name in QUANTITIES]
        write_text(path, "\n".join(["quantity,value,low,high", *rows, ""]))
    else:
        write_table(path, found)


def _plot(path: Path, found: "xr.Dataset") -> None:
    from psep.fitting.plot import plot_fit
    from psep.plotting import save, use_style

    use_style()
    save(plot_fit(found), path.parent, path.stem, [path.suffix[1:]])
