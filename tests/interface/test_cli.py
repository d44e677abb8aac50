"""The psep command."""

import io
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import PULSES, ROOT, heed_ctrl_c

import psep
from psep.cli import commands, main
from psep.cli.arguments import flag_of, parse_arguments
from psep.store.tables import EVERY_DIGIT

PROGRAM = [sys.executable, "-c", "import sys; from psep.cli import main; sys.exit(main())"]
PULSE = ["run", "--phi", "0.3", "--beta", "10"]
RUN = [*PULSE, "--times", "0.1,1"]
LONG = {
    "continuum": "--beta inf --reversal-rate 0 --tolerance 1e-9 --t-end 1e3",
    "ftcs": "--beta 1 --dt 1e-6 --t-end 100",
    "lattice": "--beta 1 --spacing 0.0005 --t-end 100",
    "walkers": "--beta 1 --replicas 2 --capacity 1e4 --t-end 1e4",
}


@pytest.fixture(autouse=True)
def at_home(tmp_path, monkeypatch):
    """Work in an empty folder, which is also the user's home."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))


@pytest.fixture
def refusal(capsys, monkeypatch):
    """Give a function that runs a command, and returns the one line that it was refused with."""

    def refused(*words, status=2):
        with monkeypatch.context() as patch:
            patch.setattr(commands, "run_of", lambda *_: pytest.fail("refused too late"))
            assert main(words) == status
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refused


def test_the_command_prints_without_an_output_and_writes_csv(tmp_path, capsys):
    assert main(RUN) == 0
    assert "0.39596" in capsys.readouterr().out
    assert not list(tmp_path.iterdir())
    assert main([*RUN, "--output", "run.CSV"]) == 0
    table = pd.read_csv("run.CSV", **EVERY_DIGIT)
    assert list(table.msd) == list(psep.simulate(phi=0.3, beta=10, times=[0.1, 1]).msd)
    assert list(table.phi) == [0.3, 0.3]


@pytest.mark.slow
def test_the_bare_command_shows_examples_that_run(tmp_path, capsys):
    (tmp_path / "profile.csv").write_bytes((PULSES / "lopsided.csv").read_bytes())
    spreading = pd.read_csv(ROOT / "examples/spreading.csv", skiprows=2, index_col=0)
    np.savetxt(tmp_path / "kymograph.txt", spreading)
    assert main([]) == 0
    examples = capsys.readouterr().out.partition("examples:\n")[2].splitlines()
    assert [main(line.split()[1:]) for line in examples] == [0] * 7
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "flags", ["--positions=-2:2:5", "--positions -2:2:5", "--positions -2,-1,0,1,2"]
)
def test_positions_are_a_list_or_a_range(flags):
    assert main([*RUN, "--model", "lattice", *flags.split(), "--output", "run.nc"]) == 0
    run = psep.simulate(model="lattice", phi=0.3, beta=10, times=[0.1, 1], positions=range(-2, 3))
    assert list(run.position) == [-2, -1, 0, 1, 2]
    xr.testing.assert_identical(xr.load_dataset("run.nc"), run)


def test_profiles_are_printed_unless_a_file_receives_them(capsys):
    words = [*RUN, "--model", "lattice", "--positions=-1:1:3"]
    assert main(words) == 0
    rows = capsys.readouterr().out.partition("position")[2].strip().splitlines()
    assert main([*words, "--output", "run.csv"]) == 0
    assert "position" not in capsys.readouterr().out
    stored = pd.read_csv("run.csv")[["time", "position", "profile"]]
    assert len(stored) == 6
    np.testing.assert_allclose(np.loadtxt(rows)[:, :3], stored, rtol=1e-6, equal_nan=False)


@pytest.mark.parametrize(
    "text", ["-5:5", "-5:5:1", "-5:5:0.1", "-5:0.1:5:1", "{start: 1, stop: 2, num: 3}"]
)
def test_a_range_in_another_form_is_refused(text, refusal):
    assert "a range is START:STOP:NUM" in refusal(*RUN, f"--positions={text}")


@pytest.mark.parametrize(
    ("flags", "advice", "followed"),
    [
        ("--phi 0.1,0.3 --times 1", "run the command once for each", "--phi 0.1 --times 1"),
        ("--phi [0.1,0.3] --times 1", "run the command once for each", "--phi 0.3 --times 1"),
        ("--phi 0.1:0.3:3 --times 1", "run the command once for each", "--phi 0.2 --times 1"),
        ("--phi 0,3 --times 1", "write decimals with a point", "--phi 0.3 --times 1"),
        ("--phi 0.3 --t-end 1,2", "give --times in place of --t-end", "--phi 0.3 --times 1,2"),
        ("--phi 0.3 --times 1 2", "commas but no spaces", "--phi 0.3 --times 1,2"),
        (
            "--phi 0.3 --times 1 --positions 9",
            "-5:5:101",
            "--phi 0.3 --times 1 --positions -5:5:101",
        ),
        ("--phi 0.3 --times 0:2:1", "not a step", "--phi 0.3 --times 0:2:3"),
        ("--phi 0.3 --times 1,,2", "one comma between", "--phi 0.3 --times 1,2"),
        ("--phi 0.3 t_end=1", "one value after each flag", "--phi 0.3 --t-end 1"),
        ("--phi 0.3 \N{EN DASH}times 1", "two plain hyphens", "--phi 0.3 --times 1"),
        ("--phi 0.3 --times 1 a.csv", "one value after each flag", "--phi 0.3 --times 1"),
        ("--phi 0.3 --times 1 --output a/", "file's name", "--phi 0.3 --times 1 --output a/b.csv"),
        (
            "--phi 0.3 --times 1 --output a --plot a/b.png",
            "both a file and a folder",
            "--phi 0.3 --times 1 --output a/b.csv",
        ),
        ("--phi 0.3", "give times or t_end", "--phi 0.3 --t-end 1"),
        (
            "--phi 0.3 --t-end 2 --snapshots 1,2",
            "list their times in --times, and give only their number",
            "--phi 0.3 --times 1,2 --snapshots 2",
        ),
    ],
)
def test_the_advice_of_a_refusal_works(flags, advice, followed, refusal):
    message = refusal("run", "--beta", "1", *flags.split())
    assert advice in message
    assert "brackets" not in message
    assert "not both" not in message
    assert main(["run", "--beta", "1", *followed.split()]) == 0


@pytest.mark.parametrize(
    ("flags", "is_on"),
    [("", True), ("--exclusion", True), ("--exclusion false", False), ("--no-exclusion", False)],
)
def test_exclusion_is_a_switch_that_is_on_by_default(flags, is_on):
    assert main([*RUN, *flags.split(), "--output", "run.nc"]) == 0
    assert xr.load_dataset("run.nc").exclusion == is_on


@pytest.mark.parametrize(("name", "warns"), [("a.png", True), ("a.XLSX", True), ("a.nc", False)])
def test_an_output_whose_name_promises_another_format_gets_a_warning(name, warns, capsys):
    assert main([*RUN, "--output", name]) == 0
    assert ("is written as NetCDF" in capsys.readouterr().err) == warns


def test_an_unknown_flag_is_matched_against_its_own_subcommand(refusal):
    assert "(did you mean --speed?); see psep fit --help" in refusal("fit", "a.csv", "--sped", "1")
    assert "(did you mean --update?); see psep init --help" in refusal("init", "a", "--updte")
    assert "speed is given twice" in refusal("fit", "a.csv", "--speed", "1", "--speed", "2")


@pytest.mark.parametrize("command", [["run", "--phi", "0.3", "--times", "1", "--pulse"], ["fit"]])
@pytest.mark.parametrize("flag", ["--output", "--plot"])
@pytest.mark.parametrize(
    ("read", "written"),
    [
        ("~/p.csv", "p.csv"),
        ("p.csv", "~/p.csv"),
        ("p.csv", "new/../p.csv"),
        ("link.png", "p.csv"),
        ("p.csv", "link.png"),
        ("p.csv", "hard.png"),
    ],
)
def test_no_output_replaces_the_input(command, flag, read, written, tmp_path, refusal):
    (tmp_path / "p.csv").write_bytes((PULSES / "triangle.csv").read_bytes())
    (tmp_path / "link.png").symlink_to("p.csv")
    (tmp_path / "hard.png").hardlink_to("p.csv")
    assert "would overwrite the p" in refusal(*command, read, f"{flag}={written}")


def test_the_plot_does_not_replace_the_output(refusal):
    assert "would overwrite the output" in refusal(*RUN, "--output=~/a.png", "--plot=a.png")


def test_a_tilde_means_the_home_folder(tmp_path):
    assert main([*RUN, "--output=~/run.nc"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]


@pytest.mark.parametrize("flag", ["--output", "--plot"])
def test_what_cannot_be_written_is_refused_before_the_run(flag, tmp_path, refusal):
    (tmp_path / "kept.png").touch(mode=0o444)
    assert "is read-only" in refusal(*RUN, flag, "kept.png")
    assert "is not a folder" in refusal(*RUN, flag, "kept.png/new/run.png", status=1)
    for name in ("x" * 300 + ".png", "new/" + "é" * 150 + ".png", "x" * 300 + "/run.png"):
        assert "too long" in refusal(*RUN, flag, name)
    assert "too long" in refusal(*RUN, flag, "folder/" * 1000 + "run.png")


def test_other_overlong_names_are_refused(refusal):
    assert "too long" in refusal("init", "x" * 300)
    assert "too long" in refusal("init", "folder/" * 1000, status=1)
    assert "too long" in refusal("fit", "x" * 300)
    assert "too long" in refusal("run", "--times", "1", "--pulse", "x" * 300)


@pytest.mark.parametrize("encoding", ["latin-1", "ascii"])
def test_a_terminal_without_greek_gets_the_letters_names(encoding, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", terminal)
    with pytest.raises(SystemExit, match="0"):
        main(["run", "--help"])
    assert main(["init", "β 研究"]) == 0
    shown = " ".join(terminal.buffer.getvalue().decode(encoding).split())
    assert r"\N{GREEK SMALL LETTER PHI}, the pulse's peak density" in shown
    assert r"Wrote a workflow to \N{GREEK SMALL LETTER BETA} \N{CJK" in shown


@pytest.mark.slow
@pytest.mark.parametrize("times", ["1", "0.01:1:3000"])
@pytest.mark.parametrize("with_errors", [False, True])
def test_a_reader_that_has_gone_costs_no_file_and_no_traceback(times, with_errors, tmp_path):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    phi = "0.9" if with_errors else "0.3"  # the first gives a warning
    done = subprocess.run(
        [*PROGRAM, "run", "--phi", phi, "--beta", "10", "--times", times, "--output", "run.nc"],
        stdout=writing_end,
        stderr=writing_end if with_errors else subprocess.PIPE,
    )
    os.close(writing_end)
    assert done.returncode == 141
    assert not done.stderr
    assert ("warning" in xr.load_dataset(tmp_path / "run.nc").attrs) == with_errors


@pytest.mark.slow
def test_a_fit_prints_each_warning_on_one_line(capsys):
    run = psep.simulate(model="lattice", phi=0.3, beta=1, times=[0, 1, 2], positions=range(-9, 10))
    growing = run.profile * (1 + run.time)
    growing.rename("profile").to_netcdf("growing.nc")
    assert main(["fit", "growing.nc", "--output=~/fit.csv"]) == 0
    lines = capsys.readouterr().err.splitlines()
    assert lines
    assert all(line.startswith("psep: warning: ") for line in lines)
    assert os.path.exists("fit.csv")


@pytest.mark.slow
@pytest.mark.parametrize("model", LONG)
def test_ctrl_c_stops_any_model_without_a_traceback(model):
    """Each would run on for long. The first line of progress shows that it has begun."""
    code = "import sys, psep.cli, psep.progress as p; p.PATIENCE = 0.2; sys.exit(psep.cli.main())"
    command = [sys.executable, "-c", code, "run", "--model", model, "--phi", "0.3"]
    env = os.environ | {"SLURM_JOB_ID": "1"}
    command += LONG[model].split()
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=env, preexec_fn=heed_ctrl_c) as run:
        try:
            assert b"% done" in run.stderr.readline()
            run.send_signal(signal.SIGINT)
            assert run.communicate(timeout=60)[1] == b"psep: interrupted\n"
        finally:
            run.kill()
    assert run.returncode == 130


@pytest.mark.parametrize("key", ["tracers", "turns_when_blocked", "trajectories"])
def test_a_parameter_that_is_off_by_default_is_a_switch(key):
    arguments = parse_arguments(["run", flag_of(key), "--model", "walkers"])
    assert arguments[key] is True
