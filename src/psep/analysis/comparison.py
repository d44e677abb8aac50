"""The outcome of comparing one file of new results with its stored copy."""

from typing import NamedTuple


class Comparison(NamedTuple):
    """How much of one file was compared, and how much of that differs."""

    compared: int  # values, or verdicts
    differing: int
    text: str  # the details, as sentences
    # How many studies or claims were added or revised after the copy was stored.
    newer: int = 0
    # Whether the stored copy has results, but all for other parameters than those of this run.
    has_other_settings: bool = False
