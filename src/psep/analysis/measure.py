"""What can be read off MSD curves. Each measurement is NaN unless the curve determines it.

Time is the last axis. Curves that can use the same times are measured together, for speed.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from psep.theory.arrays import Array, Mask

Measure = Callable[[Array, Array, Array], tuple[Array, Array]]  # takes a column for each curve


def ballistic_velocity(time: Array, msd: Array, error: Array, longest: ArrayLike) -> Array:
    """v_e and its error, from the limit of MSD/t² at t → 0, using times up to `longest`."""
    usable = (time > 0) & (time <= np.expand_dims(longest, -1)) & np.isfinite(msd)
    return _in_groups(_velocity, usable, time, msd, error, ratio=1.9, fewest=3)


def crossover_time(time: Array, msd: Array, error: Array) -> Array:
    """The last time at which d ln MSD / d ln t falls through 3/2, and its error."""
    # Times closer than a tenth of a decade only turn the MSD's error into noise in its slope.
    usable = (time > 0) & (msd > 3 * error)
    return _in_groups(_crossover, usable, time, msd, error, ratio=np.exp(0.2), fewest=8)


def _in_groups(
    measure: Measure, usable: Mask, time: Array, msd: Array, error: Array, ratio: float, fewest: int
) -> Array:
    """Measure on the usable times that are `ratio` apart, if there are `fewest` of them."""
    shape = msd.shape[:-1]
    usable = usable.reshape(-1, time.size)
    msd, error = msd.reshape(usable.shape), error.reshape(usable.shape)
    groups, found = defaultdict(list), np.full((2, len(msd)), np.nan)
    for row, mask in enumerate(usable):
        groups[mask.tobytes()].append(row)
    for rows in groups.values():
        chosen: list[int] = []
        for i in np.flatnonzero(usable[rows[0]]).tolist():
            if not chosen or time[i] >= ratio * time[chosen[-1]]:
                chosen.append(i)
        if len(chosen) >= fewest:
            with np.errstate(all="ignore"):  # what isn't determined becomes NaN
                curves = np.ix_(rows, chosen)
                found[:, rows] = measure(time[chosen], msd[curves].T, error[curves].T)
    return found.reshape(2, *shape)


def _velocity(time: Array, msd: Array, error: Array) -> tuple[Array, Array]:
    """A line through the two earliest times gives the limit. The next pair gives another, and
    their difference bounds the curvature that both neglect.
    """
    t = time[:3, None]
    ratio, ratio_error = msd[:3] / t**2, error[:3] / t**2
    limit, second_limit = (t[1:] * ratio[:-1] - t[:-1] * ratio[1:]) / (t[1:] - t[:-1])
    inherited = (t[1] * ratio_error[0] + t[0] * ratio_error[1]) / (t[1] - t[0])
    velocity = np.sqrt(np.where(limit > 0, limit, np.nan))
    return velocity, (inherited + abs(limit - second_limit)) / (2 * velocity)


def _crossover(time: Array, msd: Array, error: Array) -> tuple[Array, Array]:
    """The error adds what leaving out every second time changes to what the MSD's own can do."""
    x, y, dy, curve = np.log(time), np.log(msd), error / msd, np.arange(msd.shape[1])
    spline = CubicSpline(x, y)
    at, *halves = map(
        _crossing, (spline, CubicSpline(x[::2], y[::2]), CubicSpline(x[1::2], y[1::2]))
    )
    after = x.searchsorted(at).clip(1, x.size - 1)
    gap = x[after] - x[after - 1]
    # The fall of the exponent, over a span wide enough that noise can't steepen it much.
    early, late = np.clip([at - 0.5, at + 0.5], x[0], x[-1])
    fall = (_exponent(spline, early) - _exponent(spline, late)) / (late - early)
    shift = abs(np.array(halves) - at).max(axis=0)
    shift += (dy[after, curve] + dy[after - 1, curve]) / gap / fall
    crossover = np.where((gap <= 1) & (fall > 0) & (shift < 1), np.exp(at), np.nan)
    return crossover, crossover * shift


def _exponent(spline: CubicSpline, at: Array) -> Array:
    """The slope of each curve, at its own place."""
    piece = (spline.x.searchsorted(at) - 1).clip(0, spline.x.size - 2)
    a, b, c = spline.derivative().c[:, piece, np.arange(at.size)]
    return np.asarray(np.polyval([a, b, c], at - spline.x[piece]))


def _crossing(spline: CubicSpline) -> Array:
    """Where each curve's slope, a parabola on every piece, falls through 3/2 for good."""
    a, b, c = spline.derivative().c
    falling = 2 * (c - 1.5) / (np.sqrt(b * b - 4 * a * (c - 1.5)) - b)
    inside = (falling >= 0) & (falling <= np.diff(spline.x)[:, None])
    last = np.fmax.reduce(np.where(inside, spline.x[:-1, None] + falling, np.nan))
    return np.where(spline(spline.x[-1], 1) < 1.5, last, np.nan)
