"""Compare new tables with the stored ones, within their errors."""

from pathlib import Path

import pandas as pd

from psep.errors import PsepError

KEYS = ("phi", "beta", "speed", "reversal_rate", "time")
QUANTITIES = {"msd": "msd_error", "ve_measured": "ve_error"}


def compare(new: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """The rows that both have, with `distance`: their difference over the sum of their errors."""
    value = next(name for name in QUANTITIES if name in new)
    keys, error = [key for key in KEYS if key in new], QUANTITIES[value]
    columns = [*keys, value, error]
    both = new[columns].merge(reference[columns].astype(float), on=keys, suffixes=("", "_stored"))
    both = both.dropna(subset=f"{value}_stored")
    difference = (both[value] - both[f"{value}_stored"]).abs()
    distance = (difference / (both[error] + both[f"{error}_stored"])).mask(difference == 0, 0.0)
    return both[keys].assign(distance=distance.fillna(float("inf")))  # a value that went missing


def report(pairs: list[tuple[Path, Path]]) -> str:
    """The verdict in the first line, then one line for each table."""
    lines, shared, apart = [], 0, 0
    for new, reference in pairs:
        try:
            rows = compare(
                *(pd.read_csv(p, float_precision="round_trip") for p in (new, reference))
            )
        except (KeyError, ValueError, StopIteration):
            raise PsepError(f"{new} and {reference} are not tables of the same kind") from None
        if rows.empty:
            lines.append(f"- {new.name}: no parameters in common with the reference.")
            continue
        worst, off = rows.loc[rows.distance.idxmax()], int((rows.distance > 1).sum())
        where = ", ".join(f"{key} = {value:g}" for key, value in worst.drop("distance").items())
        lines.append(
            f"- {new.name}: {len(rows) - off} of {len(rows)} values agree. The largest difference "
            f"is {worst.distance:.2g} of the summed errors, at {where}."
        )
        shared, apart = shared + len(rows), apart + off
    verdict = "NOT reproduced" if apart else "Reproduced" if shared else "Nothing to compare"
    return "\n".join([f"# {verdict}", "", *lines, ""])
