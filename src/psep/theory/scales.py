"""The time and length scales of a spreading pulse."""

import math

from psep.theory.pulses import TAIL, Pulse


def ballistic_time(pulse: Pulse, speed: float, reversal_rate: float) -> float:
    """When MSD/t² first changes: at a reversal, or once a wave has crossed a smooth edge."""
    return 1 / max(reversal_rate, speed / (pulse.scale * pulse.edge_width))


def spreading_distance(distance: float, rate: float) -> float:
    """How far density spreads while v t = `distance`, for r/v = `rate`.

    This is where the telegraph kernel, about exp(-r(t - √(t² - x²/v²))), falls to exp(-TAIL).
    """
    if rate * distance <= TAIL:
        return distance
    return math.sqrt(TAIL / rate * (2 * distance - TAIL / rate))
