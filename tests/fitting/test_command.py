"""`psep fit`, and the examples of docs/fitting.md."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, examples

import psep
from psep.cli import main
from psep.fitting.plot import plot_fit
from psep.fitting.table import table_of

EXAMPLE = ROOT / "examples/spreading.csv"
NUMBER = r"\d+\.?\d*"


def numbers_in(text):
    return [float(number) for number in re.findall(NUMBER, text)]


@pytest.mark.slow
def test_the_manuals_examples_run_and_print_the_numbers_shown(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    command = examples("docs/fitting.md", "sh")[0]
    assert main(shlex.split(command)[1:]) == 0
    printed = capsys.readouterr().out
    shown = examples("docs/fitting.md", "text")[0]
    assert re.sub(NUMBER, "", printed).split() == re.sub(NUMBER, "", shown).split()
    # Another processor may round the last of the three digits the other way.
    assert numbers_in(printed) == pytest.approx(numbers_in(shown), rel=0.01)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")

    scope = {}
    exec("".join(examples("docs/fitting.md", "python")), scope)
    xr.testing.assert_identical(xr.load_dataset("fit.nc"), scope["found"])
    for name, truth in {"speed": 12, "reversal_rate": 0.1, "max_density": 500, "phi": 0.4}.items():
        assert scope["found"][f"{name}_low"] < truth < scope["found"][f"{name}_high"]
    assert scope["from_arrays"].speed == pytest.approx(scope["found"].speed.item())


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_the_manuals_run_is_fitted_with_its_own_values(suffix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = examples("docs/fitting.md", "sh")[1].replace(".nc", suffix)
    run, fit = (shlex.split(line)[1:] for line in commands.splitlines())
    assert main(run) == 0
    assert main([*fit, "--output", "fit.nc"]) == 0
    found = xr.load_dataset("fit.nc")
    for name, truth in {"speed": 1, "reversal_rate": 1, "phi": 0.3}.items():
        assert found[name] == pytest.approx(truth, rel=0.01)


def test_held_values_are_flags_and_the_table_can_be_kept_as_csv(tmp_path, capsys):
    output = tmp_path / "fit.csv"
    assert main(["fit", str(EXAMPLE), "--speed", "12", "--output", str(output)]) == 0
    assert ["speed", "12", "held"] in map(str.split, capsys.readouterr().out.splitlines())
    table = pd.read_csv(output, index_col="quantity")
    assert table.loc["speed"].tolist() == [12, 12, 12]
    assert 0.09 < table.low["reversal_rate"] < 0.1 < table.high["reversal_rate"] < 0.11


@pytest.mark.slow
def test_a_table_without_labels_is_fitted_with_flags_for_them(tmp_path, capsys):
    rows = np.loadtxt(EXAMPLE, delimiter=",", skiprows=3, encoding="utf-8")
    np.savetxt(tmp_path / "kymograph.txt", rows[:, 1:].T)
    flags = ["--times", "0,5,10,20", "--positions=4:796:100"]
    assert main(["fit", str(tmp_path / "kymograph.txt"), *flags]) == 0
    read, table = capsys.readouterr().out.split("\n\n")
    assert read.splitlines() == [
        "4 profiles, at the times 0, 5, 10, 20: as given",
        "100 positions, from 4 to 796: as given",
    ]
    assert table.strip() == table_of(psep.fit(EXAMPLE)).strip()


def test_what_was_read_and_its_doubts_come_before_a_refusal(tmp_path, capsys):
    (tmp_path / "short.csv").write_text("x,T1,T2\n0,0,1\n5,4,2\n10,0,1\n")
    assert main(["fit", str(tmp_path / "short.csv")]) == 2
    printed = capsys.readouterr()
    assert "2 profiles, at the times 1, 2: line 1" in printed.out
    warning, error = printed.err.splitlines()
    assert "may be counters" in warning
    assert "only 3 positions" in error


def test_a_bad_flag_ends_with_one_message(capsys):
    assert main(["fit", str(EXAMPLE), "--max-density", "full"]) == 2
    assert "max_density = full: must be a number" in capsys.readouterr().err


@pytest.mark.slow
def test_the_table_says_what_the_data_cannot_tell(made_up, tmp_path, capsys):
    late_and_free = made_up.CASES["late"]._replace(phi=0)
    path = tmp_path / "late.csv"
    made_up.measured_profiles(late_and_free, seed=0).T.to_pandas().to_csv(path)
    assert main(["fit", str(path)]) == 0
    printed = capsys.readouterr()
    undetermined = [line.split()[0] for line in printed.out.splitlines() if "not determ" in line]
    assert undetermined == ["speed", "reversal_rate", "max_density"]
    assert "show no crowding" in printed.out
    assert "Only diffusion_coefficient" in printed.err


def rows_of_table(held="", **intervals):
    """Return each line of the table of a made-up result, with single spaces."""
    usual = dict.fromkeys(["speed", "reversal_rate", "diffusion_coefficient"], (1, 0.9, 1.1))
    usual |= {"max_density": (1, 0.9, 1.1), "phi": (0.3, 0.2, 0.4)}
    found = xr.Dataset(attrs={"held": held, "rod_length": 1})
    for name, (best, low, high) in (usual | intervals).items():
        found = found.assign({name: best, f"{name}_low": low, f"{name}_high": high})
    return [" ".join(line.split()) for line in table_of(found).splitlines()]


@pytest.mark.parametrize(
    ("given", "row"),
    [
        ({"speed": (5, 4, 12)}, "speed not determined 4 to 12"),
        ({"reversal_rate": (1, 0, np.inf)}, "reversal_rate not determined any value"),
        ({"held": "max_density", "phi": (0, 0, 0)}, "phi 0 from the held values"),
        ({"max_density": (1234.5, 1111, 1357)}, "max_density 1234 1111 to 1357"),
        ({"max_density": (1.2345e9, 1.111e9, 2e9)}, "max_density 1.23e+09 1.11e+09 to 2e+09"),
    ],
)
def test_the_table_claims_no_more_than_is_known(given, row):
    assert row in rows_of_table(**given)


def test_the_table_tells_no_crowding_from_no_knowledge_of_it():
    assert "show no crowding" in rows_of_table(phi=(0.01, 0, 0.04))[-2]
    assert "cannot tell" in rows_of_table(phi=(0.4, 0, 0.5))[-2]


@pytest.mark.slow
def test_the_plot_shows_the_data_both_fits_and_the_residuals():
    found = psep.fit(EXAMPLE)
    figure = plot_fit(found)
    drawn = {"data": "profile"} | {
        name: name for name in ("fitted", "fitted_without_exclusion", "residual")
    }
    for label, name in drawn.items():
        lines = [line for ax in figure.axes for line in ax.lines if line.get_gid() == label]
        np.testing.assert_array_equal([line.get_ydata() for line in lines], found[name])
    assert figure.axes[1].get_title() == "t = 5 min"
