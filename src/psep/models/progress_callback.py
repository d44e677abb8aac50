"""How a model says how far it has come."""

from collections.abc import Callable

# It is told the fraction that is done, several times a second.
Report = Callable[[float], None]


def part(report: Report, start: float, stop: float) -> Report:
    """For a part of the work, which lies between two fractions of the whole."""
    return lambda fraction: report(start + fraction * (stop - start))
