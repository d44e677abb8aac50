"""The target `check` tells a changed config from a changed result."""

import shutil

import pandas as pd
import pytest
from helpers import ROOT

from psep.errors import PsepError
from psep.workflow.steps import arguments

REFERENCE = ROOT / "data/reference"


def first_line_of_error(folder, names):
    """Compare the files `names` with the stored ones, and return how `check` opens its error."""
    results = [str(folder / name) for name in names]
    comparison = str(folder / "reproduction.md")
    options = ["--reference", str(REFERENCE), "--output", comparison]
    arguments.run(["reproduction", "--results", *results, *options])
    with pytest.raises(PsepError) as error:
        arguments.run(["check", "--comparison", comparison])
    return str(error.value).splitlines()[0]


@pytest.fixture
def other_speed(tmp_path):
    """The stored results, but with Fig. 1 at another speed."""
    folder = shutil.copytree(REFERENCE, tmp_path / "data")
    pd.read_csv(folder / "msd.csv").assign(speed=2.0).to_csv(folder / "msd.csv", index=False)
    return folder


@pytest.mark.parametrize("names", [["msd.csv"], ["msd.csv", "claims.md"]])
def test_other_settings_are_named_as_the_cause_with_the_cure(other_speed, names):
    opening = first_line_of_error(other_speed, names)
    assert opening.startswith("there are no stored results for these settings")
    assert "snakemake reference --cores 2" in opening


def test_other_settings_do_not_hide_a_difference(other_speed):
    claims = other_speed / "claims.md"
    claims.write_text(claims.read_text("utf-8").replace("qualified", "confirmed"), "utf-8")
    assert first_line_of_error(other_speed, ["msd.csv", "claims.md"]) == "NOT reproduced:"
