"""From the noisy first profile to the pulse that the solver starts from.

The solver starts from a smoothed copy of the first profile, with its empty tails set to zero.
Noise left in the tails would put mass far from the centre, and noise left in the pulse would make
the model rough in its parameters. Smoothing does not bias the fit, because `linear_errors` adds
back, to first order, whatever it removed.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import label, uniform_filter1d

from psep.fitting.noise import noise_from_differences
from psep.fitting.observations import Observations, fill_missing
from psep.theory.arrays import Array

# A value is part of the pulse if it is this many standard deviations above zero.
SIGNIFICANCE = 4.0
# The pulse is widened on each side by this share of its length, to take in tails below the noise.
TAIL_SHARE = 0.2


class Peak(NamedTuple):
    """The height of the first profile without its noise."""

    height: float
    standard_error: float


class Pulse(NamedTuple):
    """What is known of the density at the first time. Each array has the shape (bins,)."""

    support: slice  # the bins outside which the pulse is zero
    smooth: Array  # what the solver starts from
    measured: Array  # the first profile, with its missing values interpolated
    variance: Array  # of `measured`
    peak: Peak


def pulse_of(data: Observations, noise_variance: Array | None = None) -> Pulse:
    """Find the pulse in the first profile. Without `noise_variance`, the noise is taken as even."""
    measured = fill_missing(data.first, data.centres)
    even_noise = noise_from_differences(data.first)
    if noise_variance is None:
        noise_variance = np.full(measured.size, even_noise**2)

    support = _support(measured, even_noise)
    variance = noise_variance + _variance_of_interpolation(data, measured)
    peak = _peak(data.centres[support], measured[support], variance[support])
    smooth = np.zeros(measured.size)
    smooth[support] = _smooth(measured[support]).clip(0, peak.height)
    return Pulse(support, smooth, measured, variance, peak)


def _support(profile: Array, noise: float) -> slice:
    """Return the bins from the first significant value to the last, with a margin for the tails."""
    is_significant = profile >= profile.max() / 2
    # Means over 1% and 5% of the field of view show low shoulders that single values hide.
    for share in (0.01, 0.05):
        count = max(1, round(share * profile.size))
        is_significant |= uniform_filter1d(profile, count) > SIGNIFICANCE * noise / np.sqrt(count)
    first, last = np.flatnonzero(is_significant)[[0, -1]]
    margin = 2 + round(TAIL_SHARE * (last - first))
    return slice(max(first - margin, 0), min(last + margin + 1, profile.size))


def _smooth(values: Array) -> Array:
    """Damp short waves as much as generalised cross-validation advises.

    This is a smoothing spline, applied as a filter to the cosine transform. A smooth pulse loses
    most of its noise, and one with sharp edges is left almost as it is.
    """
    amplitudes = dct(values, norm="ortho")
    wave_numbers = np.arange(values.size)
    cutoffs = np.geomspace(2, 2 * values.size, 40)[:, np.newaxis]
    kept = 1 / (1 + (wave_numbers / cutoffs) ** 6)  # one filter in each row
    removed = 1 - kept
    scores = ((removed * amplitudes) ** 2).sum(axis=1) / removed.sum(axis=1) ** 2
    return np.asarray(idct(kept[scores.argmin()] * amplitudes, norm="ortho"))


def _variance_of_interpolation(data: Observations, filled: Array) -> Array:
    """Estimate how far off the interpolated values are, from how the profile bends at each gap."""
    x = data.centres
    bends = abs(np.diff(np.diff(filled) / np.diff(x), prepend=0, append=0))
    variance = np.zeros(filled.size)
    gap_numbers, gap_count = label(np.isnan(data.first))
    for number in range(1, gap_count + 1):
        gap = np.flatnonzero(gap_numbers == number)
        before = max(gap[0] - 1, 0)
        after = min(gap[-1] + 1, filled.size - 1)
        error = (bends[before] + bends[after]) * (x[after] - x[before]) / 4
        # The errors within a gap have one sign, so they add up instead of averaging out.
        variance[gap] = gap.size * error**2
    return variance


def _peak(x: Array, values: Array, variance: Array) -> Peak:
    """Return the top of the widest parabola that fits the highest part of the profile.

    The largest value itself would be too high, by about two standard deviations of the noise.
    """
    top = values.argmax()
    peak = Peak(float(values[top]), float(np.sqrt(variance[top])))
    for count in np.unique(np.geomspace(5, max(values.size, 5), 16).astype(int)):
        if count > values.size:
            break
        start = np.convolve(values, np.ones(count), mode="valid").argmax()
        window = slice(start, start + count)
        candidate, chi_square = _top_of_parabola(x[window], values[window], variance[window])
        freedom = count - 3
        fits = chi_square < freedom + 2.5 * np.sqrt(2 * freedom)
        is_far_lower = candidate.height < peak.height - SIGNIFICANCE * peak.standard_error
        if fits and not is_far_lower:
            peak = candidate
    return peak


def _top_of_parabola(x: Array, values: Array, variance: Array) -> tuple[Peak, float]:
    """Fit a parabola, and return its highest value in the middle half of `x`, and its χ²."""
    from_middle = (x - x.mean()) / np.ptp(x)
    coefficients, covariance = np.polyfit(from_middle, values, 2, w=variance**-0.5, cov="unscaled")
    powers = np.vander(from_middle, 3)
    parabola = powers @ coefficients
    top = np.where(
        abs(from_middle) <= max(0.25, abs(from_middle).min()), parabola, -np.inf
    ).argmax()
    standard_error = np.sqrt(powers[top] @ covariance @ powers[top])
    chi_square = np.sum((values - parabola) ** 2 / variance)
    return Peak(float(parabola[top]), float(standard_error)), float(chi_square)
