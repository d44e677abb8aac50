import numpy as np
import pytest
from helpers import reference

import psep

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
