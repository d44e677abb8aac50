"""The pins, and installs outside the checkout."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
import xarray as xr
import yaml
from helpers import ROOT, SMALL, call, released_folder, results, snakemake

from psep.cli import main

ENVIRONMENTS = sorted((ROOT / "envs").glob("*.yaml"))
LOCK = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.M))
PIP = [sys.executable, "-m", "pip"]


def pins(path):
    """An environment's packages under their names on PyPI, without Python itself."""
    pairs = (line.split("=") for line in yaml.safe_load(path.read_text())["dependencies"])
    return {name.removesuffix("-base"): version for name, version in pairs if name != "python"}


def virtual_environment(folder, *requirements):
    call([sys.executable, "-m", "venv", "--without-pip", folder], folder.parent)
    call([*PIP, "--python", folder / "bin/python", "install", "--quiet", *requirements], folder)
    return folder / "bin"


@pytest.mark.parametrize("path", ENVIRONMENTS, ids=lambda path: path.stem)
def test_the_pins_are_the_locks(path):
    assert pins(path) == {name: LOCK[name] for name in pins(path)}
    assert ("numba" in pins(path)) == (path.stem == "solve")


@pytest.mark.parametrize("path", ENVIRONMENTS, ids=lambda path: path.stem)
def test_the_only_channel_is_conda_forge(path):
    """Conda 26.7 takes `nodefaults` for a channel, and stops if a mirror lacks it."""
    assert yaml.safe_load(path.read_text())["channels"] == ["conda-forge"]


def test_all_steps_pin_one_python():
    assert (
        len({re.search(r"python=3\.\d+\.\d+", path.read_text())[0] for path in ENVIRONMENTS}) == 1
    )


def test_init_overwrites_nothing(project, capsys):
    assert main(["init", str(project)]) == 2
    assert "config.yaml exists" in capsys.readouterr().err
    assert (project / "config.yaml").read_text("utf-8") == SMALL


def shadow(folder):
    """A folder for PYTHONPATH, with a broken netCDF4."""
    (folder / "shadow").mkdir()
    (folder / "shadow/netCDF4.py").write_text("raise ImportError('PYTHONPATH hid a pin')")
    return folder / "shadow"


def conda_stand_in(folder, environments):
    """The variables of a shell with a conda that serves `environments`, a folder for each file.

    As the real one does when `base` was active before `.venv`, it sets CONDA_PREFIX and leaves
    `.venv` first on PATH.
    """
    info = json.dumps({"conda_prefix": str(folder), "platform": "linux-64"})
    (folder / "bin").mkdir()
    (folder / "bin/activate").write_text('export CONDA_PREFIX="$1" PATH="$PATH:$1/bin"')
    creations = [
        f'cmp -s "{path}" "$file" && mkdir -p "$prefix" && cp -a "{source}/." "$prefix"'
        for path, source in environments.items()
    ]
    (folder / "bin/conda").write_text(f"""#!/bin/bash
case "$1 $2" in
"info --json") echo '{info}' ;;
"--version ") echo conda 25.1.0 ;;
"config --get") echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
"env create")
    while [ $# -gt 0 ]; do case $1 in --file) file=$2 ;; --prefix) prefix=$2 ;; esac; shift; done
    {"; ".join(creations)}; true ;;
esac
""")
    (folder / "bin/conda").chmod(0o755)
    path = [Path(sys.executable).parent, folder / "bin", os.environ["PATH"]]
    return {"PATH": os.pathsep.join(map(str, path)), "PYTHONPATH": shadow(folder)}


def served(folder, paths):
    """A virtual environment for each file, with its pins alone. Each notes when it is used."""
    for path in paths:
        wanted = [f"{name}=={version}" for name, version in pins(path).items()]
        virtual_environment(folder / path.stem, *wanted)
        (packages,) = folder.glob(f"{path.stem}/lib/*/site-packages")
        (packages / "used.pth").write_text(
            f"import os; print('{path.stem}', file=open('used.txt', 'a'))"
        )
    return {path: folder / path.stem for path in paths}


@pytest.mark.install
def test_each_step_runs_with_its_own_pins_alone(project, tmp_path):
    shell = conda_stand_in(tmp_path, served(tmp_path, ENVIRONMENTS))
    snakemake(project, "--sdm", "conda", env=shell)
    assert set((project / "used.txt").read_text().split()) == {path.stem for path in ENVIRONMENTS}
    assert len(results(project)) == 24


@pytest.mark.install
@pytest.mark.skipif(not shutil.which("micromamba"), reason="micromamba installs the real conda")
def test_real_conda_solves_the_pins_and_reproduces_the_results(tmp_path):
    base, work = tmp_path / "base", tmp_path / "work"
    call(["micromamba", "create", "-y", "-p", base, "-c", "conda-forge", "conda"], tmp_path)
    assert main(["init", str(work)]) == 0
    usual = [f'source "{prefix}/bin/activate"' for prefix in (base, sys.prefix)]
    script = " && ".join([*usual, "snakemake check --cores 2 --sdm conda"])
    shell = {"CONDA_CHANNELS": "conda-forge", "PYTHONPATH": shadow(tmp_path)}
    call(["bash", "-c", script], work, shell)
    made_by = xr.load_dataset(work / "data/msd.nc").attrs
    assert f"python={made_by['python_version']}\n" in (work / "envs/solve.yaml").read_text()


@pytest.mark.install
def test_a_released_folder_runs_with_its_released_pins(tmp_path):
    """Its rules call the first `python` on PATH, so here conda comes first."""
    folder = released_folder(tmp_path / "released", "0.1.0")
    shell = conda_stand_in(tmp_path, served(tmp_path, sorted(folder.glob("envs/*.yaml"))))
    (tmp_path / "bin/activate").write_text('export CONDA_PREFIX="$1" PATH="$1/bin:$PATH"')
    snakemake(folder, "--sdm", "conda", env={"PATH": shell["PATH"]})
    assert set((folder / "used.txt").read_text().split()) == {"solve", "aggregate", "figures"}
    assert (folder / "data/reproduction.md").read_text().startswith("# Reproduced")


@pytest.mark.install
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_outside_the_checkout(route, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".venv", ".git", ".snakemake"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--message", "Snapshot"]):
        call(["git", *command], source)
    requirement = f"git+{source.as_uri()}"
    if route == "wheel":
        call([*PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, source], tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    # The wheel gets the locked versions; the git install gets the newest, as a user's would.
    (tmp_path / "lock.txt").write_text(
        "".join(f"{n}=={LOCK[n]}\n" for p in ENVIRONMENTS for n in pins(p))
    )
    locked = ["--constraint", tmp_path / "lock.txt"] if route == "wheel" else []
    commands = virtual_environment(tmp_path / "venv", requirement, *locked)
    shutil.rmtree(source)

    flags = "run --phi 0.3 --beta 10 --times 1 --output run.nc"
    call([commands / "psep", *flags.split()], tmp_path)
    assert xr.load_dataset(tmp_path / "run.nc").msd.item() == pytest.approx(0.39596616, rel=1e-4)

    call([commands / "psep", "init", "my work"], tmp_path)
    work = Path(tmp_path, "my work")
    call([commands / "snakemake", "--cores", "2"], work)
    assert (work / "data/reproduction.md").read_text().startswith("# Reproduced")
    assert len(results(work)) == 22
