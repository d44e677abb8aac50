"""Read single values as people type them, and say what is wrong with those that cannot be read.

A value may come from Python, from a flag or from a YAML file, so the number 1000 may arrive as
1000, 1e3, "1_000" or a NumPy scalar. A *reader* is a function that takes such a value and returns
it as a plain Python value. If it cannot, it raises a ValueError that says what is allowed. The
caller adds the parameter's name and the value, which gives messages of the form

    phi = 2: must be a number in (0, 1]

This module imports no NumPy, so that `psep --help` and most refusals are quick.
"""

import math
import re
from collections.abc import Callable
from decimal import ROUND_DOWN, Context, Decimal, InvalidOperation
from typing import Any

from psep.conversion import is_several, plain
from psep.messages import COMMA_HINT, DECIMAL_HINT, format_value, suggestion
from psep.units import refuse_units

Reader = Callable[[Any], Any]

TRUE_WORDS = ("true", "yes", "on", "1")
FALSE_WORDS = ("false", "no", "off", "0")


def number(allowed: str, accepts: Callable[[float], bool]) -> Callable[[Any], float]:
    """Make a reader of the real numbers for which `accepts` is true.

    `allowed` describes those numbers for the message. Whatever is not a number reaches `accepts`
    as NaN, which fails every comparison.

    >>> read_fraction = number("from 0 to 1", lambda x: 0 <= x <= 1)
    >>> read_fraction("5e-1")
    0.5
    >>> read_fraction("half")
    Traceback (most recent call last):
    ValueError: must be a number from 0 to 1
    """

    def read(value: Any) -> float:
        real = _as_float(value)
        if not accepts(real):
            raise ValueError(f"must be a number {allowed}")
        return real

    return read


def integer(low: int, high: int) -> Callable[[Any], int]:
    """Make a reader of the whole numbers from `low` to `high`, written as 1000, 1000.0 or 1e3."""

    def read(value: Any) -> int:
        exact = as_decimal(value)
        if exact.is_finite() and low <= exact <= high and exact == int(exact):
            return int(exact)
        raise ValueError(f"must be a whole number from {low} to {high:,}")

    return read


def choice(*options: str) -> Callable[[Any], str]:
    """Make a reader of one of several words, in any letter case."""

    def read(value: Any) -> str:
        refuse_units(value)
        word = str(plain(value)).strip().lower()
        if word not in options:
            raise ValueError(f"must be one of {', '.join(options)}{suggestion(word, options)}")
        return word

    return read


def boolean(value: Any) -> bool:
    """Read true or false, in any of the spellings that YAML allows, or as 1 or 0."""
    word = choice(*TRUE_WORDS, *FALSE_WORDS)(value)
    return word in TRUE_WORDS


def read_each(given: Any, read: Reader) -> list[Any]:
    """Read one value or several with `read`, and return them as a list in the order given."""
    if not is_several(given):
        if isinstance(given, str) and "," in given:
            raise ValueError(f"a comma is ambiguous here; {COMMA_HINT}")
        return [read(given)]

    refuse_units(given)  # now, because converting to NumPy would strip a unit
    if hasattr(given, "to_numpy"):  # iterating over a DataArray itself is slow
        given = given.to_numpy()
    values = []
    for value in given:
        try:
            values.append(read(value))
        except ValueError as error:
            raise ValueError(f"{format_value(value)} {error}") from None
    return values


def distinct(given: Any, read: Reader) -> tuple[Any, ...]:
    """Read one value or several with `read`, and return them sorted and without repeats."""
    values = set(read_each(given, read))
    if not values:
        raise ValueError("must hold at least one value")
    return tuple(sorted(values))


def as_decimal(value: Any) -> Decimal:
    """Return the number that `value` spells, with all its digits, or NaN if it spells none.

    A float holds only 16 digits, which is too few for a large seed.
    """
    real = _as_float(value)
    if not math.isfinite(real):
        return Decimal(real)
    try:
        return Decimal(str(plain(value)))
    except InvalidOperation:  # a number that prints in another form, such as a Fraction
        return Decimal(repr(real))


def rounded_down(limit: float) -> float:
    """Cut an upper limit to the six digits that a message shows, without ever raising it."""
    return float(Context(prec=6, rounding=ROUND_DOWN).plus(Decimal(repr(limit))))


def _as_float(value: Any) -> float:
    """Return the number that `value` spells, or NaN if it spells none."""
    if type(value) is not float:  # long lists of floats need none of this
        refuse_units(value)
        value = plain(value)
    if isinstance(value, bool):
        return math.nan
    if isinstance(value, str):
        if "," in value:
            raise ValueError(f"must be one number, with no comma; {DECIMAL_HINT}")
        value = value.lower().replace(".inf", "inf")  # YAML's spelling of infinity
    try:
        return float(value) + 0.0  # adding zero turns -0.0 into 0.0
    except (TypeError, ValueError, OverflowError):
        return math.nan


def refuse_decimal_commas(listed: str) -> None:
    """Raise ValueError if a comma in a typed list seems to be part of a number.

    There are two signs. In `0,5, 1,5` a space follows only some of the commas, and the others each
    join two runs of digits. In `1,000` or `0,05` the digits after the comma have a leading zero.
    """
    items = re.split(r",\s+", listed.strip("[] \n"))
    with_commas = [item for item in items if "," in item]
    all_look_like_decimals = all(
        re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?", item, re.IGNORECASE) for item in with_commas
    )
    has_decimal_commas = len(items) > 1 and bool(with_commas) and all_look_like_decimals
    has_leading_zero = re.search(r"\d,0\d", listed) is not None
    if has_decimal_commas or has_leading_zero:
        raise ValueError(f"a comma seems to be part of a number; {COMMA_HINT}")
