"""The pins, and installs outside the checkout."""

import json
import os
import platform
import re
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import xarray as xr
import yaml
from helpers import RELEASES, ROOT, call, released_folder, results, snakemake
from packaging.requirements import Requirement

from psep.cli import main
from psep.provenance import digest
from psep.workflow.engine.conda import (
    DIGEST_COMMENT,
    digest_of,
    file_for_conda,
    make_sure_conda_has_a_channel,
    pin_file_of,
)

ENVIRONMENTS = sorted((ROOT / "envs").glob("*.yaml"))
PIP = [sys.executable, "-m", "pip"]

# A full run writes each stored table again, and each notebook draws a PNG and a PDF.
TABLES = list(ROOT.glob("data/reference/*.csv"))
NOTEBOOKS = list(ROOT.glob("notebooks/*.ipynb"))
RESULT_COUNT = len(TABLES) + 2 * len(NOTEBOOKS)


def locked_versions(python):
    """The version of each package that the lock has for a Python, such as "3.12.1"."""
    lines = re.findall(r"^(\w.*) \\$", (ROOT / "requirements.txt").read_text(), re.M)
    return {
        requirement.name: str(requirement.specifier).removeprefix("==")
        for requirement in map(Requirement, lines)
        if not requirement.marker or requirement.marker.evaluate({"python_full_version": python})
    }


def python_of(path):
    return re.search(r"python=(3\.\d+\.\d+)", path.read_text())[1]


def pins(path):
    """An environment's packages under their names on PyPI, without Python itself."""
    pairs = (line.split("=") for line in yaml.safe_load(path.read_text())["dependencies"])
    return {name.removesuffix("-base"): version for name, version in pairs if name != "python"}


def pins_for_this_python(path):
    """The same packages as the lock has them here, since the YAML's may need a later Python."""
    lock = locked_versions(platform.python_version())
    return {name: lock[name] for name in pins(path)}


def virtual_environment(folder, *requirements):
    call([sys.executable, "-m", "venv", "--without-pip", folder], folder.parent)
    # Compiling every module to bytecode would take longer than the rest, and few of them are used.
    install = [*PIP, "--python", folder / "bin/python", "install", "--quiet", "--no-compile"]
    call([*install, *requirements], folder)
    return folder / "bin"


@pytest.mark.parametrize("path", ENVIRONMENTS, ids=lambda path: path.stem)
def test_the_pins_are_the_locks(path):
    lock = locked_versions(python_of(path))
    assert pins(path) == {name: lock[name] for name in pins(path)}
    assert ("numba" in pins(path)) == (path.stem == "solve")


@pytest.mark.parametrize("path", ENVIRONMENTS, ids=lambda path: path.stem)
def test_the_only_channel_is_conda_forge(path):
    """Conda 26.7 takes `nodefaults` for a channel, and stops if a mirror lacks it."""
    assert yaml.safe_load(path.read_text())["channels"] == ["conda-forge"]


def test_all_steps_pin_one_python():
    assert len({python_of(path) for path in ENVIRONMENTS}) == 1


def locked_packages(environment):
    """The (name, version, build, checksum) of each line of an environment's pin file."""
    lines = pin_file_of(environment).read_text().splitlines()
    form = r"conda-forge::([\w.-]+)==([^=]+)=([\w.]+)\[md5=([0-9a-f]{32})\]"
    return {re.fullmatch(form, line).groups() for line in lines if not line.startswith("#")}


@pytest.mark.parametrize("path", ENVIRONMENTS, ids=lambda path: path.stem)
def test_each_pin_file_is_in_step_with_its_yaml(path):
    """If this fails, run `make pins`."""
    assert DIGEST_COMMENT + digest_of(path) in pin_file_of(path).read_text()
    locked = {f"{name}={version}" for name, version, *_ in locked_packages(path)}
    assert set(yaml.safe_load(path.read_text())["dependencies"]) < locked


@pytest.mark.parametrize(
    ("old", "new", "is_stale"),
    [
        ("channels:", "# My note.\nchannels:", False),
        ("  - numba", "  - seaborn\n  - numba", True),
        ("  - numba", "# - numba", True),
        ("numpy=2", "numpy>=2", True),
        ("  - conda-forge", "  - mine\n  - conda-forge", True),
    ],
)
def test_an_edited_yaml_wins_over_its_pin_file(project, monkeypatch, capsys, old, new, is_stale):
    monkeypatch.chdir(project)
    path = project / "envs/solve.yaml"
    path.write_text(path.read_text().replace(old, new))
    used = file_for_conda(path)
    assert used.read_text() == path.read_text()
    assert pin_file_of(used).exists() != is_stale
    assert ("has been edited" in capsys.readouterr().err) == is_stale


def test_a_pin_file_that_the_user_wrote_is_used(project):
    path = project / "envs/solve.yaml"
    path.write_text(path.read_text() + "  - seaborn\n")
    pin_file_of(path).write_text("@EXPLICIT\n")
    assert file_for_conda(path) == path


