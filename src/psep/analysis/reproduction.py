"""Find out whether new results agree with those stored in data/reference/.

Both are psep's own, so this checks a machine, or a change to the code. It does not check the paper;
the claims in `psep.studies` do that.

The outcome is written twice: as JSON for programs, and as Markdown for people.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from psep.analysis import verdict
from psep.analysis.claim_tables import Row, paper_tally
from psep.analysis.comparison import Comparison, compare_claims, compare_numbers
from psep.compat.verdicts import file_with_stored_claims, read_claims
from psep.errors import PsepError
from psep.parameters import MODELS
from psep.store.files import write_text
from psep.store.layout import ERRORS
from psep.store.tables import read_csv

# What each file holds, by its name without the suffix.
TITLES = {
    "msd": "Values of Fig. 1",
    "velocity": "Values of Fig. 2",
    "studies": "Values behind the claims",
    "claims": "Verdicts on the claims",
    "beyond": "Values beyond the paper",
    "beyond_claims": "Verdicts beyond the paper",
}


def key_numbers(studies: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """List what every run of the studies gave at each power of ten in time, and at its last time.

    `studies` holds the table of each study, by name. Those tables would be too large to store.
    """
    numbers = [number for name, table in studies.items() for number in _key_numbers_of(name, table)]
    # A table repeats a run along each axis that its model does not take.
    return pd.DataFrame(numbers).drop_duplicates()


def write_outcome(markdown: Path, pairs: list[tuple[Path, Path]]) -> None:
    """Compare each file of new results with its stored copy, and write the outcome.

    The JSON file goes beside `markdown`, under the same name.
    """
    comparisons = {new.name: compare(new, stored) for new, stored in pairs}
    summary = [_what_agrees(comparisons), *_what_was_left_out(comparisons)]
    claims = [row for new, _ in pairs if _holds_claims(new.name) for row in _read_claims(new)]
    if tally := paper_tally(claims):
        summary.append(tally)

    files = [
        {"file": name, "title": TITLES.get(Path(name).stem, name), **vars(comparison)}
        for name, comparison in comparisons.items()
    ]
    outcome = verdict.Outcome(_heading(comparisons), " ".join(summary), files)
    as_json = json.dumps(outcome._asdict(), indent=2, ensure_ascii=False)
    write_text(markdown.with_suffix(".json"), as_json + "\n")
    write_text(markdown, _to_markdown(outcome))


def compare(new: Path, stored: Path) -> Comparison:
    """Compare a file with its stored copy: a list of claims, or a CSV file of numbers."""
    if _holds_claims(new.name):
        stored = file_with_stored_claims(stored)
        read, compare_rows = _read_claims, compare_claims
    else:
        read, compare_rows = read_csv, compare_numbers
    if not stored.is_file():
        return Comparison(details=[f"{stored} is missing."])

    new_rows = read(new)
    try:
        stored_rows = read(stored)
        if len(stored_rows) > 0:
            return compare_rows(new_rows, stored_rows)
        fault = "holds no results"
    except KeyError as error:
        fault = f"lacks columns that {new} has: {error}"
    except (TypeError, ValueError) as error:
        fault = f"is not a table of results: {error}"
    raise PsepError(
        f"{stored} {fault}\nRestore it, or delete it. In a folder from `psep init`, "
        "`psep init --update .` brings a deleted file back."
    )


def _holds_claims(name: str) -> bool:
    """Numbers come as CSV. Claims come as JSON, or as Markdown from an earlier release."""
    return not name.endswith(".csv")


def _read_claims(path: Path) -> list[Row]:
    if path.suffix == ".md":
        return read_claims(path)
    return list(json.loads(path.read_bytes()))


def _to_markdown(outcome: verdict.Outcome) -> str:
    """Return the verdict as a heading, a row for each file, any details, and last the summary."""
    row = "| {:25} | {:18} | {:>8} | {:>9} |"
    table = [
        row.format("results", "file", "compared", "differing"),
        row.format("-" * 25, "-" * 18, "-------:", "--------:"),
    ]
    details = []
    for file in outcome.files:
        table.append(row.format(file["title"], file["file"], file["compared"], file["differing"]))
        details += [f"- {file['file']}: {sentence}" for sentence in file["details"]]

    paragraphs = [f"# {outcome.verdict}", "\n".join(table), "\n".join(details), outcome.summary]
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph) + "\n"


def _key_numbers_of(study: str, table: xr.Dataset) -> Iterator[dict[str, Any]]:
    """Give a row for each key number of one study, leaving out those that are NaN."""
    log_time = np.log10(table.time.where(table.time > 0))
    is_power_of_ten = log_time % 1 == 0
    is_last = table.time == table.time[-1]
    table = table.sel(time=is_power_of_ten | is_last)
    axes = [str(dim) for dim in table.msd.dims if dim not in ("model", "time")]

    for quantity in [name for name in ERRORS if name in table]:
        error = ERRORS[quantity]
        rows = table[[quantity, error]].to_dataframe().reset_index().dropna(subset=quantity)
        for row in rows.to_dict("records"):
            fields = MODELS[row["model"]].model_fields
            parameters = {name: row.get(name, field.default) for name, field in fields.items()}
            point = " ".join(f"{axis}={parameters[axis]}" for axis in axes if axis in parameters)
            yield {
                "study": study,
                "model": row["model"],
                "point": point or "only",  # such as "phi=0.1 beta=2.0"
                "quantity": quantity,
                "time": row["time"],
                "value": row[quantity],
                "error": row[error],
                "tolerance": parameters.get("tolerance", np.nan),
            }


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
    values = [each for name, each in comparisons.items() if not _holds_claims(name)]
    verdicts = [each for name, each in comparisons.items() if _holds_claims(name)]
    clauses = []
    for noun, of_this_kind in {"values": values, "verdicts": verdicts}.items():
        compared = sum(each.compared for each in of_this_kind)
        differing = sum(each.differing for each in of_this_kind)
        if of_this_kind:
            clauses.append(f"{compared - differing:,} of {compared:,} {noun} agree")
    if names := [name for name, each in comparisons.items() if each.differing]:
        clauses.append(f"there are differences in {', '.join(names)}")
    return f"This run was compared with psep's stored results: {'; '.join(clauses)}."


def _what_was_left_out(comparisons: Mapping[str, Comparison]) -> Iterator[str]:
    """Give a sentence for each reason why something was not compared."""
    for name, each in comparisons.items():
        if each.has_other_settings:
            yield f"There are no stored results for these settings of {name}."
        elif not each.compared:
            yield f"The stored results have nothing to compare in {name}."

    if any(each.has_newer for each in comparisons.values()):
        yield (
            "Some studies or claims are newer than the stored results, and were not compared; "
            "`psep init --update .` brings this version's (renew your own with "
            "`snakemake reference --cores 2` after that)."
        )
    if not any(_holds_claims(name) for name in comparisons):  # the rules of psep 0.1
        yield "These rules compare the two figures only; `psep init --update .` brings newer ones."
