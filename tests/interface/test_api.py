"""psep.simulate and psep.sweep."""

import inspect
import os
import pydoc
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import call, solved_sweep

import psep
from psep.parameters import FIELDS


def test_a_grid_from_python_is_the_workflows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = {
        "model": ["continuum", "lattice"],
        "beta": {"start": 1, "stop": 4, "num": 2},
        "t_end": 9,
    }
    table = psep.sweep(phi=np.array([0.3, 0.1]), **grid)
    assert not list(tmp_path.iterdir())
    xr.testing.assert_identical(table, solved_sweep(phi=[0.1, 0.3], **grid))
    assert list(table.phi) == [0.1, 0.3]


def test_a_sweep_gives_a_repeated_warning_once():
    with pytest.warns(psep.AccuracyWarning, match="2 of 3 points, such as .*ill-posed") as caught:
        psep.sweep(phi=[0.3, 0.7, 0.8], beta=1, times=[0.01, 5])
    assert len(caught) == 1


@pytest.mark.parametrize(
    "several",
    [
        {"phi": [0.1, 0.2]},
        {"beta": np.arange(1, 3)},
        {"beta": {"start": 1, "stop": 2, "num": 2}},
        {"pulse": ["a.csv", "b.csv"]},
    ],
)
def test_simulate_points_to_sweep(several):
    with pytest.raises(psep.ParameterError, match=r"call psep\.sweep"):
        psep.simulate(**{"phi": 0.3, "beta": 1, "t_end": 1} | several)


@pytest.mark.parametrize("key", ["snapshots", "t_end"])
def test_several_times_in_the_wrong_place_get_advice_that_works(key):
    with pytest.raises(psep.ParameterError, match=r"give (them as )?times") as caught:
        psep.simulate(**{"phi": 0.3, "beta": 1, "t_end": 2, key: [1, 2]})
    assert "sweep" not in str(caught.value)
    run = psep.simulate(phi=0.3, beta=1, times=[1, 2], snapshots=2)
    assert list(run.snapshot) == [1, 2]


@pytest.mark.parametrize("pulse", [[0, 0.3, 0], {"x": [0, 1], "density": [0, 0.3]}])
def test_what_is_no_list_of_pulses_does_not_point_to_sweep(pulse):
    with pytest.raises(psep.ParameterError, match=r"^pulse = ") as caught:
        psep.simulate(pulse=pulse, t_end=1)
    assert "sweep" not in str(caught.value)


def test_a_data_frame_is_one_pulse():
    frame = pd.DataFrame({"x": [-1, 0, 2], "density": [0, 0.3, 0]})
    from_arrays = psep.simulate(pulse=(frame.x, frame.density), times=[1])
    assert psep.simulate(pulse=frame, times=[1]).msd.item() == from_arrays.msd.item()
    assert psep.sweep(pulse=frame, times=[1]).msd.item() == from_arrays.msd.item()


def test_positions_are_a_dimension_of_a_sweep_and_never_an_axis():
    shared = {"model": "lattice", "beta": 1, "times": [0, 1]}
    table = psep.sweep(phi=[0.1, 0.3], positions={"start": -2, "stop": 2, "num": 3}, **shared)
    assert table.msd.dims == ("phi", "time")
    assert table.profile.dims == ("phi", "time", "position")
    run = psep.simulate(phi=0.3, positions=[-2, 0, 2], **shared)
    assert table.profile.sel(phi=0.3).values.tolist() == run.profile.values.tolist()


def test_importing_psep_loads_no_library(tmp_path):
    code = "import sys, psep; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert call([sys.executable, "-c", code], tmp_path) == "set()\n"


def test_every_public_name_is_there():
    assert all(callable(getattr(psep, name)) for name in psep.__all__)
    assert psep.step_velocity(1e-9) == pytest.approx(1)


@pytest.mark.parametrize("function", [psep.simulate, psep.sweep])
def test_help_shows_the_real_parameters(function):
    shown = inspect.signature(function).parameters
    assert {key: shown[key].default for key in FIELDS} == {k: f.default for k, f in FIELDS.items()}
    assert all(field.description in pydoc.render_doc(function) for field in FIELDS.values())


@pytest.mark.slow
def test_using_psep_changes_nothing_in_the_process(tmp_path):
    code = """
import os, warnings, matplotlib, numba, numpy, xarray, scipy.interpolate
def state():
    return dict(os.environ), numpy.geterr(), numba.config.CACHE_DIR, repr(matplotlib.rcParams)
before = state()
import psep, psep.cli, psep.plotting, psep.store.files
psep.sweep(phi=0.3, beta=1, t_end=1)
assert state() == before
"""
    os.environ.pop("HDF5_USE_FILE_LOCKING", None)
    assert call([sys.executable, "-c", code], tmp_path) == ""
