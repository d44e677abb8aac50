"""Fingerprints of the code that a job runs.

Each rule has one of these among its `params`, so Snakemake runs the job again when the code
changes. Source files are not inputs of the rules, because then a new date alone, as after a
`git checkout`, would run everything again.
"""

from functools import cache
from pathlib import Path

from psep.provenance import digest, fingerprint, package_fingerprint

# The fingerprint of solving leaves these packages out, since other things stand for them. A change
# to psep.parameters matters only if it changes a run's parameters, which name the run's file. And
# each model has a hash of its own, so that a change to one solver reruns no other.
TRACKED_SEPARATELY = ("psep.parameters", "psep.models")


def package() -> str:
    """Return the fingerprint of all of psep."""
    return package_fingerprint()


@cache
def step(name: str) -> str:
    """Return the fingerprint for a step, such as "aggregate.msd" or "solve.batch".

    Solving can take hours, so its fingerprint covers only the code that it imports. That of any
    other step covers all of psep; only the rules of released folders ask for those here.
    """
    if name.startswith("solve."):
        return fingerprint("psep.workflow.steps.solve", leave_out=TRACKED_SEPARATELY)
    return package()


def notebook(path: Path) -> str:
    """Return a digest of a notebook, of any Python files beside it, and of all of psep."""
    helpers = sorted(path.parent.glob("[!.]*.py"))
    return digest([content(path, *helpers), package()])


def content(*paths: Path) -> str:
    """Return a digest of text files, whatever their line endings.

    A missing file counts as empty. The job that needs it gives the better message.
    """
    texts = [path.read_text("latin-1") if path.is_file() else "" for path in paths]
    return digest(texts)
