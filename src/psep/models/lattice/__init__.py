"""The mean field on a lattice, eqs. 6-7. Without exclusion these are eqs. 2-3."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from psep.models.compiled import kernel
from psep.models.result import Result, collect
from psep.models.stepping import History, initial_state, march, record, whole_steps
from psep.parameters.derived import (
    hop_time,
    output_times,
    turning_chance,
)
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import Lattice

SLACK = 1e-9  # a probability may leave [0, 1] by this much, through rounding


@kernel
def hop(state: Array, base: Array, h: float, out: Array, q: float, c: float) -> None:
    """out = base + h × (the change that eqs. 6-7 give `state` in one Δt).

    The rows are P = a + b and J = a - b; c is 1 for exclusion and 0 without.
    """
    p = 1 - q
    for left in range(state.shape[1] - 2):
        here, right = left + 1, left + 2
        a_left, b_left = (
            (state[0, left] + state[1, left]) / 2,
            (state[0, left] - state[1, left]) / 2,
        )
        a, b = (state[0, here] + state[1, here]) / 2, (state[0, here] - state[1, here]) / 2
        a_right = (state[0, right] + state[1, right]) / 2
        b_right = (state[0, right] - state[1, right]) / 2
        e_left, e, e_right = 1 - c * state[0, left], 1 - c * state[0, here], 1 - c * state[0, right]
        da = (p * a_left + q * b_left) * e - a * (p * e_right + q * e_left)
        db = (p * b_right + q * a_right) * e - b * (p * e_left + q * e_right)
        out[0, here] = base[0, here] + h * (da + db)
        out[1, here] = base[1, here] + h * (da - db)


@kernel
def settle(new: Array, state: Array, c: float) -> bool:
    """Copy `new` into `state`; say whether a ≥ 0, b ≥ 0 and, with exclusion, P ≤ 1."""
    faults = 0
    for i in range(state.shape[1]):
        P, J = new[0, i], new[1, i]
        state[0, i], state[1, i] = P, J
        faults += (not abs(J) <= P + SLACK) | (c * P > 1 + SLACK)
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
def continuous(state: Array, steps: int, h: float, q: float, c: float) -> bool:
    """The same rates in continuous time, by classical Runge-Kutta steps of h Δt."""
    u1, u2 = np.zeros(state.shape), np.zeros(state.shape)
    u3, new = np.zeros(state.shape), np.zeros(state.shape)
    for _ in range(steps):
        hop(state, state, h / 2, u1, q, c)
        hop(u1, state, h / 2, u2, q, c)
        hop(u2, state, h, u3, q, c)
        for row in range(2):  # the first three stages' share of the step
            for i in range(state.shape[1]):
                u = state[row, i]
                u1[row, i] = u + ((u1[row, i] - u) + 2 * (u2[row, i] - u) + (u3[row, i] - u)) / 3
        hop(u3, u1, h / 6, new, q, c)
        if not settle(new, state, c):
            return False
    return True


def integrate(p: "Lattice", refinement: int) -> Iterator[Array]:
    """The continuous lattice at each output time. Steps lengthen as the profile smooths."""
    state: Array | None = initial_state(p)
    age = 0.0  # in units of Δt
    for target in (time / hop_time(p) for time in output_times(p)):
        while age < target and state is not None:
            stop = min(target, 1.5 * age + 16)
            steps = refinement * math.ceil((stop - age) / min(1.0, 0.1 + age / 2000))
            step = partial(
                continuous, h=(stop - age) / steps, q=turning_chance(p), c=float(p.exclusion)
            )
            state, age = march(p, state, step, steps, stride=4), stop
        if state is None:
            return
        yield state


def solve_continuous(p: "Lattice") -> History:
    """The error is the change on halving the step: the largest so far, relative to the MSD."""
    coarse, fine = record(p, integrate(p, 1)), record(p, integrate(p, 2))
    msd = fine.series["msd"]
    change = np.divide(coarse.series["msd"] - msd, msd, out=np.zeros_like(msd), where=msd != 0)
    fine.series["msd_error"] += np.maximum.accumulate(abs(change)) * abs(msd)
    return fine._replace(valid=min(coarse.valid, fine.valid))


def solve(p: "Lattice", threads: int | None, report: object) -> Result:
    times = np.array(output_times(p))
    if p.update == "continuous":
        series, profiles, valid = solve_continuous(p)
    else:
        step = partial(synchronous, q=turning_chance(p), c=float(p.exclusion))
        series, profiles, valid = record(p, whole_steps(p, step, hop_time(p)))
    warning = ""
    if valid < times.size:
        warning = (
            f"The {p.update} update overfilled a site or gave a negative probability before "
            f"t = {times[valid]:g}, so the MSD is NaN from there on."
        )
    return collect(p, times, series, profiles, valid=valid, warning=warning)
