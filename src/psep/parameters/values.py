"""Read single values as people type them, and say what is wrong with those that cannot be read.

A value may come from Python, from a flag or from a YAML file, so the number 1000 may arrive as
1000, 1e3, "1_000" or a NumPy scalar. A *reader* is a function that takes such a value and returns
it as a plain Python value. If it cannot, it raises a ValueError that says what is allowed. The
caller adds the parameter's name and the value, which gives messages of the form

    phi = 2: must be a number in (0, 1]

This module imports no NumPy, so that `psep --help` and most refusals are quick.
"""

import codecs
import difflib
import math
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from psep.errors import ParameterError
from psep.units import refuse_units

Reader = Callable[[Any], Any]

DECIMAL_HINT = "write decimals with a point, as in 0.3"
COMMA_HINT = f"{DECIMAL_HINT}, and lists in brackets, as in [1, 3]"
TRUE_WORDS = ("true", "yes", "on", "1")
FALSE_WORDS = ("false", "no", "off", "0")
LONGEST_QUOTE = 80  # characters of a user's text that a message repeats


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
        word = _as_word(value)
        if word not in options:
            raise ValueError(f"must be one of {', '.join(options)}{suggestion(word, options)}")
        return word

    return read


def boolean(value: Any) -> bool:
    """Read true or false, in any of the spellings that YAML allows, or as 1 or 0."""
    word = _as_word(value)
    if word not in TRUE_WORDS + FALSE_WORDS:
        raise ValueError("must be true or false")
    return word in TRUE_WORDS


def is_several(value: Any) -> bool:
    """Say whether `value` is a list, an array or the like. Text and dictionaries are not."""
    if isinstance(value, str | bytes | Mapping):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", None) != 0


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


def _as_word(value: Any) -> str:
    refuse_units(value)
    return str(plain(value)).strip().lower()


def plain(value: Any) -> Any:
    """Turn a NumPy scalar, or an array of no dimensions, into Python's own number or text.

    In text, a typographic minus sign or dash becomes the ASCII one.
    """
    if getattr(value, "ndim", None) == 0:
        value = _python_scalar(value)
    if isinstance(value, str):
        return value.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    return value


def _python_scalar(value: Any) -> Any:
    array = getattr(value, "values", value)  # a DataArray's NumPy array
    if getattr(array, "mask", False):
        return math.nan
    if not hasattr(array, "dtype") or array.dtype.kind in "mM":
        return value  # a duration or a date must not turn into a count of nanoseconds
    if array.dtype.kind == "f":
        # Going by the digits makes float32's 0.1 the same 0.1 that `Dataset.sel` will look for.
        return float(str(array[()]))
    return array.item()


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


def decode(data: bytes) -> str:
    """Turn the bytes of a text file into text, whether they are UTF-8, UTF-16 or UTF-32."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:  # UTF-16 without a byte order mark: an ASCII letter has one zero byte
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    # One legacy code page cannot be told from another, so its special letters are replaced. In a
    # comment that does no harm, and no key, value or name accepts the replacement character.
    return data.decode(encoding, errors="replace")


@contextmanager
def naming(key: str, value: Any) -> Iterator[None]:
    """Turn a reader's ValueError into a ParameterError that names the key and the value."""
    try:
        yield
    except ValueError as error:
        raise ParameterError(f"{key} = {format_value(value)}: {error}") from None


def format_value(value: Any) -> str:
    """Write a value for a message, on one line, as it was typed and cut short if it is long."""
    try:
        refuse_units(value)
    except ValueError:  # show the unit, which `plain` might strip
        return " ".join(reprlib.repr(value).split())
    value = plain(value)
    if value is None or (isinstance(value, str) and not value):
        return "(nothing)"
    if isinstance(value, str | Decimal):
        return " ".join(str(value)[:LONGEST_QUOTE].splitlines())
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
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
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


class Record(BaseModel):
    """A Pydantic model that cannot be changed, and that refuses a key which it does not know."""

    # Building a model's validator only on first use keeps importing quick.
    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise ValueError(f"must be a section with keys among {', '.join(cls.model_fields)}")
        for key in given:
            if key not in cls.model_fields:
                raise ValueError(unknown_key(key, cls.model_fields))
        return given


AnyRecord = TypeVar("AnyRecord", bound=Record)


def validate(kind: type[AnyRecord], given: Any) -> AnyRecord:
    """Build a record of the class `kind` from a dictionary.

    Pydantic's report of every fault becomes a ParameterError about the first one, which names the
    key, the value and what is allowed.
    """
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
    key = ".".join(map(str, fault["loc"]))
    # The context holds the reader's own ValueError, without the words that Pydantic puts before it.
    reason = fault.get("ctx", {}).get("error", fault["msg"])
    if fault["type"] == "missing":
        raise ParameterError(f"{key} is missing, and has no default")
    if not key:
        raise ParameterError(str(reason))
    if isinstance(fault["input"], Mapping):  # a whole section is too long to repeat
        raise ParameterError(f"{key}: {reason}")
    raise ParameterError(f"{key} = {format_value(fault['input'])}: {reason}")
