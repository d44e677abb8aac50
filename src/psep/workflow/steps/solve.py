"""Steps that run the models."""

import itertools
import os
import shutil
import time
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.models import solve
from psep.parameters import MODELS, parse
from psep.parameters.grids import points
from psep.parameters.records import Parameters
from psep.store.files import DRAFTS, write_netcdf, write_text
from psep.store.layout import label
from psep.store.runs import STORE, store_folder, stored_path

PROGRESS_SECONDS = 5


def one(request: dict[str, Any], output: Path) -> None:
    _solve_to(parse(request), output)


def batch(request: dict[str, Any], manifest: Path) -> None:
    """Solve a slice of some grids into the store, except the points that it holds already."""
    every = itertools.chain.from_iterable(map(points, request["grids"]))
    wanted = list(map(parse, itertools.islice(every, request["start"], request["stop"])))
    missing = [p for p in wanted if not stored_path(p).exists()]
    print(f"Solving {len(missing)} of {len(wanted)} points; the rest are stored.")
    failures, reported = [], time.monotonic()
    for done, p in enumerate(missing, 1):
        try:
            _solve_to(p, stored_path(p))
        except Exception as error:  # whatever stops one point must not cost the others
            reason = error if isinstance(error, PsepError) else repr(error)
            failures.append(f"  {_describe(p)}: {reason}")
        if time.monotonic() - reported > PROGRESS_SECONDS:
            print(f"{done} of {len(missing)} points done.")
            reported = time.monotonic()
    if failures:
        summary = f"{len(failures)} of {len(wanted)} points failed; the others are stored."
        raise PsepError("\n".join([summary, *failures]))
    write_text(manifest, "".join(f"{stored_path(p)}\n" for p in wanted))


def prune(request: None) -> None:
    """Delete the stored runs of earlier solvers, and the drafts of jobs that were killed."""
    for model in MODELS:
        for folder in STORE.glob(f"{model}-*"):
            if folder != store_folder(model):
                print(f"Deleting {folder}")
                shutil.rmtree(folder)
    for top in ("data", "figures", "logs"):
        for draft in Path(top).rglob(DRAFTS):
            print(f"Deleting {draft}")
            draft.unlink()


def _solve_to(p: Parameters, path: Path) -> None:
    threads = int(os.environ.get("OMP_NUM_THREADS", "1"))  # as Snakemake granted
    run = label(p, solve(p, threads))
    write_netcdf(path, run.to_dataset())
    if "warning" in run.attrs:
        print(f"psep: warning: {_describe(p)}: {run.attrs['warning']}")


def _describe(p: Parameters) -> str:
    """The model, and the parameters that aren't at their defaults."""
    given = p.model_dump(exclude_defaults=True, exclude={"times", "t_end"})
    return ", ".join([p.model, *(f"{key} = {value}" for key, value in given.items())])
