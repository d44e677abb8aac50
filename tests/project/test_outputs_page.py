"""The examples in docs/outputs.md run."""

from pathlib import Path

import pytest
import xarray as xr
from helpers import examples, solved_sweep

from psep.analysis.paper import msd_table
from psep.store.tables import write_table


@pytest.mark.slow
def test_the_examples_read_a_curve_of_figure_1_and_join_two_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(Path("data/msd.nc"), msd_table(solved_sweep(phi=[0.1, 0.3], beta=10, t_end=1)))
    scope = {}
    exec("".join(examples("docs/outputs.md", "python")), scope)
    assert scope["curve"].msd.dims == ("time",)
    assert scope["curve"].msd.notnull().all()

    joined = xr.load_dataset("joined.nc")
    assert joined.phi.values.tolist() == [0.1, 0.2, 0.3, 0.4]
    assert "grid" not in joined.attrs
    assert joined.solver_hash == scope["first"].solver_hash
