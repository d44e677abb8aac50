"""Rough costs of a run, for refusing the impossible, batching jobs and asking a cluster."""

import math

from psep.parameters.records import Continuum, Ftcs, Lattice, OnSites, Parameters, Walkers
from psep.problem.initial_pulse import pulse_of
from psep.problem.sites import estimated_site_count, hop_time
from psep.problem.times import output_times


def sites(p: OnSites) -> float:
    return estimated_site_count(p, p.site_spacing, p.last_time)


def places(p: Walkers) -> float:
    """How many walkers the starting sites could hold."""
    pulse = pulse_of(p)
    return p.capacity * (2 * pulse.scale * pulse.radius / p.spacing + 2)


def updates(p: OnSites) -> float:
    """Updates of a site, or attempts to hop."""
    if isinstance(p, Ftcs):
        return (sites(p) + 1000) * p.last_time / p.dt  # a step costs 1000 sites at least
    if isinstance(p, Lattice):
        evaluations_per_hop = 12 if p.update == "continuous" else 1
        return evaluations_per_hop * sites(p) * p.last_time / hop_time(p)
    assert isinstance(p, Walkers)
    pulse = pulse_of(p)
    walkers = p.capacity * pulse.scale * pulse.mass / (p.spacing * p.rod_length)
    looks = len(output_times(p)) * (walkers + 10) / 10
    return p.replicas * (places(p) + looks + walkers * p.last_time / hop_time(p))


def seconds(p: Parameters) -> float:
    """The running time on one core, within a factor of about four."""
    if isinstance(p, Lattice) and p.update == "continuous":  # it leaps after so many hops
        return 0.02 + 2e-9 * updates(p) * min(1, 2000 * hop_time(p) / (p.last_time or 1))
    if isinstance(p, OnSites):
        return 0.01 + updates(p) * (5e-9 if isinstance(p, Walkers) else 1e-9)
    assert isinstance(p, Continuum)
    # Shocks, which are strongest for sharp pulses and rare reversals, need the finest grids.
    pulse = pulse_of(p)
    sharp = pulse.edge_width < 1 / 30 or p.beta == math.inf
    rare = p.reversal_rate * pulse.scale < p.speed / 3 and p.speed * p.last_time > pulse.scale
    hardness = (
        (3 if sharp or pulse.peak > 0.5 else 1) * (5 if rare else 1) * min(pulse.bumps, 8) ** 2
    )
    return min(30, 0.005 + 0.01 * hardness * 1e-4 / p.tolerance)


def megabytes(p: Parameters) -> float:
    """The size of the working arrays on one core."""
    on_sites = 2e-4 * sites(p) if isinstance(p, OnSites) else 0
    return 10 + on_sites + (2e-5 * (places(p) + p.replicas) if isinstance(p, Walkers) else 0)
