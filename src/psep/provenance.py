"""What identifies the code that made a run."""

import hashlib
from functools import cache
from pathlib import Path

from psep.parameters import MODELS

FORMAT_VERSION = 1
PACKAGE = Path(__file__).parent


def solver_sources(model: str) -> list[Path]:
    """The files that decide a model's numbers: its own, and those that all models share."""
    others = set(MODELS) - {model}
    folder = PACKAGE / "models"
    own = [
        path
        for path in sorted(folder.rglob("[!.]*.py"))
        if not others & set(path.relative_to(folder).with_suffix("").parts)
        and not path.parent.name.startswith(".")  # an editor's backups
    ]
    return [PACKAGE / "parameters/derived.py", PACKAGE / "theory/pulses.py", *own]


@cache
def solver_hash(model: str) -> str:
    source = b"".join(path.read_bytes() for path in solver_sources(model))
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()[:12]
