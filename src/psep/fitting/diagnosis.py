"""Signs that the model does not describe the data, or that the data do not settle a parameter.

Each check returns a message that names the cause and what to do about it, or None. The thresholds
are set so that good data rarely meet one; benchmarks/fit.py counts how often they do.
"""

import math

import numpy as np

from psep.fitting.intervals import Estimates
from psep.fitting.noise import neighbour_correlation, noise_from_differences
from psep.fitting.observations import Observations
from psep.fitting.search import BestFit
from psep.fitting.unknowns import PHI
from psep.theory.arrays import Array

# A sign counts only if it is this many standard errors from what the model expects.
SIGNIFICANCE = 4.0
# It must also be large enough to matter, since precise data make any small flaw significant.
LEAST_MASS_CHANGE = 0.02  # as a share of the first profile's mass
LEAST_MASS_OUTSIDE = 0.02  # likewise
LEAST_BACKGROUND = 0.003  # as a share of the first profile's peak
LEAST_MISFIT = 0.003  # likewise
LEAST_MISFIT_VARIANCE = 1.5  # the residuals' variance over that of the noise
# A parameter counts as undetermined if the ends of its interval differ by more than this factor.
WIDEST_USEFUL_RATIO = 2.0
# The scheme overshoots a little at the edge of the well-posed range. This is ρ = 0.505 ρM at rest.
LOWEST_DISCRIMINANT = -0.02


def warnings_about(data: Observations, fit: BestFit, found: Estimates, times: Array) -> list[str]:
    """Return a message for each fault, causes first. `times` are the user's own."""
    faults = [
        _background(data, fit),
        _mass_changes(data, fit, times),
        _pulse_leaves_the_view(data, fit, times),
        _misfit(data, fit),
        _edge_of_well_posed_range(fit, found),
    ]
    messages = [message for message in faults if message]
    if not messages and not fit.has_settled:
        messages.append(
            "The search for the best fit did not settle, so the intervals may not hold. Hold a "
            "parameter that you know, or add profiles at other times."
        )
    if undetermined := _undetermined(found):
        messages.append(undetermined)
    return messages


