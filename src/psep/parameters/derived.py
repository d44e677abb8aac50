"""What follows from a run's parameters and shapes its numbers. Part of every solver's hash."""

import math
from typing import TYPE_CHECKING

from psep.theory.pulses import TAIL, Pulse, SuperGaussian

if TYPE_CHECKING:
    from psep.parameters.records import Hopping, Parameters

TIMES_PER_DECADE = 10
SHORTEST = 1e-9  # v t over the pulse's scale, below which rounding would blur the cells


def pulse_of(p: "Parameters") -> Pulse:
    return SuperGaussian(p.phi, p.beta)


def output_times(p: "Parameters") -> tuple[float, ...]:
    """`times`, or the powers 10^(j/10) from 0.001 (earlier for short runs) and `t_end`."""
    end = p.last_time
    if p.times or end == 0:
        return p.times or (0.0,)
    first = TIMES_PER_DECADE * min(-3, math.floor(math.log10(end)) - 2)
    powers = range(first, math.ceil(TIMES_PER_DECADE * math.log10(end)))
    shared = (float(f"{10 ** (j / TIMES_PER_DECADE):.3g}") for j in powers)
    return (*(t for t in shared if SHORTEST / p.speed <= t < end), end)


def ballistic_time(pulse: Pulse, speed: float, reversal_rate: float) -> float:
    """When MSD/t² first changes: at a reversal, or once a wave has crossed a smooth edge."""
    return 1 / max(reversal_rate, speed / (pulse.scale * pulse.edge_width))


def hop_time(p: "Hopping") -> float:
    """Δt = d/v."""
    return p.spacing / p.speed


def turning_chance(p: "Hopping") -> float:
    """q = r Δt."""
    return min(1.0, p.reversal_rate * hop_time(p))


def reach(distance: float, rate: float) -> float:
    """How far density spreads while v t = `distance`, for r/v = `rate`.

    This is where the telegraph kernel, about exp(-r(t - √(t² - x²/v²))), falls to exp(-TAIL).
    """
    if rate * distance <= TAIL:
        return distance
    return math.sqrt(TAIL / rate * (2 * distance - TAIL / rate))


def distance_to_reach(x: float, rate: float) -> float:
    """The inverse of `reach`."""
    return x if rate * x <= TAIL else (rate * x * x / TAIL + TAIL / rate) / 2


def sites_at(p: "Parameters", spacing: float, time: float) -> float:
    """A generous count of the sites that hold mass."""
    pulse, distance = pulse_of(p), p.speed * time
    spread = pulse.scale * pulse.radius + reach(distance, p.reversal_rate / p.speed)
    return 2 * (spread / spacing + 5 * math.sqrt(distance / spacing) + 32)
