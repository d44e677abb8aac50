"""Eq. 14 by the paper's scheme: forward in time, centred in space."""

from typing import TYPE_CHECKING

import numpy as np

from psep.models.compiled import kernel
from psep.models.output import Result, build_result
from psep.models.progress_callback import ProgressCallback
from psep.models.stepping import initial_state, record, whole_steps
from psep.problem.initial_pulse import pulse_of
from psep.problem.times import output_times
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import Ftcs


@kernel
def forward_euler(
    state: Array, steps: int, courant: float, damping: float, c: float, phi: float
) -> bool:
    """Take steps of eq. 14, with courant = v dt/dx and damping = 2 r dt; False on blow-up.

    The scheme ripples wherever the profile is steep. It has blown up when the ripples are as
    large as the pulse was: ρ outside [-φ, 2φ].
    """
    size = state.shape[1]
    flux = np.empty((2, size))
    for _ in range(steps):
        for i in range(size):
            e = 1 - c * state[0, i]
            flux[0, i], flux[1, i] = state[1, i] * e, state[0, i] * e
        wild = 0
        for i in range(size - 2):
            rho = state[0, i + 1] - courant * (flux[0, i + 2] - flux[0, i]) / 2
            state[0, i + 1] = rho
            state[1, i + 1] -= (
                courant * (flux[1, i + 2] - flux[1, i]) / 2 + damping * flux[0, i + 1]
            )
            wild += not abs(rho - phi / 2) <= 1.5 * phi
        if wild:
            return False
    return True


def solve(p: "Ftcs", threads: int | None, report: ProgressCallback) -> Result:
    def step(state: Array, steps: int) -> bool:
        courant, damping = p.speed * p.dt / p.dx, 2 * p.reversal_rate * p.dt
        return forward_euler(state, steps, courant, damping, float(p.exclusion), pulse_of(p).peak)

    times = np.array(output_times(p))
    start = initial_state(p)
    series, profiles, valid, binned = record(p, start, whole_steps(p, start, step, p.dt, report))
    warning = ""
    if valid < times.size:
        warning = (
            f"The scheme is unstable at dx = {p.dx:g}, dt = {p.dt:g}: blow-up before "
            f"t = {times[valid]:g}, so the MSD is NaN from there on."
        )
    return build_result(p, times, series, profiles, valid=valid, warning=warning, binned=binned)
