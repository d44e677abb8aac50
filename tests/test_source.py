"""An edit while psep runs never gives a result the label of other code."""

import json
import shutil
import sys

import pytest
import xarray as xr
from helpers import ROOT, call

from psep.provenance import solver_hash

pytestmark = pytest.mark.slow

# Without compiling, since each copy of the source would need kernels of its own.
PLAIN_PYTHON = {"NUMBA_DISABLE_JIT": 1}
RUN = {"phi": 0.2, "beta": 1, "times": [0.1]}
GRID = RUN | {"model": ["ftcs", "lattice"], "dx": 0.5, "dt": 0.05, "spacing": 0.5}

# Solves a batch. After its first point a file is edited, and perhaps put back with its old date.
BATCH = """
import json, shutil, sys
from pathlib import Path
from psep.workflow.config.schema import combine
from psep.workflow.plan.jobs import Plan
from psep.workflow.steps import solve

grid, file, is_undone = json.loads(sys.argv[1])
plan = Plan(combine([{"sweeps": {"a": grid}}]))
(manifest,) = plan.inputs["sweeps/a"]
write_run = solve.write_run

def write_and_edit(path, run):
    write_run(path, run)
    shutil.copy2(file, "saved")
    Path(file).write_text(Path(file).read_text() + "CHANGED = 1")
    if is_undone:
        shutil.copy2("saved", file)

solve.write_run = write_and_edit
solve.batch(plan.jobs[manifest].request, 0, plan.points("sweeps/a"), Path(manifest))
"""


@pytest.fixture
def folder(tmp_path):
    """A working folder with a copy of psep, which `python -c` imports there."""
    shutil.copytree(ROOT / "src/psep", tmp_path / "psep", ignore=shutil.ignore_patterns("kernels"))
    return tmp_path


def solve_while_editing(folder, grid, file, is_undone=False, succeeds=True):
    command = [sys.executable, "-c", BATCH, json.dumps([grid, f"psep/{file}", is_undone])]
    return call(command, folder, PLAIN_PYTHON, succeeds)


@pytest.mark.parametrize("is_undone", [False, True])
def test_a_model_that_is_edited_before_its_first_use_stores_nothing(folder, is_undone):
    printed = solve_while_editing(folder, GRID, "models/lattice/hops.py", is_undone, succeeds=False)
    assert "hops.py was changed while psep was running" in printed
    assert [path.name[:4] for path in folder.glob("data/runs/store/*/*.nc")] == ["ftcs"]


def test_a_model_that_is_already_running_keeps_its_code_and_its_hash(folder):
    grid = RUN | {"model": "ftcs", "phi": [0.1, 0.2], "dx": 0.5, "dt": 0.05}
    solve_while_editing(folder, grid, "models/ftcs.py")
    hashes = [xr.load_dataset(path).solver_hash for path in folder.glob("data/runs/store/*/*.nc")]
    assert hashes == [solver_hash("ftcs")] * 2


def test_an_edit_during_a_single_run_does_not_reach_its_hash(folder):
    program = f"""
from psep import models, parameters
from psep.store.layout import labelled_run
def edit(fraction):
    open("psep/models/ftcs.py", "a").write("CHANGED = 1\\n")
given = parameters.parse({RUN | {"model": "ftcs", "dx": 0.5, "dt": 0.05}})
print(labelled_run(given, models.solve(given, 1, edit)).attrs["solver_hash"])
"""
    assert call([sys.executable, "-c", program], folder, PLAIN_PYTHON).split() == [
        solver_hash("ftcs")
    ]


@pytest.mark.parametrize("fingerprint", ["package_fingerprint()", "solver_hash('ftcs')"])
def test_no_fingerprint_is_taken_after_an_edit(folder, fingerprint):
    program = f"""
from psep import provenance
open("psep/models/ftcs.py", "a").write("CHANGED = 1")
provenance.{fingerprint}
"""
    assert "ftcs.py was changed" in call([sys.executable, "-c", program], folder, succeeds=False)
