"""The table that `psep fit` prints."""

import math

import xarray as xr

from psep.fitting.intervals import Estimates

QUANTITIES = Estimates._fields


def table_of(found: xr.Dataset) -> str:
    """Return the values and their intervals as a few lines of text."""
    held = found.attrs["held"].split()
    lines = [f"{'':22}{'best fit':>14}   95% interval"]
    for name in QUANTITIES:
        best, low, high = value_and_ends(found, name)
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


def value_and_ends(found: xr.Dataset, name: str) -> tuple[float, float, float]:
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
