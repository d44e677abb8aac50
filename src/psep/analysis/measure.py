"""Read the effective velocity and the crossover time off MSD curves.

A persistent walker moves ballistically at first, MSD ≈ (v_e t)², and diffusively later, MSD ∝ t.

- The effective velocity v_e follows from the limit of MSD/t² as t → 0. The limit is found by linear
  extrapolation from the earliest times.
- The crossover time is where the local exponent, d ln MSD / d ln t, passes 3/2 on its way from 2
  to 1. The exponent is the slope of a cubic spline through ln MSD against ln t.

A measurement is NaN unless the curve determines it. A sweep may have 100,000 curves, so those that
can use the same times are measured together, as the columns of one array.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from psep.theory.arrays import Array, Mask

# Halfway between the ballistic exponent, 2, and the diffusive one, 1.
CROSSOVER_EXPONENT = 1.5
# The MSD's logarithm means something only where the MSD is this many errors above zero.
MIN_SIGNAL_TO_ERROR = 3
# How fast the exponent falls is measured this far to each side of the crossover, in ln t. Over a
# narrower span, noise could make the fall look steep, and so the crossover time look precise.
FALL_HALF_WIDTH = 0.5
# No crossover time is given if the times around it are further apart than this, in ln t, ...
MAX_LOG_GAP = 1
# ... or if its relative error would reach this.
MAX_RELATIVE_ERROR = 1


class Measurement(NamedTuple):
    """A value for each curve, and its absolute error."""

    value: Array
    error: Array


class Curves(NamedTuple):
    """MSD curves that share their times."""

    time: Array  # shape (times,), rising
    msd: Array  # shape (times, curves)
    error: Array  # the MSD's absolute error, of the same shape


class TimesNeeded(NamedTuple):
    """Which times a measurement needs. Times that are too close only amplify the MSD's error."""

    min_ratio: float  # each time is at least this factor later than the one before
    min_count: int


# Each time is about twice the one before; 1.9 lets a factor of 2 pass even if it was rounded down.
# Two times give the limit, and a third gives its error.
FOR_VELOCITY = TimesNeeded(min_ratio=1.9, min_count=3)
# With `t_end`, a run's times are a factor of 1.26 apart. This ratio is 1.22, so none of those is
# skipped. The error comes from two splines that each use half of the times, and need four each.
FOR_CROSSOVER = TimesNeeded(min_ratio=np.exp(0.2), min_count=8)


def ballistic_velocity(time: Array, msd: Array, error: Array, until: ArrayLike) -> Measurement:
    """Measure the effective velocity v_e, the square root of the limit of MSD/t² as t → 0.

    Parameters
    ----------
    time
        The rising times, of shape (times,).
    msd, error
        The MSD and its absolute error, of shape (..., times).
    until
        The last time that may be used, at which the MSD must still grow as t². It is one time for
        all curves, or an array of shape (...).

    Returns
    -------
    The velocity and its error, each of shape (...). They are NaN for a curve that lacks three
    times up to `until`, each about twice the one before or later.

    Examples
    --------
    >>> time = np.array([0.01, 0.02, 0.04])
    >>> msd = (3 * time) ** 2 * (1 - time)
    >>> print(ballistic_velocity(time, msd, 0 * msd, until=0.1).value.round(6))
    3.0
    """
    is_ballistic = (time > 0) & (time <= np.expand_dims(until, -1))
    is_usable = is_ballistic & np.isfinite(msd)
    return _measure_in_groups(_velocity, FOR_VELOCITY, time, msd, error, is_usable)


