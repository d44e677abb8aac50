"""Steps that run the models."""

import os
import shutil
import time
from collections import Counter
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.models import solve
from psep.parameters import MODELS, parse
from psep.parameters.grids import runs
from psep.parameters.records import Parameters
from psep.provenance import LIBRARIES, library_versions
from psep.store.files import DRAFTS, write_text
from psep.store.layout import Run, label
from psep.store.runs import earlier_folders, read_run, stored_path, write_run

PROGRESS_SECONDS = 5


def one(request: dict[str, Any], output: Path) -> None:
    p = parse(request)
    if warning := _solve_to(p, output).attrs.get("warning"):
        print(f"psep: warning: {p.describe()}: {warning}")


def batch(request: dict[str, Any], manifest: Path) -> None:
    """Solve a slice of some grids into the store, except the points that it holds already."""
    from psep.store.manifests import Summaries, summary_line

    wanted = list(runs(*request["grids"].values(), start=request["start"], stop=request["stop"]))
    summaries, lines, reused, missing = Summaries(request["result"]), [], [], []
    failures = []
    for p in wanted:
        if not (path := stored_path(p)).exists():
            missing.append((p, path))
        elif run := summaries.get(path):
            reused.append(run)
        else:
            try:
                reused.append(read_run(path, p))
                lines.append(summary_line(path, reused[-1]))
            except PsepError as error:
                failures.append(f"  {error}")
    _note_other_versions(reused)

    print(f"Solving {len(missing)} of {len(wanted)} points; the rest are stored.")
    reported = time.monotonic()
    for done, (p, path) in enumerate(missing, 1):
        try:
            lines.append(summary_line(path, _solve_to(p, path)))
        except Exception as error:  # whatever stops one point must not cost the others
            reason = error if isinstance(error, PsepError) else repr(error)
            failures.append(f"  {p.describe()}: {reason}")
        if time.monotonic() - reported > PROGRESS_SECONDS:
            print(f"{done} of {len(missing)} points done.")
            reported = time.monotonic()
    if failures:
        summary = f"{len(failures)} of {len(wanted)} points failed; the others are stored."
        raise PsepError("\n".join([summary, *failures]))
    write_text(manifest, "".join(lines))


def prune(request: None) -> None:
    """Delete the stored runs of earlier solvers, and the drafts of jobs that were killed."""
    for model in MODELS:
        for folder in earlier_folders(model):
            print(f"Deleting {folder}")
            shutil.rmtree(folder)
    for top in ("data", "figures", "logs"):
        for draft in Path(top).rglob(DRAFTS):
            print(f"Deleting {draft}")
            draft.unlink()


def _solve_to(p: Parameters, path: Path) -> Run:
    threads = int(os.environ.get("OMP_NUM_THREADS", "1"))  # as Snakemake granted
    run = label(p, solve(p, threads))
    write_run(path, run)
    return run


def _note_other_versions(reused: list[Run]) -> None:
    def spelled(attrs: dict[str, Any]) -> str:
        return ", ".join(f"{name} {attrs.get(key)}" for key, name in LIBRARIES.items())

    ours = spelled(library_versions())
    for theirs, count in Counter(spelled(run.attrs) for run in reused).items():
        if theirs != ours:
            print(
                f"psep: warning: reusing {count} stored runs made with {theirs}, while this job "
                f"has {ours}. To solve them afresh, delete data/runs and run again."
            )
