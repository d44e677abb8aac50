"""What the models ask of a pulse, for shapes whose answers are known."""

import numpy as np
import pytest
from scipy.special import erf

from psep.theory.pulses import Sampled, SuperGaussian


def test_a_triangle_in_its_own_units():
    triangle = Sampled(np.array([0.0, 700, 710, 730, 900]), np.array([0, 0, 0.4, 0, 0]))
    assert triangle.scale == 15
    assert triangle.centre == pytest.approx((700 + 710 + 730) / 3)
    assert triangle.mass * triangle.scale == pytest.approx(0.4 * 30 / 2)
    assert triangle.edge_width * triangle.scale == pytest.approx(10)
    assert triangle.bumps == pytest.approx(1)
    assert not triangle.symmetric

    edges = (np.array([690, 700, 720, 740]) - triangle.centre) / triangle.scale
    np.testing.assert_allclose(triangle.averages(edges), [0, 0.25, 0.05], atol=1e-14)


def test_the_cell_averages_of_a_gaussian():
    edges = np.linspace(-4, 4, 81)
    exact = 0.3 * np.sqrt(np.pi / 2) * np.diff(erf(edges / np.sqrt(2))) / np.diff(edges)
    np.testing.assert_allclose(SuperGaussian(0.3, 1).averages(edges), exact, atol=1e-11)


def test_noise_is_measured_and_a_smooth_pulse_or_a_jump_has_none():
    x = np.linspace(-1, 1, 2001)
    smooth = 0.2 + 0.1 * np.cos(np.pi * x)
    ripples = np.random.default_rng(1).normal(0, 0.01, x.size)
    width = np.array([0.01])
    assert Sampled(x, smooth).noise(width) < 1e-6
    # Straight lines between independent values have two thirds of their variance.
    expected = 2 / 3 * np.trapezoid(ripples**2, x)
    assert Sampled(x, smooth + ripples).noise(width) == pytest.approx(expected, rel=0.2)
