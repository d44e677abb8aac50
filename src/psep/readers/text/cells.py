"""What a cell of a text table holds: a number, a missing value or a word."""

import math
import re

# A number may have a decimal point or a decimal comma. Fortran writes its exponents with a D.
NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*|,\d+)?|\.\d+)(?:[ed][-+]?\d+)?", re.I | re.ASCII)
SPREADSHEET_ERROR = r"#(?:N/A|NAME\?|[A-Z]+(?:/0)?!)"  # such as #DIV/0!
MISSING = re.compile(
    rf"[-—?.]*|[-+]?nan|n/?a|n\.[ad]\.|<na>|null|none|missing|{SPREADSHEET_ERROR}", re.I
)


def is_number(text: str) -> bool:
    return NUMBER.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty, or has one of the usual marks for a missing value."""
    return MISSING.fullmatch(text) is not None


def is_word(text: str) -> bool:
    return not is_number(text) and not is_missing(text)


def to_float(text: str) -> float:
    """Return a cell's number, or NaN if it holds none."""
    return float(text.replace(",", ".").lower().replace("d", "e")) if is_number(text) else math.nan


def not_data(place: str, fault: str, cure: str = "mend it") -> ValueError:
    """Build the error for a row that is either damaged or was never meant as data."""
    way_out = "start the line with #" if place.startswith("line") else "leave it out"
    return ValueError(f"{place}: {fault}; {cure} or, if it is not data, {way_out}")
