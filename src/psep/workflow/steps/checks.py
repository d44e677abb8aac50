"""The steps that judge the claims, and that compare this run with the stored results."""

import json
from collections.abc import Sequence
from pathlib import Path

from psep.analysis.claim_tables import to_html, to_markdown
from psep.analysis.reproduction import write_outcome
from psep.analysis.verdict import NOT_REPRODUCED, REPRODUCED, read_outcome
from psep.errors import PsepError
from psep.store.files import write_text
from psep.store.tables import read_table
from psep.studies import TOPIC_OF_RESULT
from psep.workflow.steps import aggregate


def studies(
    request: aggregate.Request, tables: Sequence[Path], numbers: Path, claims: Sequence[Path]
) -> None:
    """Write the `tables` and the key `numbers` of some studies, and then judge their `claims`."""
    aggregate.studies(request, tables, numbers)
    judge(request["result"], tables, *claims)


def judge(
    result: str, tables: Sequence[Path], as_json: Path, as_markdown: Path, as_html: Path
) -> None:
    """Judge the claims of a result, "studies" or "beyond", by the `tables` of its studies."""
    rows = TOPIC_OF_RESULT[result].judge({path.stem: read_table(path) for path in tables})
    write_text(as_json, json.dumps(rows, indent=2, ensure_ascii=False) + "\n")
    write_text(as_markdown, to_markdown(rows))
    write_text(as_html, to_html(rows))


def reproduction(results: Sequence[Path], reference: Path, output: Path) -> None:
    """Compare each file of `results` with the one of its name in the folder `reference`."""
    pairs = [(result, reference / result.name) for result in results]
    write_outcome(output, pairs)


def check(comparison: Path) -> None:
    """Raise an error with the details unless the comparison found everything reproduced."""
    outcome = read_outcome(comparison)
    if outcome is None:
        raise PsepError(f"the verdict cannot be read. Delete {comparison} and run again.")
    if outcome.verdict == REPRODUCED:
        return

    message = comparison.read_text("utf-8").strip("# \n")
    has_other_settings = any(file["has_other_settings"] for file in outcome.files)
    if has_other_settings and outcome.verdict != NOT_REPRODUCED:
        message = (
            "there are no stored results for these settings, so this run cannot be checked in "
            "full. No differences were found. To store its results, run "
            f"`snakemake reference --cores 2`.\n{message}"
        )
    raise PsepError(message)
