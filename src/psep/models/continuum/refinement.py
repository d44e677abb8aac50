"""Double the grid until the MSD has converged, and estimate what error is left."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from psep.models.continuum.grid import Solution, solve_on_grid
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import Continuum

Mask = NDArray[np.bool_]

GRIDS = [64 * 2**level for level in range(10)]
MEMORY = 8  # an error is the largest over this many earlier checks, lest it pass through zero
ERROR_FLOOR = 2e-10  # rounding, and the tails cut at exp(-TAIL)
COSTLY = 5e8  # cell updates. Past this, only times that can still converge are refined...
TOO_COSTLY = 6e9  # ...and past this, none
FINEST_ILL_POSED = 4096
SMOOTH = 0.02  # roughness over φ; a captured jump has about 1
LOOSEST_ILL_POSED = 1e-4  # a looser test would pass grids too coarse to show the instability


def relative_error(coarse: Array, middle: Array, fine: Array) -> Array:
    """The error of the finest of three grids, each with half the spacing h of the one before.

    Shocks give an error a h and the rest b h². The two can cancel in a difference between
    grids, so each is fitted and their sizes are added.
    """
    early, late = coarse - middle, middle - fine
    first_order, second_order = (4 * late - early) / 2, (early - 2 * late) / 6
    error = np.maximum(abs(first_order) + abs(second_order), abs(late))
    return np.asarray(1.5 * error / abs(fine) + ERROR_FLOOR)


class Ladder:
    """The runs on ever finer grids, and for each time the `level` that answers and its `error`."""

    def __init__(self, p: "Continuum", times: Array, checks: Array, keep: Mask) -> None:
        self.p, self.times, self.keep = p, times, keep
        self.grids: list[Solution] = []
        self.msd, self.mass, self.roughness = np.full((3, len(GRIDS), times.size), np.nan)
        self.level = np.zeros(times.size, dtype=int)
        self.error = np.full(times.size, np.inf)
        last_check = checks.searchsorted(times, side="right") - 1
        earlier = np.maximum(last_check - np.arange(MEMORY + 1)[:, None], 0)
        self._earlier_checks = times.searchsorted(checks)[earlier]

    def climb(self, wanted: NDArray[np.intp]) -> Mask:
        """Refine until the `wanted` times meet the tolerance; return which times do.

        Each grid runs only to the last time that still fails. Late times are smooth and
        converge first, so the fine grids stop early.
        """
        tolerance, pending = self.p.tolerance, wanted
        for cells in GRIDS:
            error = self._run(cells, max(int(pending[-1]) + 1, 2))
            self._accept(error, (error <= tolerance) | (self.error > tolerance) & (error < np.inf))
            pending = pending[self.error[pending] > tolerance]
            if self.grids[-1].updates > COSTLY:
                at_best = self.error[pending] * (cells / GRIDS[-1]) ** 2
                pending = pending[at_best <= tolerance]
            if not pending.size or self.grids[-1].updates > TOO_COSTLY:
                break
        return self.error <= tolerance

    def climb_ill_posed(self) -> Mask:
        """Refine above φ = 1/2; return which times hold, an unbroken span from t = 0.

        Finer grids amplify rounding sooner, so each time keeps the coarsest grid that passes.
        The profile must be smooth too: with a jump in it the MSD can agree on five grids in a
        row and differ on the sixth.
        """
        tolerance = min(self.p.tolerance, LOOSEST_ILL_POSED)
        holds: Mask = self.times == 0
        for cells in GRIDS[: GRIDS.index(FINEST_ILL_POSED) + 1]:
            # The finest grids could only add a few octaves to the span, so they stop there.
            span = max(self.times[holds.argmin()], 0.1 / self.p.beta)
            horizon = self.times[-1] if cells <= 1024 else 16 * span
            error = self._run(cells, int(self.times.searchsorted(horizon, side="right")))
            smooth = self.roughness[len(self.grids) - 1] <= SMOOTH * self.p.phi
            passes = (error <= tolerance) & smooth
            gained = np.logical_and.accumulate(holds | passes) & ~holds
            self._accept(error, gained | (self.times == 0))
            holds |= gained
            stalled = cells >= 1024 and not gained.any() and (holds[1] or self.p.beta == np.inf)
            if holds.all() or stalled:
                break
        return holds

    def _run(self, cells: int, count: int) -> Array:
        """Run the first `count` times on the next grid; return its errors, inf where unknown."""
        grid = solve_on_grid(self.p, cells, self.times[:count], self.keep[:count])
        level = len(self.grids)
        self.grids.append(grid)
        self.msd[level, :count], self.mass[level, :count] = grid.msd, grid.mass
        self.roughness[level, :count] = grid.roughness
        if level < 2:
            return np.full(self.times.size, np.inf)
        error = relative_error(*self.msd[level - 2 : level + 1])
        error[0] = 0.0
        error = np.maximum(error, error[self._earlier_checks].max(axis=0))
        return np.where(np.isnan(error), np.inf, error)

    def _accept(self, error: Array, where: Mask) -> None:
        self.level[where], self.error[where] = len(self.grids) - 1, error[where]
