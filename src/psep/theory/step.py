"""The exact solution for a true step, when no walker reverses (r = 0).

The step is ρ = φ on |x| < 1. Each of its edges is a Riemann problem, whose solution depends only
on ξ = (|x| - 1)/vt. A shock runs inwards and a rarefaction fan runs outwards:

    ρ = φ   ───────┐
                   │
    ρ = ρ*         └──────────────╮
                                   ╲
    ρ = 0                           ╲________
                 shock        fan_start  1          ξ

Outside the shock every walker heads outwards. The solution holds for φ ≤ 1/2, until the shocks
from the two edges meet at vt = 1/(1 - φ). Densities are in units of ρM. docs/exact.md has the
derivation.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from psep.theory.arguments import evaluate
from psep.theory.arrays import Array, Mask

DENSEST_STEP = 0.5  # above this φ the equations are ill-posed between the two shocks


class Waves(NamedTuple):
    """The waves at one edge of the step. Speeds are in units of v, and positive outwards."""

    shock_speed: Array
    fan_start: Array  # the speed of the fan's inner end; its outer end moves at 1
    plateau: Array  # ρ*, the density between the shock and the fan
    plateau_share: Array  # ρ*/φ, which tends to 1/2 as φ → 0


def step_velocity(phi: ArrayLike, speed: ArrayLike = 1.0) -> Any:
    """Return the exact effective velocity of a true step.

    It is the limit of √MSD/t as t → 0, so it holds for any reversal rate. It lies a little below
    eq. 24 at β = ∞, which takes t → 0 first and makes the pulse sharp afterwards.

    Parameters
    ----------
    phi : array_like
        The step's height φ in units of ρM, from 0 to 1.
    speed : array_like
        The walkers' speed v, as a plain number.

    Returns
    -------
    ndarray or xarray.DataArray
        The velocity in the units of `speed`. It is NaN above φ = 1/2, where a step is unstable.
        DataArrays and masks are treated as in `effective_velocity`.

    Raises
    ------
    ParameterError
        If a value is out of range, or is a duration, a date or a Quantity.

    Examples
    --------
    >>> step_velocity([0.1, 0.5, 0.6]).round(5)
    array([0.92554, 0.63965,     nan])
    """

    def formula(phi: Array, speed: Array) -> Array:
        first_moment, _ = _moments(phi)
        return speed * np.sqrt(2 * first_moment)

    return evaluate(formula, {"phi": phi, "speed": speed}, result_name="step_velocity")


def step_msd(time: ArrayLike, phi: ArrayLike, speed: float = 1.0) -> Array:
    """Return the exact MSD of a true step at r = 0.

    Parameters
    ----------
    time, phi : array_like
        The times, and the step's height in units of ρM. Neither may be negative. They are broadcast
        against each other.
    speed : float
        The walkers' speed v.

    Returns
    -------
    ndarray
        The MSD. It is NaN above φ = 1/2, and after the shocks meet at vt = 1/(1 - φ).

    Examples
    --------
    >>> step_msd([0.5, 1, 2], phi=0.3).round(4)
    array([0.1567, 0.6446,    nan])
    """
    phi = np.asarray(phi, dtype=float)
    distance = speed * np.asarray(time, dtype=float)
    first_moment, second_moment = _moments(phi)
    msd = 2 * first_moment * distance**2 + second_moment * distance**3
    return np.where(_solution_holds(phi, distance), msd, np.nan)


def step_profile(edges: ArrayLike, time: ArrayLike, phi: float, speed: float = 1.0) -> Array:
    """Return the exact density of a true step at r = 0, averaged over bins.

    Parameters
    ----------
    edges : array_like
        The rising edges of the bins, one more than there are bins.
    time : array_like
        One time, or several.
    phi : float
        The step's height in units of ρM.
    speed : float
        The walkers' speed v.

    Returns
    -------
    ndarray
        The density in units of ρM, with the shape (bins,) or (times, bins). It is NaN wherever
        `step_msd` is.

    Examples
    --------
    >>> step_profile([0, 0.5, 1, 1.5, 2], time=0.5, phi=0.3).round(4)
    array([0.3   , 0.1839, 0.1161, 0.    ])
    """
    edges = np.asarray(edges, dtype=float)
    inner, outer = _masses_within(abs(edges), time, phi, speed)
    integral_from_zero = np.sign(edges) * (inner + outer)  # ρ is even in x, so this is odd
    return np.asarray(np.diff(integral_from_zero) / np.diff(edges))


def step_current(edges: ArrayLike, time: ArrayLike, phi: float, speed: float = 1.0) -> Array:
    """Return the current J that goes with `step_profile`, for the same arguments.

    J is the density of right-movers minus that of left-movers. It is zero between the shocks.
    Outside them it is ρ on the right and -ρ on the left.
    """
    edges = np.asarray(edges, dtype=float)
    _, outer = _masses_within(abs(edges), time, phi, speed)
    return np.asarray(np.diff(outer) / np.diff(edges))


def _waves(phi: Array) -> Waves:
    """Solve the jump conditions at the shock."""
    # ρ* is the smaller root of ρ² - (2 - φ)ρ + φ(1 - φ), in a form that does not cancel at small φ.
    plateau_share = 2 * (1 - phi) / (2 - phi + np.sqrt(4 - 8 * phi + 5 * phi**2))
    plateau = phi * plateau_share
    return Waves(
        shock_speed=phi - 1,
        fan_start=1 - 2 * plateau,
        plateau=plateau,
        plateau_share=plateau_share,
    )


def _solution_holds(phi: Array, distance: Array) -> Mask:
    """Tell whether the step is stable and the shocks have not met, at vt = `distance`."""
    shocks_are_apart = distance * (1 - phi) <= 1 + 1e-12  # the moment of meeting counts
    return np.asarray((phi <= DENSEST_STEP) & shocks_are_apart)


def _moments(phi: Array) -> tuple[Array, Array]:
    """Return m₁/φ and m₂/φ, where mₙ = ∫ξⁿ (ρ - ρ at t = 0) dξ across one edge."""
    shock, fan_start, plateau, share = _waves(phi)
    # Each moment has three parts, all divided by φ. The plateau gives ρ* ∫ξⁿ dξ from the shock to
    # the fan. In the fan ξ = 1 - 2ρ, so it gives ∫2ρ (1 - 2ρ)ⁿ dρ from 0 to ρ*. They replace the
    # initial step between the shock and ξ = 0, whose φ ∫ξⁿ dξ is taken away.
    of_plateau = share * (fan_start**2 - shock**2) / 2
    of_fan = share * plateau * (1 - 4 * plateau / 3)
    of_initial_step = -(shock**2) / 2
    first = of_plateau + of_fan - of_initial_step

    of_plateau = share * (fan_start**3 - shock**3) / 3
    of_fan = share * plateau * (1 - 8 * plateau / 3 + 2 * plateau**2)
    of_initial_step = -(shock**3) / 3
    second = of_plateau + of_fan - of_initial_step

    is_stable = phi <= DENSEST_STEP
    return np.where(is_stable, first, np.nan), np.where(is_stable, second, np.nan)


def _masses_within(x: Array, time: ArrayLike, phi: float, speed: float) -> tuple[Array, Array]:
    """Return the mass between 0 and each x ≥ 0 in two parts: inside the shock, and outside it."""
    distance = speed * np.asarray(time, dtype=float)[..., None]
    waves = _waves(np.asarray(phi, dtype=float))
    shock = 1 + waves.shock_speed * distance
    fan_start = 1 + waves.fan_start * distance
    front = 1 + distance

    inner = phi * np.minimum(x, shock)
    on_plateau = waves.plateau * (x.clip(shock, fan_start) - shock)
    # In the fan ρ = (front - x)/2vt, so the mass ahead of a point is (front - x)²/4vt.
    squares = (front - fan_start) ** 2 - (front - x.clip(fan_start, front)) ** 2
    in_fan = np.divide(squares, 4 * distance, out=np.zeros_like(squares), where=distance > 0)

    holds = _solution_holds(np.asarray(phi), distance)
    return np.where(holds, inner, np.nan), np.where(holds, on_plateau + in_fan, np.nan)
