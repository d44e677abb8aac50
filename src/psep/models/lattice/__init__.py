"""The mean field on a lattice, eqs. 6-7, and the errors of its numbers."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from psep.models.lattice.continuous import integrate
from psep.models.lattice.hops import SURVIVORS, TURNS, synchronous
from psep.models.output import Result, build_result
from psep.models.progress_callback import ProgressCallback, for_part_of_work
from psep.models.stepping import NEGLIGIBLE, History, initial_state, record, whole_steps
from psep.problem.initial_pulse import pulse_of
from psep.problem.sites import hop_time, reversal_probability
from psep.problem.times import output_times
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import Lattice

NUDGE = 1e-12  # relative: about the rounding that another integrator would leave
TWINS = 6  # nudged runs that measure the error, once the first has shown that rounding matters
SENSITIVE = 1e-5  # the relative change of the MSD from which it does


def solve(p: "Lattice", threads: int | None, report: ProgressCallback) -> Result:
    times = np.array(output_times(p))
    may_jam = _may_be_unstable(p)
    share = 0.25 if may_jam else 1 / 3
    run = plain = history(
        p, for_part_of_work(report, 0, share if p.update == "continuous" else 3 * share)
    )
    if p.update == "continuous":
        run = history(p, for_part_of_work(report, share, 3 * share), refinement=2)
        run = _with_error(run, _distance(run, [plain]))._replace(valid=min(plain.valid, run.valid))
        run = _with_profile_error(run, _profile_distance(run, [plain]))

    warning = ""
    if may_jam:
        twins = [history(p, for_part_of_work(report, 3 * share, 1), seed=1)]
        if (seeded := _distance(plain, twins)["msd"] > SENSITIVE * abs(plain.series["msd"])).any():
            for seed in range(2, TWINS + 1):
                twins.append(
                    history(
                        p, for_part_of_work(report, (seed - 1) / TWINS, seed / TWINS), seed=seed
                    )
                )
            warning = (
                f"Rounding seeds a jam: from t = {times[seeded.argmax()]:g} on, the result depends "
                "on the last digits of the pulse. The errors include that; the profiles are one "
                "outcome of many."
            )
        run = _with_error(run, {name: 2 * each for name, each in _distance(plain, twins).items()})
        run = _with_profile_error(run, 2 * _profile_distance(plain, twins))
    if run.valid < times.size:
        warning = (
            f"The {p.update} update overfilled a site or gave a negative probability before "
            f"t = {times[run.valid]:g}, so the MSD is NaN from there on. {warning}"
        )
    return build_result(
        p,
        times,
        run.series,
        run.profiles,
        valid=run.valid,
        warning=warning.strip(),
        binned=run.binned,
    )


def history(p: "Lattice", report: ProgressCallback, refinement: int = 1, seed: int = 0) -> History:
    """One run. With a `seed` it starts from a pulse whose last digits are nudged."""
    state = initial_state(p)
    if seed:
        state[0] *= 1 - NUDGE * np.random.default_rng(seed).random(state.shape[1])
    if p.tracers:
        state = np.vstack([state, state, 0 * state[0]])
    if p.update == "continuous":
        states = integrate(p, state, refinement, report)
    else:
        step = partial(synchronous, q=reversal_probability(p), c=float(p.exclusion))
        states = whole_steps(p, state, step, hop_time(p), report)
    run = record(p, state, states, partial(_readings, p))
    for name in _readings(p, state):  # a run that fails at once has none yet
        run.series.setdefault(name, np.full_like(run.series["msd"], np.nan))
    return run


def _readings(p: "Lattice", state: Array) -> dict[str, float]:
    """Each with the error of its rounding, which grows with the sites."""
    values = {"peak_density": p.max_density * state[0].max()}
    if p.tracers:
        values["reversals"], values["survival"] = state[[TURNS, SURVIVORS]].sum(1) / state[0].sum()
    rounding = state.shape[1] * (
        64 * np.finfo(float).eps * abs(np.array([*values.values()])) + NEGLIGIBLE
    )
    return values | {f"{name}_error": error for name, error in zip(values, rounding, strict=True)}


def _may_be_unstable(p: "Lattice") -> bool:
    """A uniform lattice is unstable above ρ = 1/(2(p - q)), and colliding bumps can get there."""
    pulse = pulse_of(p)
    densest = min(1, pulse.peak * (1.2 if pulse.bumps > 1.01 else 1))
    return p.exclusion and 2 * (1 - 2 * reversal_probability(p)) * densest > 1


def _distance(run: History, others: list[History]) -> dict[str, Array]:
    """How far the others lie beyond each series' error: relative to it, the furthest so far."""
    distances = {}
    for name, values in run.series.items():
        if (known := run.series.get(f"{name}_error")) is not None:
            size = np.maximum(abs(values), known) + np.finfo(float).tiny
            apart = np.fmax.reduce([abs(other.series[name] - values) for other in others])
            apart = np.maximum(apart - known, 0)  # or an early value's rounding would be carried on
            distances[name] = size * np.fmax.accumulate(np.nan_to_num(apart / size))
    return distances


def _profile_distance(run: History, others: list[History]) -> Array:
    """Return how far the furthest of `others` lies from `run`, in each bin at each time."""
    if run.binned is None:
        return np.zeros(0)
    apart = [abs(other.binned.density - run.binned.density) for other in others if other.binned]
    return np.nan_to_num(np.fmax.reduce(apart))


def _with_profile_error(run: History, more: Array) -> History:
    if run.binned is None:
        return run
    return run._replace(binned=run.binned._replace(error=run.binned.error + more))


def _with_error(run: History, more: dict[str, Array]) -> History:
    errors = {f"{name}_error": run.series[f"{name}_error"] + each for name, each in more.items()}
    return run._replace(series=run.series | errors)
