"""The pieces from which messages about input are made.

A refusal names the parameter, repeats its value, says what is allowed and, where it can, gives
the cure:

    model = latice: must be one of continuum, ftcs, lattice, walkers (did you mean lattice?)
"""

import difflib
import reprlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from psep.errors import ParameterError

DECIMAL_HINT = "write decimals with a point, as in 0.3"
COMMA_HINT = f"{DECIMAL_HINT}, and lists in brackets, as in [1, 3]"
# A user may try the paper's symbol in place of a parameter's name.
NAME_OF_SYMBOL = {
    "v": "speed",
    "r": "reversal_rate",
    "t": "times",
    "d": "spacing",
    "φ": "phi",
    "β": "beta",
}
LONGEST_QUOTE = 80  # characters of a user's text that a message repeats


@contextmanager
def naming(key: str, value: Any) -> Iterator[None]:
    """Turn a reader's ValueError into a ParameterError that names the key and the value."""
    try:
        yield
    except ValueError as error:
        raise ParameterError(f"{key} = {format_value(value)}: {error}") from None


def format_value(value: Any) -> str:
    """Write a value for a message, on one line, as it was typed and cut short if it is long."""
    if getattr(value, "ndim", None) == 0:  # a NumPy scalar, or an array that holds one
        value = str(getattr(value, "values", value))
    if value is None or (isinstance(value, str) and not value):
        return "(nothing)"
    if isinstance(value, str | Decimal):
        return " ".join(str(value)[:LONGEST_QUOTE].splitlines())
    if hasattr(value, "iloc") or hasattr(value, "dims"):  # pandas and xarray print many lines
        return f"a {type(value).__name__}"
    return " ".join(reprlib.repr(value).replace("'", "").split())


def format_duration(seconds: float) -> str:
    """Write a duration to two digits, in the unit that suits it.

    >>> format_duration(0.2), format_duration(754), format_duration(1e5)
    ('1 s', '13 min', '28 h')
    """
    if seconds > 90 * 60:
        amount, unit = seconds / 3600, "h"
    elif seconds > 90:
        amount, unit = seconds / 60, "min"
    else:
        amount, unit = seconds, "s"
    two_digits = float(f"{amount:.2g}")
    return f"{max(1, two_digits):,.0f} {unit}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " (did you mean …?)" if `word` is close to one of the `known`, and otherwise ""."""
    known = list(known)
    if NAME_OF_SYMBOL.get(word) in known:
        word = NAME_OF_SYMBOL[word]
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def unknown_key(key: Any, known: Collection[str]) -> str:
    """Return the message for a key that is not among the `known`, with its likeliest cause."""
    if str(key)[:1].isdigit():  # YAML reads {phi: 0,3} as the two keys phi and 3
        return f"{key} is not a key; {COMMA_HINT}"
    if key == "step" and "num" in known:
        return "a range has no step; give num, the number of values from start to stop"
    if ":" in str(key):
        return f"{key} is not a key; put a space after the colon"
    return f"unknown key {key}{suggestion(str(key), known)}; the keys are {', '.join(known)}"
