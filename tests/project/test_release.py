"""What each release offered keeps working. These tests stay for good, and are never relaxed."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import PULSES, RELEASES, ROOT, SNAKEMAKE, call, released_folder, snakemake

import psep
from psep.cli import main
from psep.provenance import solver_hash

pytestmark = pytest.mark.slow

SHARED = {"phi": 0.3, "beta": 10, "speed": 2, "reversal_rate": 0.5, "max_density": 3}
OWN = {
    "continuum": {"tolerance": 1e-3},
    "ftcs": {"dx": 0.05, "dt": 1e-4},
    "lattice": {"spacing": 0.1, "update": "synchronous"},
    "walkers": {"spacing": 0.1, "capacity": 2, "replicas": 50, "seed": 3},
}
EVERY_KEY = """
speed: 1
reversal_rate: 1
tolerance: 1.0e-3
figure1: {phi: [0.3, 0.6], beta: 4, times: [0.01, 1], lattice_spacing: 0.2, axes: loglog}
figure2: {beta: [1, inf], phi: {start: 0.1, stop: 0.4, num: 2, scale: log}}
sweeps: {mine: {phi: [0.2, 0.4], beta: 1, t_end: 1}}
"""
FIGURES = ["fig1", "fig2", "profiles", "crossover", "levels", "dense"]
STUDIES = "dilute crowding late ballistic profiles lattice scheme plain_walk walkers dense".split()  # noqa: SIM905
BEYOND_STUDIES = [
    "rod_velocity",
    "rod_threshold",
    "rods_1",
    "rods_2",
    "rods_4",
    "rods_8",
    "rods_16",
    "switching",
    "clock",
    "single_file",
    "jams",
]
OUTPUTS = [
    *(f"figures/{name}.{kind}" for name in FIGURES for kind in ("pdf", "png")),
    *(f"figures/notebooks/{name}.ipynb" for name in FIGURES),
    *(f"data/{name}.{kind}" for name in ("msd", "velocity") for kind in ("nc", "csv")),
    *(f"data/claims.{kind}" for kind in ("json", "md", "html")),
    *(f"data/studies/{name}.nc" for name in STUDIES),
    "data/reproduction.md",
]
KEYS_SINCE_0_2 = """
sweeps:
  rods: {model: [continuum, walkers], phi: 0.3, beta: 1, rod_length: [1, 2], t_end: 1}
  own: {model: lattice, pulse: [own.csv], pulse_columns: "1,2", phi: 0.3, tracers: true, t_end: 1}
