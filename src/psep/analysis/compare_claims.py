"""Compare the verdicts on the claims with stored ones.

Claims are matched by their id, so that a sentence may be reworded. A claim's revision is raised
whenever its criterion is corrected. The stored verdict then answers another question, so the two
are not compared. Nor is a claim that is new. A stored claim that is gone counts as a difference.
"""

from collections.abc import Mapping

from psep.analysis.claim_tables import JudgedClaim
from psep.analysis.comparison import Comparison

# The most changed verdicts that are spelt out; more would bury the rest of the report.
MAX_CHANGES_LISTED = 8


def compare_claims(new: Mapping[str, JudgedClaim], stored: Mapping[str, JudgedClaim]) -> Comparison:
    """Compare two sets of claims, each keyed by id as `read_claims` returns them."""
    if not stored:
        return Comparison(compared=0, differing=0, text="no verdicts are stored.")

    newer = [key for key in new if key not in stored or new[key].revision != stored[key].revision]
    comparable = [key for key in stored if key not in newer]
    changes = []
    for key in comparable:
        was = stored[key]
        if_gone = was._replace(verdict="missing")
        now = new.get(key, if_gone)
        if now.verdict != was.verdict:
            changes.append(f"“{now.sentence}” is {now.verdict}, and was {was.verdict}.")

    agreeing = len(comparable) - len(changes)
    sentences = [f"{agreeing} of {len(comparable)} verdicts agree.", *changes[:MAX_CHANGES_LISTED]]
    if newer:
        sentences.append(f"New or revised, and so not compared: {', '.join(newer)}.")
    return Comparison(len(comparable), len(changes), " ".join(sentences), newer=len(newer))
