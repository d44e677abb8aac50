"""Double the grid until the MSD has converged, and find for how long it holds."""

import math

import numpy as np

from psep.models.continuum import estimates
from psep.models.continuum.time_loop import CELLS_PER_BLOCK, Problem, Solution, solve_on_grid
from psep.models.progress_callback import ProgressCallback
from psep.theory.arrays import Array, Integers, Mask

GRIDS = [64 * 2**level for level in range(10)]
MEMORY = 8  # an error is the largest over this many earlier checks, lest it pass through zero
COSTLY = 5e8  # cell updates. Past this, only times that can still converge are refined...
TOO_COSTLY = 4e9  # ...and past this, none
MAX_CELLS = 4e6

# Of the discriminant, which for points at rest is about 4 (1/2 - ρ).
OVERSHOOT = -4e-3  # the scheme alone can take it this far below zero
CLOSE = 0.2  # where bumps collide, coarse grids may miss a fall from here to zero
TRUSTED = 1024  # the coarsest grid to be believed on either count

FINEST_ILL_POSED = 4096
SMOOTH = 0.02  # roughness over the peak; a captured jump has about 1
LOOSEST_ILL_POSED = 1e-4  # a looser test would pass grids too coarse to show the instability


class Ladder:
    """Runs on ever finer grids. For each time: the `level` that answers, `value` and `error`."""

    def __init__(
        self, problem: Problem, checks: Array, keep: Mask, report: ProgressCallback
    ) -> None:
        self.problem, self.keep, self.report, times = problem, keep, report, problem.times
        self.grids: list[Solution] = []
        self.msd, self.mean, self.mass = np.full((3, len(GRIDS), times.size), np.nan)
        self.level = np.zeros(times.size, dtype=int)
        self.value, self.error = np.full(times.size, np.nan), np.full(times.size, np.inf)
        last_check = checks.searchsorted(times, side="right") - 1
        earlier = np.maximum(last_check - np.arange(MEMORY + 1)[:, None], 0)
        self._earlier_checks = times.searchsorted(checks)[earlier]

    def climb(self, wanted: Integers, tolerance: float) -> int:
        """Refine until the `wanted` times meet the tolerance; return how many times are well-posed.

        Each grid runs only to the last time that still fails, or is in doubt. Late times are
        smooth and converge first, so the fine grids stop early.
        """
        pending, well_posed, doubted, shortfall = wanted, self.keep.size, 0, 1.0
        for cells in GRIDS:
            grid = self._run(cells, max(pending.max(initial=1) + 1, doubted), shortfall)
            value, error = self._best_estimate(tolerance)
            better = (error <= tolerance) | (self.error > tolerance) & (error < np.inf)
            self._accept(value, error, better)

            doubted = self._doubted(grid) if cells < TRUSTED else 0
            if cells >= TRUSTED and (lost := ~(grid.margin > OVERSHOOT)).any():
                well_posed = min(well_posed, int(lost.argmax()))
            pending = pending[(self.error[pending] > tolerance) & (pending < well_posed)]
            if grid.updates > COSTLY:
                at_best = self.error[pending] * (cells / GRIDS[-1]) ** 2.5
                pending = pending[at_best <= tolerance]
            if not (pending.size or doubted) or self._is_at_limit():
                break
            shortfall = self.error[pending].max(initial=0) / tolerance
        return well_posed

    def climb_ill_posed(self, tolerance: float) -> int:
        """Refine a pulse that is too dense from the start; return how many times hold.

        Finer grids amplify rounding sooner, so each time keeps the coarsest grid that passes.
        The profile must be smooth too: with a jump in it the MSD can agree on five grids in a
        row and differ on the sixth.
        """
        pulse, times = self.problem.pulse, self.problem.times
        passed = holds = times == 0
        for cells in GRIDS[: GRIDS.index(FINEST_ILL_POSED) + 1]:
            # Finer grids could only add a few octaves to the span, so they stop there.
            span = max(times[holds.argmin()], 0.1 * pulse.edge_width)
            horizon = max(16 * span, 4) if cells <= 512 else 16 * span
            grid = self._run(cells, int(times.searchsorted(horizon, side="right")))
            if len(self.grids) < 3:
                continue
            value, error = self._judged(*estimates.finest(self.msd[: len(self.grids)]))
            passes = error <= min(tolerance, LOOSEST_ILL_POSED)
            passes[: grid.msd.size] &= grid.roughness <= SMOOTH * pulse.peak
            self._accept(value, error, passes & ~passed | (times == 0))
            passed = passed | passes
            held, holds = holds.sum(), np.logical_and.accumulate(passed)
            is_jump = not grid.roughness[1] <= 5 * SMOOTH * pulse.peak
            stalled = cells >= 1024 and holds.sum() == held and (holds[1] or is_jump)
            if holds.all() or stalled or self._is_at_limit():
                break
        return int(holds.sum())

    def _run(self, cells: int, count: int, shortfall: float = 1.0) -> Solution:
        """Run `count` times on the next grid. The error so far is `shortfall` times too large."""
        level, done = len(self.grids), sum(grid.updates for grid in self.grids)
        # Each grid takes four times the work, and leaves about a third of the error.
        more = math.ceil(math.log(min(max(shortfall, 3), 3 ** (len(GRIDS) - level)), 3))
        total = done * 4 ** (more if level > 2 else 4 - level) or math.inf
        keep = self.keep[:count] & (level >= 2)  # the first two grids never answer
        grid = solve_on_grid(
            self.problem, cells, keep, lambda updates: self.report((done + updates) / total)
        )
        self.grids.append(grid)
        self.msd[level, :count], self.mean[level, :count] = grid.msd, grid.mean
        self.mass[level, :count] = grid.mass
        return grid

    def _best_estimate(self, tolerance: float) -> tuple[Array, Array]:
        msd = self.msd[: len(self.grids)]
        if len(msd) < 3:
            return msd[-1], np.full(self.keep.size, np.inf)
        value, error = self._judged(*estimates.finest(msd))
        least = np.minimum(error, tolerance / 10)  # a limit may be wrong by more than it changes
        for limit in (estimates.extrapolated, estimates.at_observed_order) if len(msd) > 3 else ():
            other, its_error = self._judged(*limit(msd))
            value, error = np.where(its_error < error, other, value), np.minimum(its_error, error)
        return value, np.maximum(error, least)

    def _judged(self, value: Array, error: Array) -> tuple[Array, Array]:
        """Add the errors of the times just before, and of noise. What is unknown becomes inf."""
        error[0] = 0.0
        error = np.maximum(error, error[self._earlier_checks].max(axis=0))
        if self.problem.pulse.bumps > 1 + 1e-9:
            per_block = int(GRIDS[len(self.grids) - 1] * CELLS_PER_BLOCK)
            error += estimates.unseen_noise(self.problem, per_block)
        return value, np.where(np.isnan(error), np.inf, error)

    def _accept(self, value: Array, error: Array, where: Mask) -> None:
        self.level[where] = len(self.grids) - 1
        self.value[where], self.error[where] = value[where], error[where]

    def _doubted(self, grid: Solution) -> int:
        """How many times a finer grid must run, to see whether the equations stay well-posed."""
        safe = CLOSE if self.problem.pulse.bumps > 1.01 else OVERSHOOT
        return int(np.flatnonzero(~(grid.margin > safe)).max(initial=-1)) + 1

    def _is_at_limit(self) -> bool:
        cells = GRIDS[len(self.grids) - 1] * CELLS_PER_BLOCK * self.problem.epochs[0].blocks.size
        return len(self.grids) > 2 and (
            self.grids[-1].updates > TOO_COSTLY or cells > MAX_CELLS / 2
        )