"""
FIGURES_SINCE_0_2 = ["rods", "switching", "jams"]
OUTPUTS_SINCE_0_2 = [
    *(f"figures/{name}.{kind}" for name in FIGURES_SINCE_0_2 for kind in ("pdf", "png")),
    *(f"figures/notebooks/{name}.ipynb" for name in FIGURES_SINCE_0_2),
    *(f"data/beyond_claims.{kind}" for kind in ("json", "md", "html")),
    *(f"data/beyond/{name}.nc" for name in BEYOND_STUDIES),
    "data/studies.csv",
    "data/beyond.csv",
]
STORED_RUNS = {"0.1.0": 9, "0.2.0": 13, "0.3.0": 17}


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def stored(tmp_path_factory, release):
    return released_folder(tmp_path_factory.mktemp("stored"), release)


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory, built, release):
    """The released folder after `snakemake` with this package."""
    folder = released_folder(tmp_path_factory.mktemp("rebuilt"), release)
    # The runs of the studies are the same in every folder, and slow to solve.
    shutil.copytree(built / "data/runs/store", folder / "data/runs/store", dirs_exist_ok=True)
    call([*SNAKEMAKE, "--cores", 2], folder)  # a new process, whose rules import psep themselves
    return folder


def assert_holds_all_of(old, new):
    """`new` has every variable and attribute of `old`, and its MSD within the errors."""
    assert {name: new[name].dims for name in old.variables} == {
        name: old[name].dims for name in old.variables
    }
    assert set(old.attrs) <= set(new.attrs)
    if "msd" in old:
        np.testing.assert_array_equal(new.time, old.time)
        sigmas = xr.where(old.get("model", old.attrs.get("model")) == "walkers", 3, 1)
        assert not (abs(new.msd - old.msd) > sigmas * (new.msd_error + old.msd_error)).any()
        assert (new.msd.notnull() | old.msd.isnull()).all()


@pytest.mark.parametrize("model", OWN)
def test_every_argument_and_flag(model, tmp_path):
    given = {"model": model, **SHARED, **OWN[model], "t_end": 0.5, "snapshots": 2, "threads": 1}
    run = psep.simulate(**given, exclusion=False)
    flags = [word for key in given for word in (f"--{key.replace('_', '-')}", str(given[key]))]
    assert main(["run", *flags, "--no-exclusion", "--output", str(tmp_path / "run.nc")]) == 0
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), run)
    assert {key: run.attrs[key] for key in SHARED | OWN[model]} == SHARED | OWN[model]


def test_the_other_public_names(tmp_path, capsys):
    assert psep.effective_velocity(0.5, np.inf, 2) ** 2 == pytest.approx(5 / 3)
    assert psep.effective_velocity(phi=[0.1, 0.2], beta=1, speed=1).shape == (2,)
    assert issubclass(psep.ParameterError, ValueError)
    assert issubclass(psep.AccuracyWarning, UserWarning)
    flags = f"run --phi 0.3 --beta 1 --times 0.1,1,10 --exclusion --output {tmp_path}/run.nc"
    assert main(flags.split()) == 0
    assert list(xr.load_dataset(tmp_path / "run.nc").time) == [0.1, 1, 10]
    with pytest.raises(SystemExit):
        main(["--version"])
    assert psep.__version__ in capsys.readouterr().out


def test_the_arguments_and_flags_of_0_2(tmp_path):
    pulse = PULSES / "triangle.csv"
    given = {"model": "walkers", "pulse": pulse, "pulse_columns": "1,2", "phi": 0.3}
    given |= {"rod_length": 2, "tracers": True, "replicas": 50, "t_end": 0.5}
    run = psep.simulate(**given)
    assert {"reversals", "survival", "tagged_msd", "pulse_x", "pulse_density"} <= set(run.variables)

    flags = [word for key in given for word in (f"--{key.replace('_', '-')}", str(given[key]))]
    assert main(["run", *flags, "--output", str(tmp_path / "run.nc")]) == 0
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), run)
    files = ["--output", str(tmp_path / "run.csv"), "--plot", str(tmp_path / "run.png")]
    assert main(["run", *flags, *files]) == 0
    np.testing.assert_allclose(pd.read_csv(tmp_path / "run.csv").msd, run.msd)
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_the_functions_of_0_2():
    table = psep.sweep(phi=[0.1, 0.3], beta={"start": 1, "stop": 4, "num": 2}, t_end=1, threads=1)
    assert table.msd.dims == ("phi", "beta", "time")
    assert {"ve_theory", "ve_measured", "ve_error", "crossover_time"} <= set(table)
    assert psep.effective_velocity(0.3, 10, rod_length=4) == pytest.approx(0.93278, abs=1e-5)

    x, density = [-1, 0, 1], [0, 0.3, 0]
    from_arrays = psep.simulate(pulse=(x, density), times=[1])
    from_data_array = psep.simulate(pulse=xr.DataArray(density, {"x": x}), times=[1])
    from_file = psep.simulate(
        pulse=PULSES / "triangle.csv", pulse_columns={1, 2}, phi=0.3, times=[1]
    )
    assert from_file.msd.item() > 0
    assert from_arrays.msd.item() == from_data_array.msd.item() > 0


def test_the_config_keys_and_targets_of_0_2(project):
    shutil.copy(PULSES / "triangle.csv", project / "own.csv")
    (project / "mine.yaml").write_text(KEYS_SINCE_0_2)
    printed = snakemake(project, "check", "-n", "--configfile=mine.yaml")
    for path in [*OUTPUTS_SINCE_0_2, "data/sweeps/rods.nc", "data/sweeps/own.nc"]:
        assert path in printed


def test_the_profiles_and_the_step_of_0_3(tmp_path):
    given = {"phi": 0.3, "beta": 10, "times": [1]}
    run = psep.simulate(**given, positions={"start": -3, "stop": 3, "num": 13})
    assert {"profile", "profile_error", "right_movers", "left_movers"} <= set(run)
    flags = f"run --phi 0.3 --beta 10 --times 1 --positions=-3:3:13 --output {tmp_path}/run.nc"
    assert main(flags.split()) == 0
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), run)
    assert 0 < psep.step_velocity(phi=0.5, speed=2) < psep.effective_velocity(0.5, np.inf, 2)


def test_the_fit_of_0_3(tmp_path):
    folder = released_folder(tmp_path, "0.3.0")
    old = xr.load_dataset(folder / "fit.nc")
    profiles = folder / "examples/spreading.csv"
    assert main(["fit", str(profiles), "--output", str(tmp_path / "new.nc")]) == 0
    new = xr.load_dataset(tmp_path / "new.nc")
    assert_holds_all_of(old, new)
    for name in ("speed", "reversal_rate", "diffusion_coefficient", "max_density", "phi"):
        width = old[f"{name}_high"] - old[f"{name}_low"]
        assert abs(new[name] - old[name]) < 0.05 * width
    held = psep.fit(profiles, speed=12, reversal_rate=0.1, max_density=500, rod_length=1)
    assert (held.speed, held.reversal_rate, held.max_density) == (12, 0.1, 500)


def test_every_config_key_and_target(project):
    (project / "mine.yaml").write_text(EVERY_KEY)
    printed = snakemake(project, "all", "paper", "sweeps", "prune", "-n", "--configfile=mine.yaml")
    for path in [
        *OUTPUTS,
        "data/sweeps/mine.nc",
        "data/sweeps/mine.csv",
        "figures/sweeps/mine.png",
    ]:
        assert path in printed


def test_stored_runs_open_whole_and_agree_with_new_ones(stored, release):
    paths = [ROOT / "tests/data/run_format1.nc", *stored.glob("data/runs/**/*.nc")]
    assert len(paths) == 1 + STORED_RUNS[release]
    for path in paths:
        old = xr.load_dataset(path)
        keys = {*SHARED, *OWN[old.model], "model", "exclusion", "snapshots", "times", "t_end"}
        keys |= {"rod_length", "tracers", "pulse_columns", "positions"}
        given = {key: old.attrs[key] for key in keys & set(old.attrs)}
        if "pulse" in old.attrs:
            given["pulse"] = stored / "pulses" / old.attrs["pulse"]
        with pytest.warns(psep.AccuracyWarning) if "warning" in old.attrs else np.errstate():
            new = psep.simulate(**given)
        assert_holds_all_of(old, new)


def test_no_run_of_a_release_is_reused(stored):
    """Up to 0.3.0, an edit during a run could store its numbers under the hash of other code."""
    runs = [xr.load_dataset(path) for path in stored.glob("data/runs/**/*.nc")]
    assert {run.model for run in runs} == set(OWN)
    assert not [run for run in runs if run.solver_hash == solver_hash(run.model)]


def test_a_folder_from_psep_init_still_builds(rebuilt):
    assert [path for path in OUTPUTS if not (rebuilt / path).is_file()] == []
    assert (rebuilt / "figures/sweeps/levels.png").is_file()
    assert (rebuilt / "data/reproduction.md").read_text("utf-8").startswith("# Reproduced")
    old = (rebuilt / "data/reference/claims.md").read_text("utf-8").splitlines()[2:]
    assert len(json.loads((rebuilt / "data/claims.json").read_bytes())) >= len(old)
    assert "Nothing to be done" in snakemake(rebuilt)


def test_a_folder_passes_the_check_that_its_release_had(rebuilt, release):
    if release == "0.1.0":
        assert "rule check" not in (rebuilt / "Snakefile").read_text("utf-8")
        return
    snakemake(rebuilt, "check")
    assert [path for path in OUTPUTS_SINCE_0_2 if not (rebuilt / path).is_file()] == []


def test_the_users_figure_and_rule_are_built_where_the_release_had_them(rebuilt, release):
    own_files = ["figures/walkers.png", "data/first_rows.txt"]
    assert [(rebuilt / path).is_file() for path in own_files] == [release == "0.3.0"] * 2


def test_tables_keep_their_variables_and_columns(stored, rebuilt):
    tables = [path.relative_to(stored) for path in stored.glob("data/*.nc")]
    tables += [path.relative_to(stored) for path in stored.glob("data/sweeps/*.nc")]
    assert len(tables) >= 3
    for table in tables:
        assert_holds_all_of(xr.load_dataset(stored / table), xr.load_dataset(rebuilt / table))
        old = pd.read_csv(stored / table.with_suffix(".csv"))
        new = pd.read_csv(rebuilt / table.with_suffix(".csv"))
        assert set(old.columns) <= set(new.columns)
        assert len(old) == len(new)


def test_runs_keep_their_names_and_no_stored_run_is_lost(stored, rebuilt):
    for path in stored.glob("data/runs/figure1/*.nc"):
        assert (rebuilt / path.relative_to(stored)).is_file()
    for path in stored.glob("data/runs/store/*/*.nc"):
        assert (rebuilt / path.relative_to(stored)).read_bytes() == path.read_bytes()


def test_a_released_folder_takes_up_new_rules_and_keeps_the_users_edits(release, tmp_path, capsys):
    folder = released_folder(tmp_path / "old", release)
    for name in ("notebooks/fig2.ipynb", "workflow/rules/simulate.smk"):
        (folder / name).write_bytes((folder / name).read_bytes() + b"\n")
    kept = ["config.yaml", "notebooks/fig2.ipynb", "data/msd.nc"]
    before = [(folder / name).read_bytes() for name in [*kept, "workflow/rules/simulate.smk"]]

    assert main(["init", "--update", str(folder)]) == 0
    assert "Kept notebooks/fig2.ipynb" in capsys.readouterr().out
    (backup,) = folder.glob("workflow/rules/*.old")
    assert [path.read_bytes() for path in [*(folder / name for name in kept), backup]] == before
    for name in ("Snakefile", "workflow/rules/simulate.smk", "notebooks/fig1.ipynb"):
        assert (folder / name).read_bytes() == (ROOT / name).read_bytes()
    assert "data/studies.csv" in snakemake(folder, "check", "--dry-run")
