"""No table or figure keeps the numbers of an earlier config, whatever Snakemake's metadata says."""

import shutil

import pytest
import xarray as xr
from helpers import ROOT, planned, released_folder, snakemake

from psep.cli.template import init, update

CONFIG = """
figure1: {phi: 0.3, t_end: 1}
sweeps: {a: {phi: 0.3, beta: 1, t_end: 1}}
"""
TABLES = ["data/msd.nc", "data/sweeps/a.nc"]
MTIME_ONLY = ["--rerun-triggers", "mtime"]

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("outdated")]


@pytest.fixture(scope="module")
def both_speeds(tmp_path_factory):
    """A folder that has the runs for speed 1, and was then built with speed 2."""
    folder = tmp_path_factory.mktemp("both_speeds")
    init(folder)
    (folder / "config.yaml").write_text(CONFIG)
    snakemake(folder, *TABLES, "--until", "solve", "solve_batch")
    snakemake(folder, *TABLES, "figures/fig1.png", "--config", "speed=2")
    return folder


@pytest.fixture
def folder(both_speeds, tmp_path):
    return shutil.copytree(both_speeds, tmp_path / "copy")


def speeds(folder):
    return [xr.load_dataset(folder / table).speed.item() for table in TABLES]


def test_with_dates_as_the_only_trigger(folder):
    snakemake(folder, *TABLES, *MTIME_ONLY)
    assert speeds(folder) == [1, 1]


def test_after_touch(folder):
    snakemake(folder, *TABLES, "--touch")
    assert speeds(folder) == [2, 2]
    snakemake(folder, *TABLES)
    assert speeds(folder) == [1, 1]


def test_without_metadata_only_what_differs_is_rebuilt_and_only_if_it_is_wanted(folder):
    shutil.rmtree(folder / ".snakemake")
    assert planned(folder, *TABLES, "figures/fig1.png", "--config", "speed=2") == {}
    assert planned(folder, "data/sweeps/a.nc") == {"sweep": 1}
    assert planned(folder, "figures/fig1.png") == {"msd": 1, "figure": 1}
    other_axes = ["--config", "speed=2", "figure1={axes: loglog}"]
    assert planned(folder, "figures/fig1.png", *other_axes) == {"figure": 1}
    assert speeds(folder) == [2, 2]  # a dry run deletes nothing


def test_changed_code_without_metadata(folder):
    shutil.rmtree(folder / ".snakemake")
    shutil.copytree(ROOT / "src", folder / "src", ignore=shutil.ignore_patterns("kernels"))
    with (folder / "src/psep/analysis/gather.py").open("a") as source:
        source.write("CHANGED = 1\n")
    assert planned(folder, *TABLES, "--config", "speed=2") == {"msd": 1, "sweep": 1}


def test_a_table_that_cannot_be_read_is_rebuilt(folder):
    (folder / "data/msd.nc").write_bytes(b"not NetCDF")
    assert planned(folder, *TABLES, "--config", "speed=2") == {"msd": 1}


@pytest.mark.thorough
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_table_and_its_runs_are_rebuilt_and_not_refused(release, tmp_path):
    folder = released_folder(tmp_path, release)
    shutil.rmtree(folder / ".snakemake", ignore_errors=True)
    list(update(folder))
    before = xr.load_dataset(folder / "data/msd.nc")
    snakemake(folder, "data/msd.nc")
    after = xr.load_dataset(folder / "data/msd.nc")
    assert after.solver_hash != before.solver_hash
    xr.testing.assert_allclose(after.msd, before.msd, rtol=1e-3)
    assert planned(folder, "data/msd.nc") == {}
