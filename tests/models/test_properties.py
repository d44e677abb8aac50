"""What must hold for any parameters, tried on many that Hypothesis draws.

A comparison with NaN is false, and NumPy's assertions take two NaN as equal. So every run here
goes through `simulate`, which checks that NaN appears only where it may.
"""

import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import psep
from psep.api import run_of
from psep.parameters import parse
from psep.store.runs import read_run, write_run

pytestmark = pytest.mark.slow

repeatable = settings(max_examples=60, derandomize=True, deadline=None, database=None)

times = st.lists(st.floats(1e-3, 10) | st.just(0), min_size=1, max_size=5)


def model(name, largest_phi=1.0, **own):
    """Draw the parameters of one model. `own` says how to draw those that only it takes."""
    shared = {
        "phi": st.floats(1e-3, largest_phi),
        "beta": st.floats(0.5, 300) | st.just(np.inf),
        "speed": st.floats(0.5, 2),
        "reversal_rate": st.floats(0, 4),
        "max_density": st.floats(0.1, 10),
        "exclusion": st.booleans(),
        "times": times,
    }
    return st.fixed_dictionaries({"model": st.just(name), **shared, **own})


continuum = model("continuum", tolerance=st.just(1e-3))
well_posed = model("continuum", largest_phi=0.5, tolerance=st.just(1e-3))
lattice = model("lattice", update=st.sampled_from(["continuous", "synchronous"]))
walkers = model(
    "walkers", capacity=st.integers(1, 3), replicas=st.just(20), seed=st.integers(0, 2**63 - 1)
)
ftcs = model("ftcs", dx=st.just(0.1), dt=st.just(1e-3))
any_model = continuum | lattice | walkers | ftcs


def sure_to_hold_until(run):
    """Return the time up to which the model has no excuse for ending a run."""
    is_dense = run.exclusion and run.phi > 0.5
    if run.model == "continuum" and is_dense:
        return 0  # the equations are ill-posed
    if run.model == "lattice" and run.attrs["update"] == "synchronous" and is_dense:
        return 0  # the map can overfill a site
    if run.model == "ftcs":
        return run.dx / run.speed / 2  # ripples take longer than this to grow as large as the pulse
    return np.inf


def simulate(parameters):
    """Run a model, and check that its results are numbers up to `valid_until` and NaN after."""
    with warnings.catch_warnings(action="ignore", category=psep.AccuracyWarning):
        run = psep.simulate(**parameters)
    holds = run.time <= run.valid_until
    assert holds[run.time <= sure_to_hold_until(run)].all()
    assert holds.all() or run.warning
    for name in ("msd", "msd_error", "mass"):
        np.testing.assert_array_equal(np.isfinite(run[name]), holds)
    for name in ("density", "current"):
        is_finite = np.isfinite(run[name]).all("cell")
        np.testing.assert_array_equal(is_finite, run.snapshot <= run.valid_until)
    return run


def valid_part(run):
    """Leave out the times and the snapshots after `valid_until`."""
    valid = slice(None, run.valid_until.item())
    return run.sel(time=valid, snapshot=valid)


@repeatable
@given(any_model)
def test_mass_is_conserved(parameters):
    run = valid_part(simulate(parameters | {"times": [0, *parameters["times"]]}))
    np.testing.assert_allclose(run.mass, run.mass[0].item(), rtol=1e-12, equal_nan=False)


@repeatable
@given(continuum | lattice | walkers)
def test_states_stay_physical(parameters):
    run = valid_part(simulate(parameters))
    slack = 1e-8 * run.max_density
    assert (abs(run.current) <= run.density + slack).all()
    if run.exclusion:
        assert (run.density <= run.max_density + slack).all()


@repeatable
@given(continuum)
def test_the_continuum_is_never_faster_than_ballistic(parameters):
    run = valid_part(simulate(parameters))
    assert (run.msd - run.msd_error <= (run.speed * run.time) ** 2).all()


@repeatable
@given(well_posed | lattice, st.floats(0.1, 10))
def test_only_vt_and_r_over_v_matter(parameters, factor):
    scaled = {
        "speed": parameters["speed"] * factor,
        "reversal_rate": parameters["reversal_rate"] * factor,
        "times": [time / factor for time in parameters["times"]],
        "max_density": 1,
    }
    one = valid_part(simulate(parameters))
    other = simulate(parameters | scaled).sel(time=one.time.values / factor)
    largest_error = one.msd_error.values.max(initial=0)
    np.testing.assert_allclose(one.msd, other.msd, rtol=1e-9, atol=largest_error, equal_nan=False)


@repeatable
@given(any_model)
def test_a_run_survives_writing_and_reading(tmp_path_factory, parameters):
    run = simulate(parameters)
    path = tmp_path_factory.getbasetemp() / "round trip é.nc"
    write_run(path, run_of(parse(parameters), None))
    xr.testing.assert_identical(read_run(path, parse(parameters)).to_dataset(), run)
    xr.testing.assert_identical(xr.load_dataset(path), run)
    assert all(variable.attrs["long_name"] for variable in run.variables.values())


@repeatable
@given(any_model, times)
def test_other_output_times_change_nothing_beyond_the_error(parameters, more):
    few = valid_part(simulate(parameters))
    many = valid_part(simulate(parameters | {"times": parameters["times"] + more}))
    shared_times = np.intersect1d(few.time, many.time)
    few = few.sel(time=shared_times)
    many = many.sel(time=shared_times)
    if few.model == "walkers":  # other times take other random numbers
        allowed = 4 * np.hypot(few.msd_error, many.msd_error)
    else:
        allowed = np.maximum(few.msd_error, many.msd_error)
    assert (abs(few.msd - many.msd) <= allowed).all()