@pytest.mark.parametrize(("configured", "added"), [([], "conda-forge"), (["mine"], "")])
def test_conda_gets_a_channel_only_if_it_has_none(tmp_path, monkeypatch, configured, added):
    (tmp_path / "conda").write_text(f"#!/bin/sh\necho '{json.dumps({'channels': configured})}'")
    (tmp_path / "conda").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("CONDA_CHANNELS", "")
    make_sure_conda_has_a_channel()
    assert os.environ["CONDA_CHANNELS"] == added


@pytest.mark.install
@pytest.mark.skipif(not shutil.which("micromamba"), reason="micromamba writes the pin files")
def test_a_conflict_of_versions_is_named(tmp_path):
    (tmp_path / "old.yaml").write_text("dependencies: [python=3.11, numpy=2.5.4]")
    command = [sys.executable, "-m", "psep.workflow.pins", "old.yaml"]
    assert "numpy-2.5.4" in call(command, tmp_path, succeeds=False)
    assert not pin_file_of(tmp_path / "old.yaml").exists()


def shadow(folder):
    """A folder for PYTHONPATH, with a broken netCDF4."""
    (folder / "shadow").mkdir()
    (folder / "shadow/netCDF4.py").write_text("raise ImportError('PYTHONPATH hid a pin')")
    return folder / "shadow"


def conda_stand_in(folder, environments):
    """The variables of a shell with a conda that serves `environments`, a folder for each file.

    As the real one does when `base` was active before `.venv`, it sets CONDA_PREFIX and leaves
    `.venv` first on PATH. It has no channel configured, so it reads a pin file only if
    CONDA_CHANNELS gives it one.
    """
    info = json.dumps({"conda_prefix": str(folder), "platform": "linux-64"})
    (folder / "bin").mkdir()
    (folder / "bin/activate").write_text('export CONDA_PREFIX="$1" PATH="$PATH:$1/bin"')
    creations = [
        f'cmp -s "{path}" "$file" && mkdir -p "$prefix" && ln -s "{source}"/* "$prefix"'
        for environment, source in environments.items()
        for path in (environment, pin_file_of(environment))
    ]
    (folder / "bin/conda").write_text(f"""#!/bin/bash
case "$1 $2" in
"info --json") echo '{info}' ;;
"--version ") echo conda 25.1.0 ;;
"config --get") echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
"config --show") echo '{{"channels": []}}' ;;
"env create" | "create --quiet")
    [ "$1" = env ] || [ -n "$CONDA_CHANNELS" ] || exit 1
    while [ $# -gt 0 ]; do case $1 in --file) file=$2 ;; --prefix) prefix=$2 ;; esac; shift; done
    {"; ".join(creations)}; true ;;
esac
""")
    (folder / "bin/conda").chmod(0o755)
    path = [Path(sys.executable).parent, folder / "bin", os.environ["PATH"]]
    return {"PATH": os.pathsep.join(map(str, path)), "PYTHONPATH": shadow(folder)}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """A folder for the environments and runs that serve every test with the same versions.

    Such tests have the same `xdist_group`, so that one process takes them in turn.
    """
    return tmp_path_factory.mktemp("shared")


def served(shared, paths, versions_of):
    """A virtual environment for each file, with its pins alone. Each notes when it is used."""
    environments = {}
    for path in paths:
        wanted = [f"{name}=={version}" for name, version in versions_of(path).items()]
        folder = shared / f"{path.stem}-{digest(wanted)}"
        if not folder.exists():
            virtual_environment(folder, *wanted)
            (packages,) = folder.glob("lib/*/site-packages")
            note = f"import os; print('{path.stem}', file=open('used.txt', 'a'))"
            (packages / "used.pth").write_text(note)
        environments[path] = folder
    return environments


@contextmanager
def sharing_runs(shared, folder, versions_of):
    """Lend a workflow the runs that were solved with its versions, and afterwards keep its own.

    It still starts every job, and solves Fig. 1, whose runs are not in the store.
    """
    store = folder / "data/runs/store"
    kept = shared / f"runs-{digest(versions_of(folder / 'envs/solve.yaml'))}"
    if kept.exists():
        shutil.copytree(kept, store, dirs_exist_ok=True)
    yield
    shutil.copytree(store, kept, ignore=shutil.ignore_patterns("batches"), dirs_exist_ok=True)


@pytest.mark.install
@pytest.mark.xdist_group("locked")
def test_each_step_runs_with_its_own_pins_alone(project, shared, tmp_path):
    shell = conda_stand_in(tmp_path, served(shared, ENVIRONMENTS, pins_for_this_python))
    with sharing_runs(shared, project, pins_for_this_python):
        printed = snakemake(project, "--sdm", "conda", env=shell)
    assert "Failed to install" not in printed
    assert set((project / "used.txt").read_text().split()) == {path.stem for path in ENVIRONMENTS}
    assert len(results(project)) == RESULT_COUNT + 2  # its sweep has a table and a figure


