"""Print without a traceback, whatever the terminal's encoding and whoever is reading."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def say(text: str) -> None:
    """Print a line on standard error. If nobody can read it, the work goes on all the same."""
    if sys.stderr is not None:  # it is None if psep was started with that stream closed
        with suppress(OSError):
            print(f"psep: {text}", file=sys.stderr)


def warn(*texts: str) -> None:
    """Print each warning on standard error."""
    for text in texts:
        say(f"warning: {text}")


@contextmanager
def tolerant_streams() -> Iterator[None]:
    """Keep standard output and standard error from causing a traceback.

    A character that the terminal lacks is printed by its Unicode name. On leaving, any output that
    can no longer be written is dropped.
    """
    streams = [each for each in (sys.stdout, sys.stderr) if isinstance(each, io.TextIOWrapper)]
    for stream in streams:
        stream.reconfigure(errors="namereplace")
    try:
        yield
    finally:
        for stream in streams:
            try:
                stream.flush()
            except OSError:
                # Python would try again as it exits, and then print a complaint of its own.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
