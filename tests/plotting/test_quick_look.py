"""The first plot of a sweep."""

import numpy as np
import pytest
from helpers import solved_sweep

import psep
from psep.plotting.quick_look import quick_look

POSITIONS = {"positions": [-1, 0, 1]}
EARLY = {"times": [0, 0.1], **POSITIONS}


def drawn(ax, gid):
    return [line for line in ax.lines if line.get_gid() == gid]


@pytest.mark.filterwarnings("ignore::psep.AccuracyWarning")
def test_quick_look_shows_each_axis_and_marks_invalid_points():
    sweep = psep.sweep(phi=[0.1, 0.3, 0.7], beta=[1, 10], t_end=10)
    figure = quick_look(sweep, "shape")
    along_phi, along_beta = (row.axes for row in figure.subfigs)
    assert (along_phi[0].get_xlabel(), along_beta[0].get_xlabel()) == ("phi", "beta")
    for ax, name in zip(along_phi, ["ve_measured", "crossover_time"], strict=False):
        np.testing.assert_array_equal([each.get_ydata() for each in drawn(ax, name)], sweep[name].T)
    ratios = [each.get_ydata() for each in drawn(along_beta[2], "last_ratio")]
    np.testing.assert_allclose(np.array(ratios, float), sweep.msd.sel(time=10) / 9.5)
    assert [list(each.get_xdata()) for each in drawn(along_phi[2], "invalid")] == [[0.7], [0.7]]
    assert "ill-posed" in figure.get_supxlabel()


def test_quick_look_shows_profiles_in_time_and_along_each_axis():
    sweep = psep.sweep(
        model="lattice", phi=[0.1, 0.3], beta=1, times=[0.5, 1, 30], positions=[-2, 0, 2]
    )
    in_time, along_phi, _ = quick_look(sweep, "shape").subfigs[-1].axes
    profiles = [line.get_ydata() for line in drawn(in_time, "profile")]
    np.testing.assert_array_equal(profiles, sweep.profile.sel(phi=0.1))
    # By t = 30 the pulse has left the positions.
    profiles = [line.get_ydata() for line in drawn(along_phi, "profile")]
    np.testing.assert_array_equal(profiles, sweep.profile.sel(time=1))
    assert along_phi.get_ylabel().endswith("= 1")


def test_point_particles_among_rods_leave_no_crosses_and_no_empty_panel():
    sweep = psep.sweep(
        model=["lattice", "walkers"], phi=[0.1, 0.3], beta=1, rod_length=[2, 4], times=[0.5]
    )
    figure = quick_look(sweep, "rods")
    assert not any(drawn(ax, "invalid") for ax in figure.axes)
    for row in figure.subfigs[1:]:
        assert "model = walkers" in row.axes[-1].get_title()


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::psep.AccuracyWarning")
@pytest.mark.parametrize(
    ("given", "rows"),
    [
        ({"phi": 0.3, "beta": 1, "times": 0}, 1),
        ({"phi": [0.7, 0.8], "beta": "inf", "times": [0, 1]}, 1),
        ({"phi": [0.1, 0.2], "beta": [1, "inf"], "exclusion": [0, 1], "t_end": 1}, 3),
        ({"model": ["continuum", "walkers"], "phi": 0.2, "beta": 1, "seed": [1, 2], "t_end": 1}, 2),
        ({"pulse": ["$\\no tex$.csv", "_b.csv"], "reversal_rate": [0, 1], "t_end": 1}, 2),
        ({"model": "ftcs", "phi": 0.7, "beta": 10, "dt": 5e-3, "times": 10, **POSITIONS}, 2),
        ({"model": "lattice", "phi": [0.1, 0.2], "beta": [1, 2], "speed": [1, 2], **EARLY}, 5),
    ],
)
def test_quick_look_draws_any_sweep(given, rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for i, name in enumerate(given.get("pulse", [])):
        (tmp_path / name).write_text(f"0,0\n1,0.3\n{2 + i},0\n")
    figure = quick_look(solved_sweep(**given), title="$\\not tex$")
    figure.savefig("a.png", dpi=50)
    assert len(figure.subfigs) == rows
