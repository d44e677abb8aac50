import json
from fnmatch import fnmatch

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT

from psep import theory
from psep.studies import BEYOND, PAPER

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
    ("walkers_limit", "fixed_capacity", "msd", lambda values, _: 0 * values + 2, "confirmed"),
    ("walkers_limit", "fixed_capacity", "msd", scaled(1.46, model="walkers"), "qualified"),
    ("rods_start_faster", "rod_velocity", "ve_measured", scaled(1.002, rod_length=4), NO),
    ("rods_threshold", "rod_threshold", "msd_error", scaled(100, rod_length=4), NO),
    ("rods_settle", "rods_*", "msd", lambda m, s: 0 * m + 5.7 + 0.2 * np.log(s.rod_length), NO),
    ("rods_closure", "rods_*", "msd", scaled(1.52, model="walkers"), "confirmed"),
    ("free_switching", "switching", "reversals", scaled(1.02, model="walkers"), NO),
    ("free_switching", "switching", "survival", scaled(1.0001, model="lattice"), NO),
    ("slower_clock", "clock", "reversals", scaled(1.002), NO),
    ("long_waits", "switching", "survival", scaled(0.04, model="walkers", time=10), NO),
    ("single_file", "single_file", "tagged_msd", scaled(1.07), NO),
    ("stable_pulses_spread", "jams", "peak_density", scaled(1.01, phi=0.5), NO),
    ("dense_pulses_jam", "jams", "peak_density", scaled(0.9, phi=0.55), NO),
    ("dense_pulses_jam", "jams", "peak_density", scaled(0.9, phi=0.8, spacing=0.01), NO),
    ("rounding_seeds_jams", "jams", "msd_error", scaled(1e-4), NO),
]


@pytest.fixture(scope="module")
def studies(built):
    return {path.stem: xr.load_dataset(path) for path in built.glob("data/*/*.nc")}


def verdicts(studies):
    return {row["id"]: row["verdict"] for row in (PAPER | BEYOND).judge(studies)}


@pytest.mark.parametrize(("report", "topic"), [("claims", PAPER), ("beyond_claims", BEYOND)])
def test_the_report_has_the_stored_verdicts(built, report, topic):
    rows = json.loads((built / f"data/{report}.json").read_text("utf-8"))
    stored = (ROOT / f"data/reference/{report}.md").read_text("utf-8").splitlines()[2:]
    assert [row["verdict"] for row in rows] == [line.split("|")[-2].strip() for line in stored]
    assert all(list(row)[:5] == ["id", "claim", "measured", "criterion", "verdict"] for row in rows)
    assert {row["id"] for row in rows} == set(topic.claims) <= {case[0] for case in WRONG}


@pytest.mark.parametrize(("claim", "name", "variable", "change", "verdict"), WRONG)
def test_wrong_data_turns_the_verdict(studies, claim, name, variable, change, verdict):
    wrong = {
        each: study.assign({variable: change(study[variable], study)})
        for each, study in studies.items()
        if fnmatch(each, name)
    }
    assert verdicts(studies)[claim] != verdict
    assert verdicts(studies | wrong)[claim] == verdict


def test_missing_numbers_confirm_nothing(studies):
    empty = {name: study * np.nan for name, study in studies.items()}
    assert set(verdicts(empty).values()) == {NO}