def crossover_time(time: Array, msd: Array, error: Array) -> Measurement:
    """Measure the last time at which the local exponent d ln MSD / d ln t falls through 3/2.

    Parameters
    ----------
    time
        The rising times, of shape (times,).
    msd, error
        The MSD and its absolute error, of shape (..., times).

    Returns
    -------
    The crossover time and its error, each of shape (...). They are NaN for a curve that has too
    few times, does not cross between two close times, or is too noisy.

    Examples
    --------
    The exponent of t²/(1 + t) is 2 − t/(1 + t), which is 3/2 at t = 1.

    >>> time = np.geomspace(0.01, 100, 41)
    >>> msd = time**2 / (1 + time)
    >>> print(crossover_time(time, msd, 0 * msd).value.round(3))
    1.0
    """
    is_usable = (time > 0) & (msd > MIN_SIGNAL_TO_ERROR * error)
    return _measure_in_groups(_crossover, FOR_CROSSOVER, time, msd, error, is_usable)


def _measure_in_groups(
    measure: Callable[[Curves], Measurement],
    needed: TimesNeeded,
    time: Array,
    msd: Array,
    error: Array,
    is_usable: Mask,
) -> Measurement:
    """Apply `measure` to each group of curves that can use the same times.

    `msd`, `error` and `is_usable` have the shape (..., times), and the result has the shape (...).
    """
    grid_shape = msd.shape[:-1]
    # From here on there is one row for each curve.
    msd = msd.reshape(-1, time.size)
    error = error.reshape(-1, time.size)
    is_usable = is_usable.reshape(-1, time.size)

    groups = defaultdict(list)  # for each pattern of usable times, the rows that have it
    for row, usable_times in enumerate(is_usable):
        pattern = usable_times.tobytes()  # an array cannot be a key, but its bytes can
        groups[pattern].append(row)

    values = np.full(len(msd), np.nan)
    errors = np.full(len(msd), np.nan)
    for rows in groups.values():
        chosen = _choose_times(time, is_usable[rows[0]], needed.min_ratio)
        if len(chosen) < needed.min_count:
            continue
        block = np.ix_(rows, chosen)
        curves = Curves(time[chosen], msd[block].T, error[block].T)
        with np.errstate(all="ignore"):  # what a curve does not determine becomes NaN
            values[rows], errors[rows] = measure(curves)
    return Measurement(values.reshape(grid_shape), errors.reshape(grid_shape))


def _choose_times(time: Array, is_usable: Mask, min_ratio: float) -> list[int]:
    """Return the indices of the usable times, skipping each that is too close to the one before."""
    chosen: list[int] = []
    for index in np.flatnonzero(is_usable).tolist():
        if not chosen or time[index] >= min_ratio * time[chosen[-1]]:
            chosen.append(index)
    return chosen


def _velocity(curves: Curves) -> Measurement:
    """Extrapolate MSD/t² to t = 0, along the straight line through its first two values.

    The error has two parts. One is what the MSD's own error does to the line. The other is the
    curvature that the line neglects, which is estimated from the line through the next two values.
    """
    t0, t1, t2 = curves.time[:3]
    time_squared = curves.time[:3, np.newaxis] ** 2
    ratio0, ratio1, ratio2 = curves.msd[:3] / time_squared
    error0, error1, _ = curves.error[:3] / time_squared

    # The straight line through (t0, ratio0) and (t1, ratio1) has this value at t = 0.
    limit = (t1 * ratio0 - t0 * ratio1) / (t1 - t0)
    next_limit = (t2 * ratio1 - t1 * ratio2) / (t2 - t1)
    error_from_msd = (t1 * error0 + t0 * error1) / (t1 - t0)
    error_from_curvature = abs(limit - next_limit)

    velocity = np.sqrt(np.where(limit > 0, limit, np.nan))
    # The limit is v², so an error δ in it is an error δ/2v in the velocity.
    return Measurement(velocity, (error_from_msd + error_from_curvature) / (2 * velocity))


