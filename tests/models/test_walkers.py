import itertools
from collections import Counter

import numba
import numpy as np
import pytest
import xarray as xr
from helpers import reference
from master_equation import master_equation

import psep
from psep.models.compiled import kernel
from psep.models.walkers import walk
from psep.models.walkers.random_bits import draw

ROWS = reference("lattice").query("model == 'walkers'")


def walkers(**given):
    return psep.simulate(**{"model": "walkers", "phi": 0.3, "beta": 10, "spacing": 0.05} | given)


def master_equation_msd(phi, capacity, q, time, wall):
    """For a step on the two sites x = ±1/2."""
    start = Counter()
    for places in itertools.product([0, 1, -1], repeat=2 * capacity):
        state = tuple(sorted((i % 2 - 1, heading) for i, heading in enumerate(places) if heading))
        start[state] += np.prod([phi / 2 if heading else 1 - phi for heading in places])
    return master_equation(start, capacity, 1, q, time, wall) / (2 * capacity * phi)


@pytest.mark.parametrize(("capacity", "time", "wall"), [(1, 3, 15), (2, 1, 7)])
def test_against_the_master_equation(capacity, time, wall):
    given = {"phi": 0.8, "beta": np.inf, "spacing": 1, "reversal_rate": 0.2, "capacity": capacity}
    run = walkers(**given, replicas=2_000_000, times=[time])
    assert abs(run.msd - master_equation_msd(0.8, capacity, 0.2, time, wall)) < 4 * run.msd_error
    assert run.msd_error < 2e-3 * run.msd


@pytest.mark.parametrize(
    "case", list(ROWS.groupby(["capacity", "phi"])), ids=lambda case: str(case[0])
)
def test_against_an_independent_simulation(case):
    (capacity, phi), rows = case
    run = walkers(phi=phi, capacity=capacity, replicas=12800 / capacity, times=rows.time)
    scores = (run.msd.values - rows.msd) / np.hypot(run.msd_error.values, rows.standard_error)
    assert abs(scores).max() < 4


@pytest.mark.parametrize("rate", [0, 1, 20])
def test_without_exclusion_they_are_the_free_lattice_far_from_home(rate):
    given = {"exclusion": False, "reversal_rate": rate, "times": [1, 300]}
    run, exact = walkers(**given), walkers(**given, model="lattice")
    assert (abs(run.msd - exact.msd) < 4 * run.msd_error).all()


def test_the_standard_error_is_the_scatter_between_seeds():
    runs = xr.concat(
        [walkers(replicas=100, times=[1], seed=seed) for seed in range(200)],
        "seed",
        coords="minimal",
        compat="override",
    )
    assert runs.msd.std("seed").item() == pytest.approx(runs.msd_error.mean().item(), rel=0.2)


def test_the_profile_holds_the_mass_and_follows_the_lattice():
    run, mean_field = walkers(capacity=64, times=[1]), walkers(model="lattice", times=[1])
    x = run.x.values[0]
    assert run.density.sum() * (x[1] - x[0]) == pytest.approx(run.mass.item(), rel=1e-12)
    for name in ("density", "current"):
        expected = np.interp(x, mean_field.x[0], mean_field[name][0])
        np.testing.assert_allclose(run[name][0], expected, atol=0.015)


def test_a_seed_fixes_the_result_whatever_the_threads():
    one, many = (walkers(replicas=301, t_end=1, seed=7, threads=n) for n in (1, 5))
    xr.testing.assert_identical(one, many)


def test_a_run_with_no_hop_still_has_an_error():
    run = walkers(replicas=2, times=[1e-9])
    assert run.msd == 0
    assert run.msd_error > 0


@kernel
def attempts(process, states, turned, occupancy):
    rules, replica = (process.length, True, True), (states, turned, states.size, occupancy)
    walk.attempt(process, rules, np.uint64(5), replica, 20_000)


def test_rods_map_onto_points_trajectory_by_trajectory():
    def final(length):
        gaps = np.arange(8) * (length - 1)
        sites = np.array([-6, -5, -3, 0, 1, 2, 6, 8]) + gaps + 2**13
        states, turned, occupancy = 2 * sites, np.zeros(8, int), np.zeros(2**14, "i4")
        occupancy[sites] = 1
        unused = np.zeros(0)
        process = walk.Process(unused, 0.0, 1, length, 0.2, True, True, unused, sites, sites)
        attempts(process, states, turned, occupancy)
        return [states - 2 * gaps, turned]

    np.testing.assert_array_equal(final(5), final(1))
    assert final(1)[1].min() > 100


def test_the_random_bits_are_wyrands():
    drawn = numba.njit(lambda counter: draw(counter))
    for start in (0, 12345, 2**64 - 1):
        counter = (start + 0xA0761D6478BD642F) % 2**64
        upper, lower = divmod(counter * (counter ^ 0xE7037ED1A0B428DB), 2**64)
        assert drawn(np.uint64(start)) == (counter, upper ^ lower)
