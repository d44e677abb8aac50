"""Walkers that cover several sites, and their closure."""

import numpy as np
import pytest
from helpers import against_the_table, beyond
from master_equation import master_equation
from scipy.integrate import quad, solve_ivp
from scipy.sparse import diags_array

import psep
from psep import theory


@pytest.mark.parametrize("case", beyond("rod_length > 1"), ids=str)
def test_against_an_independent_solver(case):
    is_random = case["model"] == "walkers"
    run, distance = against_the_table(
        case, **{"tracers": True, "replicas": 8000} if is_random else {}
    )
    assert distance < (4 if is_random else 1)
    assert (run.msd_error <= (0.02 if is_random else 1e-4) * run.msd).all()


def test_against_the_master_equation_of_two_rods():
    """Of four sites, rods of length 3 can share only the first and the last."""
    n, both = 0.3, 0.3 * 0.3 / (1 - 2 * 0.3)
    sites = {(-2,): n - both, (-1,): n, (0,): n, (1,): n - both, (-2, 1): both}
    start = {}
    for taken, chance in sites.items():
        for headings in np.ndindex(*[2] * len(taken)):
            state = tuple(zip(taken, 2 * np.array(headings) - 1, strict=True))
            start[state] = chance / 2 ** len(taken)
    exact = master_equation(start, capacity=1, length=3, q=0.2, time=3, wall=17) / (4 * n)
    given = {"phi": 0.9, "beta": np.inf, "spacing": 0.5, "reversal_rate": 0.4, "times": [1.5]}
    run = psep.simulate(model="walkers", rod_length=3, replicas=2_000_000, **given)
    assert abs(run.msd - exact / 4) < 4 * run.msd_error < 0.01 * run.msd
    assert run.mass == pytest.approx(1.8, rel=2e-3)


def test_the_plain_walk_of_rods_is_a_nonlinear_diffusion():
    d, length, end = 0.0125, 4, 20
    x, dx = np.linspace(-8, 8, 321, retstep=True)
    start = theory.pulse(x, 0.6, 1)
    laplacian = diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(x.size, x.size)) / dx**2

    def change(_, c):
        return d / 2 * laplacian @ (c / (1 - (1 - 1 / length) * c))

    last = solve_ivp(change, (0, end), start, rtol=1e-8, atol=1e-12).y[:, -1]
    law = (last - start) @ x**2 / start.sum()
    given = {"phi": 0.6, "beta": 1, "spacing": d, "reversal_rate": 0.5 / d, "times": [end]}
    run = psep.simulate(model="walkers", rod_length=length, replicas=2000, **given)
    assert abs(run.msd - law) < 4 * run.msd_error < 0.25 * (law - d * end)  # points give d t


@pytest.mark.parametrize("length", [1, 2, 4, 16, 1000])
@pytest.mark.parametrize(("phi", "beta"), [(0.3, 10), (1, 1)])
def test_the_velocity_by_quadrature(length, phi, beta):
    def room(c):
        return (1 - c) / (1 - c + c / length)

    def G(top):
        """∫f (cf)′ dc, by parts."""
        return (top * room(top) ** 2 + quad(lambda c: room(c) ** 2, 0, top)[0]) / 2

    integral = 2 * quad(lambda x: G(theory.pulse(x, phi, beta)), 0, 9, points=[0.1, 1, 1.3])[0]
    velocity = psep.effective_velocity(phi, beta, 2, rod_length=length)
    assert velocity == pytest.approx(2 * np.sqrt(integral / theory.pulse_mass(phi, beta)), rel=1e-7)


def test_the_closure_starts_at_that_velocity_from_any_pulse():
    table = psep.sweep(pulse=([0, 1, 3], [0, 0.45, 0]), rod_length=[1, 2, 16], t_end=0.01)
    assert (abs(table.ve_measured - table.ve_theory) < table.ve_error).all()
    assert (table.ve_theory.diff("rod_length") > 100 * table.ve_error.max()).all()


@pytest.mark.parametrize("length", [2, 16])
def test_rods_have_their_own_threshold(length):
    threshold = np.sqrt(length) / (1 + np.sqrt(length))
    given = {"beta": 10, "rod_length": length, "times": [0.01, 10]}
    assert psep.simulate(phi=threshold, **given).valid_until == 10
    with pytest.warns(psep.AccuracyWarning, match=f"ill-posed above phi = {threshold:.4g}"):
        assert psep.simulate(phi=threshold + 0.1, **given).valid_until == 0.01


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"model": "lattice"}, "cover one site"),
        ({"model": "ftcs"}, "cover one site"),
        ({"model": "walkers", "capacity": 2}, "cannot overlap"),
    ],
)
def test_what_cannot_hold_rods_says_why(given, why):
    given = given | {"phi": 0.3, "beta": 1, "times": [0]}
    with pytest.raises(psep.ParameterError, match=f"rod_length = 2: .*{why}"):
        psep.simulate(**given, rod_length=2)
    assert psep.simulate(**given, rod_length=1).equals(psep.simulate(**given))
