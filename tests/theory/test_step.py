"""The exact step, against the conservation laws that it solves and a plain numerical solution."""

import numpy as np
import pytest

from psep import theory


def solve_by_lax_friedrichs(phi, t_end, cells):
    """Return the cell edges, ρ and J of a step at r = 0, by a first-order scheme on [-3, 3]."""
    edges = np.linspace(-3, 3, cells + 1)
    centres = (edges[:-1] + edges[1:]) / 2
    dx = 6 / cells
    state = np.array([np.where(abs(centres) < 1, phi, 0.0), np.zeros(cells)])
    for _ in range(round(t_end / dx)):  # dt = dx
        density, current = state
        flux = np.array([current, density]) * (1 - density)
        mean = (state[:, 2:] + state[:, :-2]) / 2
        state[:, 1:-1] = mean - (flux[:, 2:] - flux[:, :-2]) / 2
    return edges, *state


@pytest.mark.parametrize("phi", [0.1, 0.3, 0.5])
def test_a_plain_scheme_converges_to_the_profile_and_the_current(phi):
    errors = []
    for cells in (600, 2400):
        edges, density, current = solve_by_lax_friedrichs(phi, 1.0, cells)
        error = abs(density - theory.step_profile(edges, 1.0, phi))
        error += abs(current - theory.step_current(edges, 1.0, phi))
        errors.append(error.sum() / density.sum())
    assert errors[1] < 0.5 * errors[0]
    assert errors[1] < 0.015


@pytest.mark.parametrize("phi", [1e-9, 0.2, 0.5])
def test_the_msd_is_the_growth_of_the_profiles_second_moment(phi):
    edges = np.linspace(-4, 4, 80_001)
    times = np.array([0, 0.1, 0.5 / (1 - phi)])
    profiles = theory.step_profile(edges, times, phi, speed=2)
    mass = profiles @ np.diff(edges)
    second_moment = profiles @ np.diff(edges**3 / 3) / mass
    np.testing.assert_allclose(mass, 2 * phi, rtol=1e-9)
    msd = theory.step_msd(times, phi, speed=2)
    np.testing.assert_allclose(msd, second_moment - 1 / 3, atol=1e-8, equal_nan=False)


def test_the_velocity_against_an_independent_derivation():
    velocity = theory.step_velocity([0, 0.1, 0.3, 0.5], speed=2)
    np.testing.assert_allclose(velocity / 2, [1, 0.92554, 0.78026, 0.63965], atol=5e-6)


def test_the_velocity_is_the_msds_slope_at_the_start():
    slope = np.sqrt(theory.step_msd(1e-9, 0.4, speed=3)) / 1e-9
    assert slope == pytest.approx(theory.step_velocity(0.4, speed=3), rel=1e-8)


def test_there_is_no_answer_where_the_solution_does_not_hold():
    assert np.isnan(theory.step_velocity([0.500001, 1])).all()
    assert np.isnan(theory.step_msd([0.1, 1.26], [0.6, 0.2])).all()
    profiles = theory.step_profile([0, 1, 2], [1.25, 1.26], 0.2)
    assert np.isnan(profiles).tolist() == [[False, False], [True, True]]
