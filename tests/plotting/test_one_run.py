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
