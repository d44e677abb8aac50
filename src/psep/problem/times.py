"""The times at which a run reports its results."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

from psep.problem.initial_pulse import pulse_of
from psep.theory.pulses import Pulse
from psep.theory.scales import ballistic_time

if TYPE_CHECKING:
    from psep.parameters.records import Parameters


TIMES_PER_DECADE = 10
SHORTEST_TIME = 1e-9  # v t over the pulse's scale, below which rounding would blur the cells


def output_times(p: "Parameters") -> tuple[float, ...]:
    """`times`, or the powers 10^(j/10) up to `t_end`, and `t_end`."""
    end = p.last_time
    if p.times or end == 0:
        return p.times or (0.0,)
    pulse = pulse_of(p)
    decade = -3 if p.pulse is None else _first_decade(pulse, p.speed, p.reversal_rate)
    first = min(decade, math.floor(math.log10(end)) - 2)
    return _ten_a_decade(first, SHORTEST_TIME * pulse.scale / p.speed, end)


def _first_decade(pulse: Pulse, speed: float, reversal_rate: float) -> int:
    """For a pulse in any units: a thousandth of its crossing time, or early enough to give v_e."""
    crossing = round(math.log10(pulse.scale / speed))
    ballistic = math.floor(math.log10(ballistic_time(pulse, speed, reversal_rate) / 20))
    return max(min(crossing - 3, ballistic), crossing - 6)


@lru_cache(16)
def _ten_a_decade(first: int, earliest: float, end: float) -> tuple[float, ...]:
    powers = range(TIMES_PER_DECADE * first, math.ceil(TIMES_PER_DECADE * math.log10(end)))
    shared = (float(f"{10 ** (j / TIMES_PER_DECADE):.3g}") for j in powers)
    return (*(t for t in shared if earliest <= t < end), end)
