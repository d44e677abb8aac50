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


@pytest.mark.parametrize("given", [(1.2, 1), (np.nan, 1), (0.3, 0), (0.3, 1, -1), ("much", 1)])
def test_effective_velocity_refuses_bad_input(given):
    with pytest.raises(psep.ParameterError, match="must be a number"):
        psep.effective_velocity(*given)


@pytest.mark.parametrize(("excess", "grows"), [(-0.01, False), (0.01, True)])
def test_a_long_ripple_on_the_lattice_grows_only_above_the_unstable_density(excess, grows):
    q, sites = 0.1, 400
    ripple = 1e-6 * np.cos(2 * np.pi * np.arange(sites) / sites)
    right = left = (theory.unstable_density(0.1, speed=2, reversal_rate=2) + excess + ripple) / 2
    for _ in range(20_000):  # eqs. 6-7 on a ring, in tenths of a hop
        room = 1 - right - left
        ahead, behind = np.roll(room, -1), np.roll(room, 1)
        to_right, to_left = (1 - q) * right + q * left, (1 - q) * left + q * right
        right, left = (
            right + (room * np.roll(to_right, 1) - right * ((1 - q) * ahead + q * behind)) / 10,
            left + (room * np.roll(to_left, -1) - left * ((1 - q) * behind + q * ahead)) / 10,
        )
    assert (np.ptp(right + left) > np.ptp(ripple)) == grows