def _crossover(curves: Curves) -> Measurement:
    """Find the crossover on a spline, with the errors of the interpolation and of the MSD.

    The work is done in ln t and ln MSD, where an absolute error is a relative one in t or the MSD.
    """
    log_time = np.log(curves.time)
    log_msd = np.log(curves.msd)
    spline = CubicSpline(log_time, log_msd)
    log_crossover = _last_crossing(spline)

    # For each curve, the indices of the two times around its crossover.
    after = log_time.searchsorted(log_crossover).clip(1, log_time.size - 1)
    before = after - 1
    log_gap = log_time[after] - log_time[before]

    # The MSD's errors at those two times can tilt the curve between them. That changes the
    # exponent, which moves the crossover far if the exponent falls slowly.
    log_msd_error = curves.error / curves.msd
    each_curve = np.arange(log_crossover.size)
    error_of_rise = log_msd_error[after, each_curve] + log_msd_error[before, each_curve]
    exponent_error = error_of_rise / log_gap
    rate_of_fall = _rate_of_fall(spline, log_crossover)
    error_from_msd = exponent_error / rate_of_fall

    relative_error = _interpolation_error(log_time, log_msd, log_crossover) + error_from_msd

    is_resolved = log_gap <= MAX_LOG_GAP
    is_falling = rate_of_fall > 0
    is_precise = relative_error < MAX_RELATIVE_ERROR
    crossover = np.where(is_resolved & is_falling & is_precise, np.exp(log_crossover), np.nan)
    return Measurement(crossover, crossover * relative_error)


def _interpolation_error(log_time: Array, log_msd: Array, log_crossover: Array) -> Array:
    """Return how far each crossover moves, in ln t, if only every second time is used."""
    from_even_times = _last_crossing(CubicSpline(log_time[::2], log_msd[::2]))
    from_odd_times = _last_crossing(CubicSpline(log_time[1::2], log_msd[1::2]))
    shifts = abs(from_even_times - log_crossover), abs(from_odd_times - log_crossover)
    return np.asarray(np.maximum(*shifts))


def _last_crossing(spline: CubicSpline) -> Array:
    """Return, for each curve, the last ln t at which its slope falls through 3/2.

    The result is NaN if the slope never does, or is not below 3/2 at the end.
    """
    # A piece of the spline runs from one time to the next. At a distance s into it, the slope is
    # a s² + b s + c. SciPy's `.c` holds all three coefficients, each of shape (pieces, curves).
    a, b, c = spline.derivative().c
    excess = c - CROSSOVER_EXPONENT
    # The slope is 3/2 where a s² + b s + excess = 0. It is falling at the root (−b − √D)/2a, with
    # D = b² − 4a·excess. That root is written here in a form that also holds for a = 0.
    root = 2 * excess / (np.sqrt(b * b - 4 * a * excess) - b)

    piece_start = spline.x[:-1, np.newaxis]
    piece_length = np.diff(spline.x)[:, np.newaxis]
    is_inside_piece = (root >= 0) & (root <= piece_length)
    crossings = np.where(is_inside_piece, piece_start + root, np.nan)
    last_crossing = np.fmax.reduce(crossings)  # the maximum over the pieces, ignoring NaN

    final_slope = spline(spline.x[-1], nu=1)
    return np.where(final_slope < CROSSOVER_EXPONENT, last_crossing, np.nan)


def _rate_of_fall(spline: CubicSpline, log_time: Array) -> Array:
    """Return how much each curve's exponent falls per unit of ln t, around its own `log_time`."""
    early = np.clip(log_time - FALL_HALF_WIDTH, spline.x[0], spline.x[-1])
    late = np.clip(log_time + FALL_HALF_WIDTH, spline.x[0], spline.x[-1])
    return (_exponent_at(spline, early) - _exponent_at(spline, late)) / (late - early)


def _exponent_at(spline: CubicSpline, log_time: Array) -> Array:
    """Return each curve's slope at its own `log_time`.

    Calling the spline would evaluate every curve at every one of these times, which is too slow.
    """
    piece = (spline.x.searchsorted(log_time) - 1).clip(0, spline.x.size - 2)
    each_curve = np.arange(log_time.size)
    a, b, c = spline.derivative().c[:, piece, each_curve]
    distance = log_time - spline.x[piece]
    return np.asarray((a * distance + b) * distance + c)
