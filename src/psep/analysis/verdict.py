"""Read whether the results were reproduced, for the target `check`, the console and the report.

Two kinds of verdict meet here. That of data/reproduction.json says whether this run agrees with
psep's stored results. The verdict on each claim says whether the paper is right. The first is
easily taken for the second, so its summary ends with the tally of the paper's claims.

This module uses only the standard library, so that the Snakefile may import it.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

from psep.compat.verdicts import read_heading_and_summary

# The four verdicts. Each is also the heading of data/reproduction.md, which users' scripts read.
REPRODUCED = "Reproduced"
PARTLY_REPRODUCED = "Partly reproduced"
NOTHING_TO_COMPARE = "Nothing to compare"
NOT_REPRODUCED = "NOT reproduced"

COMPARISON = Path("data/reproduction.md")


class Outcome(NamedTuple):
    """The content of data/reproduction.json."""

    verdict: str
    summary: str  # a few sentences
    files: list[dict[str, Any]]  # for each: `file`, `title` and the fields of its `Comparison`


def read_outcome(markdown: Path = COMPARISON) -> Outcome | None:
    """Read the JSON file beside `markdown`. Return None if it is not built yet, or is damaged."""
    if not markdown.is_file():
        return None
    try:
        return Outcome(**json.loads(markdown.with_suffix(".json").read_bytes()))
    except FileNotFoundError:
        heading, summary = read_heading_and_summary(markdown)
        return Outcome(heading, summary, files=[])
    except (TypeError, ValueError):
        return None


def verdict_summary(markdown: Path = COMPARISON) -> str:
    """Return the verdict and its summary on one line, or "" if there is none."""
    outcome = read_outcome(markdown)
    if outcome is None:
        return ""
    heading = outcome.verdict
    if heading == PARTLY_REPRODUCED:
        heading = "No differences found"  # nothing has failed; usually the config was changed
    return f"{heading}: see {markdown}. {outcome.summary}"
