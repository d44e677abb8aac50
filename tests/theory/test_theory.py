"""The closed forms, against quadrature, high-precision arithmetic and the lattice's own rule."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma

import psep
from psep import theory


@pytest.mark.parametrize("rt", [1e-12, 1e-6, 0.01, 0.2499, 0.2501, 3, 1e6])
def test_dilute_msd_against_60_digits(rt):
    with localcontext(prec=60):
        z = 2 * Decimal(rt)
        exact = float(2 * (z - 1 + (-z).exp()) / z**2)
    assert theory.dilute_msd(2.0, 3.0, rt / 2) == pytest.approx(36 * exact, rel=1e-14)


def test_dilute_msd_without_reversals_is_ballistic():
    np.testing.assert_allclose(theory.dilute_msd([0, 2, 1e6], 3, 0), [0, 36, 9e12], rtol=1e-15)


@pytest.mark.parametrize("beta", [0.5, 1, 2.5, 10])
def test_eq_24_against_eq_22_as_printed(beta):
    phi = 0.8

    def integrand(x):
        rho = phi * np.exp(-(x ** (2 * beta)) / 2)
        return rho * (1 - rho) ** 2 + x * rho * (1 - rho) * beta * x ** (2 * beta - 1) * rho

    def integral(function):
        return quad(function, 0, 80, points=[1, 2, 4, 8], epsabs=1e-13, epsrel=1e-13)[0]

    mass = integral(lambda x: theory.pulse(x, phi, beta))
    exact = np.sqrt(integral(integrand) / mass)
    assert theory.pulse_mass(phi, beta) == pytest.approx(2 * mass, rel=1e-9)
    assert psep.effective_velocity(phi, beta, speed=2) == pytest.approx(2 * exact, rel=1e-9)


def test_eq_22_for_another_profile():
    x = np.linspace(-1, 1, 20001)
    phi = 0.6  # for a triangle, eq. 22 as printed integrates to 1 - φ + φ²/3
    velocity = theory.profile_velocity(x, phi * (1 - abs(x)))
    assert velocity**2 == pytest.approx(1 - phi + phi**2 / 3, rel=1e-7)


def test_sharp_pulses_tend_to_the_step():
    betas = np.array([1e3, 1e15, 1e300, np.inf])
    np.testing.assert_allclose(psep.effective_velocity(0.5, betas[1:]) ** 2, 5 / 12)
    assert psep.effective_velocity([[0.1], [0.5]], betas).shape == (2, 4)
    for beta in betas:
        np.testing.assert_array_equal(theory.pulse([-2, -0.5, 0, 1.5], 0.3, beta), [0, 0.3, 0.3, 0])
    assert theory.pulse_mass(0.3, np.inf) == 0.6 * gamma(1)


@pytest.mark.slow
@pytest.mark.parametrize(("excess", "grows"), [(-0.01, False), (0.01, True)])
def test_a_long_ripple_on_the_lattice_grows_only_above_the_unstable_density(excess, grows):
    q = 0.1
    p = 1 - q
    sites = 400
    ripple = 1e-6 * np.cos(2 * np.pi * np.arange(sites) / sites)
    right = left = (theory.unstable_density(0.1, speed=2, reversal_rate=2) + excess + ripple) / 2
    site_on_right = np.roll(np.arange(sites), -1)
    site_on_left = np.roll(np.arange(sites), 1)
    for _ in range(20_000):  # eqs. 6-7 on a ring, in tenths of a hop
        room = 1 - right - left
        room_on_right = room[site_on_right]
        room_on_left = room[site_on_left]
        right_gain = room * (p * right + q * left)[site_on_left]
        left_gain = room * (p * left + q * right)[site_on_right]
        right = right + (right_gain - right * (p * room_on_right + q * room_on_left)) / 10
        left = left + (left_gain - left * (p * room_on_left + q * room_on_right)) / 10
    growth = np.ptp(right + left) / np.ptp(ripple)
    assert growth > 1 if grows else growth < 1
