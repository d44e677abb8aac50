"""The verdicts on claims, as tables to read."""

import html

Row = dict[str, str]
COLUMNS = ("claim", "measured", "criterion", "verdict")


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
