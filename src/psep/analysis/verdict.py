"""Sum up data/reproduction.md and the paper's claims, for the console and Snakemake's report.

Two kinds of verdict meet here. The heading of data/reproduction.md says whether this run agrees
with psep's stored results. The verdict on each claim says whether the paper is right. The first is
easily taken for the second, so the tally of the paper's claims is always given beside it.

This module uses only the standard library, so that the Snakefile may import it.
"""

from pathlib import Path

from psep.analysis.claim_tables import count_verdicts, read_claims

# The four headings that data/reproduction.md can have. Users' scripts read them.
REPRODUCED = "Reproduced"
PARTLY_REPRODUCED = "Partly reproduced"
NOTHING_TO_COMPARE = "Nothing to compare"
NOT_REPRODUCED = "NOT reproduced"

# The words with which data/reproduction.md says that the config is not that of the stored results.
OTHER_SETTINGS = "no stored results for these settings"


def verdict_summary(path: Path = Path("data/reproduction.md")) -> str:
    """Return the heading of data/reproduction.md and its closing summary, on one line.

    The result is "" if that file has not been built.
    """
    lines = path.read_text("utf-8", "replace").strip().splitlines() if path.is_file() else []
    if not lines:
        return ""
    heading = lines[0].lstrip("# ")
    if heading == PARTLY_REPRODUCED:
        heading = "No differences found"  # nothing has failed; usually the config was changed
    return f"{heading}: see {path}. {lines[-1]}"


def paper_tally(path: Path = Path("data/claims.md")) -> str:
    """Say in a sentence how the paper's own claims fared, leaving out those that psep added.

    The result is "" if the table of claims has not been built, or names no claim as the paper's.
    """
    claims = read_claims(path).values() if path.is_file() else []
    verdicts = [claim.verdict for claim in claims if claim.source == "paper"]
    if not verdicts:
        return ""
    return f"Of the paper's {len(verdicts)} claims, psep finds {count_verdicts(verdicts)}."
