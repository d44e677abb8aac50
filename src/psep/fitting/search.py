"""The search for the best fit, which needs no starting values from the user.

1. A scan on cheap grids finds roughly how far the pulse spreads.
2. Plain least squares from there gives a first fit, and its residuals give the noise.
3. Generalised least squares (see `linear_errors`) gives the result. Its grid and covariance are
   made for the fit so far, so this step is repeated until the fit no longer moves.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from psep.fitting.first_profile import Pulse, pulse_of
from psep.fitting.linear_errors import Covariance, LinearErrors, linear_errors
from psep.fitting.noise import Noise, noise_from_residuals
from psep.fitting.observations import Observations, fill_missing
from psep.fitting.prediction import Grid, affordable_grid, predict
from psep.fitting.unknowns import PERSISTENCE, PHI, SPREAD, Held, Unknowns
from psep.models.progress_callback import ProgressCallback, for_part_of_work
from psep.theory.arrays import Array, Mask

# The most cell updates for one solution. They bound the time of a fit, whatever the data's size.
SCAN_WORK = 1e5
FIT_WORK = 1e6
# Step 3 ends once a round has lowered χ² by less than this. The fit has then moved by less than
# two standard errors, over which the covariance hardly changes.
SETTLED = 4.0
MOST_ROUNDS = 5
# The noise is estimated anew for this many rounds. One is not enough, because the plain fit's
# residuals also hold the first profile's noise.
NOISE_ROUNDS = 2
# Each call of the optimiser may change the spread by this factor, or its grid would not serve.
SPREAD_RANGE = 4.0


class BestFit(NamedTuple):
    """The end of the search, in the fit's units."""

    unknowns: Unknowns
    point: Array
    is_measured: Mask  # which of the later values are not missing, in the shape (times, bins)
    residuals: Array  # whitened, one for each of those values
    jacobian: Array  # their derivatives with respect to the free entries of the point
    covariance: Covariance  # which whitened them
    profiles: Array  # fitted, with the first one, in the shape (times, bins)
    pulse: Pulse
    noise: Noise
    errors: LinearErrors
    has_settled: bool

    @property
    def weights(self) -> Array:
        """How much each residual tells about the size of the noise. They add up to 1.

        The noisiest values count the most, since empty bins may have less noise than was assumed.
        """
        variance = self.noise.later[self.is_measured]
        return np.asarray(variance / variance.sum())

    @property
    def degrees_of_freedom(self) -> float:
        """With even noise, this is the number of residuals less the number of free unknowns."""
        return max(1 / float(self.weights @ self.weights) - self.jacobian.shape[1], 1.0)

    @property
    def reduced_chi_square(self) -> float:
        """The residuals' variance over the one expected, which is about 1 for a good fit."""
        mean_square = float(self.weights @ self.residuals**2)
        return mean_square * (1 + int(self.jacobian.shape[1]) / self.degrees_of_freedom)


class Minimum(NamedTuple):
    """What one call of the optimiser found."""

    point: Array
    residuals: Array
    jacobian: Array
    improvement: float  # in the sum of the squared residuals


def best_fit(data: Observations, held: Held, report: ProgressCallback) -> BestFit:
    """Fit whatever is not held. `held` is in the fit's units."""
    pulse = pulse_of(data)
    unknowns = Unknowns(held, pulse.peak.height, float(np.ptp(data.edges)))
    point = _scan(data, pulse, unknowns)
    report(0.1)
    point, later = _plain_fit(data, pulse, unknowns, point)
    profiles = np.vstack([pulse.smooth, later])
    known_noise = np.zeros_like(pulse.smooth)

    for round_number in range(MOST_ROUNDS):
        # Most fits take two rounds, so each round is given half of what is left of the bar.
        left = 0.8 / 2**round_number
        report_round = for_part_of_work(report, 1 - left, 1 - left / 2)
        if round_number < NOISE_ROUNDS:
            noise = _noise(data, pulse, profiles)
            pulse = pulse_of(data, noise.first, known_noise)
            point[PHI] *= pulse.peak.height / unknowns.peak  # so that ρM stays as it was
            unknowns = unknowns._replace(peak=pulse.peak.height)
        found = generalised_fit(data, pulse, noise, unknowns, point, report_round)
        point = found.point
        profiles = found.profiles
        known_noise = found.errors.pulse - profiles[0]
        if found.has_settled and round_number + 1 >= NOISE_ROUNDS:
            break
    return found


def generalised_fit(
    data: Observations,
    pulse: Pulse,
    noise: Noise,
    unknowns: Unknowns,
    start: Array,
    report: ProgressCallback,
) -> BestFit:
    """Do one round of step 3, with the grid and the covariance that suit the point `start`."""
    start = unknowns.nearest_allowed(start)
    physics = unknowns.physics(start)
    grid = affordable_grid(data, pulse, physics, FIT_WORK)
    errors = linear_errors(data, grid, pulse, physics, report)
    is_measured = data.is_measured
    # The solver's error is known better in size than in pattern, so it also counts as noise.
    variance = noise.later + (2 * errors.solver_error) ** 2
    covariance = Covariance(variance[is_measured], errors.modes[:, is_measured])

    def prediction(point: Array) -> Array:
        return predict(data, grid, unknowns.physics(point)) + errors.correction

    def whitened_residuals(point: Array) -> Array:
        return covariance.whiten((data.later - prediction(point))[is_measured])

    minimum = _minimise(whitened_residuals, data, unknowns, start)

    # The later profiles also tell something about the noise in the first one.
    later = prediction(minimum.point)
    amplitudes = covariance.amplitudes((data.later - later)[is_measured])
    first = errors.pulse + amplitudes @ errors.pulse_modes
    later += np.tensordot(amplitudes, errors.modes, axes=1)
    return BestFit(
        unknowns=unknowns,
        point=minimum.point,
        is_measured=is_measured,
        residuals=minimum.residuals,
        jacobian=minimum.jacobian,
        covariance=covariance,
        profiles=np.vstack([first, later]),
        pulse=pulse,
        noise=noise,
        errors=errors,
        has_settled=minimum.improvement < SETTLED,
    )


