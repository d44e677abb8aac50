"""The verdict "Reproduced" can be believed, and says what was compared."""

import json
import shutil
import tarfile
from fnmatch import fnmatch

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import psep
from psep.analysis.claim_tables import paper_tally, to_html, to_markdown
from psep.analysis.reproduction import key_numbers, write_outcome
from psep.analysis.verdict import verdict_summary
from psep.cli import main
from psep.compat.verdicts import read_claims
from psep.errors import PsepError
from psep.store.tables import EVERY_DIGIT, write_csv
from psep.studies import TOPIC_OF_RESULT
from psep.workflow.steps import checks

NUMBERS = ["msd.csv", "velocity.csv", "studies.csv", "beyond.csv"]
FILES = [*NUMBERS, "claims.json", "beyond_claims.json"]


@pytest.fixture
def folders(tmp_path):
    """New results and stored ones, equal to begin with."""
    return [shutil.copytree(ROOT / "data/reference", tmp_path / name) for name in ("new", "stored")]


def report(pairs):
    path = pairs[0][0].with_name("reproduction.md")
    write_outcome(path, pairs)
    return path.read_text("utf-8")


def verdict(new, stored, names=FILES):
    return report([(new / name, stored / name) for name in names])


def claim(name, **changes):
    row = {"id": name, "claim": f"Claim {name}.", "measured": "|x| < 1", "criterion": "small"}
    return row | {"verdict": "confirmed", "source": "paper", "revision": 1} | changes


def verdict_on_claims(folders, new, stored, name="claims.json"):
    """The rules of psep 0.2 and 0.3 compare claims.md."""
    to_text = to_markdown if name == "claims.md" else json.dumps
    for folder, rows in zip(folders, (new, stored), strict=True):
        (folder / name).write_text(to_text(rows), "utf-8")
    return verdict(*folders, [name])


def change(path, how, **options):
    how(pd.read_csv(path, **EVERY_DIGIT)).to_csv(path, index=False, **options)


@pytest.mark.parametrize(
    ("changed", "first_line"),
    [
        ({"msd": 1.019}, "# Reproduced"),
        ({"msd": 1.021}, "# NOT reproduced"),
        ({"msd": np.nan}, "# NOT reproduced"),
        ({"msd": np.inf, "msd_error": np.inf}, "# NOT reproduced"),
        ({"msd": 2, "msd_error": -2}, "# NOT reproduced"),
        ({"msd": 1.039, "msd_error": 1}, "# Reproduced"),
        ({"msd": 1.041, "msd_error": 1}, "# NOT reproduced"),
        ({"msd": 1.109, "msd_error": 1, "tolerance": 0.1}, "# Reproduced"),
        ({"msd": 1.111, "msd_error": 1, "tolerance": 0.1}, "# NOT reproduced"),
        ({"msd": 1.021, "tolerance": 0.1}, "# NOT reproduced"),
        ({"msd": 5, "speed": 2.0}, "# Nothing to compare"),
    ],
)
def test_values_agree_within_their_errors(tmp_path, changed, first_line):
    point = {"phi": 0.3, "beta": np.inf, "speed": 1.0, "reversal_rate": 1.0}
    row = point | {"time": 0.1, "msd": 1.0, "msd_error": 0.01}
    paths = tmp_path / "new.csv", tmp_path / "stored.csv"
    for path, values in zip(paths, (row | changed, row), strict=True):
        pd.DataFrame([values]).to_csv(path, index=False)
    assert report([paths]).splitlines()[0] == first_line


@pytest.mark.parametrize(
    ("model", "factor"),
    [("continuum", 1.001), ("ftcs", 1.0001), ("lattice", 1.0001), ("walkers", 1.01)],
)
def test_every_model_is_covered_and_named(folders, model, factor):
    assert verdict(*folders, ["studies.csv"]).startswith("# Reproduced")
    change(
        folders[0] / "studies.csv",
        lambda rows: rows.assign(value=rows.value * np.where(rows.model == model, factor, 1)),
    )
    text = verdict(*folders, ["studies.csv"])
    assert text.startswith("# NOT reproduced")
    assert f"of {model} in " in text
    assert "differences in studies.csv" in text.splitlines()[-1]


