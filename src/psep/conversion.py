"""Turn NumPy's scalars and the bytes of files into Python's own numbers and text."""

import codecs
import csv
import math
from collections.abc import Iterable, Mapping, Set
from typing import Any


def plain(value: Any) -> Any:
    """Turn a NumPy scalar, or an array of no dimensions, into Python's own number or text.

    Call `psep.units.refuse_units` first, or a duration turns into a count of nanoseconds. In text,
    a typographic minus sign or dash becomes the ASCII one.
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
    if not hasattr(array, "dtype"):
        return value
    if array.dtype.kind == "f":
        # Going by the digits makes float32's 0.1 the same 0.1 that `Dataset.sel` will look for.
        return float(str(array[()]))
    return array.item()


def is_several(value: Any) -> bool:
    """Say whether `value` is a list, an array or the like. Text and dictionaries are not."""
    if isinstance(value, str | bytes | Mapping):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", None) != 0


def column_names(given: Any) -> list[str]:
    """Read the names or numbers of a table's columns, from a list or from text such as "x,n"."""
    # Python keeps small numbers in a set in a fixed order, but not names.
    if isinstance(given, Set) and any(isinstance(column, str) for column in given):
        raise ValueError("a set has no order; give a list")
    if isinstance(given, str):
        one_line = " ".join(given.strip().splitlines())
        if one_line.startswith("["):  # a last name such as "n [a.u.]" keeps its bracket
            one_line = one_line[1:].removesuffix("]")
        given = next(csv.reader([one_line]), [])
    return [str(word).strip() for word in given] if is_several(given) else []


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
