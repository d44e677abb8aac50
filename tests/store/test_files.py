"""Files appear whole or not at all, and a damaged or foreign run is named."""

import os
import resource
import stat
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from matplotlib.figure import Figure

import psep
from psep.cli import main
from psep.errors import PsepError
from psep.parameters import parse
from psep.plotting import save
from psep.store.files import atomic_write, write_text
from psep.store.runs import read_run
from psep.store.tables import write_csv, write_table

RUN = {"phi": 0.3, "beta": 1, "times": [1]}
FLAGS = ["run", "--phi", "0.3", "--beta", "1", "--times", "1", "--output"]
TABLE = xr.Dataset({"msd": ("time", [1.0])})
WRITERS = {
    "text": lambda path: write_text(path, "new"),
    "netcdf": lambda path: write_table(path, TABLE),
    "csv": lambda path: write_csv(path, TABLE, first=[]),
    "figure": lambda path: save(Figure((1, 1)), path.parent, path.stem, ["png"]),
}


def test_the_output_follows_a_link_and_replaces_only_regular_files(tmp_path, capsys):
    (tmp_path / "link.nc").symlink_to("target.nc")
    assert main([*FLAGS, str(tmp_path / "link.nc")]) == 0
    assert (tmp_path / "link.nc").is_symlink()
    assert "msd" in xr.load_dataset(tmp_path / "target.nc")

    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "to pipe").symlink_to("pipe")
    for name in ("pipe", "to pipe", "."):
        assert main([*FLAGS, str(tmp_path / name)]) == 2
        assert "must be a regular file" in capsys.readouterr().err
    assert (tmp_path / "pipe").is_fifo()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda run: xr.Dataset({"temperature": 1}), "is not a run of psep"),
        (lambda run: run.assign_attrs(phi=0.2), "its phi is 0.2, not 0.3"),
        (lambda run: run.assign_attrs(solver_hash="old"), "its solver_hash is old"),
        (lambda run: run.assign_coords(time=[2.0]), "is damaged"),
    ],
)
def test_a_foreign_run_is_named_with_the_cure(tmp_path, spoil, message):
    spoil(psep.simulate(**RUN)).to_netcdf(tmp_path / "run.nc")
    with pytest.raises(PsepError, match=rf"run.nc .*{message}.*Delete it"):
        read_run(tmp_path / "run.nc", parse(RUN))


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 3000, 20000])
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, room):
    output = tmp_path / "out/run.nc"
    assert main([*FLAGS, str(output)]) == 0
    before = output.read_bytes()
    done = subprocess.run(
        [Path(sys.executable).with_name("psep"), *FLAGS, output],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},  # can't be saved either
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"psep: error: cannot write {output}")
    assert [path.read_bytes() for path in output.parent.iterdir()] == [before]


def test_an_unwritable_folder_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main([*FLAGS, str(tmp_path / "file/run.nc")]) == 1
    assert "cannot write" in capsys.readouterr().err


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_mode(tmp_path, kind, mode):
    path = tmp_path / "output.png"
    path.write_bytes(b"old")
    path.chmod(mode)
    WRITERS[kind](path)
    assert path.read_bytes() != b"old"
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_a_private_file_is_private_while_it_is_replaced(tmp_path):
    (tmp_path / "private").touch(0o600)
    with atomic_write(tmp_path / "private") as temporary:
        assert stat.S_IMODE(temporary.stat().st_mode) == 0o600


def test_a_new_file_gets_the_usual_mode(tmp_path):
    (tmp_path / "plain").touch()
    write_text(tmp_path / "new", "")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("name", ["output.png", "link.png"])
def test_a_read_only_file_is_refused_until_it_is_made_writable(tmp_path, kind, name):
    path = tmp_path / "output.png"
    path.write_bytes(b"old")
    path.chmod(0o444)
    (tmp_path / "link.png").symlink_to(path)
    with pytest.raises(PsepError, match=r"read-only.*chmod u\+w"):
        WRITERS[kind](tmp_path / name)
    assert path.read_bytes() == b"old"

    subprocess.run(["chmod", "u+w", tmp_path / name], check=True)
    WRITERS[kind](tmp_path / name)
    assert path.read_bytes() != b"old"


@pytest.mark.parametrize("name", ["x" * 300, "x" * 300 + "/a", "new/" + "x" * 300, "loop"])
def test_a_name_that_the_system_refuses_is_reported(tmp_path, name):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(PsepError, match="cannot write"):
        write_text(tmp_path / name, "")
