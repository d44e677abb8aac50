"""Reversals, survival and the tagged MSD."""

import numpy as np
import pytest
from helpers import against_the_table, beyond

import psep

pytestmark = pytest.mark.filterwarnings("ignore:.*its ends are at:psep.AccuracyWarning")

GIVEN = {"phi": 0.3, "beta": 10, "spacing": 0.05, "tracers": True}


@pytest.mark.parametrize("case", beyond("model != 'continuum' and rod_length.isna()"), ids=str)
@pytest.mark.slow
def test_against_an_independent_solver(case):
    is_random = case["model"] == "walkers"
    _, distance = against_the_table(case, tracers=True, **{"replicas": 8000} if is_random else {})
    assert distance < (4 if is_random else 1)


@pytest.mark.parametrize(("model", "errors"), [("lattice", 1), ("walkers", 4)])
def test_free_walkers_turn_as_a_poisson_process(model, errors):
    run = psep.simulate(model=model, **GIVEN, exclusion=False, reversal_rate=2, times=[0.1, 1, 100])
    assert (abs(run.reversals - 2 * run.time) <= errors * run.reversals_error).all()
    assert (abs(run.survival - np.exp(-2 * run.time)) <= errors * run.survival_error).all()
    assert (run.reversals_error < 0.03 * run.reversals).all()


@pytest.mark.parametrize("more", [{}, {"capacity": 4}, {"rod_length": 3}, {"phi": 1e-9}], ids=str)
def test_the_walkers_survival_starts_at_exactly_one(more):
    run = psep.simulate(model="walkers", **GIVEN | more, replicas=20, times=[0, 0.01, 1])
    assert run.survival[0] == 1
    assert run.survival_error[0] == 0
    assert (run.survival.diff("time") <= 0).all()
    assert (run.survival_error[1:] > 0).all()


def test_without_reversals_every_walker_survives():
    run = psep.simulate(model="walkers", **GIVEN, reversal_rate=0, replicas=20, t_end=1)
    assert (run.survival == 1).all()


def test_the_error_of_the_free_walkers_survival_is_binomial():
    """Each walker that is there survives on its own, so the scatter of their number drops out."""
    run = psep.simulate(model="walkers", **GIVEN, exclusion=False, replicas=4000, times=[0.1, 1])
    walkers = run.replicas * run.mass / run.spacing
    chance = np.exp(-run.time)
    expected = np.sqrt(chance * (1 - chance) / walkers)
    np.testing.assert_allclose(run.survival_error / expected, 1, rtol=0.05)


def test_the_synchronous_free_walk_turns_with_chance_q_a_step():
    steps = np.array([1, 7, 100])
    run = psep.simulate(
        model="lattice", update="synchronous", **GIVEN, exclusion=False, times=0.05 * steps
    )
    np.testing.assert_allclose([run.reversals, run.survival], [0.05 * steps, 0.95**steps])


def test_a_free_tagged_walker_spreads_as_the_pulse_does():
    given = GIVEN | {"exclusion": False, "times": [0.1, 1, 10]}
    run, exact = (psep.simulate(model=model, **given) for model in ("walkers", "lattice"))
    assert (abs(run.tagged_msd - exact.msd) < 4 * run.tagged_msd_error).all()


@pytest.mark.slow
def test_the_msd_counts_the_reversals_as_the_spacing_shrinks():
    """MSD = (v/r)² reversals - (v/r) ∫xJ dx / N, from eq. 18."""

    def residual(d):
        given = {"speed": 2, "reversal_rate": 0.5, "spacing": d, "times": [3]}
        run = psep.simulate(model="lattice", **GIVEN | given)
        lever = (run.x * run.current).sum() / run.density.sum()
        return ((16 * run.reversals - 4 * lever) / run.msd - 1).item()

    coarse, fine = residual(0.01), residual(0.005)
    assert fine == pytest.approx(coarse / 2, rel=0.1)
    assert abs(fine) < 2e-3


def test_the_single_file_law_deep_in_a_plateau():
    d, attempts = 1e-4, 100
    given = {"phi": 0.5, "beta": np.inf, "spacing": d, "reversal_rate": 0.5 / d, "replicas": 30}
    run = psep.simulate(model="walkers", **given, tracers=True, times=[attempts * d])
    law = d**2 * np.sqrt(2 * attempts / np.pi)
    # The law is the leading term, and the next is of order d², or some percent here.
    assert run.tagged_msd.item() == pytest.approx(law, rel=0.05)
    assert run.tagged_msd_error < 0.01 * law


@pytest.mark.parametrize("model", ["lattice", "walkers"])
def test_tracers_only_watch(model):
    traced, plain = (
        psep.simulate(model=model, **GIVEN | {"tracers": each}, t_end=3) for each in (True, False)
    )
    np.testing.assert_allclose(traced.msd, plain.msd, rtol=1e-9, equal_nan=False)
    assert "reversals" not in plain


def test_a_sweeps_table_has_them_for_the_models_that_count():
    table = psep.sweep(model=["continuum", "lattice", "walkers"], **GIVEN, times=[1])
    np.testing.assert_array_equal(table.survival_error.notnull()[:, 0], [False, True, True])
    np.testing.assert_array_equal(table.tagged_msd.notnull()[:, 0], [False, False, True])
