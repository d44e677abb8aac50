"""What `psep.fit` returns for good data."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import psep
from psep.cli import main

TRUTH = {"speed": 1, "reversal_rate": 0.5, "diffusion_coefficient": 1, "max_density": 1, "phi": 0.3}


def holds(found, name, truth):
    return bool(found[f"{name}_low"] <= truth <= found[f"{name}_high"])


def test_a_fit_finds_the_values_that_made_its_data(profiles):
    found = psep.fit(profiles)
    for name, truth in TRUTH.items():
        assert 0.8 * truth < found[f"{name}_low"] < truth < found[f"{name}_high"] < 1.2 * truth
    assert found.profile.equals(profiles)
    assert found.residual.std() == pytest.approx(0.02 * 0.3, rel=0.15)
    assert found.noise.values == pytest.approx(0.02 * 0.3, rel=0.15)
    assert (found.profile - found.fitted_without_exclusion).std() > 1.1 * found.residual.std()
    assert all("long_name" in variable.attrs for variable in found.variables.values())


@pytest.mark.slow
def test_the_result_follows_the_units_and_origins_of_the_data(profiles):
    found = psep.fit(profiles)
    moved = {"time": 3600 * profiles.time + 7, "position": 1e-6 * profiles.position + 1e-3}
    scaled = psep.fit((1e9 * profiles).assign_coords(moved))
    factors = (1e-6 / 3600, 1 / 3600, 1e-12 / 3600, 1e9, 1)
    for name, factor in zip(TRUTH, factors, strict=True):
        for key in (name, f"{name}_low", f"{name}_high"):
            assert scaled[key].item() / factor == pytest.approx(found[key].item(), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gaussian", "flat", "step-exact", "free-flat"])
def test_profiles_without_noise_are_fitted_closely_and_without_a_warning(made_up, name):
    case = made_up.CASES[name]
    found = psep.fit(made_up.true_profiles(case))
    assert found.speed == pytest.approx(1, abs=0.003)
    assert all(holds(found, *each) for each in made_up.true_values(case).items())


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [["speed"], ["reversal_rate"], ["max_density"], ["speed", "reversal_rate", "max_density"]],
    ids=" ".join,
)
def test_a_held_value_is_returned_as_given_and_the_others_are_fitted(profiles, names):
    found = psep.fit(profiles, **{name: TRUTH[name] for name in names})
    for name in names:
        assert found[f"{name}_low"] == found[name] == found[f"{name}_high"] == TRUTH[name]
    assert all(holds(found, name, truth) for name, truth in TRUTH.items())
    assert 0 < found.phi_high - found.phi_low < 0.06
    assert found.attrs["held"].split() == names


def test_free_walkers_fit_crowded_data_with_too_low_a_speed(profiles):
    with pytest.warns(psep.AccuracyWarning, match="a held value that is wrong"):
        free = psep.fit(profiles, max_density=math.inf)
    assert free.phi_high == 0
    assert free.speed_high < 0.9
    assert free.fitted.equals(free.fitted_without_exclusion)


@pytest.mark.slow
def test_rods_are_fitted_with_their_own_free_room(profiles):
    given = {"times": profiles.time, "positions": profiles.position.values, "tolerance": 1e-3}
    run = psep.simulate(phi=0.6, beta=1, reversal_rate=0.5, rod_length=4, **given)
    noise = np.random.default_rng(0).normal(0, 0.006, run.profile.shape)
    found = psep.fit(run.profile + noise, rod_length=4)
    assert holds(found, "speed", 1)
    assert 0.55 < found.phi_low < 0.6 < found.phi_high < 0.65


@pytest.mark.slow
def test_walkers_that_turn_when_blocked_are_fitted_with_their_own_rule(profiles, tmp_path):
    """The data come from the lattice, which shares no scheme with the fitted solver."""
    given = {"model": "lattice", "update": "synchronous", "spacing": 0.002, "phi": 0.4, "beta": 1}
    given |= {"times": profiles.time, "positions": profiles.position.values, "reversal_rate": 0.5}
    run = psep.simulate(**given, turns_when_blocked=True)
    noisy = run.profile + np.random.default_rng(0).normal(0, 0.001, run.profile.shape)
    noisy.to_netcdf(tmp_path / "profiles.nc")
    files = [str(tmp_path / "profiles.nc"), "--output", str(tmp_path / "fit.nc")]
    assert main(["fit", *files, "--turns-when-blocked"]) == 0
    found = xr.load_dataset(tmp_path / "fit.nc")
    assert found.attrs["turns_when_blocked"] == 1
    assert holds(found, "speed", 1)
    assert holds(found, "reversal_rate", 0.5)

    with warnings.catch_warnings(action="ignore"):
        assert not holds(psep.fit(noisy), "reversal_rate", 0.5)


@pytest.mark.slow
def test_missing_values_are_left_out_whether_they_are_nan_or_deleted(profiles):
    is_kept = ~np.isin(np.arange(100), [3, 44, 45, 46, 60])
    with_nan = profiles.copy()
    with_nan[:, ~is_kept] = np.nan
    with_nan[2, 50:55] = np.nan
    found = psep.fit(with_nan)
    assert all(holds(found, name, truth) for name, truth in TRUTH.items())
    assert found.fitted.notnull().all()
    assert found.residual.isnull().equals(found.profile.isnull())

    long_table = with_nan.to_dataframe("density").dropna().reset_index()
    assert psep.fit(long_table).speed == pytest.approx(found.speed.item(), rel=1e-6)


@pytest.mark.slow
def test_pooled_profiles_give_the_fit_of_all_profiles(made_up, case, monkeypatch):
    many = case._replace(times=tuple(np.arange(25) * 0.16), positions=60, missing=0.05)
    profiles = made_up.measured_profiles(many, seed=1)
    profiles[15:22, 20:40] = np.nan  # so that a pool's values lean to its other times
    whole = psep.fit(profiles)
    monkeypatch.setattr("psep.fitting.observations.MOST_POOLED_VALUES", 8 * 60)
    pooled = psep.fit(profiles)
    for name in TRUTH:
        width = whole[f"{name}_high"] - whole[f"{name}_low"]
        assert abs(pooled[name] - whole[name]) < 0.25 * width
        assert 0.85 < (pooled[f"{name}_high"] - pooled[f"{name}_low"]) / width < 1.2
    noise = 0.02 * 0.3
    assert abs(pooled.fitted - whole.fitted).max() < noise / 2
    assert pooled.noise.values == pytest.approx(noise, rel=0.15)

    profiles[20, 5] = 1
    with pytest.warns(psep.AccuracyWarning, match=r"The value 1 at time 3\.2 "):
        psep.fit(profiles)


@pytest.mark.slow
def test_uneven_positions_are_bins_that_meet_halfway(profiles):
    positions = 7 * np.sinh(np.linspace(-2, 2, 60)) / np.sinh(2)
    lattice = {"model": "lattice", "update": "synchronous", "spacing": 0.001}
    run = psep.simulate(
        **lattice, phi=0.3, beta=1, reversal_rate=0.5, times=profiles.time, positions=positions
    )
    found = psep.fit(run)
    for name, truth in TRUTH.items():
        assert found[name] == pytest.approx(truth, rel=0.01)


@pytest.mark.slow
def test_the_noise_of_counts_is_found_to_grow_with_the_density(made_up, case):
    counted = case._replace(is_counted=True, noise=0.05)
    found = psep.fit(made_up.measured_profiles(counted, seed=0))
    density = made_up.true_profiles(counted)
    ratio = found.noise / (0.05 * np.sqrt(0.3 * density.where(density > 0.03)))
    assert 0.8 < ratio.min() < ratio.max() < 1.25


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"speed": 0}, "speed = 0: must be a number from"),
        ({"reversal_rate": -1}, "reversal_rate = -1: must be a number from 0"),
        ({"max_density": math.nan}, "max_density = nan: must be"),
        ({"rod_length": 2.5}, "rod_length = 2.5: must be a whole number"),
        ({"reversal_rate": pd.Timedelta("1s")}, "a duration is not a plain number"),
    ],
)
def test_a_bad_held_value_is_refused(profiles, given, message):
    with pytest.raises(psep.ParameterError, match=message):
        psep.fit(profiles, **given)


def test_profiles_that_cannot_hold_a_pulse_are_refused(profiles):
    with pytest.raises(psep.ParameterError, match="values at only 9 positions"):
        psep.fit(profiles[:, 45:54])
    with pytest.raises(psep.ParameterError, match="at time 0, holds no pulse"):
        psep.fit(profiles.where(profiles.time > 0, 0))


@pytest.mark.slow
def test_a_fit_reports_its_progress_in_rising_order(profiles, monkeypatch):
    fractions = []
    monkeypatch.setattr("psep.progress.Progress.__call__", lambda _, done: fractions.append(done))
    psep.fit(profiles)
    assert len(fractions) > 50
    assert np.diff(fractions).min() > -1e-12
    assert 0 <= fractions[0] < 0.2 < 0.9 < fractions[-1] <= 1
