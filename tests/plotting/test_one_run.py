"""The plot of a single run."""

import numpy as np
import pytest
from helpers import PULSES

import psep
from psep.plotting.one_run import plot_run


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
