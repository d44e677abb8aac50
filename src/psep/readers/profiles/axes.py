"""From labels to times and positions, with a doubt wherever the labels have a second reading."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from psep.messages import format_value
from psep.readers.profiles.sheet import Stated, counts_up, unclear
from psep.readers.text import names
from psep.readers.text.cells import NUMBER, is_number, to_float
from psep.readers.text.entries import Entries
from psep.theory.arrays import Array

# The units are never converted. They are known only to notice labels that mix them.
TIME_UNITS = {
    "ms": ("ms", "msec"),
    "s": ("s", "sec", "secs", "second", "seconds"),
    "min": ("min", "mins", "minute", "minutes"),
    "h": ("h", "hr", "hrs", "hour", "hours"),
    "d": ("d", "day", "days"),
    "weeks": ("week", "weeks"),
    "frames": ("frame", "frames"),
}
UNIT_BY_SPELLING = {spelling: unit for unit, each in TIME_UNITS.items() for spelling in each}
COUNTER_WORD = re.compile(r"(time)?(point|step|frame)s?|slices?|index|idx|number|no|nr|id|bin")
TIME_LABEL = re.compile(
    rf"""
    (?P<before>[^\d+-]*?)
    (?!(?<=[^\W_])[-+])      # after a letter a sign is a hyphen, and "day-3" is not understood
    (?!(?<=[^\W_]|\.)\.)     # after a letter a point is R's mark for another sign, as in "t.10"
    (?P<number>{NUMBER.pattern})
    (?P<after>\D*)
    """,
    re.I | re.X,
)
REPLICATES = "replicates are averaged if you give each its time, as in times 0,0,10,10"
SUMMARIES = "delete any row or column that only numbers, sums up or repeats others, such as a mean"


class Axis(NamedTuple):
    """The times or the positions of a table, in its own order."""

    values: Array
    unit: str
    origin: str  # such as "line 3"


class TimeLabel(NamedTuple):
    """The parts of a label such as `t=12 h`."""

    before: str
    number: str
    unit: str  # or "" if it has none


def read_positions(labels: Entries | None, stated: Stated, doubts: list[str]) -> Axis:
    """Return the positions that the user states, or else those of the labels."""
    if stated.positions is not None:
        return Axis(np.array(stated.positions, dtype=float), unit="", origin="as given")
    if labels is None:
        raise unclear("no column holds the positions, as a first column named x does")
    if counts_up(labels.numbers) and (not labels.name or is_named_counter(labels.name)):
        doubts.append(f"{labels.origin} is taken for the positions, but may only count them")
    return Axis(labels.finite_numbers(), names.unit_of(labels.name), labels.origin)


def read_times(labels: Entries | None, stated: Stated, doubts: list[str]) -> Axis:
    """Return the times that the user states, or else those of the labels."""
    if stated.times is not None:
        return Axis(np.array(stated.times, dtype=float), unit="", origin="as given")
    if labels is None:
        raise unclear("no header gives a time for each profile, as x,0,12,24 does")
    parsed = []
    for index, text in enumerate(labels.texts):
        if not (label := read_time_label(text)):
            raise unclear(
                f"{labels.origin}: {labels.place(index)} has {format_value(text or 'no label')} "
                f"for its time; write a time as in 12 or t=12 h; {SUMMARIES}; {REPLICATES}"
            )
        parsed.append(label)

    times = np.array([to_float(label.number) for label in parsed])
    # R writes both "t=5" and "t 5" as "t.5". Only beside labels such as "t1" does it mean 0.5.
    has_point = [label.before.endswith(".") for label in parsed]
    for index, label in enumerate(parsed):
        if has_point[index] and not all(has_point) and label.number.isdecimal():
            times[index] = to_float("." + label.number)

    # Zero is the same in every unit.
    units = sorted({label.unit for label, time in zip(parsed, times, strict=True) if time != 0})
    named_units = [unit for unit in units if unit]
    if len(named_units) > 1:
        raise unclear(
            f"{labels.origin}: its times are in both {named_units[0]} and {named_units[1]}, and "
            "psep converts no units; give them all in one unit"
        )
    unit = named_units[0] if named_units else names.unit_of(labels.name)

    signs_of_other_readings = {
        "they seem renamed, as R puts points in place of = and other signs": any(has_point),
        "they may be replicates that pandas has renamed, as it turns 1,1 into 1,1.1; "
        + REPLICATES: _may_be_renamed_replicates(labels, times),
        "they may be counters, such as frame numbers": may_be_counters(labels),
        f"only some have a unit, and all are taken in {unit}": len(units) > len(named_units) > 0,
    }
    doubts += [
        f"the labels {abridged(labels.texts)} ({labels.origin}) are read as the times "
        f"{abridged([f'{time:g}' for time in times])}, but {reason}"
        for reason, applies in signs_of_other_readings.items()
        if applies
    ]
    return Axis(times, unit, labels.origin)


def read_time_label(label: str) -> TimeLabel | None:
    """Read a label that gives a time. Return None for any other, such as `sample 2`.

    >>> read_time_label("t=12 hours")
    TimeLabel(before='t=', number='12', unit='h')
    """
    if is_number(label):
        return TimeLabel("", label, "")
    match = TIME_LABEL.fullmatch(label)
    if not match:
        return None
    before, number, after = match.group("before", "number", "after")
    # Before the number, a unit counts only beside a word for time: "S3" is not 3 seconds.
    names_the_time = names.has_word(before, names.TELLING_WORDS["time"])
    unit = unit_in(f"{after} {before}" if names_the_time else after)
    if unit or names_the_time:
        return TimeLabel(before, number, unit or " ".join(names.words_of(after)))
    return None


def numbers_in(labels: Entries) -> Array:
    """Return the number in each label, or NaN if a label gives none."""
    if not np.isnan(labels.numbers).any():
        return labels.numbers
    parsed = map(read_time_label, labels.texts)
    return np.array([to_float(label.number) if label else np.nan for label in parsed])


def unit_in(text: str) -> str:
    """Return the first unit of time among the words of a text, or "" if there is none."""
    units = (UNIT_BY_SPELLING[word] for word in names.words_of(text) if word in UNIT_BY_SPELLING)
    return next(units, "")


def is_named_counter(text: str) -> bool:
    return names.has_word(text, COUNTER_WORD) and unit_in(text) in ("", "frames")


def may_be_counters(labels: Entries) -> bool:
    """Tell whether labels that read as times may only count the profiles."""
    times = numbers_in(labels)
    wording = " ".join([*labels.texts, labels.name])
    if is_named_counter(wording):
        return True
    if unit_in(wording) or "=" in wording:
        return False
    if np.isnan(labels.numbers).any():  # such as T01 or "time 2"
        return counts_up(times) or times.min() > 0
    is_named_time = names.quantity_of(labels.name) == "time"
    return counts_up(times) and times.min() == 1 and not is_named_time


def _may_be_renamed_replicates(labels: Entries, times: Array) -> bool:
    """Tell whether labels run like 0, 0.1, 5, 5.1, which pandas makes of 0, 0, 5, 5."""
    if names.quantity_of(labels.name) == "time":
        return False
    earlier = {labels.name}  # a 0 in the corner makes the time 0 a repeat too
    is_renamed = np.zeros(len(labels), dtype=bool)
    for index, text in enumerate(labels.texts):
        stem, _, count = text.rpartition(".")
        if stem and count.isdecimal():
            is_renamed[index] = (stem if count == "1" else f"{stem}.{int(count) - 1}") in earlier
        earlier.add(text)
    others = np.sort(times[~is_renamed])
    if others.size < 2:
        return is_number(labels.name)
    if not is_renamed.any() or _are_evenly_spaced(np.sort(times)):
        return False
    # 0, 0.1, 1, 10 are ordinary times, with a profile soon after the first.
    are_only_early = times[is_renamed].max() < others[1] <= 1
    return not are_only_early or (others.size > 2 and _are_evenly_spaced(others))


def _are_evenly_spaced(times: Array) -> bool:
    return bool(np.allclose(np.diff(times), times[1] - times[0]))


def abridged(texts: Sequence[str]) -> str:
    """List texts for a message: all of a few, and otherwise the first ones and the last."""
    shown = texts if len(texts) <= 12 else [*texts[:6], "…", texts[-1]]
    return ", ".join(map(format_value, shown))
