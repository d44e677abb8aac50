"""Rough costs of a run, for refusing the impossible, batching jobs and asking a cluster."""

from psep.parameters.derived import hop_time, output_times, pulse_of, sites_at
from psep.parameters.records import Continuum, Ftcs, Lattice, OnSites, Parameters, Walkers


def sites(p: OnSites) -> float:
    return sites_at(p, p.site_spacing, p.last_time)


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
    walkers = p.phi * p.capacity * 2.5 / p.spacing
    looks = len(output_times(p)) * (walkers + 10) / 10
    return p.replicas * (places(p) + looks + walkers * p.last_time / hop_time(p))


def seconds(p: Parameters) -> float:
    """The running time on one core."""
    if isinstance(p, OnSites):
        return 0.03 + updates(p) * (1.5e-8 if isinstance(p, Walkers) else 1e-9)
    assert isinstance(p, Continuum)
    # Shocks, which are strongest for sharp pulses and rare reversals, need the finest grids.
    shocks = (10 if p.beta > 30 else 1) * (10 if p.reversal_rate < p.speed / 3 else 1)
    return min(60, 0.03 + 0.02 * shocks * (1e-4 / p.tolerance) ** 2)


def megabytes(p: Parameters) -> float:
    """The size of the working arrays on one core."""
    on_sites = 2e-4 * sites(p) if isinstance(p, OnSites) else 0
    return 10 + on_sites + (2e-5 * (places(p) + p.replicas) if isinstance(p, Walkers) else 0)


def spoken(seconds: float) -> str:
    """A duration, to two digits."""
    unit, size = ("h", 3600) if seconds > 5400 else ("min", 60) if seconds > 90 else ("s", 1)
    return f"{max(1, float(f'{seconds / size:.2g}')):,.0f} {unit}"
