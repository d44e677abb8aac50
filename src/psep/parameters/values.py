"""Read values as people type them, and say what is wrong with the ones that can't be read."""

import codecs
import difflib
import math
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from psep.errors import ParameterError

COMMA_HINT = "write decimals with a point, as in 0.3, and lists in brackets, as in [1, 3]"


def decode(data: bytes) -> str:
    for mark, encoding in (
        ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
        ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ):
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if 0 in data[:2]:  # UTF-16 without a mark
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    # A legacy code page can't be told from another. In a comment that doesn't matter, and no
    # key, value or name accepts the replacement character.
    return data.decode("utf-8-sig", errors="replace")


def plain(value: Any) -> Any:
    """A NumPy scalar or a DataArray of no dimensions as Python's own, and text with ASCII signs."""
    if getattr(value, "ndim", None) == 0:
        # A float goes by its digits, so that float32's 0.1 is the 0.1 that `sel` will look for.
        is_float = value.dtype.kind == "f"
        value = float(str(getattr(value, "values", value)[()])) if is_float else value.item()
    return re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", value) if isinstance(value, str) else value


def refuse_decimal_commas(listed: str) -> None:
    """Refuse a list such as `0,5, 1,5` or `1,000`, where a comma is part of a number."""
    groups = re.split(r",\s+", listed.strip("[] \n"))
    tight = [group for group in groups if "," in group]
    pairs = all(re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?", group, re.I) for group in tight)
    if (tight and pairs and len(groups) > 1) or re.search(r"\d,0\d", listed):
        raise ValueError(f"a comma seems to be part of a number; {COMMA_HINT}")


def _real(value: Any) -> float:
    """The number that `value` spells, or NaN."""
    if isinstance(value := plain(value), bool):
        return math.nan
    if isinstance(value, str):
        if "," in value:
            raise ValueError(f"a comma is ambiguous here; {COMMA_HINT}")
        value = re.sub(r"\.(?=inf)", "", value.lower())  # YAML's .inf
    try:
        return float(value) + 0.0  # adding zero turns -0.0 into 0.0
    except (TypeError, ValueError, OverflowError):
        return math.nan


def number(allowed: str, accepts: Callable[[float], bool]) -> Callable[[Any], float]:
    """A reader of real numbers. NaN fails every comparison, so `accepts` refuses it."""

    def read(value: Any) -> float:
        if not accepts(real := _real(value)):
            raise ValueError(f"must be a number {allowed}")
        return real

    return read


def integer(low: int, high: int) -> Callable[[Any], int]:
    """A reader of whole numbers, however they are written: 1000, 1000.0 or 1e3."""

    def read(value: Any) -> int:
        if math.isfinite(_real(value)):
            exact = Decimal(str(plain(value)))  # a float would round a long seed
            if low <= exact <= high and exact == int(exact):
                return int(exact)
        raise ValueError(f"must be a whole number from {low} to {high:,}")

    return read


def choice(*options: str) -> Callable[[Any], str]:
    """A reader of one of several words, in any letter case."""

    def read(value: Any) -> str:
        if (word := str(plain(value)).strip().lower()) not in options:
            raise ValueError(f"must be one of {', '.join(options)}{suggestion(word, options)}")
        return word

    return read


def boolean(value: Any) -> bool:
    word = str(plain(value)).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError("must be true or false")
    return word in ("true", "yes", "on", "1")


def distinct(values: Any, read: Callable[[Any], Any]) -> tuple[Any, ...]:
    """Read one value or several, sorted and without repeats."""
    if hasattr(values, "to_numpy"):  # going through a DataArray itself is slow
        values = values.to_numpy()
    single = isinstance(values, str | Mapping) or getattr(values, "ndim", 1) == 0
    found = set()
    for value in [values] if single or not isinstance(values, Iterable) else values:
        try:
            found.add(read(value))
        except ValueError as error:
            raise ValueError(
                error if value is values else f"{format_value(value)} {error}"
            ) from None
    if not found:
        raise ValueError("must hold at least one value")
    return tuple(sorted(found))


def format_value(value: Any) -> str:
    """A value as it was typed, cut short if it is long."""
    if (value := plain(value)) is None or (isinstance(value, str) and not value):
        return "(nothing)"
    return value[:80] if isinstance(value, str) else reprlib.repr(value).replace("'", "")


def format_duration(seconds: float) -> str:
    """A duration, to two digits."""
    unit, size = ("h", 3600) if seconds > 5400 else ("min", 60) if seconds > 90 else ("s", 1)
    return f"{max(1, float(f'{seconds / size:.2g}')):,.0f} {unit}"


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def unknown_key(key: Any, known: Collection[str]) -> str:
    if str(key)[:1].isdigit():  # {phi: 0,3} reads as the two keys phi and 3
        return f"{key} is not a key; {COMMA_HINT}"
    if key == "step" and "num" in known:
        return "a range has no step; give num, the number of values from start to stop"
    if ":" in str(key):
        return f"{key} is not a key; put a space after the colon"
    return f"unknown key {key}{suggestion(str(key), known)}; the keys are {', '.join(known)}"


class Record(BaseModel):
    """Validated, unchangeable settings that refuse a key they don't know."""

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


R = TypeVar("R", bound=Record)


def validate(kind: type[R], given: Any) -> R:
    """Build a record, or raise one message with the key, the value and what is allowed."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"]))
        reason = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            message = f"{key} is missing, and has no default"
        elif not key:
            message = reason
        elif isinstance(fault["input"], Mapping):
            message = f"{key}: {reason}"
        else:
            message = f"{key} = {format_value(fault['input'])}: {reason}"
        raise ParameterError(message) from None
