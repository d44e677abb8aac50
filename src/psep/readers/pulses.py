"""A user's own pulse, from a file or from arrays: read, put in order, and checked."""

import codecs
import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from psep.errors import ParameterError
from psep.parameters.values import decode, format_value
from psep.readers.columns import read_columns
from psep.theory.arrays import Array, Integers

MAX_BYTES = 20_000_000
MAX_POINTS = 100_000
BACKGROUND = 0.03  # ends above this share of the peak, or a line under them with this of the mass
NOT_TEXT = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or an archive; save the sheet as CSV",
    (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"\x93NUMPY"): "a binary file; pass its arrays in Python",
    (b"\x1f\x8b",): "compressed; unpack it",
}
FORMS = "must be a file's name, a pair of arrays (x, density), or a DataArray of one dimension"


@dataclass(frozen=True)
class Samples:
    """x rising, and densities of at least 0, in the user's units."""

    name: str
    digest: str  # of the numbers alone
    x: Array = field(compare=False, repr=False)
    density: Array = field(compare=False, repr=False)
    peak_place: str = field(compare=False, repr=False)
    notes: tuple[str, ...] = field(compare=False, repr=False)
    path: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return self.name

    @property
    def warnings(self) -> list[str]:
        return [f"pulse = {self.path or self.name}: {note}" for note in self.notes]


def read_pulse(given: Any, columns: tuple[str, str] | None) -> Samples:
    if isinstance(given, Samples):
        return given
    is_file = isinstance(given, str | os.PathLike)
    try:
        if is_file:
            return _from_file(os.fsdecode(given), columns)
        if columns:
            raise ValueError("pulse_columns is for files alone; leave it out")
        return _from_arrays(given)
    except ValueError as error:
        name = " ".join(os.fsdecode(given).splitlines()) if is_file else format_value(given)
        raise ParameterError(
            f"pulse = {name if is_file or len(name) < 40 else '…'}: {error}"
        ) from None


def read_pulses(given: Any, columns: tuple[str, str] | None) -> tuple[Samples, ...]:
    """One pulse or a list of them, in the order given, and each under a name of its own."""
    listed = (
        isinstance(given, list | tuple) or getattr(given, "dtype", np.dtype(float)).kind in "UO"
    )
    if not listed or not len(given) or _is_pair(given):
        return (read_pulse(given, columns),)
    pulses = [read_pulse(each, columns) for each in given]
    pulses = list({(each.path, each): each for each in pulses}.values())
    names = [each.name for each in pulses]
    return tuple(
        replace(each, name=_text(each.path) or f"{each.name} {number}")
        if names.count(each.name) > 1
        else each
        for number, each in enumerate(pulses, 1)
    )


def reference(samples: Samples) -> dict[str, str]:
    """What a job needs to find the same numbers again."""
    return {"name": samples.name, "path": samples.path, "digest": samples.digest}


def follow(reference: Mapping[str, str], columns: tuple[str, str] | None) -> Samples:
    samples = read_pulse(reference["path"], columns)
    if samples.digest != reference["digest"]:
        raise ParameterError(f"pulse = {samples.path}: it was edited during the run; run again")
    return replace(samples, name=reference["name"])


