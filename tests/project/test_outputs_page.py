"""The example in docs/outputs.md runs."""

from pathlib import Path

import pytest
from helpers import examples, solved_sweep

from psep.analysis.paper import msd_table
from psep.store.tables import write_table


@pytest.mark.slow
def test_the_example_reads_a_curve_of_figure_1(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(Path("data/msd.nc"), msd_table(solved_sweep(phi=[0.1, 0.3], beta=10, t_end=1)))
    scope = {}
    exec("".join(examples("docs/outputs.md", "python")), scope)
    assert scope["curve"].msd.dims == ("time",)
    assert scope["curve"].msd.notnull().all()
