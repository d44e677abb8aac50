"""What a job depends on besides its inputs: the content of its code, not paths or dates."""

import re
from functools import cache
from pathlib import Path

from psep.provenance import digest, fingerprint, module_of

IMPORT = re.compile(r"\b(?:from (psep[\w.]*) import ([\w, ]*)|import (psep[\w.]*))")


@cache
def step(name: str) -> str:
    """The fingerprint of the step `MODULE.FUNCTION`."""
    module, function = name.split(".")
    # A run is fixed by its request and its solver's hash, so help texts and limits don't count.
    skip = "psep.parameters" if name == "solve.one" else ()
    return fingerprint([f"psep.workflow.steps.{module}"], function, skip)


def content(*paths: Path) -> str:
    """A digest of text files. It is for the job to report one that is missing."""
    return digest([_text(path) for path in paths])


def notebook(path: Path) -> str:
    """A digest of a notebook, and of the parts of psep that it imports."""
    names = [
        whole or f"{origin}.{name.strip()}".rstrip(".")
        for origin, listed, whole in IMPORT.findall(_text(path).replace("\\n", "\n"))
        for name in listed.split(",")
    ]
    return digest([content(path), fingerprint(filter(None, map(module_of, names)))])


def _text(path: Path) -> str:
    return path.read_text("latin-1") if path.is_file() else ""
