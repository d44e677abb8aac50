"""The effective velocity v_e: at early times, the MSD of a pulse grows as v_e² t².

After an integration by parts, the paper's eq. 22 reads

    v_e² = v² ∫G(ρ) dx / N,    G = ρ - 3ρ²/2 + 2ρ³/3,

where N = ∫ρ dx is the pulse's mass. This form needs no derivative of ρ. Rods have another G, for
which rods.py gives the series G′ = Σ gₙ ρⁿ.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from psep.theory.arguments import evaluate
from psep.theory.arrays import Array
from psep.theory.pulses import Pulse, Sampled, SuperGaussian
from psep.theory.rods import velocity_series


def effective_velocity(
    phi: ArrayLike, beta: ArrayLike, speed: ArrayLike = 1.0, *, rod_length: ArrayLike = 1
) -> Any:
    """Return the effective velocity of the paper's pulse, eq. 24.

    It is v_e = v [1 - 3φ/2^γ + 2φ²/3^γ]^(1/2), with γ = 1 + 1/(2β).

    Parameters
    ----------
    phi : array_like
        The pulse's peak density φ in units of ρM, from 0 to 1.
    beta : array_like
        The pulse's sharpness β, above 0. It may be infinite, but see `step_velocity`.
    speed : array_like
        The walkers' speed v, as a plain number.
    rod_length : array_like
        How many sites a walker covers. Above 1, the series in φ has further terms.

    Returns
    -------
    ndarray or xarray.DataArray
        v_e, in the units of `speed`. If two or more arguments are DataArrays, they are broadcast
        by the names of their dimensions, and the result is a DataArray. Otherwise NumPy's rules
        apply, and the result is masked wherever an argument is.

    Raises
    ------
    ParameterError
        If a value is out of range, or is a duration, a date or a Quantity.

    Examples
    --------
    >>> effective_velocity([0.1, 0.3], beta=10).round(3)
    array([0.928, 0.789])
    """

    def formula(phi: Array, beta: Array, speed: Array, rod_length: Array) -> Array:
        series = velocity_series(rod_length, densest=phi.max(initial=0))
        return speed * _super_gaussian_velocity(series, phi, beta)

    arguments = {"phi": phi, "beta": beta, "speed": speed, "rod_length": rod_length}
    return evaluate(formula, arguments, result_name="effective_velocity")


def pulse_velocity(pulse: Pulse, rod_length: int = 1) -> float:
    """Return v_e/v for any pulse that a run can start from."""
    series = velocity_series(rod_length, densest=pulse.peak)
    if isinstance(pulse, SuperGaussian):
        return float(_super_gaussian_velocity(series, np.array(pulse.peak), np.array(pulse.beta)))
    assert isinstance(pulse, Sampled)
    G = np.polynomial.Polynomial(series).integ()
    return math.sqrt(pulse.integral(lambda _, rho: np.asarray(G(rho))) / pulse.mass)


def profile_velocity(x: ArrayLike, density: ArrayLike, speed: float = 1.0) -> float:
    """Return v_e by the trapezoidal rule, for a smooth profile that vanishes at both ends of `x`.

    The terms are those of eq. 22, so that this can check the series that the functions above use.
    """
    x = np.asarray(x, dtype=float)
    rho = np.asarray(density, dtype=float)
    first_term = rho * (1 - rho) ** 2
    second_term = rho**2 / 2 - rho**3 / 3  # -xρ(1 - ρ)ρ′, integrated by parts
    return speed * math.sqrt(np.trapezoid(first_term + second_term, x) / np.trapezoid(rho, x))


def _super_gaussian_velocity(series: Array, phi: Array, beta: Array) -> Array:
    """Return v_e/v for the pulse of eq. 23. `series` holds the gₙ along its last axis.

    Each power of that pulse is again such a pulse, only narrower. So the integral can be taken
    term by term, and gives (v_e/v)² = Σ gₙ φⁿ/(n + 1)^γ.
    """
    n = np.arange(series.shape[-1])
    gamma = 1 + 1 / (2 * beta[..., None])
    terms = series * phi[..., None] ** n * (n + 1.0) ** -gamma
    return np.asarray(np.sqrt(terms.sum(axis=-1)))
