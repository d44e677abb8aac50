"""Manifests: the one file that a batch of runs declares to Snakemake as its output.

A *result* is what the workflow makes tables of, such as Fig. 2 or one sweep. A *batch* is a job
that solves the missing runs among some of a result's points, and puts them in the store.

Snakemake deletes a job's outputs before it runs the job and after it fails. A batch therefore does
not declare its runs, and no failure can delete one. It declares a text file, its *manifest*.

Each line of a manifest is the *summary* of a run that the batch solved: the few variables that most
tables need. Summaries spare a table from opening thousands of NetCDF files, which would take six
times as long. A line has the form `PATH CHECKSUM JSON`. The checksum covers both the run's file and
the JSON, so the line is ignored once either has changed.
"""

import base64
import json
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from psep.provenance import LIBRARIES
from psep.store.layout import SUMMARY, Run
from psep.store.runs import STORE, read_run, stored_path

if TYPE_CHECKING:
    from psep.parameters.base import Parameters

MANIFESTS = STORE / "batches"
# The fields of `Manifest` in a file's name, such as sweeps.shape_0123456789abcdef_1_0-500.txt.
MANIFEST_NAME = re.compile(
    r"(?P<stem>.+)_(?P<content>[0-9a-f]{16})_(?P<generation>\d+)_(?P<start>\d+)-(?P<stop>\d+)\.txt"
)


class Manifest(NamedTuple):
    """The parts of a manifest's name. Its batch covers `points[start:stop]` of a result."""

    result: str  # such as "figure2" or "sweeps/NAME"
    content: str  # a digest of the result's points and solvers
    # Counts how often batches were planned for these points. If a run has gone missing, the next
    # number gives a name that does not exist yet, and so Snakemake runs a batch to make it.
    generation: int
    start: int
    stop: int

    @property
    def path(self) -> Path:
        """Where the manifest is written."""
        stem = self.result.replace("/", ".")
        return MANIFESTS / f"{stem}_{self.content}_{self.generation}_{self.start}-{self.stop}.txt"


def manifest_named(name: str) -> Manifest | None:
    """Return the manifest that has this file name, or None if it is no manifest's name."""
    match = MANIFEST_NAME.fullmatch(name)
    if match is None:
        return None
    return Manifest(
        result=match["stem"].replace(".", "/", 1),  # a result's one slash comes before any dot
        content=match["content"],
        generation=int(match["generation"]),
        start=int(match["start"]),
        stop=int(match["stop"]),
    )


def manifests_of(result: str) -> list[Manifest]:
    """Return every manifest that the batches of a result have written, sorted."""
    manifests = [manifest_named(path.name) for path in MANIFESTS.glob("*.txt")]
    return sorted(each for each in manifests if each is not None and each.result == result)


def summary_line(path: Path, run: Run) -> str:
    """Return the line of a manifest for the run that is stored at `path`.

    Its JSON is the pair [variables, attributes], where each variable is [dimensions, values].
    For a run with profiles on the user's positions the result is "", since its summary would be as
    large as its file.
    """
    if "position" in run.variables:
        return ""
    variables = {
        name: [dims, _encoded(values)]
        for name, (dims, values) in run.variables.items()
        if name in SUMMARY
    }
    attrs = {
        key: run.attrs[key] for key in ("warning", "warning_kinds", *LIBRARIES) if key in run.attrs
    }
    summary = json.dumps([variables, attrs])
    return f"{path} {_checksum(path, summary)} {summary}\n"


class Summaries:
    """The summaries in the manifests of one result, for the step that makes its table."""

    def __init__(self, result: str) -> None:
        self._lines: dict[str, str] = {}  # "CHECKSUM JSON", by the path of the run
        for manifest in manifests_of(result):
            with suppress(OSError):  # the runs' own files serve as well
                for line in manifest.path.read_text("ascii", errors="replace").splitlines():
                    path, _, rest = line.partition(" ")
                    self._lines[path] = rest

    def fetch(self, parameters: "Parameters") -> Run:
        """Return the summary of a stored run, or the whole run if it has no valid summary.

        A run has none if it was solved for another result, or if its batch was killed later.
        """
        path = stored_path(parameters)
        checksum, _, summary = self._lines.get(str(path), "").partition(" ")
        with suppress(OSError):  # read_run has a clear message for a missing file
            if summary and checksum == _checksum(path, summary):
                return _run_from_json(summary)
        return read_run(path, parameters)


def _checksum(path: Path, summary: str) -> str:
    of_the_file = zlib.crc32(path.read_bytes())
    of_both = zlib.crc32(summary.encode(), of_the_file)
    return f"{of_both:08x}"


def _encoded(values: np.ndarray) -> str:
    """Return an array as text that keeps every bit: little-endian doubles, in base 64."""
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _run_from_json(summary: str) -> Run:
    """Read the JSON of `summary_line`. Each variable in it is a single number or a 1-D array."""
    encoded_variables, attrs = json.loads(summary)
    variables = {}
    for name, (dims, text) in encoded_variables.items():
        values = np.frombuffer(base64.b64decode(text), "<f8")
        if not dims:
            values = values.reshape(())  # a single number, such as valid_until
        variables[name] = (tuple(dims), values)
    return Run(variables, attrs)
