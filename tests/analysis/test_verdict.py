"""The verdict "Reproduced" can be believed."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from psep.analysis.reproduction import report
from psep.errors import PsepError
from psep.workflow.steps import aggregate


@pytest.fixture
def folders(tmp_path):
    """New results and stored ones, equal to begin with."""
    return [shutil.copytree(ROOT / "data/reference", tmp_path / name) for name in ("new", "stored")]


def verdict(new, stored):
    return report([(path, stored / path.name) for path in sorted(new.iterdir())])


def change(path, how, **options):
    how(pd.read_csv(path, float_precision="round_trip")).to_csv(path, index=False, **options)


@pytest.mark.parametrize(
    ("changed", "first_line"),
    [
        ({"msd": 1.019}, "# Reproduced"),
        ({"msd": 1.021}, "# NOT reproduced"),
        ({"msd": np.nan}, "# NOT reproduced"),
        ({"msd": 5, "speed": 2.0}, "# Nothing to compare"),
    ],
)
def test_values_agree_within_their_errors(tmp_path, changed, first_line):
    row = {"phi": 0.3, "beta": np.inf, "speed": 1.0, "time": 0.1, "msd": 1.0, "msd_error": 0.01}
    paths = tmp_path / "new.csv", tmp_path / "stored.csv"
    for path, values in zip(paths, (row | changed, row), strict=True):
        pd.DataFrame([values]).to_csv(path, index=False)
    assert report([paths]).splitlines()[0] == first_line


@pytest.mark.parametrize(
    ("model", "factor"),
    [("continuum", 1.001), ("ftcs", 1.0001), ("lattice", 1.0001), ("walkers", 1.01)],
)
def test_every_model_is_covered_and_named(folders, model, factor):
    assert verdict(*folders).startswith("# Reproduced")
    change(
        folders[0] / "studies.csv",
        lambda rows: rows.assign(value=rows.value * np.where(rows.model == model, factor, 1)),
    )
    text = verdict(*folders)
    assert text.startswith("# NOT reproduced")
    assert f"of {model} in " in text
    assert "differences in studies.csv" in text.splitlines()[-1]


@pytest.mark.parametrize("side", [0, 1])
def test_a_study_on_one_side_alone_is_a_difference(folders, side):
    change(folders[side] / "studies.csv", lambda rows: rows[rows.study != "late"])
    assert "of continuum in late" in verdict(*folders)


def test_a_changed_verdict_is_named(folders):
    claims = folders[0] / "claims.md"
    claims.write_bytes(claims.read_bytes().replace(b"| confirmed |", b"| not confirmed |", 1))
    text = verdict(*folders)
    assert text.startswith("# NOT reproduced")
    assert "eq. 16.” is not confirmed, and was confirmed" in text


@pytest.mark.parametrize("name", ["msd.csv", "studies.csv", "claims.md"])
def test_an_empty_reference_is_no_success(folders, name, tmp_path):
    stored = folders[1] / name
    stored.write_bytes(stored.read_bytes().splitlines()[0])
    text = verdict(*folders)
    assert "Reproduced" not in text
    assert f"nothing to compare in {name}" in text
    (tmp_path / "report.md").write_text(text, "utf-8")
    with pytest.raises(PsepError, match=f"(?s)Partly reproduced.*{name}"):
        aggregate.check(None, tmp_path / "report.md")


@pytest.mark.parametrize("decimal", [".", ","])
def test_a_reference_saved_by_a_spreadsheet_is_read(folders, decimal):
    expected = verdict(*folders)
    for path in folders[1].glob("*.csv"):
        change(path, lambda rows: rows, sep=";", decimal=decimal, encoding="utf-8-sig")
    assert verdict(*folders) == expected
