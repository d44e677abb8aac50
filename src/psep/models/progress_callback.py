"""How a model says how far it has come. `psep.progress` shows that to the user."""

from collections.abc import Callable

# A model calls this several times a second, with the fraction of its work that is done.
ProgressCallback = Callable[[float], None]


def for_part_of_work(report: ProgressCallback, start: float, stop: float) -> ProgressCallback:
    """Return a callback for the part of the work between the fractions `start` and `stop`.

    That part counts its own progress from 0 to 1, and `report` is told that of the whole.

    >>> second_half = for_part_of_work(print, 0.5, 1)
    >>> second_half(0.5)
    0.75
    """
    return lambda fraction: report(start + fraction * (stop - start))
