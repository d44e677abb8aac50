"""From the noisy first profile to the pulse that the solver starts from.

The solver starts from a smoothed copy of the first profile, with its empty tails set to zero.
Noise left in the tails would put mass far from the centre, and noise left in the pulse would make
the model rough in its parameters. Smoothing does not bias the fit, because `linear_errors` adds
back, to first order, whatever it removed.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct
from scipy.interpolate import PPoly
from scipy.ndimage import label, uniform_filter1d
from scipy.special import softmax

from psep.fitting.noise import noise_from_differences
from psep.fitting.observations import Observations, fill_missing
from psep.fitting.rebinning import parabolic_shape
from psep.theory.arrays import Array

# A value is part of the pulse if it is this many standard deviations above zero.
SIGNIFICANCE = 4.0
# The pulse is widened on each side by this share of its length, to take in tails below the noise.
TAIL_SHARE = 0.2
# How strongly smoothing is favoured. Mallows' Cp has 2, but noise that is left in biases the fit,
# whereas what smoothing takes from the pulse is added back.
NOISE_PENALTY = 5.0
# The peak is read from this share of the widest window that a parabola fits. Over the whole window
# a Gaussian's top would come out too low by about two standard errors.
PEAK_WINDOW_SHARE = 0.7
# The peak's standard error is raised by this factor, since no top is exactly a parabola.
PEAK_ERROR_FACTOR = 1.5
# Where the pulse bends sharply, a bin hides where its mass lies. That counts as an error in the
# bin's value, of this share of the second difference. It was set on edges about one bin wide.
HIDDEN_SHAPE_ERROR = 0.025


class Peak(NamedTuple):
    """The height of the first profile without its noise."""

    height: float
    standard_error: float


class Pulse(NamedTuple):
    """What is known of the density at the first time. Each array has the shape (bins,)."""

    support: slice  # the bins outside which the pulse is zero
    smooth: Array  # the first profile without its noise
    shape: PPoly  # a density with the averages `smooth`, from which the solver starts
    measured: Array  # the first profile, with its missing values interpolated
    variance: Array  # of `measured`
    peak: Peak


def pulse_of(
    data: Observations, noise_variance: Array | None = None, known_noise: Array | float = 0.0
) -> Pulse:
    """Find the pulse in the first profile.

    Without `noise_variance`, the noise is taken as even. `known_noise` is the part of the first
    profile's noise that the later profiles have revealed. If it stayed in the smooth pulse, the
    model's derivatives would be correlated with the residuals, and that biases a fit.
    """
    measured = fill_missing(data.first, data.centres)
    even_noise = noise_from_differences(data.first)
    if noise_variance is None:
        noise_variance = np.full(measured.size, even_noise**2)

    support = _support(measured, even_noise)
    variance = noise_variance + _variance_of_interpolation(data, measured)
    peak = _peak(data.centres[support], measured[support], variance[support])
    smooth = np.zeros(measured.size)
    cleaner = measured - known_noise
    smooth[support] = _smooth(cleaner[support], variance[support]).clip(0, peak.height)
    variance += (HIDDEN_SHAPE_ERROR * np.diff(smooth, n=2, prepend=0, append=0)) ** 2
    return Pulse(support, smooth, parabolic_shape(smooth, data.edges), measured, variance, peak)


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


def _smooth(values: Array, variance: Array) -> Array:
    """Remove the noise, and keep sharp edges.

    The values are passed through low-pass filters of many strengths. Each place takes a blend of
    those that do best around it, by a score like Mallows' Cp: the misfit, plus a penalty for the
    share of the noise that the filter lets through.
    """
    wave_numbers = np.arange(values.size)
    cutoffs = np.geomspace(2, 4 * values.size, 30)[:, np.newaxis]
    kept = 1 / (1 + (wave_numbers / cutoffs) ** 6)  # one filter in each row
    filtered = idct(kept * dct(values, norm="ortho"), norm="ortho")

    scores = (filtered - values) ** 2 / variance + NOISE_PENALTY * kept.mean(axis=1, keepdims=True)
    neighbours = max(7, values.size // 10)
    local_scores = neighbours * uniform_filter1d(scores, neighbours, axis=1)
    weights = softmax(-local_scores / 4, axis=0)
    return np.asarray(np.sum(weights * filtered, axis=0))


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
    """Return the top of a parabola that is fitted to the highest part of the profile.

    The largest value itself would be too high, by about two standard deviations of the noise.
    """

    def fit_highest(count: int) -> tuple[Peak, float]:
        start = np.convolve(values, np.ones(count), mode="valid").argmax()
        window = slice(start, start + count)
        return _top_of_parabola(x[window], values[window], variance[window])

    widest = 3
    peak, _ = fit_highest(widest)
    for count in np.unique(np.geomspace(3, values.size, 20).astype(int))[1:]:
        candidate, chi_square = fit_highest(count)
        freedom = count - 3
        fits = chi_square < freedom + 2.5 * np.sqrt(2 * freedom)
        is_far_lower = candidate.height < peak.height - SIGNIFICANCE * peak.standard_error
        if fits and not is_far_lower:
            widest = count
            peak = candidate

    peak, _ = fit_highest(max(round(PEAK_WINDOW_SHARE * widest), 3))
    return Peak(peak.height, PEAK_ERROR_FACTOR * peak.standard_error)


def _top_of_parabola(x: Array, values: Array, variance: Array) -> tuple[Peak, float]:
    """Fit a parabola, and return its highest value in the middle half of `x`, and its χ²."""
    from_middle = (x - x.mean()) / np.ptp(x)
    coefficients, covariance = np.polyfit(from_middle, values, 2, w=variance**-0.5, cov="unscaled")
    chi_square = np.sum((values - np.polyval(coefficients, from_middle)) ** 2 / variance)
    powers = np.vander(np.linspace(-0.25, 0.25, 51), 3)
    # The values are averages, and the average of x² over a bin is above its central value.
    bin_width = 1 / (x.size - 1)
    powers[:, 0] -= bin_width**2 / 12
    at_top = powers[np.argmax(powers @ coefficients)]
    standard_error = np.sqrt(at_top @ covariance @ at_top)
    return Peak(float(at_top @ coefficients), float(standard_error)), float(chi_square)
