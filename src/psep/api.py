"""The public functions."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from psep.errors import AccuracyWarning, ParameterError
from psep.models import solve
from psep.models.progress_callback import for_part_of_work
from psep.parameters import DEFAULTS, HELP, parse
from psep.parameters.records import NEVER_AN_AXIS, Parameters
from psep.parameters.values import format_value, integer
from psep.progress import Progress

if TYPE_CHECKING:
    import xarray as xr

    from psep.store.layout import Run

THREADS_HELP = "the most cores that walkers may use, all by default; it never changes a result"

Function = TypeVar("Function", bound=Callable[..., object])


def with_parameters(function: Function) -> Function:
    """Show the models' parameters in the help of a function, and to tab completion."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    texts = HELP | {"threads": THREADS_HELP}
    listed = [inspect.Parameter(key, keyword, default=DEFAULTS.get(key)) for key in texts]
    function.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
    lines = (f"{key}\n    {text}" for key, text in texts.items())
    function.__doc__ = "\n".join(
        [inspect.getdoc(function) or "", "", "Parameters", "-" * 10, *lines]
    )
    return function


@with_parameters
def simulate(*, threads: int | None = None, **parameters: Any) -> "xr.Dataset":
    """Run one model, and return its MSD, error, mass and profiles as an xarray.Dataset.

        simulate(phi=0.3, beta=10, times=[0.1, 1, 10])
        simulate(model="walkers", phi=0.3, beta=10, capacity=4, t_end=10)
        simulate(pulse=(x, density), phi=0.3, t_end=10)

    Raises ParameterError for bad input. Gives an AccuracyWarning if the run ends early or misses
    its tolerance, or if a pulse was not taken quite as it stands.
    """
    _refuse_several(parameters)
    p, threads = parse(parameters), read_threads(threads)
    _warn(p.pulse.warnings if p.pulse else ())
    run = run_of(p, threads)
    _warn(run.attrs.get("warning", "").splitlines())
    return run.to_dataset()


@with_parameters
def sweep(*, threads: int | None = None, **grid: Any) -> "xr.Dataset":
    """Run a grid, and return an xarray.Dataset with a dimension for each parameter that varies.

        sweep(phi=[0.1, 0.3], beta={"start": 1, "stop": 32, "num": 6, "scale": "log"}, t_end=10)

    Any parameter but the times may be a list, an array or a range. The result is that of a sweep
    in the workflow's config, but nothing is stored. Each kind of warning is given once.
    """
    from psep.analysis.gather import gather
    from psep.parameters import costs
    from psep.parameters.sweep_grids import INHERITED, read_grid, runs_of, warnings_of
    from psep.store.layout import labelled_run

    given = {key: value for key, value in grid.items() if value is not None}
    read = read_grid(given, {key: DEFAULTS[key] for key in INHERITED})
    threads = read_threads(threads)
    total, done = sum(map(costs.seconds, runs_of(read))), 0.0
    _warn(warnings_of(read))

    def fetch(p: Parameters) -> "Run":
        nonlocal done
        before, done = done, done + costs.seconds(p)
        return labelled_run(
            p, solve(p, threads, for_part_of_work(progress, before / total, done / total))
        )

    with Progress("sweep") as progress:
        table = gather(read, fetch)
    _warn(table.attrs.get("warning", "").splitlines())
    return table


def run_of(p: Parameters, threads: int | None) -> "Run":
    """Run validated parameters. A warning is left in the attribute `warning`."""
    from psep.store.layout import labelled_run

    with Progress(p.model) as progress:
        return labelled_run(p, solve(p, threads, progress))


def read_threads(threads: Any) -> int | None:
    try:
        return None if threads is None else integer(1, 4096)(threads)
    except ValueError as error:
        raise ParameterError(f"threads = {format_value(threads)}: {error}") from None


def _refuse_several(parameters: Mapping[str, Any]) -> None:
    for key, value in parameters.items():
        if key in HELP and key not in NEVER_AN_AXIS and _is_several(key, value):
            raise ParameterError(
                f"{key} = {format_value(value)}: simulate takes one value; for several, "
                "call psep.sweep with the same arguments"
            )


def _is_several(key: str, value: Any) -> bool:
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0
    if is_single or not isinstance(value, Iterable):
        return False
    return key != "pulse" or isinstance(next(iter(value), None), str | os.PathLike)


def _warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, AccuracyWarning, stacklevel=3)
