"""Limits on parameters taken together. Each refusal names the values and what is allowed."""

from psep.errors import ParameterError
from psep.parameters import costs
from psep.parameters.derived import SHORTEST, hop_time
from psep.parameters.records import Hopping, OnSites, Parameters, Walkers

LONGEST = 1e9  # of v t
MAX_RATE = 1e6  # of r/v
MAX_SITES = 1e7  # also the limit on the walkers in one replica
MAX_UPDATES = 1e12


def check(p: Parameters) -> None:
    _times_in_range(p)
    if isinstance(p, OnSites):
        _refuse_above(p, MAX_SITES, costs.sites(p), "sites")
        _refuse_above(p, MAX_UPDATES, costs.updates(p), "updates")
    if isinstance(p, Hopping):
        _q_is_a_probability(p)
    if isinstance(p, Walkers):
        _refuse_above(p, MAX_SITES, costs.places(p), "places for walkers")


def _times_in_range(p: Parameters) -> None:
    if (p.times is None) == (p.t_end is None):
        raise ParameterError("give either times or t_end, and not both")
    for t in (next((t for t in p.times or () if t), 0.0), p.last_time):
        if t and not SHORTEST <= p.speed * t <= LONGEST:
            raise ParameterError(
                f"{'times' if p.times else 't_end'} = {t:g}: speed × time is "
                f"{p.speed * t:g}, and must be 0 or from {SHORTEST:g} to {LONGEST:g}"
            )
    if p.reversal_rate / p.speed > MAX_RATE:
        raise ParameterError(
            f"reversal_rate = {p.reversal_rate:g}: must be at most {MAX_RATE:g} × speed"
        )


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
