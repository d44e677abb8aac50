"""Steps that run the models."""

import os
import shutil
from collections import Counter
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.models import solve
from psep.models.progress_callback import ProgressCallback, for_part_of_work
from psep.parameters import MODELS, costs, parse
from psep.parameters.records import Parameters
from psep.parameters.sweep_grids import grid_from_json, runs_of
from psep.progress import Progress
from psep.provenance import LIBRARIES, library_versions
from psep.store.files import TEMPORARY_FILES, write_text
from psep.store.layout import Run, labelled_run
from psep.store.runs import earlier_folders, read_run, stored_path, write_run


def one(request: dict[str, Any], output: Path) -> None:
    p = parse(request)
    if warning := _solve_to(p, output, Progress(p.describe(), in_job=True)).attrs.get("warning"):
        print(f"psep: warning: {p.describe()}: {warning}")


def batch(request: dict[str, Any], manifest: Path) -> None:
    """Solve a slice of some grids into the store, except the points that it holds already."""
    from psep.store.manifests import Summaries, summary_line

    grids = map(grid_from_json, request["grids"].values())
    wanted = list(runs_of(*grids, start=request["start"], stop=request["stop"]))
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

    progress = Progress(f"{request['result']}, a batch of {len(missing):,} points", in_job=True)
    spent = [0, *accumulate(costs.seconds(p) for p, _ in missing)]
    for (p, path), (before, after) in zip(missing, pairwise(spent), strict=True):
        try:
            report = for_part_of_work(progress, before / spent[-1], after / spent[-1])
            lines.append(summary_line(path, _solve_to(p, path, report)))
        except Exception as error:  # whatever stops one point must not cost the others
            reason = error if isinstance(error, PsepError) else repr(error)
            failures.append(f"  {p.describe()}: {reason}")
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
        for draft in Path(top).rglob(TEMPORARY_FILES):
            print(f"Deleting {draft}")
            draft.unlink()


def _solve_to(p: Parameters, path: Path, report: ProgressCallback) -> Run:
    threads = int(os.environ.get("OMP_NUM_THREADS", "1"))  # as Snakemake granted
    run = labelled_run(p, solve(p, threads, report))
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
