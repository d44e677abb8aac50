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
    np.testing.assert_allclose(run.mass, run.mass[0].item(), rtol=1e-13)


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


def test_a_jam_stays_physical_in_continuous_time():
    run = lattice(phi=1, spacing=0.02, times=[1, 30, 60])
    assert 0.999 < run.density.max() <= 1 + 1e-9


def by_scipy(phi, d, time, half_width):
    """The MSD from eqs. 6-7 at v = r = 1 and β = 10, by another integrator."""
    x = np.arange(d / 2 - half_width, half_width, d)
    start = np.repeat(theory.pulse(x, phi, 10) / 2, 2)

    def change(_, u):
        a, b = np.pad(u.reshape(-1, 2).T, [(0, 0), (1, 1)])
        e, p, q = 1 - a - b, 1 - d, d
        da = (p * a + q * b)[:-2] * e[1:-1] - a[1:-1] * (p * e[2:] + q * e[:-2])
        db = (p * b + q * a)[2:] * e[1:-1] - b[1:-1] * (p * e[:-2] + q * e[2:])
        return np.column_stack([da, db]).ravel() / d

    options = {"rtol": 1e-12, "atol": 1e-16, "lband": 3, "uband": 3}
    end = solve_ivp(change, (0, time), start, "LSODA", [time], **options).y[:, 0]
    return (end - start) @ np.repeat(x**2, 2) / start.sum()


def test_long_leaps_agree_with_another_integrator():
    run = lattice(phi=0.7, spacing=0.1, times=[300])
    assert abs(run.msd - by_scipy(0.7, 0.1, 300, 140)) < run.msd_error + 1e-10 * run.msd
    assert run.msd_error < 1e-7 * run.msd


def test_where_rounding_seeds_a_jam_it_warns_and_the_error_covers_another_integrator():
    with pytest.warns(psep.AccuracyWarning, match="Rounding seeds a jam: from t = 5"):
        run = lattice(phi=0.6, spacing=0.005, times=[0.1, 5])
    assert 1e-4 < abs(run.msd[1] - by_scipy(0.6, 0.005, 5, 7)) < run.msd_error[1]
    assert run.msd_error[0] < 1e-7 * run.msd[0]


def test_early_times_neither_raise_the_error_nor_the_warning():
    run = psep.simulate(model="lattice", phi=0.7, beta=10, spacing=0.1, times=[0, 1e-8, 1e-4, 5])
    assert run.msd_error[-1] < 1e-7 * run.msd[-1]
