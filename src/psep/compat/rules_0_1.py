"""The name that only the rules of 0.1.0 import, from psep.provenance."""

from pathlib import Path

from psep.source import PACKAGE


def solver_sources(model: str) -> list[Path]:
    """Return the inputs of the rule `solve`: the files of all models, whichever is given."""
    return sorted(PACKAGE.glob("models/**/*.py"))
