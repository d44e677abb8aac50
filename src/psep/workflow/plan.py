"""From a config to jobs. Planning only looks: it writes and deletes nothing.

Every cluster job parses the Snakefile again, so nothing is worked out before it is asked for.
"""

import itertools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from psep.errors import ParameterError
from psep.parameters import costs
from psep.parameters.records import Parameters
from psep.parameters.sweep_grids import Grid, grid_to_json, read_grid, runs_of, warnings_of
from psep.parameters.values import format_duration
from psep.problem.times import output_times
from psep.provenance import digest, solver_hash
from psep.store.manifests import MANIFESTS, Manifest, manifest_named, manifests_of
from psep.store.runs import earlier_folders, run_name, store_folder
from psep.workflow.config import Config
from psep.workflow.result_grids import results_of

__all__ = ["FIGURE1_RUNS", "MANIFESTS", "Plan"]

FIGURE1_RUNS = Path("data/runs/figure1")
BATCH_SECONDS = 6  # long enough to repay starting a job, short enough to share among cores
MAX_BATCHES = 1000  # of one result

Value = TypeVar("Value")


class OnDemand(dict[str, Value]):
    def __init__(self, make: Callable[[str], Value]) -> None:
        self.make = make

    def __missing__(self, key: str) -> Value:
        return self.setdefault(key, self.make(key))


class Point(NamedTuple):
    """As much of a run as planning needs."""

    model: str
    file: str
    seconds: float
    megabytes: float

    @classmethod
    def of(cls, p: Parameters) -> "Point":
        return cls(p.model, f"{run_name(p)}.nc", costs.seconds(p), costs.megabytes(p))

    def is_stored(self) -> bool:
        return os.path.exists(f"{store_folder(self.model)}/{self.file}")


@dataclass
class Job:
    """Runs that one process solves, and what it needs."""

    runs: list[Point]
    request: dict[str, Any]

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.runs)

    @property
    def threads(self) -> int:
        """Only walkers can use more than one: about one for each few seconds of work."""
        longest = max((run.seconds for run in self.runs if run.model == "walkers"), default=0)
        return min(1 + int(longest / 3), 16)

    @property
    def megabytes(self) -> float:
        return self.threads * max((run.megabytes for run in self.runs), default=0)


class Plan:
    """The grids of each result, the files that it waits for, and the job behind each file."""

    def __init__(self, config: Config) -> None:
        self.config, self._given = config, results_of(config)
        self.grids = OnDemand(self._grids)  # by result, then by name
        self.inputs = OnDemand(self._inputs)  # by result
        self.jobs = OnDemand(self._job)  # by the file that each declares
        self._points = OnDemand(self._read_points)
        self._said: set[str] | None = None

    def check(self) -> None:
        """For the main process: refuse what can be refused, and from now on say what is new."""
        self._said = set()
        for result in self._given:
            self._points[result]
            for text in itertools.chain(*map(warnings_of, self.grids[result].values())):
                self._say(f"warning: {text}")

    withdraw_broken_manifests = check  # what the rules of psep 0.1 call at that point

    def request(self, result: str) -> str:
        """What an aggregation job is told."""
        return json.dumps(self._request(result))

    def points(self, result: str) -> int:
        return len(self._points[result])

    def values(self, result: str) -> int:
        """How many numbers the MSD of a sweep holds."""
        return self.points(result) * len(output_times(next(runs_of(*self.grids[result].values()))))

    def _request(self, result: str) -> dict[str, Any]:
        grids = {name: grid_to_json(grid) for name, grid in self.grids[result].items()}
        return {"result": result, "grids": grids}

    def _grids(self, result: str) -> dict[str, Grid]:
        grids = {}
        for name, given in self._given[result].items():
            with _blaming(given.where):
                grids[name] = read_grid(given.grid, given.defaults)
        return grids

    def _read_points(self, result: str) -> list[Point]:
        points: list[Point] = []
        for name, grid in self.grids[result].items():
            with _blaming(self._given[result][name].where):
                points += map(Point.of, runs_of(grid))
        return points

    def _inputs(self, result: str) -> list[str]:
        if result == "figure1":
            return [str(FIGURE1_RUNS / point.file) for point in self._points[result]]
        return [str(manifest.path) for manifest in self._manifests(result)]

    def _manifests(self, result: str) -> list[Manifest]:
        """Those that were last written, if their runs are all there; otherwise new ones."""
        points = self._points[result]
        content = digest([(solver_hash(point.model), point.file) for point in points])
        written = [each for each in manifests_of(result) if each.content == content]
        generation = written[-1].generation if written else 0
        latest = [each for each in written if each.generation == generation]
        missing = {i: point for i, point in enumerate(points) if not point.is_stored()}
        starts, stops = [each.start for each in latest], [each.stop for each in latest]
        if not missing and [*starts, len(points)] == [0, *stops]:
            return latest
        self._announce(result, list(missing.values()))
        ends = [0, *_cuts(missing), len(points)]
        return [Manifest(result, content, generation + 1, *at) for at in itertools.pairwise(ends)]

    def _job(self, path: str) -> Job:
        if Path(path).parent == FIGURE1_RUNS:
            curves = {f"{run_name(p)}.nc": p for p in runs_of(*self.grids["figure1"].values())}
            p = curves[Path(path).name]
            return Job([Point.of(p)], p.as_dict())
        if not (manifest := manifest_named(Path(path).name)):
            raise KeyError(path)
        result, span = manifest.result, {"start": manifest.start, "stop": manifest.stop}
        points: Iterable[Point] = (
            self._points[result][manifest.start : manifest.stop]
            if result in self._points
            else map(Point.of, runs_of(*self.grids[result].values(), **span))
        )
        request = self._request(result) | span
        return Job([point for point in points if not point.is_stored()], request)

    def _announce(self, result: str, missing: list[Point]) -> None:
        for model in sorted({point.model for point in missing}):
            files = [point.file for point in missing if point.model == model]
            if any((old / file).exists() for old in earlier_folders(model) for file in files):
                self._say(f"the {model} solver has changed, so its stored points are solved again")
        if missing:
            time = format_duration(sum(point.seconds for point in missing))
            count = f"{len(missing):,} of {self.points(result):,} points are new"
            self._say(f"{result}: {count}, very roughly {time} on one core")

    def _say(self, text: str) -> None:
        if self._said is not None and text not in self._said:
            self._said.add(text)
            print(f"psep: {text}", file=sys.stderr)


@contextmanager
def _blaming(where: str) -> Iterator[None]:
    try:
        yield
    except ParameterError as error:
        raise ParameterError(f"{where}: {error}") from None


def _cuts(missing: dict[int, Point]) -> Iterator[int]:
    """Where each batch after the first starts, so that all have about as much to solve."""
    share = max(BATCH_SECONDS, sum(point.seconds for point in missing.values()) / MAX_BATCHES)
    seconds = 0.0
    for index, point in missing.items():
        if seconds >= share:
            yield index
            seconds = 0.0
        seconds += point.seconds
