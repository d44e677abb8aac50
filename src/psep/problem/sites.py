"""The sites of a lattice or a fixed grid, and the hops between them."""

import math
from typing import TYPE_CHECKING

import numpy as np

from psep.problem.initial_pulse import pulse_of
from psep.theory.arrays import Array
from psep.theory.scales import spreading_distance

if TYPE_CHECKING:
    from psep.parameters.records import Hopping, OnSites, Parameters


def origin(p: "OnSites") -> float:
    """The multiple of d nearest the pulse's centre. Measuring x from there keeps its digits."""
    return round(pulse_of(p).centre / p.site_spacing) * p.site_spacing


def site_positions(size: int, spacing: float) -> Array:
    """The sites x = (i + 1/2) d, evenly about the origin."""
    return (np.arange(size) - (size - 1) / 2) * spacing


def initial_site_density(p: "OnSites") -> Array:
    """The pulse's density at those `positions` that it may reach."""
    pulse, spacing = pulse_of(p), p.site_spacing
    x = site_positions(2 * math.ceil(pulse.scale * pulse.radius / spacing) + 2, spacing)
    return pulse.density((x + (origin(p) - pulse.centre)) / pulse.scale)


def hop_time(p: "Hopping") -> float:
    """Δt = d/v."""
    return p.spacing / p.speed


def reversal_probability(p: "Hopping") -> float:
    """q = r Δt."""
    return min(1.0, p.reversal_rate * hop_time(p))


def estimated_site_count(p: "Parameters", spacing: float, time: float) -> float:
    """A generous count of the sites that hold mass."""
    pulse, distance = pulse_of(p), p.speed * time
    spread = pulse.scale * pulse.radius + spreading_distance(distance, p.reversal_rate / p.speed)
    return 2 * (spread / spacing + 5 * math.sqrt(distance / spacing) + 32)
