import json

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT

from psep import theory
from psep.studies import PAPER

NO = "not confirmed"


def flipped(dim):
    return lambda values, _: values.copy(data=values.isel({dim: slice(None, None, -1)}).values)


def scaled(factor, **where):
    def change(values, study):
        chosen = True
        for key, value in where.items():
            chosen = chosen & (study[key] == value)
        return values * xr.where(chosen, factor, 1)

    return change


def deficit(power):
    return lambda values, s: 0 * values + s.time * (1 - s.phi * s.time**-power)


# The claim, the study and variable to falsify, how, and the verdict that must follow.
WRONG = [
    ("dilute_limit", "dilute", "msd", scaled(1.005), NO),
    ("mass_and_mean", "lattice", "mass", scaled(1 + 1e-10, time=10), NO),
    ("mass_and_mean", "lattice", "mean_position", lambda values, _: values + 1e-10, NO),
    ("mass_and_mean", "walkers", "mean_position", lambda values, _: values + 0.05, NO),
    ("moment_identities", "profiles", "current", scaled(1.01), NO),
    ("effective_velocity", "ballistic", "ve_measured", scaled(1.002, phi=0.55), NO),
    ("crowding_lowers_velocity", "ballistic", "ve_measured", flipped("phi"), NO),
    ("sharper_is_slower", "crowding", "ve_measured", flipped("beta"), NO),
    ("later_crossover", "crowding", "crossover_time", flipped("beta"), NO),
    ("later_crossover", "crowding", "crossover_time", scaled(2, phi=0.3), "qualified"),
    ("same_diffusion", "crowding", "msd", scaled(0.98, phi=0.5), NO),
    ("slower_approach", "late", "msd", lambda m, s: 0 * m + theory.dilute_msd(s.time), NO),
    ("slower_approach", "late", "msd", flipped("phi"), NO),
    ("approach_exponent", "late", "msd", deficit(1), NO),
    ("approach_exponent", "late", "msd", deficit(0.4), "confirmed"),
    ("lattice_limit", "lattice", "msd", scaled(0.99, model="lattice"), NO),
    ("papers_scheme", "scheme", "msd", scaled(1.002, model="ftcs"), NO),
    ("plain_walk", "plain_walk", "msd", scaled(1 - 1e-8, phi=0.9), NO),
    ("step_limit", "crowding", "ve_measured", scaled(0.95), NO),
    ("step_limit", "crowding", "ve_error", scaled(1000), "confirmed"),
    ("mean_field", "walkers", "msd", scaled(0.9, model="walkers"), NO),
    ("mean_field", "walkers", "msd", scaled(1.96, model="walkers", capacity=1), "confirmed"),
    ("dense_pulses", "dense", "valid_until", lambda values, _: 0 * values + 100, "confirmed"),
    ("dense_pulses", "dense", "valid_until", lambda values, _: 0 * values + 2, "qualified"),
]


@pytest.fixture(scope="module")
def studies(built):
    return {path.stem: xr.load_dataset(path) for path in built.glob("data/studies/*.nc")}


def verdicts(studies):
    return {row["id"]: row["verdict"] for row in PAPER.judge(studies)}


def test_the_report_has_the_stored_verdicts(built):
    rows = json.loads((built / "data/claims.json").read_text("utf-8"))
    stored = (ROOT / "data/reference/claims.md").read_text("utf-8").splitlines()[2:]
    assert [row["verdict"] for row in rows] == [line.split("|")[-2].strip() for line in stored]
    assert all(list(row) == ["id", "claim", "measured", "criterion", "verdict"] for row in rows)
    assert {row["id"] for row in rows} == {case[0] for case in WRONG}


@pytest.mark.parametrize(("claim", "name", "variable", "change", "verdict"), WRONG)
def test_wrong_data_turns_the_verdict(studies, claim, name, variable, change, verdict):
    study = studies[name]
    wrong = study.assign({variable: change(study[variable], study)})
    assert verdicts(studies)[claim] != verdict
    assert verdicts(studies | {name: wrong})[claim] == verdict


def test_missing_numbers_confirm_nothing(studies):
    empty = {name: study * np.nan for name, study in studies.items()}
    assert set(verdicts(empty).values()) == {NO}
