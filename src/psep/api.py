"""The public functions."""

import warnings
from typing import TYPE_CHECKING, Any

from psep.errors import AccuracyWarning, ParameterError
from psep.models import solve
from psep.parameters import parse
from psep.parameters.records import Parameters
from psep.parameters.values import integer, show

if TYPE_CHECKING:
    import xarray as xr

    from psep.store.layout import Run


def simulate(*, threads: int | None = None, **parameters: Any) -> "xr.Dataset":
    """Run one model and return its MSD, error, mass and profiles.

        simulate(phi=0.3, beta=10, times=[0.1, 1, 10])
        simulate(model="walkers", phi=0.3, beta=10, capacity=4, t_end=10)

    `psep run --help` lists the parameters. `threads` caps the cores that `walkers` uses, and
    never changes the result. Raises ParameterError for bad input, and gives an AccuracyWarning
    if the run ends early or misses its tolerance.
    """
    run = run_of(parse(parameters), read_threads(threads))
    if "warning" in run.attrs:
        warnings.warn(run.attrs["warning"], AccuracyWarning, stacklevel=2)
    return run.to_dataset()


def run_of(p: Parameters, threads: int | None) -> "Run":
    """Run validated parameters. A warning is left in the attribute `warning`."""
    from psep.store.layout import label

    return label(p, solve(p, threads))


def read_threads(threads: Any) -> int | None:
    try:
        return None if threads is None else integer(1, 4096)(threads)
    except ValueError as error:
        raise ParameterError(f"threads = {show(threads)}: {error}") from None
