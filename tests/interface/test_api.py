"""psep.simulate and psep.sweep."""

import inspect
import os
import pydoc
import sys

import numpy as np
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
    "several", [{"phi": [0.1, 0.2]}, {"beta": np.arange(1, 3)}, {"pulse": ["a.csv", "b.csv"]}]
)
def test_simulate_points_to_sweep(several):
    with pytest.raises(psep.ParameterError, match=r"call psep\.sweep"):
        psep.simulate(**{"phi": 0.3, "beta": 1, "t_end": 1} | several)


@pytest.mark.parametrize("function", [psep.simulate, psep.sweep])
def test_help_shows_the_real_parameters(function):
    shown = inspect.signature(function).parameters
    assert {key: shown[key].default for key in FIELDS} == {k: f.default for k, f in FIELDS.items()}
    assert all(field.description in pydoc.render_doc(function) for field in FIELDS.values())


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
