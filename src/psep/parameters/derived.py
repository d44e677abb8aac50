"""What follows from a run's parameters and shapes its numbers. Part of every solver's hash."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from psep.theory.arrays import Array
from psep.theory.pulses import TAIL, Pulse, Sampled, SuperGaussian

if TYPE_CHECKING:
    from psep.parameters.records import Hopping, OnSites, Parameters
    from psep.readers.pulses import Samples

TIMES_PER_DECADE = 10
SHORTEST = 1e-9  # v t over the pulse's scale, below which rounding would blur the cells


def pulse_of(p: "Parameters") -> Pulse:
    if p.pulse is not None:
        return _sampled(p.pulse, p.phi, p.max_density)
    assert p.phi is not None
    assert p.beta is not None
    return SuperGaussian(p.phi, p.beta)


@lru_cache(16)
def _sampled(samples: "Samples", phi: float | None, max_density: float) -> Sampled:
    given = samples.density
    return Sampled(samples.x, given / max_density if phi is None else given / given.max() * phi)


def output_times(p: "Parameters") -> tuple[float, ...]:
    """`times`, or the powers 10^(j/10) up to `t_end`, and `t_end`."""
    end = p.last_time
    if p.times or end == 0:
        return p.times or (0.0,)
    pulse = pulse_of(p)
    decade = -3 if p.pulse is None else _first_decade(pulse, p.speed, p.reversal_rate)
    first = min(decade, math.floor(math.log10(end)) - 2)
    return _ten_a_decade(first, SHORTEST * pulse.scale / p.speed, end)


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


def origin(p: "OnSites") -> float:
    """The multiple of d nearest the pulse's centre. Measuring x from there keeps its digits."""
    return round(pulse_of(p).centre / p.site_spacing) * p.site_spacing


def positions(size: int, spacing: float) -> Array:
    """The sites x = (i + 1/2) d, evenly about the origin."""
    return (np.arange(size) - (size - 1) / 2) * spacing


def on_sites(p: "OnSites") -> Array:
    """The pulse's density at those `positions` that it may reach."""
    pulse, spacing = pulse_of(p), p.site_spacing
    x = positions(2 * math.ceil(pulse.scale * pulse.radius / spacing) + 2, spacing)
    return pulse.density((x + (origin(p) - pulse.centre)) / pulse.scale)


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


def sites_at(p: "Parameters", spacing: float, time: float) -> float:
    """A generous count of the sites that hold mass."""
    pulse, distance = pulse_of(p), p.speed * time
    spread = pulse.scale * pulse.radius + reach(distance, p.reversal_rate / p.speed)
    return 2 * (spread / spacing + 5 * math.sqrt(distance / spacing) + 32)
