"""Eq. 14 to a tolerance."""

import math
from typing import TYPE_CHECKING

import numpy as np

from psep.models.continuum.refinement import GRIDS, MEMORY, Ladder
from psep.models.result import Result, collect, resample, snapshot_indices
from psep.parameters.derived import SHORTEST, output_times, pulse_of
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import Continuum

CHECKS_PER_OCTAVE = 4


def ill_posed(p: "Continuum") -> bool:
    """Whether the wave speeds of eq. 14 are complex in the middle of the pulse."""
    return p.exclusion and pulse_of(p).peak > 0.5


def solve(p: "Continuum", threads: int | None, report: object) -> Result:
    asked = np.array(output_times(p))
    checks = _check_times(p, p.speed * asked)
    times = np.union1d(checks, p.speed * asked)
    index = times.searchsorted(p.speed * asked)
    snapshots = snapshot_indices(p, asked.size)
    keep = np.zeros(times.size, dtype=bool)
    keep[index[snapshots]] = True

    ladder = Ladder(p, times, checks, keep)
    with np.errstate(all="ignore"):  # 0/0 at t = 0, and an ill-posed run may overflow
        converged = ladder.climb_ill_posed() if ill_posed(p) else ladder.climb(index)
    level, error, failed = ladder.level[index], ladder.error[index], ~converged[index]
    msd, mass = ladder.msd[level, index], ladder.mass[level, index]

    valid, warning = asked.size, ""
    if failed.any() and ill_posed(p):
        valid = int(failed.argmax())
        warning = (
            f"The continuum equations are ill-posed above phi = 1/2, and at phi = {p.phi:g} "
            f"the MSD does not converge from t = {asked[valid]:g} on, so it is NaN there."
        )
    elif failed.any():
        warning = (
            f"The tolerance {p.tolerance:g} was not met within the limit on work: the relative "
            f"error is up to {error.max():.1e}, at t = {asked[error.argmax()]:g} (see msd_error)."
        )
    profiles = {
        i: resample(ladder.grids[level[i]].profile(index[i], p.phi)) for i in snapshots if i < valid
    }
    return collect(
        p,
        asked,
        {"msd": msd, "msd_error": error * msd, "mass": mass},
        profiles,
        valid=valid,
        warning=warning,
        extra={
            "cells": (("cells",), np.array(GRIDS)),
            "msd_on_grid": (("cells", "time"), ladder.msd[:, index]),
        },
    )


def _check_times(p: "Continuum", asked: Array) -> Array:
    """Zero, and a fixed ladder of times at which convergence is judged, whatever was asked."""
    positive = asked[asked > 0] if asked[-1] else np.array([1e-3])
    first = positive[0]
    if ill_posed(p):  # the trouble starts when a wave has crossed the edge, which is 1/β wide
        first = min(first, max(0.01 / p.beta, SHORTEST))
    low, high = (math.floor(CHECKS_PER_OCTAVE * math.log2(t)) for t in (first, positive[-1]))
    return np.append(0.0, 2.0 ** (np.arange(low - MEMORY, high + 1) / CHECKS_PER_OCTAVE))
