"""Checks on several parameters together, and the limits that hold for every model.

Each refusal names the values and says what is allowed. docs/troubleshooting.md lists the limits.
"""

from psep.errors import ParameterError
from psep.parameters.base import OPTIONAL, Parameters
from psep.parameters.values import rounded_down
from psep.problem.initial_pulse import pulse_of
from psep.problem.times import SHORTEST_TIME

# These two are in units of the pulse's half-width (its `scale`) and of the speed v.
LONGEST_TIME = 1e9
MAX_REVERSAL_RATE = 1e6

MAX_PROFILE_VALUES = 1e7  # times × positions, which keeps a run within a few gigabytes


def check(parameters: Parameters) -> None:
    """Raise a ParameterError if the parameters contradict each other or ask for too much."""
    _require_supported(parameters)
    _require_one_pulse(parameters)
    _require_times_or_t_end(parameters)
    _require_times_and_rate_to_suit_the_pulse(parameters)
    _require_profiles_to_fit(parameters)
    parameters.check_limits()


def _require_supported(parameters: Parameters) -> None:
    """Refuse a parameter that the model's solver would ignore."""
    for key in OPTIONAL:
        is_default = getattr(parameters, key) == Parameters.model_fields[key].default
        if not is_default and key not in parameters.supports:
            raise ParameterError(
                f"{key}: the model {parameters.model} does not support this parameter; leave it "
                "out, or choose another model"
            )


def _require_one_pulse(parameters: Parameters) -> None:
    """A run starts from the paper's pulse, given by phi and beta, or from the user's own."""
    pulse = parameters.pulse
    if pulse is None:
        if parameters.pulse_columns:
            raise ParameterError("pulse_columns is given without a pulse; give the file too")
        if parameters.phi is None or parameters.beta is None:
            missing = "phi" if parameters.phi is None else "beta"
            raise ParameterError(f"{missing} is missing; give phi and beta, or a pulse")
    elif parameters.beta is not None:
        raise ParameterError(
            f"beta = {parameters.beta:g}: a pulse takes its place; give one, and not both"
        )
    elif parameters.phi is None and pulse.density.max() > parameters.max_density:
        raise ParameterError(
            f"pulse = {pulse.path or pulse}: {pulse.peak_place}: the density "
            f"{pulse.density.max():.10g} is above max_density = {parameters.max_density:g}; give "
            "phi to scale the peak, or max_density in the same units"
        )


def _require_times_or_t_end(parameters: Parameters) -> None:
    if parameters.times is None and parameters.t_end is None:
        raise ParameterError(
            "no time is given; give times or t_end: a list of the times at which to report, or "
            "just the last time"
        )
    if parameters.times is not None and parameters.t_end is not None:
        raise ParameterError("give either times or t_end, and not both")


def _require_times_and_rate_to_suit_the_pulse(parameters: Parameters) -> None:
    scale = pulse_of(parameters).scale
    key = "times" if parameters.times else "t_end"
    for time in parameters.times or [parameters.last_time]:
        distance = parameters.speed * time
        if time > 0 and not SHORTEST_TIME <= distance / scale <= LONGEST_TIME:
            raise ParameterError(
                f"{key} = {time:g}: speed × time is {distance:g}, and for this pulse must be 0 or "
                f"from {SHORTEST_TIME * scale:g} to {LONGEST_TIME * scale:g}"
            )
    limit = MAX_REVERSAL_RATE / scale
    if parameters.reversal_rate / parameters.speed > limit:
        raise ParameterError(
            f"reversal_rate = {parameters.reversal_rate:g}: must be at most "
            f"{rounded_down(limit):g} × speed"
        )


def _require_profiles_to_fit(parameters: Parameters) -> None:
    values = parameters.profile_values()
    if parameters.positions and values > MAX_PROFILE_VALUES:
        raise ParameterError(
            f"positions: {len(parameters.positions):,} positions at "
            f"{parameters.time_count():,} times make {values:.2e} values, and the limit is "
            f"{MAX_PROFILE_VALUES:.0e}; ask for fewer positions or times"
        )