def _background(data: Observations, fit: BestFit) -> str | None:
    """Look for a density that is not zero at the ends of the first profile, or beside the pulse."""
    peak = fit.pulse.peak.height
    first = data.first[~np.isnan(data.first)]
    noise = noise_from_differences(first)

    def differs_from_zero(values: Array, least: float) -> bool:
        if values.size == 0:
            return False
        return bool(abs(values.mean()) > max(SIGNIFICANCE * noise / math.sqrt(values.size), least))

    count = max(first.size // 20, 1)
    ends = {"left": first[:count], "right": first[-count:]}
    raised = [side for side, end in ends.items() if differs_from_zero(end, 0.02 * peak)]
    is_flat_pair = abs(ends["left"].mean() - ends["right"].mean()) < (
        SIGNIFICANCE * noise * math.sqrt(2 / count)
    )
    if len(raised) == 1 and not is_flat_pair:
        return (
            f"The first profile does not fall to zero at its {raised[0]} end. Either the pulse is "
            "cut off by the field of view, or it lies on a sloping background. The fit assumes "
            "that no walker starts outside: widen the field of view, or subtract the background."
        )

    # Bins that the fitted walkers have not reached show a background too faint for the ends.
    measured = np.vstack([data.first, data.later])
    is_empty = abs(fit.profiles) < 0.1 * LEAST_BACKGROUND * peak
    empty = measured[is_empty & ~np.isnan(measured)]
    both_ends = np.concatenate([*ends.values()])
    if differs_from_zero(both_ends, 2 * LEAST_BACKGROUND * peak):
        level = both_ends.mean()
    elif differs_from_zero(empty, LEAST_BACKGROUND * peak):
        level = empty.mean()
    else:
        return None
    return (
        f"The profiles have a background of about {level * data.units.density:.3g}, which is "
        f"{level / peak:.1%} of the peak. If it is an offset of the camera, subtract it, and keep "
        "any negative values that result. If it is the pulse's own tails, widen the field of view. "
        "psep does not model a background that is made of walkers."
    )


def _mass_changes(data: Observations, fit: BestFit, times: Array) -> str | None:
    """Compare each later profile's mass with the first's, allowing for what has left the view."""
    pulse = fit.pulse
    widths = data.widths[pulse.support]
    first_mass = widths @ pulse.measured[pulse.support]
    first_variance = widths**2 @ pulse.variance[pulse.support]

    # The fit stands in for missing values, and for the walkers outside the field of view.
    residuals = np.nan_to_num(data.later - fit.profiles[1:])
    masses = fit.profiles[0] @ data.widths + residuals @ data.widths
    variances = (fit.noise.later * data.is_measured) @ data.widths**2

    changes = masses - first_mass
    significances = abs(changes) / np.sqrt(variances + first_variance)
    worst = significances.argmax()
    share = changes[worst] / first_mass
    if significances[worst] < SIGNIFICANCE or abs(share) < LEAST_MASS_CHANGE:
        return None
    change = f"grows by {share:.0%}" if share > 0 else f"falls by {-share:.0%}"
    return (
        f"The mass {change} from time {times[0]:g} to time {times[1 + worst]:g}, but the model "
        "conserves it, so the fit cannot be trusted. If only the brightness changed, divide each "
        "profile by its own total. psep does not model walkers that divide, die or arrive."
    )


def _pulse_leaves_the_view(data: Observations, fit: BestFit, times: Array) -> str | None:
    masses = fit.profiles @ data.widths
    shares_outside = 1 - masses / masses[0]
    if not shares_outside.max() > LEAST_MASS_OUTSIDE:
        return None
    first_time = times[np.argmax(shares_outside > LEAST_MASS_OUTSIDE)]
    return (
        f"The pulse leaves the field of view: in the fit, {shares_outside[-1]:.0%} of its mass is "
        f"outside by time {times[-1]:g}. The fit assumes that the line goes on, with no walls. "
        f"Widen the field of view, or leave out the profiles from time {first_time:g} on."
    )


def _misfit(data: Observations, fit: BestFit) -> str | None:
    """Compare the residuals' variance with the noise, which their differences along x show."""
    residuals = (data.later - fit.profiles[1:])[data.is_measured]
    weighted = residuals / np.sqrt(fit.noise.later[data.is_measured])
    # This is the variance of the residuals over half of the variance of their differences.
    variance_ratio = 1 / (1 - neighbour_correlation(weighted))
    by_chance = 1 + (SIGNIFICANCE + 1) / math.sqrt(residuals.size)
    size = math.sqrt(np.mean(residuals**2))
    solver_error = math.sqrt(np.mean(fit.errors.solver_error**2))
    is_above_noise = variance_ratio > max(by_chance, LEAST_MISFIT_VARIANCE)
    is_above_model_error = size > max(LEAST_MISFIT * fit.pulse.peak.height, 2 * solver_error)
    if not (is_above_noise and is_above_model_error):
        return None
    return (
        f"The residuals are {math.sqrt(variance_ratio):.1f} times the noise, so the model does not "
        "describe these profiles and the intervals may not hold. Look at the residuals for a "
        "pulse that drifts, walkers of several kinds, or a held value that is wrong. If the "
        "profiles were smoothed, fit the raw ones or average them into wider bins."
    )


def _edge_of_well_posed_range(fit: BestFit, found: Estimates) -> str | None:
    edge = fit.unknowns.highest[PHI]
    # Data that allow free walkers too say nothing about φ, and its interval shows that.
    if fit.unknowns.is_free[PHI] and found.phi.best >= edge and found.phi.low > 0:
        return (
            f"The best fit has phi = {edge:.3g}, at the edge of the well-posed range. The pulse "
            "may be denser than the equations can describe, and then the intervals do not hold. "
            "Start from a later profile, in which the pulse is more dilute."
        )
    if fit.errors.lowest_discriminant < LOWEST_DISCRIMINANT and found.phi.low > 0:
        return (
            f"In the best fit the density passes {edge:.3g} of max_density, the edge of the "
            "well-posed range, so the fitted profiles depend on the solver's grid. Use a more "
            "dilute pulse."
        )
    return None


def _undetermined(found: Estimates) -> str | None:
    def is_determined(low: float, high: float) -> bool:
        return high < WIDEST_USEFUL_RATIO * low

    if is_determined(found.speed.low, found.speed.high):
        return None
    if is_determined(found.diffusion_coefficient.low, found.diffusion_coefficient.high):
        return (
            "The profiles are all late, when the walkers have reversed many times and spread by "
            "diffusion. Only diffusion_coefficient, v^2/2r, is determined, and not speed or "
            "reversal_rate. To separate them, add a profile taken sooner after the first, or hold "
            "one of the two."
        )
    return (
        "The profiles change too little, beside their noise, to determine speed or "
        "diffusion_coefficient. Add later profiles, or average several experiments."
    )
