"""What can be read off one MSD curve. Each measurement is NaN unless the curve determines it."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from psep.theory.arrays import Array

UNDETERMINED = (math.nan, math.nan)


def ballistic_velocity(
    time: Array, msd: Array, error: Array, longest: float
) -> tuple[float, float]:
    """v_e and its error, from the limit of MSD/t² at t → 0, using times up to `longest`.

    A line through the two earliest times that are about an octave apart gives the limit. The
    next pair gives another, and their difference bounds the curvature that both neglect.
    """
    chosen: list[int] = []
    for i in np.flatnonzero((time > 0) & (time <= longest) & np.isfinite(msd)).tolist():
        if not chosen or time[i] >= 1.9 * time[chosen[-1]]:
            chosen.append(i)
    if len(chosen) < 3:
        return UNDETERMINED
    t = time[chosen[:3]]
    ratio, ratio_error = msd[chosen[:3]] / t**2, error[chosen[:3]] / t**2
    limit, second_limit = (t[1:] * ratio[:-1] - t[:-1] * ratio[1:]) / np.diff(t)
    inherited = (t[1] * ratio_error[0] + t[0] * ratio_error[1]) / (t[1] - t[0])
    if limit <= 0:
        return UNDETERMINED
    return math.sqrt(limit), (inherited + abs(limit - second_limit)) / (2 * math.sqrt(limit))


def crossover_time(time: Array, msd: Array, error: Array) -> tuple[float, float]:
    """The last time at which d ln MSD / d ln t falls through 3/2, and its error.

    The error adds what leaving out every second time changes to what the MSD's own error can do.
    """
    known = (time > 0) & (msd > 3 * error)
    x, y, dy = np.log(time[known]), np.log(msd[known]), error[known] / msd[known]
    # Times closer than a tenth of a decade only turn the MSD's error into noise in its slope.
    spaced: list[int] = []
    for i in range(x.size):
        if not spaced or x[i] >= x[spaced[-1]] + 0.2:
            spaced.append(i)
    x, y, dy = x[spaced], y[spaced], dy[spaced]
    if x.size < 8:
        return UNDETERMINED
    at, *halves = (_crossing(x[rows], y[rows]) for rows in np.s_[:, ::2, 1::2])
    after = int(np.searchsorted(x, at))
    if np.isnan([at, *halves]).any() or (gap := x[after] - x[after - 1]) > 1:
        return UNDETERMINED
    # The fall of the exponent, over a span wide enough that noise can't steepen it much.
    spline, around = CubicSpline(x, y), np.clip([at - 0.5, at + 0.5], x[0], x[-1])
    fall = -np.diff(spline(around, 1))[0] / np.diff(around)[0]
    if fall <= 0:
        return UNDETERMINED
    shift = max(abs(half - at) for half in halves) + (dy[after] + dy[after - 1]) / gap / fall
    return (math.exp(at), math.exp(at) * shift) if shift < 1 else UNDETERMINED


def _crossing(x: Array, y: Array) -> float:
    spline = CubicSpline(x, y)
    roots = spline.derivative().solve(1.5, extrapolate=False)
    return float(roots[-1]) if roots.size and spline(x[-1], 1) < 1.5 else math.nan
