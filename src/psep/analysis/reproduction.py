"""Write data/reproduction.md: whether new results agree with those stored in data/reference/.

Both are psep's own, so this checks a machine, or a change to the code. It does not check the paper;
the claims in `psep.studies` do that.

The report has a heading with the verdict, a line for each file, and a summary on its last line.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from psep.analysis import verdict
from psep.analysis.claim_tables import read_claims
from psep.analysis.compare_claims import compare_claims
from psep.analysis.compare_numbers import compare_numbers
from psep.analysis.comparison import Comparison
from psep.errors import PsepError
from psep.parameters import MODELS
from psep.store.layout import ERRORS
from psep.store.tables import read_csv

# What each kind of file holds, by the suffix of its name.
CONTENTS = {".csv": "values", ".md": "verdicts"}


class KeyNumber(NamedTuple):
    """One value of a study that is stored for comparison. Its full table would be too large."""

    study: str
    model: str
    point: str  # the parameters that vary, such as "phi=0.1 beta=2.0", or "only" if none does
    quantity: str  # such as "msd"
    time: float
    value: float
    error: float
    tolerance: float  # NaN for a model that has none


def key_numbers(studies: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """List what every run of the studies gave at each power of ten in time, and at its last time.

    `studies` holds the table of each study, by name. The result has the columns of `KeyNumber`.
    """
    numbers = [number for name, table in studies.items() for number in _key_numbers_of(name, table)]
    # A table repeats a run along each axis that its model does not take.
    return pd.DataFrame(numbers, columns=KeyNumber._fields).drop_duplicates()


def report(pairs: list[tuple[Path, Path]]) -> str:
    """Return the text of the report. Each pair is a file of new results and its stored copy."""
    comparisons = {new.name: compare(new, stored) for new, stored in pairs}
    details = [f"- {name}: {comparison.text}" for name, comparison in comparisons.items()]

    summary = [_what_agrees(comparisons), *_what_was_left_out(comparisons)]
    claim_files = [new for new, _ in pairs if new.suffix == ".md"]
    for path in claim_files:
        if tally := verdict.paper_tally(path):  # the claims beyond the paper give none
            summary.append(tally)

    lines = [f"# {_heading(comparisons)}", "", *details, "", " ".join(summary)]
    return "\n".join(lines) + "\n"


def compare(new: Path, stored: Path) -> Comparison:
    """Compare a file with its stored copy: a Markdown table of claims, or a CSV file of numbers."""
    if not stored.is_file():
        return Comparison(compared=0, differing=0, text=f"{stored} is missing.")
    if new.suffix == ".md":
        return compare_claims(read_claims(new), read_claims(stored))
    try:
        return compare_numbers(read_csv(new), read_csv(stored))
    except KeyError as error:
        raise PsepError(f"{stored} lacks columns that {new} has: {error}") from None
    except ValueError as error:
        raise PsepError(f"{stored} is not a table of numbers: {error}") from None


def _key_numbers_of(study: str, table: xr.Dataset) -> Iterator[KeyNumber]:
    """Give the key numbers of one study, leaving out those that are NaN."""
    log_time = np.log10(table.time.where(table.time > 0))
    is_power_of_ten = log_time % 1 == 0
    is_last = table.time == table.time[-1]
    table = table.sel(time=is_power_of_ten | is_last)
    axes = [str(dim) for dim in table.msd.dims if dim not in ("model", "time")]

    for quantity, error in ERRORS.items():
        if quantity not in table:
            continue
        rows = table[[quantity, error]].to_dataframe().reset_index().dropna(subset=quantity)
        for row in rows.to_dict("records"):
            parameters = _parameters_of_model(row)
            point = " ".join(f"{axis}={parameters[axis]}" for axis in axes if axis in parameters)
            yield KeyNumber(
                study=study,
                model=row["model"],
                point=point or "only",
                quantity=quantity,
                time=row["time"],
                value=row[quantity],
                error=row[error],
                tolerance=parameters.get("tolerance", np.nan),
            )


def _parameters_of_model(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the value of each parameter that a row's model takes."""
    fields = MODELS[row["model"]].model_fields
    return {name: row.get(name, field.default) for name, field in fields.items()}


def _heading(comparisons: Mapping[str, Comparison]) -> str:
    if any(each.differing for each in comparisons.values()):
        return verdict.NOT_REPRODUCED
    if not any(each.compared for each in comparisons.values()):
        return verdict.NOTHING_TO_COMPARE
    if not all(each.compared for each in comparisons.values()):
        return verdict.PARTLY_REPRODUCED
    return verdict.REPRODUCED


def _what_agrees(comparisons: Mapping[str, Comparison]) -> str:
    """Say in a sentence how many values and verdicts agree, and which files have differences."""
    clauses = []
    for suffix, noun in CONTENTS.items():
        of_this_kind = [each for name, each in comparisons.items() if name.endswith(suffix)]
        compared = sum(each.compared for each in of_this_kind)
        differing = sum(each.differing for each in of_this_kind)
        if of_this_kind:
            clauses.append(f"{compared - differing:,} of {compared:,} {noun} agree")
    if names := [name for name, each in comparisons.items() if each.differing]:
        clauses.append(f"there are differences in {', '.join(names)}")
    return f"This run was compared with psep's stored results: {'; '.join(clauses)}."


def _what_was_left_out(comparisons: Mapping[str, Comparison]) -> Iterator[str]:
    """Give a sentence for each reason why something was not compared."""
    other_settings = [name for name, each in comparisons.items() if each.has_other_settings]
    if other_settings:
        yield f"There are {verdict.OTHER_SETTINGS} of {', '.join(other_settings)}."

    not_compared = [name for name, each in comparisons.items() if not each.compared]
    if empty := [name for name in not_compared if name not in other_settings]:
        yield f"The stored results have nothing to compare in {', '.join(empty)}."

    if any(each.newer for each in comparisons.values()):
        yield (
            "Some studies or claims are newer than the stored results, and were not compared; "
            "`psep init --update .` brings this version's (renew your own with "
            "`snakemake reference --cores 2` after that)."
        )
    if not any(name.endswith(".md") for name in comparisons):  # the rules of psep 0.1
        yield "These rules compare the two figures only; `psep init --update .` brings newer ones."
