"""Closed forms. Equation numbers are the paper's; densities are in units of ρM."""

import math

import numpy as np
from numpy.typing import ArrayLike

from psep.errors import ParameterError
from psep.theory.arrays import Array
from psep.theory.pulses import Pulse, Sampled, SuperGaussian
from psep.theory.rods import LONGEST_ROD, velocity_series
from psep.theory.step import step_current as step_current
from psep.theory.step import step_msd as step_msd
from psep.theory.step import step_profile as step_profile
from psep.theory.step import step_velocity as step_velocity
from psep.theory.telegraph import telegraph_profile as telegraph_profile


def pulse(x: ArrayLike, phi: float, beta: float) -> Array:
    """Eq. 23."""
    return SuperGaussian(phi, beta).density(np.asarray(x, dtype=float))


def pulse_mass(phi: float, beta: float) -> float:
    """N, the integral of eq. 23."""
    return SuperGaussian(phi, beta).mass


def diffusion_coefficient(speed: float, reversal_rate: float, spacing: float = 0.0) -> float:
    """D = v²/2r. On a lattice of spacing d it is smaller by the factor 1 - r d/v."""
    if reversal_rate == 0:
        return math.inf
    return speed**2 / (2 * reversal_rate) * (1 - reversal_rate * spacing / speed)


def unstable_density(spacing: ArrayLike, speed: float = 1.0, reversal_rate: float = 1.0) -> Array:
    """1/(2(p - q)), above which long ripples on a uniform lattice grow. For q below 1/2."""
    q = reversal_rate * np.asarray(spacing, dtype=float) / speed
    return np.asarray(1 / (2 * (1 - 2 * q)))


def dilute_msd(time: ArrayLike, speed: float = 1.0, reversal_rate: float = 1.0) -> Array:
    """Eq. 16, as v²t² times 2(z - 1 + exp(-z))/z² with z = 2rt."""
    t = np.asarray(time, dtype=float)
    z = 2 * reversal_rate * t
    # The closed form cancels at small z, where its Taylor series is exact to rounding.
    small, large = np.minimum(z, 0.5), np.maximum(z, 0.5)
    series = sum((-small) ** n / math.factorial(n + 2) for n in range(14))
    closed = (large + np.expm1(-large)) / large**2
    return np.asarray(2 * (speed * t) ** 2 * np.where(z < 0.5, series, closed))


def profile_velocity(x: ArrayLike, density: ArrayLike, speed: float = 1.0) -> float:
    """Eq. 22 for any smooth profile that is sampled at `x` and vanishes at both ends.

    Its second term is integrated by parts, -∫xρ(1 - ρ)ρ' = ∫(ρ²/2 - ρ³/3), so that no
    derivative is needed.
    """
    x, rho = np.asarray(x, dtype=float), np.asarray(density, dtype=float)
    integral = np.trapezoid(rho * (1 - rho) ** 2 + rho**2 / 2 - rho**3 / 3, x)
    return speed * math.sqrt(integral / np.trapezoid(rho, x))


def pulse_velocity(pulse: Pulse, rod_length: int = 1) -> float:
    """Eq. 22 at v = 1: v_e² = ∫G(ρ) dx / N, where for points G = ρ - 3ρ²/2 + 2ρ³/3."""
    g = velocity_series(rod_length, pulse.peak)
    if isinstance(pulse, SuperGaussian):
        return float(_eq_24(g, np.array(pulse.peak), np.array(pulse.beta)))
    assert isinstance(pulse, Sampled)
    G = np.polynomial.Polynomial(g).integ()
    return math.sqrt(pulse.integral(lambda _, rho: np.asarray(G(rho))) / pulse.mass)


def effective_velocity(
    phi: ArrayLike, beta: ArrayLike, speed: ArrayLike = 1.0, *, rod_length: ArrayLike = 1
) -> Array:
    """Eq. 24: v [1 - 3φ/2^γ + 2φ²/3^γ]^(1/2), γ = 1 + 1/(2β). Takes arrays, and β = inf.

    For rods that cover `rod_length` sites the series goes on, in terms φⁿ/(n + 1)^γ.
    """
    phi = _within("phi", phi, 0, 1, "in [0, 1]")
    beta = _within("beta", beta, np.finfo(float).tiny, np.inf, "above 0, or inf")
    speed = _within("speed", speed, np.finfo(float).tiny, np.finfo(float).max, "above 0")
    whole = f"that is whole, from 1 to {LONGEST_ROD}"
    length = _within("rod_length", rod_length, 1, LONGEST_ROD, whole)
    if (length % 1).any():
        raise ParameterError(f"rod_length = {length[length % 1 > 0][0]}: must be a number {whole}")
    velocity: Array = speed * _eq_24(velocity_series(length, phi.max(initial=0)), phi, beta)
    return velocity


def _eq_24(g: Array, phi: Array, beta: Array) -> Array:
    n, gamma = np.arange(g.shape[-1]), 1 + 1 / (2 * beta[..., None])
    return np.asarray(np.sqrt((g * phi[..., None] ** n * (n + 1.0) ** -gamma).sum(-1)))


def late_time_deficit(time: ArrayLike, phi: float, beta: float, diffusion: float) -> Array:
    """The limit of 1 - MSD/(2Dt) at late times: N/√(2πDt)."""
    t = np.asarray(time, dtype=float)
    return np.asarray(pulse_mass(phi, beta) / np.sqrt(2 * np.pi * diffusion * t))


def _within(name: str, given: ArrayLike, low: float, high: float, allowed: str) -> Array:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise ParameterError(f"{name} = {given!r}: must be a number {allowed}") from None
    if (bad := values[~((low <= values) & (values <= high))]).size:
        raise ParameterError(f"{name} = {bad[0]}: must be a number {allowed}")
    return values
