"""Compare new numbers, or new verdicts on the claims, with stored ones.

Rows of numbers are matched on their exact parameters and time. Two values agree if

    |new − stored| ≤ stored error + new error,

where the new error counts for no more than

    max(3 × stored error, tolerance × |stored|).

Without that limit a broken solver, with wrong values and large errors, would pass.

There are two kinds of table. A figure's table follows the user's config, so only the rows that both
sides have are compared. The studies' table is the same for every config, so a stored row that has
gone is a difference. Its values may also differ by more: see STANDARD_ERRORS and ROUNDING.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from psep.analysis.claim_tables import Row
from psep.parameters import MODELS
from psep.parameters.base import ErrorKind
from psep.theory.arrays import Mask

# The columns that say which value a row of the studies holds, and which run it belongs to.
RUN_KEYS = ["study", "model", "point"]
STUDY_KEYS = [*RUN_KEYS, "quantity", "time"]
# The columns that say which run a row of a figure's table belongs to.
POINT_KEYS = ["phi", "beta", "speed", "reversal_rate"]

# The new error counts for at most this many stored errors, which leaves room for an error estimate
# to change with the solver. With the stored error itself, the sum is then at most 4 stored errors.
MAX_ERROR_GROWTH = 3
# Chance often exceeds a standard error, so a model that states those is allowed this many.
STANDARD_ERRORS = 3
# A relative allowance for the studies. In their unstable runs, the different rounding of another
# processor grows this far.
ROUNDING = 1e-6
# A crossover time is interpolated between the times within about this factor of it.
CROSSOVER_WINDOW = 3


@dataclass
class Comparison:
    """How much of one file was compared, and how much of that differs."""

    compared: int = 0  # values, or verdicts
    differing: int = 0
    # Sentences on what differs, and on what was left out.
    details: list[str] = field(default_factory=list)
    # Whether studies or claims were added or revised after the copy was stored.
    has_newer: bool = False
    # Whether the stored copy has results, but all for other parameters than those of this run.
    has_other_settings: bool = False

    def judge(self, pairs: pd.DataFrame, noun: str) -> pd.DataFrame:
        """Count the values that `_pair_up` gave, describe the worst, and return all that differ."""
        difference = (pairs.value - pairs.stored_value).abs()
        # Equal values agree even with no error at all, and a missing one never does.
        ratio = (difference / pairs.allowed).fillna(np.inf).mask(difference == 0, 0.0)
        differing = pairs[ratio > 1]
        self.compared += len(pairs)
        self.differing += len(differing)
        if len(differing) > 0:
            worst = pairs.loc[ratio.idxmax()]
            keys = zip(pairs.index.names, worst.name, strict=True)
            where = ", ".join(f"{key} = {value}" for key, value in keys)
            self.details.append(
                f"{len(differing):,} of {len(pairs):,} {noun} differ. The worst is "
                f"{worst.value:.8g}, and was {worst.stored_value:.8g} ± {worst.allowed:.2g}, "
                f"at {where}."
            )
        return differing


def compare_claims(new: Sequence[Row], stored: Sequence[Row]) -> Comparison:
    """Compare the verdicts on the claims with stored ones.

    Claims are matched by their id, so that a sentence may be reworded. A claim's revision is raised
    whenever its criterion is corrected. The stored verdict then answers another question, so the
    two are not compared. Nor is a claim that is new. A stored claim that is gone is a difference.
    """
    stored_revisions = {row["id"]: row["revision"] for row in stored}
    newer = [row["id"] for row in new if row["revision"] != stored_revisions.get(row["id"])]
    comparable = [row for row in stored if row["id"] not in newer]

    new_verdicts = {row["id"]: row["verdict"] for row in new}
    changes = []
    for row in comparable:
        verdict = new_verdicts.get(row["id"], "missing")
        if verdict != row["verdict"]:
            changes.append(f"“{row['claim']}” is {verdict}, and was {row['verdict']}.")

    details = list(changes)
    if newer:
        details.append(f"New or revised, and so not compared: {', '.join(newer)}.")
    return Comparison(len(comparable), len(changes), details, has_newer=bool(newer))


def compare_numbers(new: pd.DataFrame, stored: pd.DataFrame) -> Comparison:
    """Compare a new table with the stored one, each as it is read from its CSV file.

    The table is that of Fig. 1, of Fig. 2, or of the studies (see `reproduction.key_numbers`).
    Raises KeyError if `stored` lacks a column, and ValueError if it has text in place of numbers.
    """
    # A spreadsheet saves 1.0 as 1, which is read as an integer.
    numeric = new.select_dtypes("number").columns.intersection(stored.columns)
    stored = stored.astype(dict.fromkeys(numeric, float))
    return _compare_studies(new, stored) if "study" in new else _compare_figure(new, stored)


def _compare_figure(new: pd.DataFrame, stored: pd.DataFrame) -> Comparison:
    """Compare Fig. 1's MSD and crossover times, or Fig. 2's velocities, where both have them."""
    if "msd" in new:
        keys, value, error = [*POINT_KEYS, "time"], "msd", "msd_error"
    else:
        keys, value, error = POINT_KEYS, "ve_measured", "ve_error"
    if stored[value].count() == 0:
        return Comparison(details=["No values are stored."])
    pairs = _pair_up(new, stored, keys, value, error, how="inner")
    if pairs.empty:
        advice = (
            "The stored values are all for other settings. To store this run's in their place, "
            "run `snakemake reference --cores 2` (in a folder from psep 0.2 or earlier, after "
            "`psep init --update .`)."
        )
        return Comparison(details=[advice], has_other_settings=True)

    comparison = Comparison()
    comparison.judge(pairs, "values")
    if "crossover_time" in stored:
        comparison.judge(_pair_up_crossovers(new, stored), "crossover times")
    unmatched = new[value].count() - len(pairs)
    if unmatched > 0:
        comparison.details.append(f"{unmatched:,} values have no stored one to compare with.")
    return comparison


def _compare_studies(new: pd.DataFrame, stored: pd.DataFrame) -> Comparison:
    """Compare every value of the stored runs. Runs that only `new` has are merely mentioned."""
    is_stored_run = _is_among(new, stored, RUN_KEYS)
    pairs = _pair_up(new[is_stored_run], stored, STUDY_KEYS, "value", "error", how="outer")
    random_models = [
        name for name, model in MODELS.items() if model.error_kind is ErrorKind.STANDARD_ERROR
    ]
    pairs.loc[pairs.index.isin(random_models, level="model"), "allowed"] *= STANDARD_ERRORS
    pairs["allowed"] += ROUNDING * pairs.stored_value.abs()

    newer = list(new.study[~is_stored_run].unique())
    comparison = Comparison(has_newer=bool(newer))
    differing = comparison.judge(pairs, "values")
    if len(differing) > 0:
        counts = differing.groupby(["model", "study"]).size()
        places = (f"{count} of {model} in {study}" for (model, study), count in counts.items())
        comparison.details.append(f"Differing: {', '.join(places)}.")
    if newer:
        comparison.details.append(f"New, and so not compared: runs of {', '.join(newer)}.")
    return comparison


def _pair_up(
    new: pd.DataFrame, stored: pd.DataFrame, keys: list[str], value: str, error: str, how: str
) -> pd.DataFrame:
    """Put each new value in one row with the stored value that has the same keys.

    `value` and `error` name the columns of a result and of its absolute error. `how` is "inner" to
    drop the rows that one side lacks, or "outer" to keep them with NaN. The result has the keys as
    its index. Its columns include `value`, `stored_value` and their `allowed` difference.
    """
    new_side = new[keys].assign(
        value=new[value], error=new[error], tolerance=new.get("tolerance", np.nan)
    )
    stored_side = stored[keys].assign(stored_value=stored[value], stored_error=stored[error])
    stored_side = stored_side.dropna(subset="stored_value")
    # A table repeats what belongs to a whole run, such as its crossover time, at every time.
    pairs = new_side.drop_duplicates().merge(stored_side.drop_duplicates(), how=how, on=keys)

    # This is NaN for a model with no tolerance, and fmax then ignores it.
    absolute_tolerance = pairs.tolerance * pairs.stored_value.abs()
    limit = np.fmax(MAX_ERROR_GROWTH * pairs.stored_error, absolute_tolerance)
    pairs["allowed"] = pairs.stored_error + np.minimum(pairs.error.abs(), limit)
    return pairs.set_index(keys)


def _pair_up_crossovers(new: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """Pair up the crossover times of the points that were run at the stored times around them.

    With other times, a correct run may well find no crossover time, or a much less precise one.
    """
    is_near = (stored.time / stored.crossover_time).between(1 / CROSSOVER_WINDOW, CROSSOVER_WINDOW)
    left_out = stored[is_near & ~_is_among(stored, new, [*POINT_KEYS, "time"])]
    comparable = stored[~_is_among(stored, left_out, POINT_KEYS)]
    return _pair_up(new, comparable, POINT_KEYS, "crossover_time", "crossover_time_error", "inner")


def _is_among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> Mask:
    """Tell for each row whether one of the `others` has the same keys."""
    return np.asarray(rows.set_index(keys).index.isin(others.set_index(keys).index))
