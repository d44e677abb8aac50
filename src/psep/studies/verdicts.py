"""From a claim's check to a verdict, and from verdicts to a report."""

import html
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import xarray as xr

Studies = Mapping[str, xr.Dataset]
Row = dict[str, str]
COLUMNS = ("claim", "measured", "criterion", "verdict")


class Finding(NamedTuple):
    """What was measured, and whether the claim holds in full or in part."""

    measured: str
    in_full: Any
    in_part: Any = False


Check = Callable[[Studies], Finding]


class Claims(dict[str, tuple[str, str, Check]]):
    """The wording, criterion and check of each claim, by id."""

    def add(self, text: str, criterion: str) -> Callable[[Check], Check]:
        def register(check: Check) -> Check:
            self[check.__name__] = text, criterion, check
            return check

        return register

    def judge(self, studies: Studies) -> list[Row]:
        rows = []
        for name, (text, criterion, check) in self.items():
            measured, in_full, in_part = check(studies)
            verdict = "confirmed" if in_full else "qualified" if in_part else "not confirmed"
            cells = zip(COLUMNS, (text, measured, criterion, verdict), strict=True)
            rows.append({"id": name, **dict(cells)})
        return rows


def to_markdown(rows: list[Row]) -> str:
    lines = [COLUMNS, ["---"] * len(COLUMNS), *([row[key] for key in COLUMNS] for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def to_html(rows: list[Row]) -> str:
    """For Snakemake's report, which shows HTML but not Markdown."""
    style = "body{font-family:sans-serif} td,th{padding:.5em;border-top:1px solid;text-align:left}"
    lines = ["".join(f"<th>{key}</th>" for key in COLUMNS)]
    lines += ["".join(f"<td>{html.escape(row[key])}</td>" for key in COLUMNS) for row in rows]
    table = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return (
        f'<!doctype html><meta charset="utf-8"><title>Claims</title><style>{style}</style>\n'
        f'<table cellspacing="0">\n{table}</table>\n'
    )
