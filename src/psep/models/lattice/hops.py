"""Eqs. 6-7, and short steps of them. Without exclusion these are eqs. 2-3.

The rows of a state are P = a + b and J = a - b, for the right- and left-movers a and b. Tracers
add the same two for those who have not yet turned, and the turns made at each site. c is 1 for
exclusion and 0 without.
"""

import numpy as np

from psep.models.compiled import kernel, subroutine
from psep.theory.arrays import Array

SLACK = 1e-9  # a probability may leave [0, 1] by this much, through rounding
SURVIVORS, TURNS = 2, 4  # rows


@subroutine
def movers(state: Array, row: int, site: int) -> tuple[float, float]:
    """a and b."""
    total, current = state[row, site], state[row + 1, site]
    return (total + current) / 2, (total - current) / 2


@subroutine
def hop_rows(
    state: Array, base: Array, h: float, out: Array, q: float, c: float, row: int, kept: float
) -> None:
    """Eqs. 6-7 for `row` and the next, in the room left by everyone. `kept` of turners count."""
    p, gain = 1 - q, kept * q
    for left in range(state.shape[1] - 2):
        here, right = left + 1, left + 2
        a_left, b_left = movers(state, row, left)
        a, b = movers(state, row, here)
        a_right, b_right = movers(state, row, right)
        e_left, e, e_right = 1 - c * state[0, left], 1 - c * state[0, here], 1 - c * state[0, right]
        da = (p * a_left + gain * b_left) * e - a * (p * e_right + q * e_left)
        db = (p * b_right + gain * a_right) * e - b * (p * e_left + q * e_right)
        out[row, here] = base[row, here] + h * (da + db)
        out[row + 1, here] = base[row + 1, here] + h * (da - db)


@subroutine
def hop(state: Array, base: Array, h: float, out: Array, q: float, c: float) -> None:
    """out = base + h × (the change of `state` in one Δt)."""
    hop_rows(state, base, h, out, q, c, 0, 1.0)
    if state.shape[0] > SURVIVORS:
        hop_rows(state, base, h, out, q, c, SURVIVORS, 0.0)
        for left in range(state.shape[1] - 2):
            a, b = movers(state, 0, left + 1)
            turns = q * (a * (1 - c * state[0, left]) + b * (1 - c * state[0, left + 2]))
            out[TURNS, left + 1] = base[TURNS, left + 1] + h * turns


@kernel
def settle(new: Array, state: Array, c: float) -> bool:
    """Copy `new` into `state`; say whether a ≥ 0, b ≥ 0 and, with exclusion, P ≤ 1."""
    faults = 0
    for i in range(state.shape[1]):
        P, J = new[0, i], new[1, i]
        state[0, i], state[1, i] = P, J
        faults += (not abs(J) <= P + SLACK) | (c * P > 1 + SLACK)
    for row in range(SURVIVORS, state.shape[0]):
        for i in range(state.shape[1]):
            state[row, i] = new[row, i]
    return faults == 0


@kernel
def synchronous(state: Array, steps: int, q: float, c: float) -> bool:
    """The paper's map: every site is updated at once."""
    new = np.zeros(state.shape)
    for _ in range(steps):
        hop(state, state, 1.0, new, q, c)
        if not settle(new, state, c):
            return False
    return True


@kernel
def runge_kutta(state: Array, steps: int, h: float, q: float, c: float) -> bool:
    """The same rates in continuous time, by classical steps of h Δt."""
    u1, u2 = np.zeros(state.shape), np.zeros(state.shape)
    u3, new = np.zeros(state.shape), np.zeros(state.shape)
    for _ in range(steps):
        hop(state, state, h / 2, u1, q, c)
        hop(u1, state, h / 2, u2, q, c)
        hop(u2, state, h, u3, q, c)
        for row in range(state.shape[0]):  # the first three stages' share of the step
            for i in range(state.shape[1]):
                u = state[row, i]
                u1[row, i] = u + ((u1[row, i] - u) + 2 * (u2[row, i] - u) + (u3[row, i] - u)) / 3
        hop(u3, u1, h / 6, new, q, c)
        if not settle(new, state, c):
            return False
    return True
