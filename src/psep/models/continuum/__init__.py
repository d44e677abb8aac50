"""Eq. 14 to a tolerance. `scheme` takes a step on a `mesh`, `grid` runs one resolution, and
`refinement` decides by the `estimates` when it is enough.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from psep.models.continuum.mesh import epochs_of
from psep.models.continuum.refinement import GRIDS, MEMORY, Ladder
from psep.models.continuum.time_loop import Problem
from psep.models.output import Result, build_result, snapshot_indices
from psep.models.progress_callback import ProgressCallback
from psep.problem.initial_pulse import pulse_of
from psep.problem.times import SHORTEST_TIME, output_times
from psep.theory.arrays import Array
from psep.theory.rods import ill_posed_above

if TYPE_CHECKING:
    from psep.parameters.records import Continuum

CHECKS_PER_OCTAVE = 4


def threshold(p: "Continuum") -> float:
    return ill_posed_above(p.rod_length) if p.exclusion else math.inf


def is_dense(p: "Continuum") -> bool:
    return pulse_of(p).peak > threshold(p) * (1 + 1e-12)


def problem_of(p: "Continuum", times: Array) -> Problem:
    """In units of the pulse's scale and of v, as `times` are."""
    pulse = pulse_of(p)
    k = 1 - 1 / p.rod_length if p.exclusion and p.rod_length > 1 else None
    r = p.reversal_rate * pulse.scale / p.speed
    epochs = epochs_of(pulse, r, times[1], times[-1], even=is_dense(p))
    return Problem(pulse, (r, float(p.exclusion), k), times, epochs)


def solve(p: "Continuum", threads: int | None, report: ProgressCallback) -> Result:
    pulse, asked = pulse_of(p), np.array(output_times(p))
    reduced = asked * (p.speed / pulse.scale)
    checks = _check_times(p, reduced)
    times = np.union1d(checks, reduced)
    index, snapshots = times.searchsorted(reduced), snapshot_indices(p, asked.size)
    keep = np.zeros(times.size, dtype=bool)
    keep[index[snapshots]] = True

    ladder = Ladder(problem_of(p, times), checks, keep, report)
    with np.errstate(all="ignore"):  # 0/0 at t = 0, and an ill-posed run may overflow
        holding = (
            ladder.climb_ill_posed(p.tolerance) if is_dense(p) else ladder.climb(index, p.tolerance)
        )
        level, error, valid = ladder.level[index], ladder.error[index], int((index < holding).sum())
        msd, mean = pulse.scale**2 * ladder.value[index], ladder.mean[level, index]
        series = {
            "msd": msd,
            "msd_error": error * msd,
            "mass": pulse.scale * ladder.mass[level, index],
        }
        if p.pulse is not None:
            changes = abs(np.diff(ladder.mean, axis=0))
            series["mean_position"] = pulse.centre + pulse.scale * mean
            series["mean_position_error"] = pulse.scale * np.maximum(
                1.5 * changes[level - 1, index], changes[level - 2, index] / 2
            )
    return build_result(
        p,
        asked,
        series,
        {i: ladder.grids[level[i]].profiles[index[i]] for i in snapshots if i < valid},
        valid=valid,
        warning=_warning(p, asked, valid, error[:valid]),
        extra={
            "cells": (("cells",), np.array(GRIDS)),
            "msd_on_grid": (("cells", "time"), pulse.scale**2 * ladder.msd[:, index]),
        },
    )


def _warning(p: "Continuum", asked: Array, valid: int, error: Array) -> str:
    limit = "1/2" if p.rod_length == 1 else f"{threshold(p):.4g} for these rods"
    sentences = []
    if valid < asked.size and is_dense(p):
        sentences.append(
            f"The continuum equations are ill-posed above phi = {limit}, and at phi = "
            f"{pulse_of(p).peak:g} the MSD does not converge from t = {asked[valid]:g} on, so it "
            "is NaN there."
        )
    elif valid < asked.size:
        sentences.append(
            f"The continuum equations become ill-posed on the way: before t = {asked[valid]:g} the "
            f"density piles up above {limit} of max_density, so the MSD is NaN from there on."
        )
    if error.max(initial=0) > p.tolerance:
        sentences.append(
            f"The tolerance {p.tolerance:g} was not met within the limit on work: the relative "
            f"error is up to {error.max():.1e}, at t = {asked[error.argmax()]:g} (see msd_error)."
        )
    return " ".join(sentences)


def _check_times(p: "Continuum", asked: Array) -> Array:
    """Zero, and a fixed ladder of times at which convergence is judged, whatever was asked."""
    positive = asked[asked > 0] if asked[-1] else np.array([1e-3])
    first = positive[0]
    if is_dense(p):  # the trouble starts when a wave has crossed the edge
        first = min(first, max(0.01 * pulse_of(p).edge_width, SHORTEST_TIME))
    low, high = (math.floor(CHECKS_PER_OCTAVE * math.log2(t)) for t in (first, positive[-1]))
    return np.append(0.0, 2.0 ** (np.arange(low - MEMORY, high + 1) / CHECKS_PER_OCTAVE))