def installed_packages(metadata):
    """The (name, version, build, checksum) of each package in a `conda-meta` folder."""
    records = [json.loads(path.read_bytes()) for path in metadata.glob("*.json")]
    return {(each["name"], each["version"], each["build"], each["md5"]) for each in records}


@pytest.mark.install
@pytest.mark.skipif(not shutil.which("micromamba"), reason="micromamba installs the real conda")
def test_real_conda_installs_the_pin_files_and_reproduces_the_results(tmp_path):
    base, work = tmp_path / "base", tmp_path / "work"
    call(["micromamba", "create", "-y", "-p", base, "-c", "conda-forge", "conda"], tmp_path)
    assert main(["init", str(work)]) == 0
    usual = [f'source "{prefix}/bin/activate"' for prefix in (base, sys.prefix)]
    script = " && ".join([*usual, "snakemake check --cores 2 --sdm conda"])
    call(["bash", "-c", script], work, {"PYTHONPATH": shadow(tmp_path)})

    # If a pin file fails, Snakemake falls back to the YAML, and only the packages can tell.
    installed = list(map(installed_packages, work.glob(".snakemake/conda/*/conda-meta")))
    assert len(installed) == len(ENVIRONMENTS)
    assert all(locked_packages(path) in installed for path in ENVIRONMENTS)
    assert len(list(work.glob(".snakemake/conda/*.pin.txt"))) == len(ENVIRONMENTS)
    assert not list(work.glob(".snakemake/conda/*.yaml"))
    made_by = xr.load_dataset(work / "data/msd.nc").attrs
    assert f"python={made_by['python_version']}\n" in (work / "envs/solve.yaml").read_text()


@pytest.mark.install
@pytest.mark.xdist_group("released")
@pytest.mark.skipif(sys.version_info >= (3, 15), reason="the released pins have no wheels for it")
@pytest.mark.parametrize("release", RELEASES)
def test_a_released_folder_runs_with_its_released_pins(shared, tmp_path, release):
    """The rules of 0.1.0 call the first `python` on PATH, so here conda comes first."""
    folder = released_folder(tmp_path / "released", release)
    shell = conda_stand_in(tmp_path, served(shared, sorted(folder.glob("envs/*.yaml")), pins))
    (tmp_path / "bin/activate").write_text('export CONDA_PREFIX="$1" PATH="$1/bin:$PATH"')
    with sharing_runs(shared, folder, pins):
        snakemake(folder, "--sdm", "conda", env={"PATH": shell["PATH"]})
    assert set((folder / "used.txt").read_text().split()) == {"solve", "aggregate", "figures"}
    assert (folder / "data/reproduction.md").read_text().startswith("# Reproduced")


@pytest.fixture
def source(tmp_path):
    """A git repository with the checkout's files as they are now."""
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".venv", ".git", ".snakemake"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--message", "Snapshot"]):
        call(["git", *command], source)
    return source


def assert_solves_a_run(commands, folder):
    flags = "run --phi 0.3 --beta 10 --times 1 --output run.nc"
    call([commands / "psep", *flags.split()], folder)
    assert xr.load_dataset(folder / "run.nc").msd.item() == pytest.approx(0.39596616, rel=1e-4)


def assert_reproduces_the_results(commands, work):
    call([commands / "snakemake", "--cores", "2"], work)
    assert (work / "data/reproduction.md").read_text().startswith("# Reproduced")
    assert len(results(work)) == RESULT_COUNT


@pytest.mark.install
@pytest.mark.xdist_group("locked")
def test_installed_from_a_wheel_with_the_locked_versions(source, shared, tmp_path):
    call([*PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, source], tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    lock = locked_versions(platform.python_version())
    (tmp_path / "lock.txt").write_text("".join(f"{name}=={lock[name]}\n" for name in lock))
    commands = virtual_environment(tmp_path / "venv", wheel, "--constraint", tmp_path / "lock.txt")
    shutil.rmtree(source)

    assert_solves_a_run(commands, tmp_path)
    call([commands / "psep", "init", "my work"], tmp_path)
    # If the wheel lacked a file of a solver, its hash would differ, and it would reuse no run.
    with sharing_runs(shared, tmp_path / "my work", pins_for_this_python):
        assert_reproduces_the_results(commands, tmp_path / "my work")


@pytest.mark.install
def test_installed_from_git_with_the_newest_versions(source, tmp_path):
    commands = virtual_environment(tmp_path / "venv", f"git+{source.as_uri()}")
    shutil.rmtree(source)

    assert_solves_a_run(commands, tmp_path)
    call([commands / "psep", "init", "my work"], tmp_path)
    assert_reproduces_the_results(commands, tmp_path / "my work")
