"""Take time steps on a line of sites that grows with the pulse, for `lattice` and `ftcs`.

A *state* is an array with a column for each site. Its rows DENSITY and CURRENT are ρ and J in units
of ρM, and a model may add further rows. The sites lie evenly about the origin (see
`psep.problem.sites`), so the number of columns is all that is needed to know their positions.

The line has no walls. Before each batch of steps it is extended by more empty sites than the batch
can reach, and afterwards those that stayed empty are cut off again:

    before       ▁▃▇▇▃▁
    padded   ....▁▃▇▇▃▁....
    stepped  ..▁▂▃▅▅▃▂▁..
    trimmed    ▁▂▃▅▅▃▂▁
"""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from psep.models.progress_callback import ProgressCallback, for_part_of_work
from psep.problem.initial_pulse import pulse_of
from psep.problem.sites import initial_site_density
from psep.problem.times import output_times
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.models.on_sites import OnSites

# A site counts as empty below this fraction of the pulse's peak, which is far below rounding.
NEGLIGIBLE = 1e-19

# The most steps in a batch. Longer batches need more padding, and shorter ones more time in Python.
BATCH_STEPS = 48
# The most updates of a site in a batch. They take a fraction of a second, so Ctrl-C is soon seen.
BATCH_UPDATES = 2e7

# A time that is within this relative distance of a whole number of steps counts as that number.
TIME_ROUNDING = 1e-12

# A stepper advances a state in place by a number of steps. It returns False if the state has
# become unphysical, which ends the run.
Stepper = Callable[[Array, int], bool]


def initial_state(parameters: "OnSites") -> Array:
    """Return the pulse's density on the sites, with no current."""
    density = initial_site_density(parameters)
    return np.array([density, np.zeros_like(density)])


def states_at_output_times(
    parameters: "OnSites", state: Array, stepper: Stepper, dt: float, report: ProgressCallback
) -> Iterator[Array]:
    """Advance `state` by steps of the fixed length `dt`, and yield it at each output time.

    A time between two steps gets the linear interpolation of their states. If a step fails, there
    are no more states.
    """
    all_steps = parameters.last_time / dt + 1

    def work_done(steps: int) -> float:
        # The line grows as √t, so the work done so far grows as t^1.5.
        return math.pow(steps / all_steps, 1.5)

    steps_done = 0
    for time in output_times(parameters):
        whole_steps = math.floor(time / dt * (1 + TIME_ROUNDING))
        report_part = for_part_of_work(report, work_done(steps_done), work_done(whole_steps))
        advanced = take_steps(parameters, state, stepper, whole_steps - steps_done, report_part)
        if advanced is None:
            return
        state = advanced
        steps_done = whole_steps

        fraction_of_step = time / dt - whole_steps
        if fraction_of_step <= TIME_ROUNDING * whole_steps:
            yield state
            continue
        # This step serves only the interpolation. The run goes on from `state`.
        one_step_later = take_steps(parameters, state, stepper, 1, report_part)
        if one_step_later is None:
            return
        yield _interpolated(state, one_step_later, fraction_of_step)


def take_steps(
    parameters: "OnSites",
    state: Array,
    stepper: Stepper,
    steps: int,
    report: ProgressCallback,
    reach: int = 1,
) -> Array | None:
    """Return the state `steps` steps later, or None if one fails. `state` itself is not changed.

    `reach` is the number of sites over which one step can carry mass.
    """
    steps_done = 0
    while steps_done < steps:
        affordable = math.ceil(BATCH_UPDATES / (reach * state.size))
        batch = min(steps - steps_done, BATCH_STEPS, affordable)
        margin = batch * reach + 1  # a stepper never updates the outermost site
        state = padded(state, margin)
        if not stepper(state, batch):
            return None
        # Look further in than the margin, so that the line can also get shorter than it was.
        state = trimmed(parameters, state, depth=2 * margin)
        steps_done += batch
        report(steps_done / steps)
    return state


def padded(state: Array, margin: int) -> Array:
    """Return a copy of `state` with `margin` more empty sites at each end."""
    rows, sites = state.shape
    wider = np.zeros((rows, sites + 2 * margin))
    wider[:, margin : margin + sites] = state
    return wider


def trimmed(parameters: "OnSites", state: Array, depth: int) -> Array:
    """Return `state` without its outer empty sites, cutting equally many from each end.

    Only the outermost `depth` sites of each end are looked at. The innermost of those is always
    kept, so the line never vanishes.
    """
    sites = state.shape[1]
    depth = min(depth, sites // 2)
    left_end = state[:, :depth]
    right_end = state[:, : -depth - 1 : -1]  # reversed, so that both run inwards
    threshold = NEGLIGIBLE * pulse_of(parameters).peak
    both_ends = np.concatenate([left_end, right_end])
    is_kept = np.any(abs(both_ends) > threshold, axis=0)  # at either end, in any row
    is_kept[-1] = True  # the innermost site
    cut = int(is_kept.argmax())
    return state[:, cut : sites - cut]


def _interpolated(before: Array, after: Array, fraction: float) -> Array:
    """Return the state that lies `fraction` of the way between two, whose lengths may differ."""
    sites = max(before.shape[1], after.shape[1])
    before = padded(before, (sites - before.shape[1]) // 2)
    after = padded(after, (sites - after.shape[1]) // 2)
    return before + fraction * (after - before)
