"""The plot of a single run."""

import numpy as np
import pytest
from helpers import PULSES

import psep
from psep.plotting.one_run import MAX_PATHS, plot_run


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::psep.AccuracyWarning")
@pytest.mark.parametrize(
    "given",
    [
        {"pulse": PULSES / "ramp.csv", "t_end": 1},
        {"phi": 0.9, "beta": np.inf, "times": [1, 2]},
        {"model": "walkers", "phi": 0.3, "beta": 0.5, "times": [0], "snapshots": 0},
    ],
)
def test_the_plot_shows_the_run(given):
    run = psep.simulate(**given)
    figure = plot_run(run, "title")
    figure.draw_without_rendering()
    lines = {line.get_gid(): line for ax in figure.axes for line in ax.lines}
    np.testing.assert_array_equal(lines["msd"].get_ydata(), run.msd.where(run.msd > 0))
    assert lines["pulse"].get_ydata().max() == given.get("phi", 0.35)
    assert ("as read" in figure.axes[0].get_title()) == ("pulse" in given)


def test_the_plot_shows_the_profiles_on_the_users_positions():
    run = psep.simulate(model="lattice", phi=0.3, beta=10, t_end=3, positions=np.arange(-5, 6))
    panel = plot_run(run, "title").axes[1]
    assert 5 <= len(panel.lines) <= 7
    for line in panel.lines:
        time = float(line.get_label().strip("$t="))
        np.testing.assert_array_equal(line.get_xdata(), run.position)
        np.testing.assert_array_equal(line.get_ydata(), run.profile.sel(time=time))
    assert panel.lines[-1].get_label() == "$t=3$"


@pytest.mark.parametrize("valid_times", [0, 2])
def test_only_valid_profiles_are_drawn(valid_times):
    run = psep.simulate(model="lattice", phi=0.3, beta=10, times=[1, 2, 3], positions=[0, 1])
    run["profile"] = run.profile.where(run.time <= valid_times)
    assert len(plot_run(run, "title").axes[1].lines) == valid_times


def walkers_with_paths(**given):
    standard = {"phi": 0.3, "beta": 10, "times": np.linspace(0, 1, 11)}
    return psep.simulate(model="walkers", replicas=2, trajectories=True, **standard | given)


@pytest.mark.slow
@pytest.mark.parametrize("given", [{}, {"times": [1]}, {"positions": [-1, 0, 1]}])
def test_the_plot_shows_the_path_of_each_walker(given):
    run = walkers_with_paths(**given)
    figure = plot_run(run, "title")
    figure.draw_without_rendering()
    panel = figure.axes[3]
    drawn = [line.get_xdata() for line in panel.lines]
    np.testing.assert_array_equal(drawn, run.trajectory.transpose("walker", "time"))
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), run.time)
    assert panel.yaxis_inverted()
    assert len(plot_run(run.drop_vars("trajectory"), "title").axes) == 3


def test_the_plot_of_a_crowd_says_that_it_shows_only_some_paths():
    run = walkers_with_paths(capacity=100)
    panel = plot_run(run, "title").axes[3]
    assert len(panel.lines) == MAX_PATHS
    assert f"{MAX_PATHS} of the {run.sizes['walker']:,}" in panel.get_title()
    np.testing.assert_array_equal(panel.lines[-1].get_xdata(), run.trajectory.isel(walker=-1))


def test_a_replica_without_walkers_has_an_empty_panel():
    run = walkers_with_paths().isel(walker=slice(0))
    assert not plot_run(run, "title").axes[3].lines
