"""The look that all figures share. What they show is in the notebooks."""

import math
from collections.abc import Iterable
from pathlib import Path

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from psep.store.files import atomic_write
from psep.theory.arrays import Array

COLUMN = 3.46  # inches: one column of the journal
STYLE = {
    "font.family": "STIXGeneral",  # comes with matplotlib, so every machine has it
    "mathtext.fontset": "stix",
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 4),
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,
}


def use_style() -> None:
    """Start from matplotlib's own defaults, so that a user's matplotlibrc changes nothing."""
    mpl.style.use(["default", STYLE])


def colours(count: int) -> Array:
    """An ordered, colour-blind-safe palette, short of its pale end."""
    return np.asarray(mpl.colormaps["viridis"](np.linspace(0, 0.85, count)))


def tex(value: float) -> str:
    """A number for use between dollar signs."""
    if math.isinf(value):
        return r"\infty"
    mantissa, _, exponent = f"{value:.4g}".partition("e")
    power = f"10^{{{int(exponent)}}}" if exponent else ""
    return rf"{mantissa}\times{power}".removeprefix(r"1\times") if exponent else mantissa


def save(figure: Figure, folder: Path, name: str, formats: Iterable[str] = ("pdf", "png")) -> None:
    """Write the figure with no date in it, so that equal figures are equal files."""
    for kind in formats:
        with atomic_write(folder / f"{name}.{kind}") as draft:
            figure.savefig(
                draft, format=kind.lower(), metadata={"CreationDate": None} if kind == "pdf" else {}
            )
