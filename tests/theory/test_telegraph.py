"""The exact results without exclusion, against a Fourier series and high-precision arithmetic."""

import numpy as np
import pytest

from psep import theory
from psep.theory.pulses import Sampled, SuperGaussian


def fourier_profile(edges, time, transform, speed, rate, period, modes):
    """Return bin averages from the damped oscillation of each Fourier mode of a symmetric pulse."""
    k = 2 * np.pi / period * np.arange(1, modes)
    root = np.sqrt(rate**2 - (speed * k) ** 2 + 0j)
    slow = (1 + rate / root) * np.exp((root - rate) * time)
    fast = (1 - rate / root) * np.exp((-root - rate) * time)
    amplitudes = transform(k) * (slow + fast).real / 2
    mass = transform(0.0) * edges + 2 * np.sin(np.outer(edges, k)) @ (amplitudes / k)
    return np.diff(mass) / np.diff(edges) / period


@pytest.mark.parametrize(("time", "rate"), [(0, 1), (1e-3, 1), (2, 0), (2, 0.7), (8, 3), (4e3, 50)])
def test_a_gaussian_against_its_fourier_series(time, rate):
    def transform(k):
        return 0.3 * np.sqrt(2 * np.pi) * np.exp(-(k**2) / 2)

    edges = np.array([-60, -20, -7, -3, -0.4, 0.1, 0.5, 1, 2, 4, 9, 30])
    expected = fourier_profile(edges, time, transform, 1.5, rate, period=400, modes=700)
    profile = theory.telegraph_profile(edges, time, SuperGaussian(0.3, 1), 1.5, rate)
    np.testing.assert_allclose(profile, expected, rtol=0, atol=1e-10)


def test_a_triangle_in_other_units_against_its_fourier_series():
    def transform(k):
        return 7 * 50 * np.sinc(25 * k / np.pi) ** 2

    edges = np.linspace(-200, 200, 14)
    triangle = Sampled(np.array([700.0, 750, 800]), np.array([0.0, 7, 0]))
    profiles = theory.telegraph_profile(750 + edges, [3, 12], triangle, 12, 0.1)
    for time, profile in zip([3, 12], profiles, strict=True):
        expected = fourier_profile(edges, time, transform, 12, 0.1, period=500, modes=20_000)
        np.testing.assert_allclose(profile, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("beta", [0.5, 10, 1e4, np.inf])
def test_the_mass_is_conserved(beta):
    edges = np.array([-70, -1, 0.3, 1.2, 70])
    profiles = theory.telegraph_profile(edges, [0, 0.5, 20], SuperGaussian(0.3, beta))
    np.testing.assert_allclose(profiles @ np.diff(edges), theory.pulse_mass(0.3, beta), rtol=1e-10)
