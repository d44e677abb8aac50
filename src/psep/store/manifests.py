"""Manifests: the file that a batch of runs declares to Snakemake.

Each line is the summary of a run, which is all that most tables need. It spares them opening
thousands of NetCDF files, and is trusted only while a checksum over it and the run's file holds.
"""

import base64
import json
import os
import re
import zlib
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from psep.provenance import LIBRARIES
from psep.store.layout import SUMMARY, Run
from psep.store.runs import STORE, read_run, stored_path

if TYPE_CHECKING:
    from psep.parameters.records import Parameters

MANIFESTS = STORE / "batches"
NAME = re.compile(r"(.+)_([0-9a-f]{16})_(\d+)_(\d+)-(\d+)\.txt")


class Manifest(NamedTuple):
    """The points `start` to `stop` of a result, such as figure2 or sweeps/NAME."""

    result: str
    content: str  # a digest of the result's grids and solvers
    generation: int  # raised whenever runs are missing, so that no manifest is ever withdrawn
    start: int
    stop: int

    @property
    def path(self) -> Path:
        stem = f"{self.result.replace('/', '.')}_{self.content}_{self.generation}"
        return MANIFESTS / f"{stem}_{self.start}-{self.stop}.txt"


def manifest_named(name: str) -> Manifest | None:
    if not (match := NAME.fullmatch(name)):
        return None
    result, content, *numbers = match.groups()
    return Manifest(result.replace(".", "/", 1), content, *map(int, numbers))


def manifests_of(result: str) -> list[Manifest]:
    names = os.listdir(MANIFESTS) if MANIFESTS.is_dir() else []
    return sorted(each for each in map(manifest_named, names) if each and each.result == result)


def summary_line(path: Path, run: Run) -> str:
    variables = {
        name: [dims, base64.b64encode(values.astype("<f8").tobytes()).decode()]
        for name, (dims, values) in run.variables.items()
        if name in SUMMARY
    }
    attrs = {key: run.attrs[key] for key in ("warning", *LIBRARIES) if key in run.attrs}
    summary = json.dumps([variables, attrs])
    return f"{path} {_checksum(path, summary)} {summary}\n"


class Summaries:
    """The summaries that the batches of one result have ever written."""

    def __init__(self, result: str) -> None:
        self.result = result

    def get(self, path: Path) -> Run | None:
        for checksum, summary in self._lines.get(str(path), []):
            with suppress(OSError):
                if checksum == _checksum(path, summary):
                    variables, attrs = json.loads(summary)
                    return Run({name: _decoded(*each) for name, each in variables.items()}, attrs)
        return None

    def fetch(self, p: "Parameters") -> Run:
        """The summary of a stored run, or else the run itself."""
        path = stored_path(p)
        return self.get(path) or read_run(path, p)

    @cached_property
    def _lines(self) -> dict[str, list[tuple[str, str]]]:
        found: dict[str, list[tuple[str, str]]] = {}
        for manifest in manifests_of(self.result):
            with suppress(OSError, ValueError):  # it may be damaged, or being rewritten
                for line in manifest.path.read_text("ascii").splitlines():
                    path, checksum, summary = line.split(" ", 2)
                    found.setdefault(path, []).append((checksum, summary))
        return found


def _checksum(path: Path, summary: str) -> str:
    return f"{zlib.crc32(summary.encode(), zlib.crc32(path.read_bytes())):08x}"


def _decoded(dims: list[str], text: str) -> tuple[tuple[str, ...], np.ndarray]:
    values = np.frombuffer(base64.b64decode(text), "<f8")
    return tuple(dims), values if dims else values.reshape(())
