"""The lattice in continuous time: short explicit steps while it changes fast, and leaps after."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from psep.models.lattice.hops import SURVIVORS, TURNS, runge_kutta, settle
from psep.models.lattice.implicit import ORDER, leap
from psep.models.progress_callback import ProgressCallback, for_part_of_work
from psep.models.stepping import NEGLIGIBLE, march, padded, trimmed
from psep.problem.initial_pulse import pulse_of
from psep.problem.sites import hop_time, reversal_probability
from psep.problem.times import output_times
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import Lattice

# Times are in units of Δt.
LEAP_ERROR = 1e-8  # of the mass; halving the steps divides it by 2^ORDER
SHORTEST_LEAP = 40  # a shorter one costs more than the explicit steps that it replaces
LONGEST_LEAP = 0.2  # of the age of the run


def integrate(
    p: "Lattice", state: Array, refinement: int, report: ProgressCallback
) -> Iterator[Array]:
    """The state at each output time, with every step divided by `refinement`."""
    age, span, next_try = 0.0, 0.0, 10.0 * SHORTEST_LEAP
    q, c, end = reversal_probability(p), float(p.exclusion), p.last_time / hop_time(p)
    for target in (time / hop_time(p) for time in output_times(p)):
        while age < target:
            if age >= next_try and target - age > SHORTEST_LEAP / 4 and not _survivors(p, state):
                span = min(max(span, SHORTEST_LEAP), LONGEST_LEAP * age / refinement)
                stop = _next_stop(age, target, span)
                new, room = _try_leap(p, state, age, stop - age, LEAP_ERROR / refinement**ORDER)
                if room >= 1:
                    span, state, age = max(span, 0.9 * room * (stop - age)), new, stop
                    report(age / end)
                    continue
                if (span := 0.9 * room * (stop - age)) >= SHORTEST_LEAP:
                    continue
                next_try = 1.1 * age + 10 * SHORTEST_LEAP
            stop = min(target, 1.5 * age + 16, next_try if next_try > age else math.inf)
            steps = refinement * math.ceil((stop - age) / min(1.0, 0.1 + age / 2000))
            step = partial(runge_kutta, h=(stop - age) / steps, q=q, c=c)
            marched = march(
                p, state, step, steps, for_part_of_work(report, age / end, stop / end), stride=4
            )
            if marched is None:
                return
            state, age = marched, stop
        yield state


def _next_stop(age: float, target: float, span: float) -> float:
    """The end of the first of the fewest equal leaps to `target`."""
    count = math.ceil((target - age) / span)
    return target if count == 1 else age + (target - age) / count


def _survivors(p: "Lattice", state: Array) -> bool:
    """Whether any tracer has yet to turn. A leap is explicit for those, and would be unstable."""
    return bool(np.any(state[SURVIVORS:TURNS] > NEGLIGIBLE * pulse_of(p).peak))


def _try_leap(
    p: "Lattice", state: Array, age: float, span: float, allowed: float
) -> tuple[Array, float]:
    """The new state, and how many times longer the leap could have been: below 1 if it failed."""
    room, c = math.ceil(state.shape[1] * span / age) + 32, float(p.exclusion)
    state = padded(state, room)
    state[SURVIVORS:TURNS] = 0
    with np.errstate(all="ignore"):  # too long a leap may overflow
        new, error = leap(state, span, reversal_probability(p), c)
    if not (settle(new, state, c) and abs(new[0, [1, -2]]).max() < 1e-15 * pulse_of(p).peak):
        return state, 0.5
    return trimmed(p, state, 2 * room), min(2.0, (allowed / max(error, 1e-300)) ** (1 / ORDER))
