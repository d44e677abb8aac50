"""How a model says how far it has come."""

from collections.abc import Callable

# It is told the fraction that is done, several times a second.
ProgressCallback = Callable[[float], None]


def for_part_of_work(report: ProgressCallback, start: float, stop: float) -> ProgressCallback:
    """For a part of the work, which lies between two fractions of the whole."""
    return lambda fraction: report(start + fraction * (stop - start))
