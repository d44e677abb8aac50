"""Runs that start from a user's pulse, which is given by samples."""

import numpy as np
import pytest
import xarray as xr
from helpers import PULSES, against_the_table, beyond, solved_sweep, stored_runs

import psep
from psep import theory

pytestmark = pytest.mark.filterwarnings("ignore:.*its ends are at:psep.AccuracyWarning")

X, DENSITY = np.loadtxt(PULSES / "lopsided.csv", delimiter=",", skiprows=1).T


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
@pytest.mark.parametrize("case", beyond("model == 'continuum' and pulse.notna()"), ids=str)
def test_the_continuum_against_an_independent_solver(case, tolerance):
    run, distance_in_errors = against_the_table(case, tolerance=tolerance)
    assert distance_in_errors <= 1
    assert (run.msd_error <= tolerance * run.msd).all()


@pytest.mark.parametrize(("phi", "beta"), [(0.5, 1), (0.3, 10)])
def test_eq_23_as_samples(phi, beta):
    radius = 50 ** (0.5 / beta)  # where the pulse has fallen to exp(-25) of its peak
    x = np.linspace(-radius, radius, 4001)
    times = [1e-3, 0.1, 1, 10, 1e3]
    sampled = psep.simulate(pulse=(x, theory.pulse(x, phi, beta)), times=times)
    formula = psep.simulate(phi=phi, beta=beta, tolerance=1e-5, times=times)
    assert (abs(sampled.msd - formula.msd) <= sampled.msd_error + formula.msd_error).all()


@pytest.mark.slow
def test_the_lattice_tends_to_the_continuum_for_two_bumps_and_a_jump():
    given = {"pulse": ([0, 0.4, 1, 1.2, 2], [0.3, 0.05, 0.1, 0.4, 0]), "times": [3]}
    coarse, middle, fine = (
        psep.simulate(model="lattice", spacing=d, **given).msd.item()
        for d in (1 / 400, 1 / 800, 1 / 1600)
    )
    limit = (8 * fine - 6 * middle + coarse) / 3  # free of the errors in d and in d²
    assert psep.simulate(**given).msd.item() == pytest.approx(limit, rel=1e-4)


def resolution(model, length_unit):
    """Return a model's own parameters, for lengths that are multiplied by `length_unit`."""
    if model == "continuum":
        return {}
    if model == "ftcs":
        return {"dx": 0.05 * length_unit, "dt": 2e-4}
    return {"spacing": 0.05 * length_unit}


@pytest.mark.parametrize("model", ["continuum", "ftcs", "lattice", "walkers"])
@pytest.mark.parametrize(("shift", "factor"), [(750, 1), (0, -1), (-3e-4, 1e-6), (1e9, 2e3)])
def test_shifting_mirroring_and_rescaling_change_nothing(model, shift, factor):
    unit = abs(factor)
    given = {"model": model, "times": [0.1, 2]}
    plain = psep.simulate(pulse=(X, DENSITY), **given, **resolution(model, 1))
    moved = psep.simulate(
        pulse=(shift + factor * X, 80 * DENSITY),
        max_density=80,
        speed=unit,
        **given,
        **resolution(model, unit),
    )
    is_random = model == "walkers"

    combined_error = np.hypot(plain.msd_error, moved.msd_error / unit**2)
    allowed = (4 if is_random else 1) * combined_error + 1e-9 * plain.msd
    assert (abs(moved.msd / unit**2 - plain.msd) <= allowed).all()

    mean_moved_back = (moved.mean_position - shift) / factor
    assert (abs(mean_moved_back - plain.mean_position) < (0.1 if is_random else 1e-6)).all()


@pytest.mark.slow
def test_the_mean_of_a_lopsided_pulse_drifts_as_on_a_fine_lattice():
    def drift(**given):
        run = psep.simulate(pulse=(X, DENSITY), times=[0, 1], **given)
        return run.mean_position.diff("time").item()

    coarse = drift(model="lattice", spacing=1 / 1600)
    fine = drift(model="lattice", spacing=1 / 3200)
    continuum = drift(tolerance=1e-5)
    assert continuum == pytest.approx(2 * fine - coarse, rel=0.01)
    assert continuum < -4e-4


def test_the_msd_is_the_change_in_the_variance():
    run = psep.simulate(pulse=(X, DENSITY), times=[0, 1], tolerance=1e-5)
    x = run.x.values
    weights = run.density.values
    mean = np.average(x, weights=weights, axis=1, keepdims=True)
    before, after = np.average((x - mean) ** 2, weights=weights, axis=1)
    assert after - before == pytest.approx(run.msd[1].item(), rel=1e-3)


def test_a_noisy_pulse_starts_at_the_velocity_of_eq_22():
    x = np.linspace(0, 400, 300)
    noise = 1 + 0.1 * np.random.default_rng(0).standard_normal(x.size)
    density = 0.35 * np.sin(np.pi * x / 400) ** 2 * noise
    table = psep.sweep(pulse=(x, density), speed=20, reversal_rate=0.1, t_end=0.01)

    fine_x = np.linspace(0, 400, 299 * 2000 + 1)  # these include every sample
    by_quadrature = theory.profile_velocity(fine_x, np.interp(fine_x, x, density), 20)
    assert table.ve_theory == pytest.approx(by_quadrature, rel=1e-8)
    assert abs(table.ve_measured - table.ve_theory) < table.ve_error < 1e-3 * table.ve_theory


def test_a_file_arrays_and_a_data_array_give_one_run_that_stores_the_pulse():
    given = {"phi": 0.3, "max_density": 2, "t_end": 1}
    from_file = psep.simulate(pulse=PULSES / "lopsided.csv", **given)
    assert from_file.msd.notnull().all()
    for pulse in ((list(X), DENSITY), xr.DataArray(DENSITY, {"position": X})):
        run = psep.simulate(pulse=pulse, **given)
        assert run.equals(from_file)
        assert run.pulse_digest == from_file.pulse_digest

    np.testing.assert_allclose(from_file.pulse_x, X)
    np.testing.assert_allclose(from_file.pulse_density, DENSITY / DENSITY.max() * 0.3 * 2)


def test_files_are_an_axis_and_only_their_numbers_identify_a_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "b.csv").write_text("0,0\n1,0.4\n2,0\n")
    (tmp_path / "a.csv").write_text("0,0\n1,0.2\n3,0\n")
    table = solved_sweep(pulse=["b.csv", "a.csv"], t_end=1)
    assert list(table.pulse) == ["b.csv", "a.csv"]
    assert table.msd.sel(pulse="a.csv", time=1) == psep.simulate(pulse="a.csv", t_end=1).msd[-1]
    assert (abs(table.ve_measured - table.ve_theory) < table.ve_error).all()

    # The numbers of b.csv, in another file and format, need no new run.
    before = stored_runs(tmp_path)
    (tmp_path / "c.txt").write_text("x;density\n2;0\n1;0,40\n0;0\n", "utf-16")
    assert list(solved_sweep(pulse=["c.txt", "a.csv"], t_end=1).pulse) == ["c.txt", "a.csv"]
    assert stored_runs(tmp_path) == before

    # New numbers under an old name do.
    (tmp_path / "a.csv").write_text("0,0\n1,0.3\n3,0\n")
    edited = solved_sweep(pulse=["b.csv", "a.csv"], t_end=1)
    assert len(stored_runs(tmp_path)) == 3
    np.testing.assert_array_equal(edited.ve_measured < table.ve_measured, [False, True])
