"""Compare new results with the stored ones: numbers within their errors, and verdicts exactly."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from psep.errors import PsepError
from psep.parameters import MODELS
from psep.store.layout import ERRORS
from psep.store.tables import read_csv

KEYS = ("study", "model", "point", "quantity", "phi", "beta", "speed", "reversal_rate", "time")
QUANTITIES = {"value": "error", "msd": "msd_error", "ve_measured": "ve_error"}
SIGMAS = 3  # the walkers' errors are standard errors, and the others' are bounds
ROUNDING = 1e-6  # relative; where a run is unstable, another processor's rounding grows this far
MAX_NAMED = 8


class Comparison(NamedTuple):
    compared: int
    differing: int
    text: str


def key_numbers(studies: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """What every run of the studies gave at its last time, and at each power of ten."""
    parts = []
    for name, study in studies.items():
        decade = np.log10(study.time.where(study.time > 0)) % 1 == 0
        study = study.sel(time=decade | (study.time == study.time[-1]))
        axes = [str(dim) for dim in study.msd.dims if dim not in ("model", "time")]
        for quantity in (each for each in ERRORS if each in study and "time" in study[each].dims):
            pair = study[[quantity, ERRORS[quantity]]].to_dataframe().reset_index()
            for row in pair.dropna(subset=quantity).to_dict("records"):
                place = name, row["model"], _point(row, axes), quantity, row["time"]
                parts.append((*place, row[quantity], row[ERRORS[quantity]]))
    columns = ["study", "model", "point", "quantity", "time", "value", "error"]
    return pd.DataFrame(parts, columns=columns).drop_duplicates()


def _point(row: Mapping[str, object], axes: list[str]) -> str:
    taken = MODELS[str(row["model"])].model_fields
    return " ".join(f"{axis}={row[axis]}" for axis in axes if axis in taken) or "only"


def compare_numbers(new: pd.DataFrame, stored: pd.DataFrame) -> Comparison:
    value = next(name for name in QUANTITIES if name in new)
    keys, error = [key for key in KEYS if key in new], QUANTITIES[value]
    new, stored = new[[*keys, value, error]], stored[[*keys, value, error]].dropna(subset=value)
    # No config changes a study, so there a row on one side alone is a difference too.
    join = "outer" if "study" in keys and len(stored) else "inner"
    stored = stored.astype(new.dtypes.replace("int64", "float64").to_dict())
    both = new.merge(stored, join, keys, suffixes=("", "_stored"))
    if both.empty:
        return Comparison(0, 0, f"nothing in common with the {len(stored)} stored values.")

    allowed = both[error] + both[f"{error}_stored"]
    if "model" in keys:
        allowed = allowed * np.where(both.model == "walkers", SIGMAS, 1)
        allowed += ROUNDING * both[value].abs()
    difference = (both[value] - both[f"{value}_stored"]).abs()
    distance = (difference / allowed).mask(difference == 0, 0.0).fillna(np.inf)  # inf: missing
    off, worst = both[distance > 1], both.loc[distance.idxmax()]
    text = f"{len(both) - len(off)} of {len(both)} values agree"
    if "model" in keys:
        text += f" ({', '.join(f'{n} {model}' for model, n in both.model.value_counts().items())})"
    elif len(both) < max(len(stored), new[value].count()):
        text += f" ({len(stored)} are stored and {new[value].count()} new)"
    where = ", ".join(f"{key} = {worst[key]}" for key in keys)
    text += f". The largest difference is {distance.max():.2g} of what the errors allow: "
    text += f"{worst[value]:.8g} against {worst[f'{value}_stored']:.8g}, at {where}."
    if len(off) and "study" in keys:
        counts = off.groupby(["model", "study"]).size().items()
        text += f" Differing: {', '.join(f'{n} of {m} in {study}' for (m, study), n in counts)}."
    return Comparison(len(both), len(off), text)


def compare_verdicts(new: dict[str, str], stored: dict[str, str]) -> Comparison:
    if not stored:
        return Comparison(0, 0, "no verdicts are stored.")
    claims = new | stored
    changed = [
        f"“{claim}” is {new.get(claim, 'missing')}, and was {stored.get(claim, 'missing')}."
        for claim in claims
        if new.get(claim) != stored.get(claim)
    ]
    text = [f"{len(claims) - len(changed)} of {len(claims)} verdicts agree.", *changed[:MAX_NAMED]]
    return Comparison(len(claims), len(changed), " ".join(text))


def _verdicts(path: Path) -> dict[str, str]:
    rows = [line.split("|") for line in path.read_text("utf-8", "replace").splitlines()[2:]]
    return {cells[1].strip(): cells[-2].strip() for cells in rows if len(cells) > 3}


def compare(new: Path, stored: Path) -> Comparison:
    if not stored.is_file():
        return Comparison(0, 0, f"{stored} is missing.")
    if new.suffix == ".md":
        return compare_verdicts(_verdicts(new), _verdicts(stored))
    try:
        return compare_numbers(read_csv(new), read_csv(stored))
    except KeyError as error:
        raise PsepError(f"{stored} lacks columns that {new} has: {error}") from None
    except ValueError as error:
        raise PsepError(f"{stored} is not a table of numbers: {error}") from None


def report(pairs: list[tuple[Path, Path]]) -> str:
    """The verdict, a line for each new file and its stored copy, and last how much was compared."""
    found = {new.name: compare(new, stored) for new, stored in pairs}
    differing = [name for name, each in found.items() if each.differing]
    unchecked = [name for name, each in found.items() if not each.compared]
    verdict = "Partly reproduced" if unchecked else "Reproduced"
    if differing or len(unchecked) == len(found):
        verdict = "NOT reproduced" if differing else "Nothing to compare"

    summary = []
    for kind, suffix in {"values": ".csv", "verdicts": ".md"}.items():
        own = [each for name, each in found.items() if name.endswith(suffix)]
        total, off = sum(each.compared for each in own), sum(each.differing for each in own)
        summary += [f"{total - off:,} of {total:,} {kind} agree"] if own else []
    summary += [f"differences in {', '.join(differing)}"] if differing else []
    summary += [f"nothing to compare in {', '.join(unchecked)}"] if unchecked else []
    if not any(name.endswith(".md") for name in found):
        summary += ["these rules compare the two figures only (see psep init --update)"]
    lines = [f"- {name}: {each.text}" for name, each in found.items()]
    return "\n".join([f"# {verdict}", "", *lines, "", "; ".join(summary) + ".", ""])
