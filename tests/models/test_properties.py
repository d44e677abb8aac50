import warnings

import numpy as np
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import psep
from psep.api import run_of
from psep.parameters import parse
from psep.store.runs import read_run, write_run

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)

times = st.lists(st.floats(1e-3, 10) | st.just(0), min_size=1, max_size=5)


def model(name, phi=1.0, **own):
    shared = {
        "phi": st.floats(1e-3, phi),
        "beta": st.floats(0.5, 300) | st.just(np.inf),
        "speed": st.floats(0.5, 2),
        "reversal_rate": st.floats(0, 4),
        "max_density": st.floats(0.1, 10),
        "exclusion": st.booleans(),
        "times": times,
    }
    return st.fixed_dictionaries({"model": st.just(name), **shared, **own})


continuum = model("continuum", tolerance=st.just(1e-3))
well_posed = model("continuum", phi=0.5, tolerance=st.just(1e-3))
lattice = model("lattice", update=st.sampled_from(["continuous", "synchronous"]))
walkers = model(
    "walkers", capacity=st.integers(1, 3), replicas=st.just(20), seed=st.integers(0, 2**63 - 1)
)
any_model = continuum | lattice | walkers | model("ftcs", dx=st.just(0.1), dt=st.just(1e-3))


def simulate(parameters):
    with warnings.catch_warnings(action="ignore", category=psep.AccuracyWarning):
        return psep.simulate(**parameters)


@quick
@given(any_model)
def test_mass_is_conserved(parameters):
    run = simulate(parameters | {"times": [0, *parameters["times"]]})
    mass = run.mass.where(run.time <= run.valid_until, drop=True)
    np.testing.assert_allclose(mass, run.mass[0].item(), rtol=1e-12, equal_nan=False)


@quick
@given(continuum | lattice | walkers)
def test_states_stay_physical(parameters):
    run = simulate(parameters).dropna("snapshot", how="all", subset=["density"])
    slack = 1e-8 * run.max_density
    assert (abs(run.current) <= run.density + slack).all()
    assert not run.exclusion or (run.density <= run.max_density + slack).all()


@quick
@given(continuum)
def test_the_continuum_is_never_faster_than_ballistic(parameters):
    run = simulate(parameters)
    assert not (run.msd - run.msd_error > (run.speed * run.time) ** 2).any()


@quick
@given(well_posed | lattice, st.floats(0.1, 10))
def test_only_vt_and_r_over_v_matter(parameters, factor):
    scaled = {
        "speed": parameters["speed"] * factor,
        "reversal_rate": parameters["reversal_rate"] * factor,
        "times": [t / factor for t in parameters["times"]],
        "max_density": 1,
    }
    one, other = simulate(parameters), simulate(parameters | scaled)
    other = other.isel(time=other.time.values.searchsorted(one.time.values / factor))
    np.testing.assert_allclose(
        one.msd, other.msd, rtol=1e-9, atol=np.nan_to_num(one.msd_error).max()
    )


@quick
@given(any_model)
def test_a_run_survives_writing_and_reading(tmp_path_factory, parameters):
    run, path = simulate(parameters), tmp_path_factory.getbasetemp() / "round trip é.nc"
    write_run(path, run_of(parse(parameters), None))
    xr.testing.assert_identical(read_run(path, parse(parameters)).to_dataset(), run)
    xr.testing.assert_identical(xr.load_dataset(path), run)
    assert all(variable.attrs["long_name"] for variable in run.variables.values())


@quick
@given(any_model, times)
def test_other_output_times_change_nothing_beyond_the_error(parameters, more):
    few = simulate(parameters)
    many = simulate(parameters | {"times": parameters["times"] + more}).sel(time=few.time)
    allowed = np.maximum(few.msd_error, many.msd_error)
    if few.model == "walkers":  # other times take other random numbers
        allowed = 4 * np.hypot(few.msd_error, many.msd_error)
    assert not (abs(few.msd - many.msd) > allowed).any()
