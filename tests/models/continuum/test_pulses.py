"""Every model from a sampled pulse."""

import numpy as np
import pytest
import xarray as xr
from helpers import PULSES, against_the_table, beyond, solved_sweep, stored_runs

import psep
from psep import theory

pytestmark = pytest.mark.filterwarnings("ignore:.*its ends are at:psep.AccuracyWarning")

X, DENSITY = np.loadtxt(PULSES / "lopsided.csv", delimiter=",", skiprows=1).T
OWN = {
    "continuum": {},
    "ftcs": {"dx": 0.05, "dt": 2e-4},
    "lattice": {"spacing": 0.05},
    "walkers": {"spacing": 0.05},
}


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
@pytest.mark.parametrize("case", beyond("model == 'continuum' and pulse.notna()"), ids=str)
def test_the_continuum_against_an_independent_solver(case, tolerance):
    run, distance = against_the_table(case, tolerance=tolerance)
    assert distance <= 1
    assert (run.msd_error <= tolerance * run.msd).all()


@pytest.mark.parametrize(("phi", "beta"), [(0.5, 1), (0.3, 10)])
def test_eq_23_as_samples(phi, beta):
    x = np.linspace(-1, 1, 4001) * 50 ** (0.5 / beta)
    given = {"times": [1e-3, 0.1, 1, 10, 1e3]}
    sampled = psep.simulate(pulse=(x, theory.pulse(x, phi, beta)), **given)
    exact = psep.simulate(phi=phi, beta=beta, tolerance=1e-5, **given)
    assert (abs(sampled.msd - exact.msd) <= sampled.msd_error + exact.msd_error).all()


def test_the_lattice_tends_to_the_continuum_for_two_bumps_and_a_jump():
    given = {"pulse": ([0, 0.4, 1, 1.2, 2], [0.3, 0.05, 0.1, 0.4, 0]), "times": [3]}
    coarse, middle, fine = (
        psep.simulate(model="lattice", spacing=d, **given).msd.item()
        for d in (1 / 400, 1 / 800, 1 / 1600)
    )
    limit = (8 * fine - 6 * middle + coarse) / 3
    assert psep.simulate(**given).msd.item() == pytest.approx(limit, rel=1e-4)


@pytest.mark.parametrize("model", OWN)
@pytest.mark.parametrize(("shift", "factor"), [(750, 1), (0, -1), (-3e-4, 1e-6), (1e9, 2e3)])
def test_shifting_mirroring_and_rescaling_change_nothing(model, shift, factor):
    unit = abs(factor)
    scaled = {key: value * (1 if key == "dt" else unit) for key, value in OWN[model].items()}
    given = {"model": model, "times": [0.1, 2]}
    one = psep.simulate(pulse=(X, DENSITY), **given, **OWN[model])
    other = psep.simulate(
        pulse=(shift + factor * X, 80 * DENSITY), max_density=80, speed=unit, **given, **scaled
    )
    allowed = np.hypot(one.msd_error, other.msd_error / unit**2) * (4 if model == "walkers" else 1)
    assert (abs(other.msd / unit**2 - one.msd) <= allowed + 1e-9 * one.msd).all()
    drift = (other.mean_position - shift) / factor - one.mean_position
    assert abs(drift).max() < (0.1 if model == "walkers" else 1e-6)


def test_the_msd_is_the_change_in_the_variance_and_the_mean_drifts():
    run = psep.simulate(pulse=(X, DENSITY), times=[0, 1], tolerance=1e-5)
    lattices = (
        psep.simulate(model="lattice", pulse=(X, DENSITY), times=[0, 1], spacing=d)
        for d in (1 / 1600, 1 / 3200)
    )
    drift, coarse, fine = (each.mean_position.diff("time").item() for each in (run, *lattices))
    assert drift == pytest.approx(2 * fine - coarse, rel=0.01)
    assert drift < -4e-4
    weights = run.density / run.density.sum("cell")
    variance = (weights * run.x**2).sum("cell") - (weights * run.x).sum("cell") ** 2
    assert variance.diff("snapshot").item() == pytest.approx(run.msd[1].item(), rel=1e-3)


def test_a_noisy_pulse_starts_at_the_velocity_of_eq_22():
    x = np.linspace(0, 400, 300)
    noise = 1 + 0.1 * np.random.default_rng(0).standard_normal(x.size)
    density = 0.35 * np.sin(np.pi * x / 400) ** 2 * noise
    table = psep.sweep(pulse=(x, density), speed=20, reversal_rate=0.1, t_end=0.01)
    fine = np.linspace(0, 400, 299 * 2000 + 1)
    by_quadrature = theory.profile_velocity(fine, np.interp(fine, x, density), 20)
    assert table.ve_theory == pytest.approx(by_quadrature, rel=1e-8)
    assert abs(table.ve_measured - table.ve_theory) < table.ve_error < 1e-3 * table.ve_theory


def test_colliding_bumps_end_the_valid_range_with_the_reason():
    given = {"pulse": PULSES / "twin.csv", "times": [0.1, 2, 6], "tolerance": 1e-3}
    with pytest.warns(psep.AccuracyWarning, match="ill-posed on the way"):
        run = psep.simulate(**given, reversal_rate=0)
    np.testing.assert_array_equal(run.msd.isnull(), [False, True, True])
    assert psep.simulate(**given, reversal_rate=0, phi=0.45).valid_until == 6
    assert psep.simulate(**given, reversal_rate=0.1).valid_until == 6


def test_a_file_arrays_and_a_data_array_give_one_run_that_stores_the_pulse():
    forms = PULSES / "lopsided.csv", (list(X), DENSITY), xr.DataArray(DENSITY, {"position": X})
    first, *others = (psep.simulate(pulse=each, phi=0.3, max_density=2, t_end=1) for each in forms)
    assert all(first.equals(other) and first.pulse_digest == other.pulse_digest for other in others)
    np.testing.assert_allclose([first.pulse_x, first.pulse_density], [X, DENSITY * 0.6 / 0.45])


def test_files_are_an_axis_and_only_their_numbers_identify_a_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "b.csv").write_text("0,0\n1,0.4\n2,0\n")
    (tmp_path / "a.csv").write_text("0,0\n1,0.2\n3,0\n")
    table = solved_sweep(pulse=["b.csv", "a.csv"], t_end=1)
    assert list(table.pulse) == ["b.csv", "a.csv"]
    assert table.msd.sel(pulse="a.csv", time=1) == psep.simulate(pulse="a.csv", t_end=1).msd[-1]
    assert (abs(table.ve_measured - table.ve_theory) < table.ve_error).all()

    before = stored_runs(tmp_path)
    (tmp_path / "c.txt").write_text("x;density\n2;0\n1;0,40\n0;0\n", "utf-16")
    assert list(solved_sweep(pulse=["c.txt", "a.csv"], t_end=1).pulse) == ["c.txt", "a.csv"]
    assert stored_runs(tmp_path) == before

    (tmp_path / "a.csv").write_text("0,0\n1,0.3\n3,0\n")
    edited = solved_sweep(pulse=["b.csv", "a.csv"], t_end=1)
    assert len(stored_runs(tmp_path)) == 3
    np.testing.assert_array_equal(edited.ve_measured < table.ve_measured, [False, True])
