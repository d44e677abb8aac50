"""The steps that run the models: one run, a batch of runs, and tidying the store."""

import os
import shutil
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.models import solve
from psep.models.progress_callback import ProgressCallback, for_part_of_work
from psep.parameters import MODELS, costs, parse
from psep.parameters.base import Parameters
from psep.parameters.sweep_grids import grid_from_json, runs_of
from psep.progress import Progress
from psep.provenance import LIBRARIES, library_versions
from psep.store.files import TEMPORARY_FILES, write_text
from psep.store.layout import Run, labelled_run
from psep.store.manifests import summary_line
from psep.store.runs import earlier_folders, read_run, stored_path, write_run


def one(parameters: dict[str, Any], output: Path) -> None:
    """Solve the run that has these parameters, and write it to `output`."""
    point = parse(parameters)
    progress = Progress(point.describe(), in_job=True)
    run = _solve_and_write(point, output, progress)
    if "warning" in run.attrs:
        print(f"psep: warning: {point.describe()}: {run.attrs['warning']}")


def batch(request: dict[str, Any], start: int, stop: int, manifest: Path) -> None:
    """Solve the points of a batch that are not stored yet, and then write its manifest.

    `request` holds the name of the `result` and its `grids`. The batch is `points[start:stop]` of
    those grids, and it opens no file but those of its own points.
    """
    grids = map(grid_from_json, request["grids"].values())
    stored = []
    missing = []
    for parameters in runs_of(*grids, start=start, stop=stop):
        if stored_path(parameters).exists():
            stored.append(parameters)
        else:
            missing.append(parameters)
    if stored:
        _warn_of_other_library_versions(stored[0])

    progress = Progress(f"{request['result']}, a batch of {len(missing):,} points", in_job=True)
    lines, failures = _solve_into_the_store(missing, progress)
    if failures:
        count = f"{len(failures)} of {len(stored) + len(missing)} points"
        raise PsepError("\n  ".join([f"{count} failed; the others are stored.", *failures]))
    write_text(manifest, "".join(lines))


def prune() -> None:
    """Delete the stored runs of earlier solvers, and the temporary files of killed jobs."""
    for model in MODELS:
        for folder in earlier_folders(model):
            print(f"Deleting {folder}")
            shutil.rmtree(folder)
    for top in ("data", "figures", "logs"):
        for temporary_file in Path(top).rglob(TEMPORARY_FILES):
            print(f"Deleting {temporary_file}")
            temporary_file.unlink()


def _solve_into_the_store(
    points: list[Parameters], progress: ProgressCallback
) -> tuple[list[str], list[str]]:
    """Solve each point. Return the lines for the manifest, and a message for each failure."""
    total_seconds = sum(map(costs.seconds, points))
    fraction_done = 0.0
    lines = []
    failures = []
    for parameters in points:
        fraction_after = fraction_done + costs.seconds(parameters) / total_seconds
        report = for_part_of_work(progress, fraction_done, fraction_after)
        fraction_done = fraction_after
        path = stored_path(parameters)
        try:
            run = _solve_and_write(parameters, path, report)
            lines.append(summary_line(path, run))
        except PsepError as error:
            failures.append(f"{parameters.describe()}: {error}")
        except Exception as error:  # Even a bug that stops one point must not cost the others.
            failures.append(f"{parameters.describe()}: {error!r}")
    return lines, failures


def _solve_and_write(parameters: Parameters, path: Path, report: ProgressCallback) -> Run:
    run = labelled_run(parameters, solve(parameters, granted_threads(), report))
    write_run(path, run)
    return run


def granted_threads() -> int:
    """Return how many threads this job may start."""
    # Snakemake sets this to the threads of the rule.
    threads = int(os.environ.get("OMP_NUM_THREADS", "1"))
    # On a node, Snakemake starts again with all of the node's cores, and may then allow a rule more
    # threads than Slurm granted.
    from_slurm = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(threads, int(from_slurm)) if from_slurm.isdigit() else threads


def _warn_of_other_library_versions(parameters: Parameters) -> None:
    """Warn if the stored run of these parameters was solved with other libraries than this job's.

    One run stands for the whole batch, because opening every file would be slow. The table records
    the versions of all its runs.
    """
    try:
        run = read_run(stored_path(parameters), parameters)
    except PsepError:
        return  # The step that makes the table reports a damaged run.
    theirs = _describe_versions(run.attrs)
    ours = _describe_versions(library_versions())
    if theirs != ours:
        print(
            f"psep: warning: reusing stored runs made with {theirs}, while this job has {ours}. "
            "To solve them afresh, delete data/runs and run again."
        )


def _describe_versions(attrs: dict[str, Any]) -> str:
    return ", ".join(f"{name} {attrs.get(key)}" for key, name in LIBRARIES.items())
