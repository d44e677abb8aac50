"""The errors that the model itself carries into the later profiles, to first order.

The first profile is as noisy as the others, and the model passes its noise on to all of them. A
plain least-squares fit ignores this, and its intervals are too narrow. If A is the derivative of
the later profiles with respect to the first, the residuals have the covariance

    C = (variance of the later profiles) + A (variance of the first profile) Aᵀ + (model's error).

The fit minimises eᵀ C⁻¹ e for the residuals e, which is generalised least squares. The last two
terms are sums over a few "modes": patterns that are added to the later profiles, each with an
independent amplitude of mean 0 and variance 1.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from psep.fitting.first_profile import FirstProfile
from psep.fitting.observations import Observations
from psep.fitting.prediction import FixedMesh, mesh_for, pooled, predict, solve
from psep.fitting.rebinning import average_with_slopes
from psep.fitting.unknowns import Physics
from psep.models.progress_callback import ProgressCallback
from psep.theory.arrays import Array, Integers

# Each column of A costs one solution, so a pulse with more bins than this is cut into groups.
MOST_GROUPS = 64
# The change in the pulse, as a share of its peak, from which a column of A is found.
PULSE_STEP = 0.01
# The solver's error is known better in size than in pattern. So besides being a mode, it counts as
# independent noise of this many times its size.
SOLVER_ERROR_FACTOR = 2


class LinearErrors(NamedTuple):
    """What to add to a prediction on the fit's own mesh, and how uncertain the sum is."""

    correction: Array  # for the smoothing and the coarse mesh, with the shape (pools, bins)
    pulse: Array  # the pulse that the corrected prediction belongs to
    modes: Array  # with the shape (modes, pools, bins)
    pulse_modes: Array  # each mode's change in the pulse, with the shape (modes, bins)
    solver_variance: Array  # to add to that of the noise, with the shape (pools, bins)
    lowest_discriminant: float  # of eq. 14's wave speeds, which are complex if it is negative


class ColumnOfA(NamedTuple):
    """How the later profiles respond to the pulse's density in one group of neighbouring bins."""

    group: Integers  # the numbers of those bins
    in_group: Array  # 1 in those bins, and 0 in all others
    derivative: Array  # with the shape (pools, bins)


def linear_errors(
    data: Observations,
    mesh: FixedMesh,
    pulse: FirstProfile,
    physics: Physics,
    report: ProgressCallback,
) -> LinearErrors:
    """Find the correction and the modes. They change slowly with `physics`."""
    on_own_mesh = predict(data, mesh, physics)

    # Meshes two and four times as fine give a better prediction, and a bound on its error.
    fine = mesh_for(data, pulse, physics, mesh.cell_width / 2)
    finest = mesh_for(data, pulse, physics, mesh.cell_width / 4)
    on_fine_mesh = predict(data, fine, physics)
    finest_solution = solve(data, finest, physics)
    on_finest_mesh = pooled(data, finest, finest_solution.density)
    mesh_error = on_finest_mesh - on_fine_mesh
    correction = on_finest_mesh - on_own_mesh

    # Bins hide the shape within them. Straight lines in place of parabolas show what that costs.
    from_lines = fine._replace(
        initial_density=average_with_slopes(pulse.smooth, data.edges, fine.edges)
    )
    shape_error = predict(data, from_lines, physics) - on_fine_mesh

    corrected_pulse = pulse.smooth.copy()
    modes = [mesh_error, shape_error]
    pulse_modes = [np.zeros_like(pulse.smooth), np.zeros_like(pulse.smooth)]
    for group, in_group, derivative in _derivatives(data, mesh, pulse, physics, report):
        # Add back what smoothing took from this group, and make its noise a mode.
        weights = data.widths[group] / data.widths[group].sum()
        removed_by_smoothing = weights @ (pulse.measured - pulse.smooth)[group]
        correction += removed_by_smoothing * derivative
        corrected_pulse += removed_by_smoothing * in_group
        standard_error = np.sqrt(weights**2 @ pulse.variance[group])
        modes.append(standard_error * derivative)
        pulse_modes.append(standard_error * in_group)

    return LinearErrors(
        correction=correction,
        pulse=corrected_pulse,
        modes=np.array(modes),
        pulse_modes=np.array(pulse_modes),
        solver_variance=(SOLVER_ERROR_FACTOR * np.hypot(mesh_error, shape_error)) ** 2,
        lowest_discriminant=float(finest_solution.lowest_discriminant.min()),
    )


def _derivatives(
    data: Observations,
    mesh: FixedMesh,
    pulse: FirstProfile,
    physics: Physics,
    report: ProgressCallback,
) -> Iterator[ColumnOfA]:
    """Raise the pulse in one group of bins after another, and see how the later profiles change."""
    unchanged = predict(data, mesh, physics)
    bins = np.arange(pulse.support.start, pulse.support.stop)
    groups = np.array_split(bins, min(bins.size, MOST_GROUPS))
    step = PULSE_STEP * pulse.peak.height
    # Each row is 1 in the bins of one group. One call moves them all onto the mesh.
    in_groups = np.zeros((len(groups), pulse.smooth.size))
    for in_group, group in zip(in_groups, groups, strict=True):
        in_group[group] = 1
    in_cells = average_with_slopes(in_groups, data.edges, mesh.edges)

    for number, group in enumerate(groups):
        report(number / len(groups))
        raised = mesh.initial_density + step * in_cells[number]
        changed = predict(data, mesh._replace(initial_density=raised), physics)
        yield ColumnOfA(group, in_groups[number], (changed - unchanged) / step)


class Covariance:
    """C, for the values of the later profiles that are not missing.

    With each value divided by its own noise, C = 1 + Mᵀ M, where M has one row for each mode. The
    small matrix M Mᵀ gives any power of C without ever forming C. Each of its eigenvectors is a
    mixture of the modes, along which C has the variance 1 + eigenvalue. In every other direction
    C has the variance 1.
    """

    def __init__(self, variance: Array, modes: Array) -> None:
        """`variance` has the shape (values,), and `modes` the shape (modes, values)."""
        self.noise = np.sqrt(variance)
        self.modes = modes / self.noise
        eigenvalues, self.mixtures = np.linalg.eigh(self.modes @ self.modes.T)
        self.variances = 1 + eigenvalues.clip(0)

    def whiten(self, residuals: Array) -> Array:
        """Return residuals that are independent and of unit variance if the model is right."""
        # Along a mixture they must shrink by the factor 1/√variance. Taking (1 - 1/√variance) of
        # their projection away does that, and the projection brings a factor 1/(variance - 1).
        amplitudes = self._weighted_overlaps(residuals, self.variances + np.sqrt(self.variances))
        return np.asarray(residuals / self.noise - amplitudes @ self.modes)

    def amplitudes(self, residuals: Array) -> Array:
        """Return the most likely amplitude of each mode, given the residuals."""
        return self._weighted_overlaps(residuals, self.variances)

    def _weighted_overlaps(self, residuals: Array, divisors: Array) -> Array:
        """Divide the residuals' overlap with each mixture, and return the result mode by mode."""
        overlaps = (self.modes @ (residuals / self.noise)) @ self.mixtures
        return np.asarray(self.mixtures @ (overlaps / divisors))