@pytest.mark.parametrize(("model", "heading"), [("walkers", "Reproduced"), ("lattice", "NOT")])
def test_standard_errors_are_allowed_more_than_bounds(tmp_path, model, heading):
    row = {"study": "a", "model": model, "point": "only", "quantity": "msd", "time": 1.0}
    paths = tmp_path / "new.csv", tmp_path / "stored.csv"
    for path, value in zip(paths, (1.05, 1.0), strict=True):
        pd.DataFrame([row | {"value": value, "error": 0.01}]).to_csv(path, index=False)
    assert report([paths]).startswith(f"# {heading}")


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("msd.csv", "msd", "msd_error"),
        ("msd.csv", "crossover_time", "crossover_time_error"),
        ("velocity.csv", "ve_measured", "ve_error"),
        ("studies.csv", "value", "error"),
        ("beyond.csv", "value", "error"),
    ],
)
def test_a_large_new_error_does_not_excuse_doubled_values(folders, name, value, error):
    doubled = {value: lambda rows: 2 * rows[value], error: lambda rows: rows[value]}
    change(folders[0] / name, lambda rows: rows.assign(**doubled))
    assert verdict(*folders, [name]).startswith("# NOT reproduced")


def test_a_crossover_time_that_is_lost_is_a_difference(folders):
    change(folders[0] / "msd.csv", lambda rows: rows.assign(crossover_time=np.nan))
    assert "5 of 5 crossover times differ" in verdict(*folders, ["msd.csv"])


@pytest.mark.parametrize(
    ("settings", "has_crossover"),
    [
        ({"t_end": 10}, True),
        ({"t_end": 10, "tolerance": 1e-2}, True),
        ({"t_end": 1}, False),
        ({"times": [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]}, False),
    ],
)
def test_a_correct_run_with_other_times_or_tolerance_agrees(folders, settings, has_crossover):
    table = psep.sweep(phi=[0.1, 0.5], beta=10, **settings)
    write_csv(folders[0] / "msd.csv", table.drop_vars("model"), first=[])
    text = verdict(*folders, ["msd.csv"])
    assert text.startswith("# Reproduced")

    change(folders[0] / "msd.csv", lambda rows: rows.assign(crossover_time=100.0))
    assert ("2 of 2 crossover times differ" in verdict(*folders, ["msd.csv"])) == has_crossover


def test_key_numbers_list_each_run_once_with_the_tolerance_of_its_model():
    table = psep.sweep(
        model=["continuum", "lattice"], phi=0.3, beta=1, spacing=[0.1, 0.2], times=[0.1, 0.2, 0.3]
    )
    numbers = key_numbers({"a": table})
    assert list(numbers.time) == [0.1, 0.3] * 3
    assert list(numbers.point[::2]) == ["only", "spacing=0.1", "spacing=0.2"]
    np.testing.assert_array_equal(numbers.tolerance[::2], [1e-4, np.nan, np.nan])
    assert numbers.value.iloc[-1] == table.msd.sel(model="lattice", spacing=0.2, time=0.3)


def test_a_study_that_has_gone_is_a_difference(folders):
    change(folders[0] / "studies.csv", lambda rows: rows[rows.study != "late"])
    text = verdict(*folders, ["studies.csv"])
    assert text.startswith("# NOT reproduced")
    assert "of continuum in late" in text


def test_a_new_study_is_mentioned_and_is_no_difference(folders):
    change(folders[1] / "studies.csv", lambda rows: rows[rows.study != "late"])
    text = verdict(*folders, ["studies.csv"])
    assert text.startswith("# Reproduced")
    assert "not compared: runs of late" in text
    assert "psep init --update" in text.splitlines()[-1]


@pytest.mark.parametrize(
    ("second", "heading", "detail"),
    [
        ([claim("b", claim="Reworded.")], "Reproduced", "2 of 2 verdicts agree"),
        ([claim("b"), claim("c")], "Reproduced", "not compared: c."),
        ([claim("b", verdict="qualified", revision=2)], "Reproduced", "not compared: b."),
        ([claim("b", verdict="qualified")], "NOT reproduced", "is qualified, and was confirmed"),
        ([], "NOT reproduced", "“Claim b.” is missing, and was confirmed"),
    ],
)
@pytest.mark.parametrize("name", ["claims.json", "claims.md"])
def test_claims_are_matched_by_id_and_revision(folders, second, heading, detail, name):
    text = verdict_on_claims(folders, [claim("a"), *second], [claim("a"), claim("b")], name)
    assert text.startswith(f"# {heading}\n")
    assert detail in text
    assert ("psep init --update" in text) == ("not compared" in detail)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])  # later ones store the ids
def test_every_claim_of_a_release_is_known_by_its_id(release, tmp_path):
    with tarfile.open(ROOT / f"tests/data/release_{release}.tar.xz") as archive:
        tables = [each for each in archive if fnmatch(each.name, "*reference/*claims.md")]
        archive.extractall(tmp_path, tables, filter="data")
    released = [row for path in tmp_path.glob("data/reference/*") for row in read_claims(path)]
    ids = {row["id"] for row in released}
    assert len(ids) == {"0.1.0": 16, "0.2.0": 28}[release]
    assert ids <= {name for topic in TOPIC_OF_RESULT.values() for name in topic.claims}
    assert {row["revision"] for row in released} == {1}


