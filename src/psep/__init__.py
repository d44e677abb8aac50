"""Persistent random walk with exclusion (Galanti, Fanelli and Piazza, 2013).

The names in `__all__` are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from psep.errors import AccuracyWarning, ParameterError
from psep.version import __version__ as __version__

if TYPE_CHECKING:
    from psep.api import simulate, sweep
    from psep.theory import effective_velocity

__all__ = ["AccuracyWarning", "ParameterError", "effective_velocity", "simulate", "sweep"]

_HOMES = {"simulate": "psep.api", "sweep": "psep.api", "effective_velocity": "psep.theory"}


def __getattr__(name: str) -> object:
    """Import on first use, so that the Snakefile and `psep --help` load nothing heavy."""
    if name not in _HOMES:
        raise AttributeError(f"module 'psep' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
