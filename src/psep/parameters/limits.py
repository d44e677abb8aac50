"""Limits on parameters taken together. Each refusal names the values and what is allowed."""

from psep.errors import ParameterError
from psep.parameters import costs
from psep.parameters.records import Hopping, OnSites, Parameters, Walkers
from psep.problem.initial_pulse import pulse_of
from psep.problem.sites import hop_time, initial_site_density
from psep.problem.times import SHORTEST_TIME

LONGEST = 1e9  # of v t, over the pulse's scale
MAX_RATE = 1e6  # of r/v, times that scale
MAX_SITES = 1e7  # also the limit on the walkers in one replica
MAX_UPDATES = 1e12


def check(p: Parameters) -> None:
    _one_pulse(p)
    _times_in_range(p)
    if isinstance(p, OnSites):
        _refuse_above(p, MAX_SITES, costs.sites(p), "sites")
        _sites_see_the_pulse(p)
        _refuse_above(p, MAX_UPDATES, costs.updates(p), "updates")
    if isinstance(p, Hopping):
        _q_is_a_probability(p)
    if isinstance(p, Walkers):
        _refuse_above(p, MAX_SITES, costs.places(p), "places for walkers")
        if p.rod_length > 1 and p.capacity > 1:
            raise ParameterError(
                f"rod_length = {p.rod_length}: needs capacity = 1, not {p.capacity}, since hard "
                "rods cannot overlap"
            )


def _one_pulse(p: Parameters) -> None:
    if p.pulse is None:
        if p.pulse_columns:
            raise ParameterError("pulse_columns is given without a pulse; give the file too")
        if p.phi is None or p.beta is None:
            missing = "phi" if p.phi is None else "beta"
            raise ParameterError(f"{missing} is missing; give phi and beta, or a pulse")
    elif p.beta is not None:
        raise ParameterError(f"beta = {p.beta:g}: a pulse takes its place; give one, and not both")
    elif p.phi is None and p.pulse.density.max() > p.max_density:
        raise ParameterError(
            f"pulse = {p.pulse.path or p.pulse}: {p.pulse.peak_place}: the density "
            f"{p.pulse.density.max():.10g} is above max_density = {p.max_density:g}; give phi to "
            "scale the peak, or max_density in the same units"
        )


def _times_in_range(p: Parameters) -> None:
    if (p.times is None) == (p.t_end is None):
        raise ParameterError("give either times or t_end, and not both")
    scale = pulse_of(p).scale
    for t in (next((t for t in p.times or () if t), 0.0), p.last_time):
        if t and not SHORTEST_TIME <= p.speed * t / scale <= LONGEST:
            raise ParameterError(
                f"{'times' if p.times else 't_end'} = {t:g}: speed × time is {p.speed * t:g}, and "
                f"for this pulse must be 0 or from {SHORTEST_TIME * scale:g} to {LONGEST * scale:g}"
            )
    if p.reversal_rate / p.speed > MAX_RATE / scale:
        raise ParameterError(
            f"reversal_rate = {p.reversal_rate:g}: must be at most {MAX_RATE / scale:g} × speed"
        )


def _sites_see_the_pulse(p: OnSites) -> None:
    given = f"{'spacing' if isinstance(p, Hopping) else 'dx'} = {p.site_spacing:g}"
    if p.site_spacing >= (width := 2 * pulse_of(p).scale):
        raise ParameterError(f"{given}: must be below {width:g}, the width of the pulse")
    if p.pulse is not None and not initial_site_density(p).any():
        raise ParameterError(f"{given}: every site misses the pulse; use a smaller one")


def _q_is_a_probability(p: Hopping) -> None:
    if (q := p.reversal_rate * hop_time(p)) > 1 + 1e-12:
        raise ParameterError(
            f"spacing = {p.spacing:g}: q = reversal_rate × spacing / speed is {q:g}, and "
            f"must be at most 1; use a spacing of {p.speed / p.reversal_rate:g} or less"
        )


def _refuse_above(p: Parameters, limit: float, estimate: float, what: str) -> None:
    if estimate > limit:
        own = (key for key in type(p).model_fields if key not in Parameters.model_fields)
        given = ", ".join(f"{key} = {getattr(p, key)}" for key in own)
        raise ParameterError(
            f"{given} up to time {p.last_time:g} needs about {estimate:.1e} {what}, "
            f"and the limit is {limit:.0e}"
        )