def turn_verdicts(path):
    path.write_text(path.read_text("utf-8").replace("qualified", "confirmed"), "utf-8")


def test_verdicts_that_psep_0_3_stored_as_markdown_outlast_an_update(folders, tmp_path):
    new, folder = folders[0], tmp_path / "folder"
    stored = folder / "data/reference"
    assert main(["init", str(folder)]) == 0
    turn_verdicts(stored / "claims.md")
    assert main(["init", "--update", str(folder)]) == 0
    assert verdict(new, stored, ["claims.json"]).startswith("# NOT reproduced")
    turn_verdicts(new / "claims.json")
    assert verdict(new, stored, ["claims.json"]).startswith("# Reproduced")

    (stored / "claims.json").unlink()
    assert verdict(new, stored, ["claims.json"]).startswith("# Reproduced")


@pytest.mark.parametrize("is_from_init", [True, False])
def test_stored_verdicts_are_otherwise_read_from_the_json(folders, tmp_path, is_from_init):
    new, stored = folders
    if is_from_init:
        assert main(["init", str(tmp_path / "folder")]) == 0
        stored = tmp_path / "folder/data/reference"
    turn_verdicts(stored / "claims.json")
    assert verdict(new, stored, ["claims.json"]).startswith("# NOT reproduced")


def test_details_are_given_only_for_what_differs(folders):
    def details():
        return [line for line in verdict(*folders).splitlines() if line.startswith("- ")]

    assert details() == []
    change(folders[0] / "velocity.csv", lambda rows: rows.assign(ve_measured=rows.ve_measured * 2))
    (detail,) = details()
    assert detail.startswith("- velocity.csv: 25 of 25 values differ. The worst is ")


def test_the_summary_says_what_was_compared_and_counts_only_the_papers_claims(folders):
    rows = [claim("ours", source="psep"), claim("a"), claim("b", verdict="not confirmed")]
    summary = verdict_on_claims(folders, rows, rows).splitlines()[-1]
    tally = "Of the paper's 2 claims, psep finds 1 confirmed, 0 qualified and 1 not confirmed."
    assert "compared with psep's stored results: 3 of 3 verdicts agree" in summary
    assert summary.endswith(tally)
    assert paper_tally(rows) == tally
    papers, ours = to_html(rows).split("<h2>")[1:]
    assert "1 confirmed, 0 qualified and 1 not confirmed" in papers
    assert "Claim ours." in ours
    assert "Claim ours." not in papers


def test_other_settings_do_not_read_as_a_failure(folders):
    change(folders[0] / "msd.csv", lambda rows: rows.assign(speed=2.0))
    text = verdict(*folders)
    assert text.startswith("# Partly reproduced\n")
    assert "snakemake reference" in text
    summary = verdict_summary(folders[0] / "reproduction.md")
    assert "Partly" not in summary
    assert "no stored results for these settings of msd.csv" in summary


def test_nothing_is_summed_up_before_it_is_built(tmp_path):
    assert verdict_summary(tmp_path / "reproduction.md") == ""


def test_a_verdict_that_an_earlier_release_wrote_is_read(tmp_path):
    path = tmp_path / "reproduction.md"
    path.write_text("# NOT reproduced\n\n- msd.csv: details\n\nA summary.\n")
    assert verdict_summary(path) == f"NOT reproduced: see {path}. A summary."
    with pytest.raises(PsepError, match="NOT reproduced"):
        checks.check(path)


@pytest.mark.parametrize(
    ("name", "content", "fault"),
    [
        ("msd.csv", "phi,time,msd,msd_error\n", "holds no results"),
        ("studies.csv", "", "is not a table of results"),
        ("claims.json", "[]", "holds no results"),
        ("claims.json", "[{}]", "lacks columns"),
    ],
)
def test_an_empty_reference_is_an_error_and_no_verdict(folders, name, content, fault):
    (folders[1] / name).write_text(content)
    with pytest.raises(PsepError, match=f"{name} {fault}"):
        verdict(*folders)


def test_a_missing_reference_is_no_success(folders):
    (folders[1] / "studies.csv").unlink()
    assert "nothing to compare in studies.csv" in verdict(*folders)
    with pytest.raises(PsepError, match=r"(?s)Partly reproduced.*studies.csv is missing"):
        checks.check(folders[0] / "reproduction.md")


@pytest.mark.parametrize("decimal", [".", ","])
def test_a_reference_saved_by_a_spreadsheet_is_read(folders, decimal):
    expected = verdict(*folders)
    for path in folders[1].glob("*.csv"):
        change(path, lambda rows: rows, sep=";", decimal=decimal, encoding="utf-8-sig")
    assert verdict(*folders) == expected
