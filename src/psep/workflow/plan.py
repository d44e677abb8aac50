"""From a config to jobs. Everything that can be refused is refused here, before any starts."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from psep.errors import ParameterError
from psep.parameters import costs
from psep.parameters.derived import (
    SHORTEST,
    ballistic_time,
    output_times,
)
from psep.parameters.grids import Grid, read_grid, runs
from psep.parameters.records import Parameters
from psep.provenance import digest, solver_hash
from psep.store.runs import STORE, run_name, store_folder
from psep.studies import PAPER
from psep.theory.pulses import SuperGaussian
from psep.workflow.config import Config

FIGURE1_RUNS = Path("data/runs/figure1")
MANIFESTS = STORE / "batches"
BATCH_SECONDS = 10  # long enough to repay starting a job, short enough to share among cores


@dataclass
class Job:
    """Runs that one process solves, and what it needs."""

    runs: list[Parameters]
    request: dict[str, Any]

    @property
    def seconds(self) -> float:
        return sum(costs.seconds(p) for p in self.runs)

    @property
    def threads(self) -> int:
        """Only walkers can use more than one: about one for each few seconds of work."""
        longest = max((costs.seconds(p) for p in self.runs if p.model == "walkers"), default=0)
        return min(1 + int(longest / 3), 16)

    @property
    def megabytes(self) -> float:
        return self.threads * max(costs.megabytes(p) for p in self.runs)


class Plan:
    """Every grid, and the jobs that solve them."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.jobs: dict[str, Job] = {}  # by the file that each declares
        self.grids: dict[str, dict[str, Grid]] = {}  # by result, then by name
        self.inputs: dict[str, list[str]] = {}  # by result
        self._figure1()
        self._figure2()
        for name, given in config.sweeps.items():
            self._add(f"sweeps/{name}", f"sweeps.{name}", {name: given}, config.defaults)
        self._add("studies", "studies", PAPER.grids, {})

    def request(self, result: str) -> str:
        """What an aggregation job is told."""
        return json.dumps(self.grids[result])

    def points(self, result: str) -> int:
        return sum(len(self.jobs[path].runs) for path in self.inputs[result])

    def values(self, result: str) -> int:
        """How many numbers the MSD of a result holds."""
        return self.points(result) * len(output_times(self.jobs[self.inputs[result][0]].runs[0]))

    def withdraw_broken_manifests(self) -> None:
        """A manifest vouches for its runs. If one was deleted, its batch must run again."""
        present = {
            (folder.name, name)
            for folder in STORE.glob("*")
            if folder.is_dir()
            for name in os.listdir(folder)
        }
        for path, job in self.jobs.items():
            if Path(path).parent == MANIFESTS and os.path.exists(path):
                needed = ((store_folder(p.model).name, f"{run_name(p)}.nc") for p in job.runs)
                if not present.issuperset(needed):
                    os.remove(path)

    def _figure1(self) -> None:
        figure = self.config.figure1
        timing = {"times": figure.times} if figure.times else {"t_end": figure.t_end}
        shared = {"beta": figure.beta, **timing}
        defaults = self.config.defaults
        read = {"continuum": _read("figure1", {"phi": figure.phi, **shared}, defaults)}
        if dense := [p.phi for p in read["continuum"][1] if p.phi > 0.5]:
            lattice = {"model": "lattice", "phi": dense, "spacing": figure.lattice_spacing}
            where = "figure1 (phi above 1/2 adds a lattice at lattice_spacing)"
            read["lattice"] = _read(where, lattice | shared, defaults)
        self.grids["figure1"] = {name: grid for name, (grid, _) in read.items()}
        jobs = {
            str(FIGURE1_RUNS / f"{run_name(p)}.nc"): Job([p], p.as_dict())
            for _, parsed in read.values()
            for p in parsed
        }
        self.jobs |= jobs
        self.inputs["figure1"] = list(jobs)

    def _figure2(self) -> None:
        config = self.config
        for beta in config.figure2.beta:
            first = 1e-3 * ballistic_time(
                SuperGaussian(1, beta), config.speed, config.reversal_rate
            )
            first = max(first, 2 * SHORTEST / config.speed)
            given = {
                "phi": config.figure2.phi,
                "beta": beta,
                "times": [first, 2 * first, 4 * first],
            }
            self._add("figure2", "figure2", {repr(beta): given}, config.defaults)

    def _add(
        self, result: str, where: str, given: Mapping[str, Any], defaults: Mapping[str, Any]
    ) -> None:
        """Add grids to a result, and batches that solve them into the store."""
        read = {name: _read(where, grid, defaults) for name, grid in given.items()}
        grids = {name: grid for name, (grid, _) in read.items()}
        self.grids.setdefault(result, {}).update(grids)
        parsed = [p for _, each in read.values() for p in each]
        # A manifest's name holds all that its batch depends on, so a change gives a new batch.
        content = digest([list(grids.values()), sorted({solver_hash(p.model) for p in parsed})])
        for start, stop in _batches(parsed):
            path = str(MANIFESTS / f"{content}_{start}-{stop}.txt")
            request = {"grids": list(grids.values()), "start": start, "stop": stop}
            self.jobs[path] = Job(parsed[start:stop], request)
            self.inputs.setdefault(result, []).append(path)


def _read(where: str, given: Any, defaults: Mapping[str, Any]) -> tuple[Grid, list[Parameters]]:
    try:
        grid = read_grid(given, defaults)
        return grid, list(runs(grid))
    except ParameterError as error:
        raise ParameterError(f"{where}: {error}") from None


def _batches(parsed: list[Parameters]) -> Iterator[tuple[int, int]]:
    start, seconds = 0, 0.0
    for stop, p in enumerate(parsed, 1):
        seconds += costs.seconds(p)
        if seconds >= BATCH_SECONDS or stop == len(parsed):
            yield start, stop
            start, seconds = stop, 0.0
