"""The model that docs/architecture.md adds works everywhere, and an incomplete one is refused."""

import json
import re
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, call, examples, snakemake

import psep
from psep.models.output import build_result
from psep.parameters import MODELS, parse
from psep.parameters.base import Parameters
from psep.provenance import solver_hash

pytestmark = pytest.mark.xdist_group("diffusion")

RUN = {"model": "diffusion", "beta": 1, "reversal_rate": 100, "times": [0, 100, 300]}
GRID = RUN | {"phi": [0.1, 0.4], "cell_count": [200, 400]}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The variables under which Python finds a copy of psep that has the page's model."""
    folder = tmp_path_factory.mktemp("with_diffusion")
    package = folder / "src/psep"
    shutil.copytree(ROOT / "src/psep", package, ignore=shutil.ignore_patterns("kernels"))
    *modules, new_table = [
        block for block in examples("docs/architecture.md", "python") if "Diffusion" in block
    ]
    for module in modules:
        path = module.splitlines()[0].removeprefix("# ")
        (folder / path).write_text(module, "utf-8")
    table = package / "parameters/__init__.py"
    table.write_text(re.sub(r"(?m)^MODELS = .*", new_table, table.read_text("utf-8")), "utf-8")
    return {"PYTHONPATH": folder / "src", "NUMBA_DISABLE_JIT": 1}


@pytest.fixture(scope="module")
def found(environment, tmp_path_factory):
    """A folder with what Python got from that copy: run.nc, table.nc and printed.txt."""
    folder = tmp_path_factory.mktemp("found")
    program = f"""
import psep
from psep.provenance import solver_hash

psep.simulate(**{RUN}, phi=0.4).to_netcdf("run.nc")
psep.sweep(**{GRID}).to_netcdf("table.nc")
print(*map(solver_hash, {list(MODELS)}))
for refused in [{{"positions": [0, 1]}}, {{"exclusion": False}}, {{"phi": 0.6}}]:
    try:
        psep.simulate(**{RUN} | {{"phi": 0.4}} | refused)
    except psep.ParameterError as error:
        print(error)
"""
    (folder / "printed.txt").write_text(call([sys.executable, "-c", program], folder, environment))
    return folder


@pytest.mark.slow
def test_the_new_model_is_the_limit_of_the_continuum(found):
    run = xr.load_dataset(found / "run.nc")
    continuum = psep.simulate(**RUN | {"model": "continuum"}, phi=0.4)
    np.testing.assert_allclose(run.msd, continuum.msd, rtol=1e-3)
    np.testing.assert_allclose(run.mass, continuum.mass, rtol=1e-9)
    assert xr.load_dataset(found / "table.nc").msd.sel(phi=0.4, cell_count=400).values == (
        pytest.approx(run.msd.values)
    )


@pytest.mark.slow
def test_it_refuses_what_it_cannot_do_and_leaves_the_other_hashes_alone(found):
    hashes, positions, exclusion, phi = (found / "printed.txt").read_text().splitlines()
    assert hashes.split() == [solver_hash(model) for model in MODELS]
    assert positions.startswith("positions: the model diffusion does not support")
    assert exclusion.startswith("exclusion: the model diffusion does not support")
    assert phi.startswith("phi = 0.6: must be at most 0.5")


@pytest.mark.slow
def test_the_workflow_makes_the_same_table(environment, found, project):
    (project / "config.yaml").write_text(json.dumps({"sweeps": {"mine": GRID}}))
    snakemake(project, "data/sweeps/mine.nc", env=environment)
    table = xr.load_dataset(project / "data/sweeps/mine.nc")
    xr.testing.assert_equal(table, xr.load_dataset(found / "table.nc"))


def test_a_model_is_told_all_that_it_has_left_out():
    with pytest.raises(TypeError) as caught:

        class Incomplete(Parameters):
            model = "incomplete"
            supports = ()
            width: float = 1.0

            def most_threads(self):
                return 1

    assert str(caught.value) == (
        "the model incomplete must declare a reader for width, check_limits, error_kind, "
        "solving_seconds, starts_ballistically, working_megabytes"
    )


def test_a_solver_cannot_drop_the_positions_that_its_model_supports():
    parameters = parse({"phi": 0.3, "beta": 1, "times": [1], "positions": [0, 1], "snapshots": 0})
    with pytest.raises(ValueError, match="no profiles"):
        build_result(parameters, np.array([1.0]), {"msd": np.array([1.0])}, {})


def test_a_solver_that_forgets_its_snapshots_is_told_so():
    parameters = parse({"phi": 0.3, "beta": 1, "times": [2]})
    with pytest.raises(ValueError, match=r"no snapshot for t = 2; .*snapshot_indices"):
        build_result(parameters, np.array([2.0]), {"msd": np.array([1.0])}, {})
