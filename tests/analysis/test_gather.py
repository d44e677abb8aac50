"""Runs land in the right place of a table, under the right labels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import PULSES

import psep
from psep.analysis.gather import gather
from psep.parameters.sweep_grids import read_grid
from psep.problem.times import output_times
from psep.provenance import library_versions
from psep.store.layout import PROFILES, Run
from psep.store.tables import write_csv, write_table

MIXED = {"model": ["continuum", "lattice"], "phi": 0.3, "beta": 1, "times": [0.5]}


def made_up_run(point):
    """A run whose profiles are phi × time + position, so that each value tells where it belongs."""
    times = np.array(output_times(point))
    variables = {
        "time": (("time",), times),
        "msd": (("time",), times),
        "msd_error": (("time",), 0 * times),
        "valid_until": ((), np.array(times[-1])),
    }
    if point.positions:
        variables["position"] = (("position",), np.array(point.positions))
        profile = np.add.outer(point.phi * times, point.positions)
        variables |= dict.fromkeys(PROFILES, (("time", "position"), profile))
    return Run(variables, library_versions())


def made_up_table(**given):
    return gather(read_grid(given, {}), made_up_run)


def test_profiles_are_kept_on_time_and_position():
    table = made_up_table(phi=[0.1, 0.2], beta=1, times=[1, 2, 3], positions=[-1, 0, 4])
    assert list(table.position) == [-1, 0, 4]
    assert "positions" not in table.variables
    for name in PROFILES:
        xr.testing.assert_equal(table[name], table.phi * table.time + table.position)


def test_profiles_are_nan_at_times_that_only_other_runs_have():
    pulses = [PULSES / "triangle.csv", PULSES / "ramp.csv"]
    table = made_up_table(pulse=pulses, phi=0.3, speed=[1, 1000], t_end=1, positions=[0, 1])
    assert table.msd.isnull().any()
    expected = (table.phi * table.time + table.position).where(table.msd.notnull())
    xr.testing.assert_equal(table.profile, expected.transpose(*table.profile.dims))


@pytest.mark.parametrize("points_only", ["lattice", "ftcs"])
def test_point_particles_are_not_labelled_as_rods(points_only, tmp_path):
    table = made_up_table(**MIXED | {"model": ["continuum", points_only]}, rod_length=4)
    assert table.sel(model="continuum").rod_length == 4
    assert table.sel(model=points_only).rod_length == 1
    write_csv(tmp_path / "table.csv", table, first=[])
    rows = pd.read_csv(tmp_path / "table.csv").set_index("model")
    assert rows.rod_length.to_dict() == {"continuum": 4, points_only: 1}


@pytest.mark.parametrize("lengths", [[1, 4], [2, 4]])
def test_point_particles_lie_at_length_one_on_an_axis_of_rod_lengths(lengths):
    table = psep.sweep(**MIXED, rod_length=lengths)
    lattice = table.msd.sel(model="lattice").dropna("rod_length")
    assert list(lattice.rod_length) == [1]
    assert lattice.item() == psep.simulate(**MIXED | {"model": "lattice"}).msd.item()
    assert list(table.msd.sel(model="continuum").dropna("rod_length").rod_length) == lengths


def test_a_parameter_names_the_models_that_take_it():
    table = made_up_table(**MIXED, spacing=0.1)
    assert table.spacing.comment == "a parameter of lattice only"
    assert "comment" not in table.phi.attrs


@pytest.mark.filterwarnings("ignore:String dimension")
@pytest.mark.parametrize("save", [write_table, lambda path, table: table.to_netcdf(path)])
@pytest.mark.parametrize(
    ("dim", "short", "long"),
    [
        ("model", {"model": "ftcs"}, {"model": "continuum"}),
        ("model", {"model": ["ftcs", "lattice"]}, {"model": ["continuum", "walkers"]}),
        ("pulse", {"pulse": "a.csv"}, {"pulse": "un été.csv"}),
        (
            "update",
            {"model": "lattice", "update": "continuous"},
            {"model": "lattice", "update": "synchronous"},
        ),
    ],
)
def test_saved_tables_keep_their_labels_when_joined_and_saved_again(
    save, dim, short, long, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for name, given in {"short.nc": short, "long.nc": long}.items():
        if dim == "pulse":
            (tmp_path / given["pulse"]).write_text("0,0\n1,0.3\n2,0\n")
        shape = {} if dim == "pulse" else {"beta": 1}
        save(tmp_path / name, made_up_table(**given, **shape, phi=0.3, times=[1]))
    xr.concat([xr.load_dataset("short.nc"), xr.load_dataset("long.nc")], dim).to_netcdf("both.nc")
    assert list(xr.load_dataset("both.nc")[dim].values) == list(np.hstack([short[dim], long[dim]]))


def test_warnings_are_grouped_by_their_kind_and_not_by_their_words():
    warnings = {0.1: ("jam", "One text."), 0.2: ("jam", "Another."), 0.3: ("blow_up", "One text.")}

    def warned_run(point):
        run = made_up_run(point)
        kind, text = warnings[point.phi]
        return run._replace(attrs=run.attrs | {"warning": text, "warning_kinds": kind})

    table = gather(read_grid({"phi": list(warnings), "beta": 1, "times": [1]}, {}), warned_run)
    assert table.warning.splitlines() == [
        "2 of 3 points, such as continuum, phi = 0.1, beta = 1.0: One text.",
        "continuum, phi = 0.3, beta = 1.0: One text.",
    ]
