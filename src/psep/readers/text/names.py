"""What the name of a column means, and which column a user means by a name or a number."""

import re
from collections.abc import Collection, Sequence

from psep.messages import format_value, suggestion

# A column whose whole name is one of these holds that quantity. Earlier names take precedence.
EXACT_NAMES = {
    "time": ("time", "t"),
    "position": ("position", "x"),
    "density": ("profile", "density", "rho", "ρ"),
}
# Otherwise a word of its name decides. The order matters: "x intensity" is a density.
TELLING_WORDS = {
    "density": re.compile(r"(dens|intens|conc|count|profile).*|rho|ρ"),
    "position": re.compile(r"(pos|dist).*|x"),
    "time": re.compile(r"time.*|t|(second|minute|hour|day|week|frame)s?"),
}
NAME_AND_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>.*)[)\]]")
MOST_LISTED = 12  # columns that a message lists


def quantity_of(name: str) -> str | None:
    """Return "time", "position" or "density" if a column's name tells which it holds.

    >>> quantity_of("Distance (µm)"), quantity_of("cell_count"), quantity_of("sample")
    ('position', 'density', None)
    """
    for quantity, telling_word in TELLING_WORDS.items():
        if has_word(bare_name(name), telling_word):
            return quantity
    return None


def columns_of(quantity: str, names: Sequence[str]) -> list[int]:
    """Return the indices of the names that fit a quantity best. There may be none, or several."""
    bare_names = [bare_name(name) for name in names]
    for exact in EXACT_NAMES[quantity]:
        if exact in bare_names:
            return [index for index, name in enumerate(bare_names) if name == exact]
    return [index for index, name in enumerate(names) if quantity_of(name) == quantity]


def unit_of(name: str) -> str:
    """Return the unit in a name such as `x (µm)` or `x [µm]`, or "" if it has none."""
    match = NAME_AND_UNIT.fullmatch(name)
    return match["unit"].strip() if match else ""


def bare_name(name: str) -> str:
    """Return a column's name in lower case, and without a unit in brackets."""
    match = NAME_AND_UNIT.fullmatch(name)
    return (match["name"] if match else name).strip().lower()


def without_placeholder(name: str) -> str:
    """Return a column's name, or "" for what pandas calls a column without one."""
    return "" if name.startswith("Unnamed: ") else name


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.lower())


def has_word(text: str, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(word) for word in words_of(text))


def list_columns(names: Sequence[str]) -> str:
    """List the first columns for a message, as in `1 (x), 2 (density)`."""
    numbered = enumerate(names[:MOST_LISTED], start=1)
    return ", ".join(f"{number} ({format_value(name or 'no name')})" for number, name in numbered)


def find_columns(
    option: str, words: Sequence[str], filled: Collection[int], headers: Sequence[Sequence[str]]
) -> list[int]:
    """Return the indices of the columns that the `words` of an option stand for.

    Each word is a number from 1, or else a name in one of the `headers`. `filled` are the columns
    that have data. The ValueError for any other word lists the columns by the last header.
    """
    columns: list[int] = []
    for word in words:
        found = {int(word) - 1} & set(filled) if word.isdecimal() else columns_named(word, headers)
        if len(found) == 1 and found.isdisjoint(columns):
            columns += found
            continue
        if len(found) == 1:
            fault = "that names one column twice"
        elif found:
            fault = "several columns have that name"
        elif word.isdecimal():
            fault = "a number counts the columns from 1, and no such column has data"
        else:
            fault = f"no header has that name{suggestion(word, headers[-1])}"
        listing = list_columns(headers[-1])
        raise ValueError(f"{option} asks for {word}, but {fault}; choose by number from {listing}")
    return columns


def columns_named(name: str, headers: Sequence[Sequence[str]]) -> set[int]:
    """Return the columns of this name, in any letter case. Failing that, `x` finds `x (µm)`."""
    name = name.lower()
    labels = [(column, text) for header in headers for column, text in enumerate(header)]
    exact = {column for column, text in labels if text.lower() == name}
    return exact or {column for column, text in labels if bare_name(text) == name}