def _from_file(path: str, columns: tuple[str, str] | None) -> Samples:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        cure = f"give a file's path, absolute or from {os.getcwd()}"
        raise ValueError(f"{error.strerror}; {cure}") from None
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is above the limit of {MAX_BYTES // 10**6} MB; keep fewer points")
    samples = _from_bytes(data, columns and tuple(columns))
    return replace(samples, name=_text(os.path.basename(path)), path=path)


@lru_cache(16)
def _from_bytes(data: bytes, columns: tuple[str, str] | None) -> Samples:
    for signatures, what in NOT_TEXT.items():
        if data.startswith(signatures):
            raise ValueError(f"it is {what}")
    text = decode(data)
    if "\N{REPLACEMENT CHARACTER}" in text and 0 not in data[:4]:  # likeliest, for a header's µ
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("it is not text; save it as CSV")
    x, density, lines = np.array(read_columns(text, columns)).T
    _refuse_a_second_profile(x, density, lines.astype(int))
    return _checked(x, density, lines.astype(int), "line")


def _is_pair(given: Any) -> bool:
    try:
        return len(given) == 2 and not hasattr(given[0], "dims") and _floats(given[0]).ndim == 1
    except (TypeError, ValueError, KeyError):
        return False


def _floats(values: Any) -> Array:
    if np.iscomplexobj(values):
        raise TypeError
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def _from_arrays(given: Any) -> Samples:
    name = getattr(given, "name", None)
    if hasattr(given, "dims") and getattr(given, "ndim", 0) == 1:
        along = [each for each in given.coords.values() if each.dims == given.dims]
        if given.dims[0] not in given.coords and len(along) != 1:
            raise ValueError(f"the DataArray needs a coordinate for x along {given.dims[0]}")
        given = given.coords.get(given.dims[0]) if len(along) > 1 else along[0], given
    try:
        x, density = map(_floats, given)
    except (TypeError, ValueError):
        raise ValueError(FORMS) from None
    if x.ndim != 1 or x.shape != density.shape:
        raise ValueError(f"x has the shape {x.shape} and the density {density.shape}; it {FORMS}")
    if (gaps := np.flatnonzero(~np.isfinite(x) | ~np.isfinite(density))).size:
        raise ValueError(f"index {gaps[0]}: it is not a finite number; drop that point")
    return replace(_checked(x, density, np.arange(x.size), "index"), name=str(name or "pulse"))


def _refuse_a_second_profile(x: Array, density: Array, lines: Integers) -> None:
    """Rows may come in any order, but two profiles sorted into one would make a zigzag."""
    steps = np.sign(np.diff(x))
    restarts = np.flatnonzero(steps == -np.sign(steps.sum())) + 1
    if not 0 < restarts.size <= x.size / 4 or np.unique(x).size < x.size:
        return
    first, second = x[: restarts[0]], x[restarts[0] :]
    overlap = second.min() < np.median(first) < second.max()
    set_apart = np.array_equal(np.flatnonzero(np.diff(lines) > 1) + 1, restarts)
    as_given, in_order = (abs(np.diff(each)).sum() for each in (density, density[x.argsort()]))
    if overlap and (set_apart or in_order > max(1.5 * as_given, 3 * np.ptp(density))):
        raise ValueError(f"line {lines[restarts[0]]}: x starts again; keep one profile to a file")


def _checked(x: Array, density: Array, places: Integers, word: str) -> Samples:
    """`places` are the line or index of each point, for messages."""
    if x.size > MAX_POINTS:
        raise ValueError(f"it has {x.size:,} points, above the limit of {MAX_POINTS:,}; keep fewer")
    order = x.argsort(kind="stable")
    x, density, places = x[order] + 0.0, density[order] + 0.0, places[order]
    repeated = np.diff(x, prepend=-np.inf) == 0
    for i in np.flatnonzero(repeated & (np.diff(density, prepend=0) != 0)):
        raise ValueError(
            f"{word} {places[i]}: x = {x[i]:g} has another density at {word} {places[i - 1]}; "
            "keep one of them or, for a jump, move one a little"
        )
    x, given, places = x[~repeated], density[~repeated], places[~repeated]
    density = np.maximum(given, 0)
    if x.size < 2 or not density.any():
        raise ValueError("it has no mass; it needs two points or more, and a density above zero")
    if max(abs(x).max(), density.max()) > 1e30 or min(np.ptp(x), density.max()) < 1e-30:
        raise ValueError("its width and its peak must be from 1e-30 to 1e30; change the units")
    digest = hashlib.sha256(np.array([x, density], "<f8").tobytes()).hexdigest()[:16]
    return Samples("", digest, x, density, f"{word} {places[density.argmax()]}", _notes(x, given))


def _notes(x: Array, given: Array) -> tuple[str, ...]:
    """What was taken though it may not be meant, with the size of its effect."""
    density, notes = np.maximum(given, 0), []
    mass, ends = np.trapezoid(density, x), density[[0, -1]]
    if negative := int((given < 0).sum()):
        added = 100 * np.trapezoid(density - given, x) / mass
        notes.append(
            f"{negative} of {x.size} densities are negative, down to {given.min():.3g}. They are "
            f"set to zero, which adds {added:.3g}% of the mass."
        )
    under = np.trapezoid(np.minimum(np.interp(x, x[[0, -1]], ends), density), x) / mass
    if ends.max() > BACKGROUND * density.max() or under > BACKGROUND:
        left, right = 100 * ends / density.max()
        notes.append(
            f"its ends are at {left:.3g}% and {right:.3g}% of the peak, and are taken as jumps to "
            f"zero. If that is a background, it holds {100 * under:.3g}% of the mass: subtract it."
        )
    return tuple(notes)


def _text(name: str) -> str:
    """A file's name as valid Unicode."""
    return os.fsencode(name).decode("utf-8", "replace")