def _scan(data: Observations, pulse: Pulse, unknowns: Unknowns) -> Array:
    """Return the best of a few dozen points, from no spreading to a pulse that leaves the view."""
    distances = np.geomspace(0.002, 1, 13) * unknowns.field_of_view
    points = [
        unknowns.nearest_allowed(np.array([distance**2, persistence, 0.2]))
        for distance, persistence in product(distances, (0.03, 0.3, 0.9))
    ]

    def misfit(point: Array) -> float:
        physics = unknowns.physics(point)
        grid = affordable_grid(data, pulse, physics, SCAN_WORK)
        return float(np.sum(_misplaced_mass(data, predict(data, grid, physics)) ** 2))

    return np.asarray(min(np.unique(points, axis=0), key=misfit))


def _misplaced_mass(data: Observations, predicted: Array) -> Array:
    """Return the residuals, summed from the left and with their mean removed.

    Unlike the residuals themselves, these grow with the distance between two narrow peaks that do
    not overlap, so they lead the search from far away.
    """
    residuals = np.array([fill_missing(row, data.centres) for row in data.later - predicted])
    summed = np.cumsum(residuals * data.widths, axis=1)
    return np.ravel(summed - summed.mean(axis=1, keepdims=True))


def _plain_fit(
    data: Observations, pulse: Pulse, unknowns: Unknowns, start: Array
) -> tuple[Array, Array]:
    """Fit with equal weights, and return the best point and its later profiles."""

    def prediction(point: Array, grid: Grid) -> Array:
        return predict(data, grid, unknowns.physics(point))

    cheap = affordable_grid(data, pulse, unknowns.physics(start), SCAN_WORK)
    near = _minimise(
        lambda point: _misplaced_mass(data, prediction(point, cheap)), data, unknowns, start
    ).point
    grid = affordable_grid(data, pulse, unknowns.physics(near), FIT_WORK)
    best = _minimise(
        lambda point: (data.later - prediction(point, grid))[data.is_measured], data, unknowns, near
    ).point
    return best, prediction(best, grid)


def _noise(data: Observations, pulse: Pulse, profiles: Array) -> Noise:
    residuals = np.vstack([data.first, data.later]) - profiles
    # Within the pulse the fit follows the first profile's noise, so those residuals are too small.
    residuals[0, pulse.support] = np.nan
    return noise_from_residuals(np.vstack([pulse.smooth, profiles[1:]]), residuals)


def _minimise(
    residuals_at: Callable[[Array], Array], data: Observations, unknowns: Unknowns, start: Array
) -> Minimum:
    """Minimise the sum of the squared residuals over the free entries of a point."""
    is_free = unknowns.is_free
    at_start = residuals_at(start)
    if not is_free.any():
        return Minimum(start, at_start, np.empty((at_start.size, 0)), improvement=0.0)

    highest = unknowns.highest
    highest[SPREAD] = min(highest[SPREAD], SPREAD_RANGE * max(start[SPREAD], 1))
    highest = highest[is_free]
    lowest = unknowns.lowest[is_free]

    def residuals(free_values: Array) -> Array:
        return residuals_at(unknowns.complete(free_values))

    def jacobian(free_values: Array) -> Array:
        # Central differences: forward ones would spoil the small difference between the effects
        # of v and r on late profiles.
        steps = _difference_steps(data, unknowns.complete(free_values))[is_free]
        columns = []
        for step in np.diag(steps):
            above = np.minimum(free_values + step, highest)
            below = np.maximum(free_values - step, lowest)
            columns.append((residuals(above) - residuals(below)) / np.sum(above - below))
        return np.transpose(columns)

    # The method "dogbox" can end exactly on a bound, such as φ = 0.
    found = least_squares(
        residuals,
        start[is_free],
        jacobian,
        bounds=(lowest, highest),
        method="dogbox",
        x_scale=50 * _difference_steps(data, start)[is_free],
        ftol=0.01 / at_start.size,  # a change of about 0.01 in χ²
        xtol=1e-5,
        gtol=None,
        max_nfev=20,
    )
    improvement = at_start @ at_start - found.fun @ found.fun
    return Minimum(unknowns.complete(found.x), found.fun, found.jac, float(improvement))


def _difference_steps(data: Observations, point: Array) -> Array:
    """Return a step for each entry of a point: 2% of the range over which the model is linear."""
    spread_range = max(point[SPREAD], 0.1)
    # Near the limit of diffusion, the persistence is about the time between reversals. It acts
    # linearly while that is shorter than the time of the second profile.
    persistence_range = min(point[PERSISTENCE] + data.times[0], 0.5)
    phi_range = 0.5
    return np.asarray(0.02 * np.array([spread_range, persistence_range, phi_range]))
