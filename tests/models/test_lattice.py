"""The mean field on a lattice, against exact results and other integrators."""

import numpy as np
import pytest
from helpers import reference
from scipy.integrate import solve_ivp

import psep
from psep import theory

ROWS = reference("lattice").query("model == 'lattice'")


def lattice(**given):
    return psep.simulate(**{"model": "lattice", "phi": 0.3, "beta": 10, "spacing": 0.05} | given)


@pytest.mark.parametrize(
    "case", list(ROWS.groupby(["update", "phi"])), ids=lambda case: str(case[0])
)
def test_against_an_independent_solver(case):
    (update, phi), rows = case
    run = lattice(update=update, phi=phi, times=rows.time)
    np.testing.assert_allclose(run.msd, rows.msd, rtol=1e-7)  # the table has eight digits
    np.testing.assert_allclose(run.mass, run.mass[0].item(), rtol=1e-13, equal_nan=False)


@pytest.mark.parametrize("rate", [0.5, 10, 40])
def test_without_exclusion_the_map_is_the_persistent_walk(rate):
    n, d, v = np.array([1, 2, 7, 100, 5000]), 0.05, 2
    c = 1 - 2 * rate * d / v
    run = lattice(
        update="synchronous", exclusion=False, speed=v, reversal_rate=rate, times=n * d / v
    )
    exact = d**2 * (n * (1 + c) / (1 - c) - 2 * c * (1 - c**n) / (1 - c) ** 2)
    np.testing.assert_allclose(run.msd, exact, rtol=1e-10, atol=1e-13)


def test_the_continuous_error_covers_the_exact_free_walk():
    n, q = np.array([0.01, 0.7, 5, 300, 5000]), 0.05
    run = lattice(exclusion=False, times=n * 0.05)
    # The synchronous formula, averaged over a Poisson number of hops.
    exact = 0.05**2 * (n * (1 - q) / q + (1 - 2 * q) * np.expm1(-2 * q * n) / (2 * q**2))
    assert (abs(run.msd - exact) <= run.msd_error).all()
    assert (run.msd_error < 1e-7 * run.msd).all()


@pytest.mark.parametrize("update", ["synchronous", "continuous"])
def test_exclusion_cancels_for_the_plain_walk(update):
    run = lattice(update=update, phi=1, reversal_rate=10, times=[0.05, 1, 30])
    np.testing.assert_allclose(run.msd, run.time * 0.05, rtol=1e-11)


def test_between_two_steps_the_map_is_interpolated():
    msd = lattice(update="synchronous", times=[0.5, 0.51, 0.55]).msd.values
    assert msd[1] == pytest.approx(0.8 * msd[0] + 0.2 * msd[2], rel=1e-12)


def test_an_overfilled_site_ends_the_run():
    with pytest.warns(psep.AccuracyWarning, match="overfilled"):
        run = lattice(update="synchronous", phi=0.9, times=[1, 5, 1000])
    assert run.valid_until == 1
    np.testing.assert_array_equal(run.msd.isnull(), [False, True, True])


@pytest.mark.slow
def test_a_jam_stays_physical_in_continuous_time():
    run = lattice(phi=1, spacing=0.02, times=[1, 30, 60])
    assert 0.999 < run.density.values.max() <= 1 + 1e-9


def by_scipy(phi, d, time, half_width):
    """Solve eqs. 6-7 at v = r = 1 and β = 10 with LSODA. Return the sites, P and the MSD."""
    x = np.arange(d / 2 - half_width, half_width, d)
    start = theory.pulse(x, phi, 10)
    p, q = 1 - d, d

    def change(_, unknowns):
        """The unknowns are a and b of each site in turn, so that the Jacobian is banded."""
        a, b = np.pad(unknowns.reshape(-1, 2).T, [(0, 0), (1, 1)])
        e = 1 - a - b
        da = (p * a + q * b)[:-2] * e[1:-1] - a[1:-1] * (p * e[2:] + q * e[:-2])
        db = (p * b + q * a)[2:] * e[1:-1] - b[1:-1] * (p * e[:-2] + q * e[2:])
        return np.column_stack([da, db]).ravel() / d

    options = {"rtol": 1e-12, "atol": 1e-16, "lband": 3, "uband": 3}
    solution = solve_ivp(change, (0, time), np.repeat(start / 2, 2), "LSODA", [time], **options)
    end = solution.y.reshape(-1, 2).sum(axis=1)
    return x, end, (end - start) @ x**2 / start.sum()


@pytest.mark.parametrize(
    ("time", "half_width"),
    [
        pytest.param(2, 10, id="explicit steps"),
        pytest.param(300, 140, id="implicit steps", marks=pytest.mark.slow),
    ],
)
def test_the_errors_cover_another_integrator(time, half_width):
    x, density, msd = by_scipy(0.7, 0.1, time, half_width)
    run = lattice(phi=0.7, spacing=0.1, times=[time], positions=x).isel(time=0)
    assert abs(run.msd - msd) < run.msd_error + 1e-10 * run.msd
    assert run.msd_error < 1e-7 * run.msd
    assert (abs(run.profile - density) < run.profile_error).all()
    assert run.profile_error.sum() < 1e-6 * run.profile.sum()


@pytest.mark.thorough
def test_where_rounding_seeds_a_jam_it_warns_and_the_errors_cover_another_integrator():
    x, density, msd = by_scipy(0.6, 0.005, 5, 7)
    with pytest.warns(psep.AccuracyWarning, match="Rounding seeds a jam: from t = 5"):
        run = lattice(phi=0.6, spacing=0.005, times=[0.1, 5], positions=x)
    early, late = run.sel(time=0.1), run.sel(time=5)
    assert 1e-4 < abs(late.msd - msd) < late.msd_error
    assert 1e-4 < abs(late.profile.values - density).sum() < late.profile_error.sum()
    assert early.msd_error < 1e-7 * early.msd


def test_early_times_neither_raise_the_error_nor_the_warning():
    run = psep.simulate(model="lattice", phi=0.7, beta=10, spacing=0.1, times=[0, 1e-8, 1e-4, 5])
    assert run.msd_error[-1] < 1e-7 * run.msd[-1]
