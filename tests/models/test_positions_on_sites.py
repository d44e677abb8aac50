"""Profiles around the user's positions, for the models on sites: lattice, ftcs and walkers."""

import numpy as np
import pytest
import xarray as xr

import psep
from psep.problem.bins import bin_edges
from psep.store.layout import PROFILES

PULSE = {"phi": 0.3, "beta": 10}
MODELS = {
    "continuous": {"model": "lattice"},
    "synchronous": {"model": "lattice", "update": "synchronous"},
    "ftcs": {"model": "ftcs", "dx": 0.05, "dt": 1e-3},
    "walkers": {"model": "walkers", "replicas": 200},
    "rods": {"model": "walkers", "replicas": 200, "rod_length": 3},
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)

# Some bins are narrower than a site and some are wider, and their edges cut sites.
UNEVEN = np.array([-9, -2.3, -1.04, -1.03, -1.02, -0.31, 0.007, 0.4, 0.93, 1.6, 9])


def mass_in_bins(profile):
    return profile.values @ np.diff(bin_edges(profile.position))


@each_model
def test_uneven_bins_hold_the_mass_at_every_time(model):
    run = psep.simulate(**model, **PULSE, max_density=7, times=[0, 0.33, 1], positions=UNEVEN)
    assert run.profile.dims == ("time", "position")
    np.testing.assert_allclose(mass_in_bins(run.profile), run.mass, rtol=1e-12, equal_nan=False)
    movers = run.right_movers + run.left_movers
    np.testing.assert_allclose(movers, run.profile, atol=1e-14, equal_nan=False)
    assert (run.profile_error > 0).all()


@each_model
def test_positions_change_no_other_number(model):
    without = psep.simulate(**model, **PULSE, times=[0.33, 1])
    with_them = psep.simulate(**model, **PULSE, times=[0.33, 1], positions=UNEVEN)
    xr.testing.assert_equal(with_them.drop_vars([*PROFILES, "position"]), without)
    assert without.msd.notnull().all()


@each_model
def test_a_bin_does_not_depend_on_the_bins_around_it(model):
    """Mass beyond the outermost bins must be left out, and not piled into them."""
    wide = psep.simulate(**model, **PULSE, times=[1], positions=np.arange(-12, 13) / 4)
    narrow = psep.simulate(**model, **PULSE, times=[1], positions=[0.25, 0.5])
    for name in PROFILES:
        expected = wide[name].sel(position=narrow.position)
        np.testing.assert_allclose(narrow[name], expected, rtol=1e-6, equal_nan=False)


@each_model
def test_a_lopsided_pulse_far_from_zero_starts_where_it_was_given(model):
    x = 750 + np.array([0, 1, 3])
    density = np.array([0, 0.4, 0])
    positions = 750 + np.arange(-0.25, 3.5, 0.5)  # the kinks are edges, so ρ is linear in a bin
    run = psep.simulate(**model, pulse=(x, density), times=[0], positions=positions)
    distance = abs(run.profile[0] - np.interp(positions, x, density))
    allowed = 4 * run.profile_error[0] if run.model == "walkers" else 1e-11
    assert (distance <= allowed).all()


@each_model
@pytest.mark.parametrize("width", [1e-16, 1e-3])
def test_a_narrow_bin_has_the_density_of_its_site(model, width):
    given = model | PULSE | {"times": [0.5]}
    narrow = psep.simulate(**given, positions=[width, 2 * width])
    whole_site = psep.simulate(**given, positions=[0.025, 0.075])
    expected = whole_site.profile[0, 0].item()
    np.testing.assert_allclose(narrow.profile, expected, rtol=1e-12, equal_nan=False)


def test_many_walkers_to_a_site_follow_the_lattice():
    given = PULSE | {"times": [0.5, 2], "positions": UNEVEN}
    walkers = psep.simulate(model="walkers", capacity=256, replicas=100, **given)
    lattice = psep.simulate(model="lattice", **given)
    for name in ("profile", "right_movers", "left_movers"):
        assert (abs(walkers[name] - lattice[name]) < 4 * walkers.profile_error).all()
    assert walkers.profile_error.max() < 0.004


@pytest.mark.parametrize("width", [0.01, 0.05, 0.2])
def test_the_walkers_first_error_is_that_of_the_binomial_distribution(width):
    phi, capacity, replicas, spacing = 0.3, 4, 4000, 0.05
    given = {"phi": phi, "beta": np.inf, "capacity": capacity, "replicas": replicas}
    positions = width * np.array([0.5, 1.5])
    run = psep.simulate(model="walkers", **given, spacing=spacing, times=[0], positions=positions)
    independent_places = replicas * capacity * max(1, width / spacing)
    expected = np.sqrt(phi * (1 - phi) / independent_places)
    np.testing.assert_allclose(run.profile_error, expected, rtol=0.05)


@pytest.mark.parametrize(
    "unstable",
    [
        {"model": "lattice", "update": "synchronous", "phi": 0.9},
        {"model": "ftcs", "dt": 0.005, "phi": 0.3},
    ],
    ids=["lattice", "ftcs"],
)
def test_profiles_are_nan_after_valid_until(unstable):
    with pytest.warns(psep.AccuracyWarning):
        run = psep.simulate(**unstable, beta=10, times=[0.1, 5], positions=UNEVEN)
    assert run.valid_until == 0.1
    for name in PROFILES:
        assert run[name].sel(time=0.1).notnull().all()
        assert run[name].sel(time=5).isnull().all()
