"""Read verdicts from Markdown, which is how psep 0.1 to 0.3 stored them and passed them on."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from psep.provenance import digest_of_file

# The tables of psep 0.1 and 0.2 have no column `id`. This file gives the id for each of their
# sentences. It never changes.
RELEASED_IDS = Path(__file__).with_name("released_claims.json")


def read_claims(path: Path) -> list[Mapping[str, Any]]:
    """Read a Markdown table of claims, as the rows that its JSON file would have."""
    lines = path.read_text("utf-8-sig", "replace").splitlines()
    table = [_cells(line) for line in lines if line.lstrip().startswith("|")]
    released_ids = json.loads(RELEASED_IDS.read_bytes())
    rows: list[Mapping[str, Any]] = []
    for cells in table[2:]:  # after the header and the line under it
        row = dict(zip(table[0], cells, strict=False))
        # If no release had this sentence, it serves as its own id.
        claim_id = row.get("id") or released_ids.get(row["claim"], row["claim"])
        rows.append({**row, "id": claim_id, "revision": int(row.get("revision", 1))})
    return rows


def file_with_stored_claims(stored: Path) -> Path:
    """Return `stored`, a file in data/reference/, or the Markdown beside it if that is newer.

    In psep 0.3, `snakemake reference` stored the Markdown alone. So the JSON may be missing, or may
    still be the one that `psep init` wrote, also after an update.
    """
    markdown = stored.with_suffix(".md")
    if not markdown.is_file():
        return stored
    if not stored.is_file():
        return markdown
    is_stale = _is_as_init_wrote_it(stored) and not _is_as_init_wrote_it(markdown)
    return markdown if is_stale else stored


def read_heading_and_summary(path: Path) -> tuple[str, str]:
    """Return the first and the last line of a data/reproduction.md that has no JSON beside it."""
    lines = path.read_text("utf-8", "replace").strip().split("\n")
    return lines[0].lstrip("# "), lines[-1]


def _is_as_init_wrote_it(path: Path) -> bool:
    """Tell whether a file in data/reference/ has a digest that `psep init` has recorded."""
    record = path.parent / "../../.psep-init.json"
    return record.is_file() and digest_of_file(path) in json.loads(record.read_bytes()).values()


def _cells(line: str) -> list[str]:
    """Split a line of a table at each bar that is not escaped."""
    cells = re.split(r"(?<!\\)\|", line.strip())[1:-1]
    return [cell.strip().replace(r"\|", "|") for cell in cells]
