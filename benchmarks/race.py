"""Time against worst error for psep, py-pde and the paper's scheme, on one problem.

    python benchmarks/race.py [--phi 0.3 --beta 10 --reversal-rate 1]

Compilation is left out for all three; py-pde's takes several minutes.
The plot goes to figures/race.png.
"""

import argparse
import math
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pde
from matplotlib.figure import Figure

import psep
from psep import theory
from psep.plotting import COLUMN, colours, save, use_style

TIMES = np.array([0.01, 0.1, 0.3, 1, 3, 10, 100])
TOLERANCES = (1e-3, 1e-4, 1e-5)
ROUNDS = 7
REFERENCE = Path(__file__).parents[1] / "tests/data/reference_msd.csv"


class Equation(pde.PDEBase):
    """Eq. 14 on the half line with py-pde's compiled centred differences."""

    def __init__(self, reversal_rate):
        super().__init__()
        self.reversal_rate = reversal_rate

    def evolution_rate(self, state, t=0):
        rate = state.copy()
        rate.data[:] = self.make_evolution_rate(state, "numba")(state.data)
        return rate

    def make_evolution_rate(self, state, backend):
        odd = state.grid.make_operator("d_dx", bc={"value": 0}, backend=backend)
        even = state.grid.make_operator("d_dx", bc={"derivative": 0}, backend=backend)
        r = self.reversal_rate

        def rate(u, t=0):
            e = 1 - u[0]
            flow, change = u[1] * e, np.empty_like(u)
            change[0] = -odd(flow)
            change[1] = -even(u[0] * e) - 2 * r * flow
            return change

        return rate


def py_pde(problem, cells, tuned):
    """RK4 with no trackers. Its fixed steps must end on the output times.

    Plainly that means one step for the whole run, which divides the first time. `tuned` compiles
    a stepper for each interval, with the longest step that is stable.
    """
    length = min(104, 4 + 6 * math.sqrt(100 / max(problem["reversal_rate"], 1e-9)))
    grid = pde.CartesianGrid([[0, length]], cells)
    x, dx = grid.axes_coords[0], length / cells
    rho = theory.pulse(x, problem["phi"], problem["beta"])
    start = pde.FieldCollection([pde.ScalarField(grid, rho), pde.ScalarField(grid, 0)])
    longest = min(2.7 * dx, 1 / max(problem["reversal_rate"], 1e-9))
    begins = np.append(0, TIMES[:-1])
    spans = TIMES - begins if tuned else np.full(TIMES.size, TIMES[0])
    steps = spans / np.ceil(spans / longest)
    equation = Equation(problem["reversal_rate"])
    steppers = {
        dt: pde.solvers.RungeKuttaSolver(equation, backend="numba").make_stepper(start, dt=dt)
        for dt in set(steps)
    }

    def run():
        state, msd = start.copy(), []
        for begin, end, dt in zip(begins, TIMES, steps, strict=True):
            steppers[dt](state, begin, end)
            msd.append(np.sum((state.data[0] - rho) * x**2) / rho.sum())
        return np.array(msd)

    return run


def own(problem, **options):
    return psep.simulate(**problem, times=TIMES, **options).msd.values


def truth(problem):
    """The independent table where it has this problem; otherwise psep at a tight tolerance."""
    table = pd.read_csv(REFERENCE).query("speed == 1")
    table = table[(table[list(problem)] == pd.Series(problem)).all(axis=1)].set_index("time")
    if set(TIMES) <= set(table.index):
        return table.msd[TIMES].to_numpy()
    print("No reference values for this problem: comparing with psep at tolerance 2e-6.")
    return own(problem, tolerance=2e-6)


def entrants(problem):
    for tolerance in TOLERANCES:
        yield "psep", f"tolerance {tolerance:g}", partial(own, problem, tolerance=tolerance)
    for cells in (1000, 3300, 4000, 12500):
        yield "py-pde, one step size", f"{cells} cells", py_pde(problem, cells, tuned=False)
        yield "py-pde, tuned steps", f"{cells} cells", py_pde(problem, cells, tuned=True)
    for dx, dt in ((0.04, 1e-4), (0.04, 8e-6)):  # its early error is dt/t
        run = partial(own, problem, model="ftcs", dx=dx, dt=dt)
        yield "the paper's scheme", f"dx {dx:g}, dt {dt:g}", run


def race(problem):
    """The best time of each entrant. They take turns, so that a busy spell slows all alike."""
    exact, field = truth(problem), list(entrants(problem))
    own(problem, model="ftcs", dx=0.5, dt=0.01)  # compiles it, so that its slow runs go once
    rows = []
    for solver, setting, run in field:
        start = timeit.default_timer()
        error = np.max(abs(run() / exact - 1))
        seconds = timeit.default_timer() - start
        rows.append({"solver": solver, "setting": setting, "error": error, "seconds": seconds})
    for _ in range(ROUNDS):
        for row, (solver, _, run) in zip(rows, field, strict=True):
            if "scheme" not in solver:
                repeat = 5 if row["seconds"] < 0.3 else 1
                row["seconds"] = min(row["seconds"], *timeit.repeat(run, number=1, repeat=repeat))
    for row in rows:
        print("| {solver} | {setting} | {error:.1e} | {seconds:.3g} |".format(**row))
    return pd.DataFrame(rows)


def summarise(results):
    ours = results[results.solver == "psep"].seconds
    for target, seconds in zip(TOLERANCES, ours, strict=True):
        for solver, rows in results[results.solver != "psep"].groupby("solver"):
            best = rows[rows.error <= target].seconds.min()
            verdict = "not reached" if np.isnan(best) else f"{best / seconds:.0f} times psep's time"
            print(f"error {target:g}, {solver}: {verdict}")


def plot(results):
    use_style()
    figure = Figure(figsize=(1.3 * COLUMN, 3.3))
    ax = figure.subplots()
    groups = results.groupby("solver", sort=False)
    for (solver, rows), colour, marker in zip(groups, colours(4), "os^D", strict=True):
        ax.loglog(rows.seconds, rows.error, color=colour, marker=marker, label=solver)
    ax.set(xlabel="seconds", ylabel="worst relative error of the MSD")
    figure.legend(loc="outside lower center", ncols=2)
    save(figure, Path("figures"), "race", ["png"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, default in (("--phi", 0.3), ("--beta", 10.0), ("--reversal-rate", 1.0)):
        parser.add_argument(flag, type=float, default=default)
    warnings.simplefilter("ignore", psep.AccuracyWarning)  # a blow-up shows as a NaN error
    results = race(vars(parser.parse_args()))
    summarise(results)
    plot(results)
