"""The time and length scales of a spreading pulse, by which the solvers plan their grids."""

import math

from psep.theory.pulses import TAIL, Pulse


def ballistic_time(pulse: Pulse, speed: float, reversal_rate: float) -> float:
    """Return how long the MSD grows as t².

    That ends when the walkers begin to reverse, or when a wave has crossed the pulse's steepest
    flank, whichever comes first.
    """
    crossing_rate = speed / (pulse.scale * pulse.edge_width)
    return 1 / max(reversal_rate, crossing_rate)


def spreading_distance(distance: float, rate: float) -> float:
    """Return how far density spreads in a time t, for `distance` = vt and `rate` = r/v.

    No walker gets further than vt, and after many reversals hardly any gets that far. Their
    density falls off about as exp(-r(t - √(t² - x²/v²))), and this is the x at which that has
    fallen to exp(-TAIL).
    """
    if rate * distance <= TAIL:
        return distance
    return math.sqrt(TAIL / rate * (2 * distance - TAIL / rate))
