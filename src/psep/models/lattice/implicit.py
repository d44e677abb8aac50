"""Long implicit steps of eqs. 6-7, for when the profile changes little in many hops.

A leap is made in 1, 2, … ORDER steps of the linearly implicit Euler method, and the results are
extrapolated to steps of no length. Each step solves (1 - h × Jacobian) change = h × rate, whose
matrix is tridiagonal in 2 × 2 blocks, in the variables a and b.
"""

import math

import numpy as np

from psep.models.compiled import kernel, subroutine
from psep.models.lattice.hops import hop, movers
from psep.theory.arrays import Array

ORDER = 6

Block = tuple[float, float, float, float]  # row by row


@subroutine
def product(m: Block, n: Block) -> Block:
    top = m[0] * n[0] + m[1] * n[2], m[0] * n[1] + m[1] * n[3]
    return top[0], top[1], m[2] * n[0] + m[3] * n[2], m[2] * n[1] + m[3] * n[3]


@subroutine
def jacobian(state: Array, i: int, q: float, c: float) -> tuple[Block, Block, Block]:
    """How Δa and Δb at a site depend on a and b to its left, at the site, and to its right."""
    p = 1 - q
    a_left, b_left = movers(state, 0, i - 1)
    a, b = movers(state, 0, i)
    a_right, b_right = movers(state, 0, i + 1)
    e_left, e, e_right = 1 - c * state[0, i - 1], 1 - c * state[0, i], 1 - c * state[0, i + 1]
    a_in, b_in = c * (p * a_left + q * b_left), c * (p * b_right + q * a_right)
    return (
        (p * e + c * q * a, q * e + c * q * a, c * p * b, c * p * b),
        (-a_in - p * e_right - q * e_left, -a_in, -b_in, -b_in - p * e_left - q * e_right),
        (c * p * a, c * p * a, q * e + c * q * b, p * e + c * q * b),
    )


@subroutine
def factorise(state: Array, h: float, q: float, c: float) -> Array:
    """Eliminate from the left. At each site: the pivot's inverse, and that times each side."""
    factors = np.zeros((state.shape[1], 3, 4))
    ahead = (0.0, 0.0, 0.0, 0.0)
    for i in range(1, state.shape[1] - 1):
        left, own, right = jacobian(state, i, q, c)
        back = product(left, ahead)
        w, x = 1 / h - own[0] - back[0], -own[1] - back[1]
        y, z = -own[2] - back[2], 1 / h - own[3] - back[3]
        scale = 1 / (w * z - x * y)
        inverse = (z * scale, -x * scale, -y * scale, w * scale)
        behind, ahead = product(inverse, left), product(inverse, right)
        for k in range(4):
            factors[i, 0, k], factors[i, 1, k], factors[i, 2, k] = inverse[k], behind[k], ahead[k]
    return factors


@subroutine
def substitute(factors: Array, rate: Array, h: float) -> None:
    """Turn `rate` into the change in one step. Tracers' rows take an explicit step."""
    a = b = 0.0
    for i in range(1, rate.shape[1] - 1):
        da, db = movers(rate, 0, i)
        own_a = factors[i, 0, 0] * da + factors[i, 0, 1] * db
        own_b = factors[i, 0, 2] * da + factors[i, 0, 3] * db
        a, b = (
            own_a + factors[i, 1, 0] * a + factors[i, 1, 1] * b,
            own_b + factors[i, 1, 2] * a + factors[i, 1, 3] * b,
        )
        rate[0, i], rate[1, i] = a, b
    a = b = 0.0
    for i in range(rate.shape[1] - 2, 0, -1):
        a, b = (
            rate[0, i] + factors[i, 2, 0] * a + factors[i, 2, 1] * b,
            rate[1, i] + factors[i, 2, 2] * a + factors[i, 2, 3] * b,
        )
        rate[0, i], rate[1, i] = a + b, a - b
    for row in range(2, rate.shape[0]):
        for i in range(rate.shape[1]):
            rate[row, i] *= h


@kernel
def euler(state: Array, steps: int, h: float, q: float, c: float) -> Array:
    """The change in `steps` steps of h Δt."""
    factors, nothing = factorise(state, h, q, c), np.zeros(state.shape)
    now, change, rate = state.copy(), np.zeros(state.shape), np.zeros(state.shape)
    for _ in range(steps):
        hop(now, nothing, 1.0, rate, q, c)
        substitute(factors, rate, h)
        for row in range(state.shape[0]):
            for i in range(state.shape[1]):
                change[row, i] += rate[row, i]
                now[row, i] = state[row, i] + change[row, i]
    return change


def leap(state: Array, span: float, q: float, c: float) -> tuple[Array, float]:
    """The state `span` Δt later, and its error, relative to the mass."""
    changes = [euler(state, steps, span / steps, q, c) for steps in range(1, ORDER + 1)]
    best, second_best = _extrapolated(changes, 1), _extrapolated(changes[1:], 2)
    return state + best, float(abs(best - second_best)[:2].sum() / state[0].sum())


def _extrapolated(changes: list[Array], fewest: int) -> Array:
    """The polynomial in 1/steps through `changes`, at 0. They took `fewest` steps and more."""
    counts = range(fewest, ORDER + 1)
    weights = (math.prod(n / (n - m) for m in counts if m != n) for n in counts)
    return np.asarray(sum(weight * each for weight, each in zip(weights, changes, strict=True)))
