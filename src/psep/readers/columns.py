"""Two columns of numbers, from text as instruments and spreadsheets export it.

The csv module splits the lines. pandas and NumPy would skip, shift or guess without a word, and
can't say on which line.
"""

import csv
import math
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from psep.parameters.values import format_value, plain, suggestion

SEPARATORS = ("\t", ";", " ", ",")  # the first wins a tie: the later ones also occur in numbers
CELL_ERROR = r"#(?:N/A|NAME\?|[A-Z]+(?:/0)?!)"  # a spreadsheet's, such as #DIV/0!
COMMENT = re.compile(rf"\s*\"?(?!{CELL_ERROR})(?:[#@%!&]|//)+")
NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*|,\d+)?|\.\d+)(?:[ed][-+]?\d+)?", re.I | re.A)
NO_NUMBER = re.compile(
    rf"|-+|[-+]?(?:n/?a|nan|inf\w*|null|none)|\D?\d[\d.,]*\D?\d*|{CELL_ERROR}", re.I
)
DENSITY_NAME = re.compile(r"dens|rho|ρ|intens|conc|count", re.I)
POSITION_NAME = re.compile(r"x\b|x_|pos|dist", re.I)
MARK_IT = "if it is not data, start the line with #"


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def pattern(self) -> tuple[bool, ...]:
        return tuple(bool(NUMBER.fullmatch(cell)) for cell in self.cells)

    def fault(self, text: str) -> ValueError:
        return ValueError(f"line {self.line}: {text}")


class Point(NamedTuple):
    x: float
    density: float
    line: int


def read_columns(text: str, wanted: tuple[str, str] | None) -> list[Point]:
    """The points in the file's order. `wanted` are names or numbers, if it has more columns."""
    lines = re.split(r"\r\n|\r|\n", plain(text).replace("\N{NO-BREAK SPACE}", " ").strip("\x1a"))
    numbered = list(enumerate(lines, 1))
    content = [(n, line.partition(" #")[0]) for n, line in numbered if not COMMENT.match(line)]
    separator, pattern = _layout([(n, line) for n, line in content if line.strip()])
    rows = _split(content, separator)
    start = next(i for i, row in enumerate(rows) if row.pattern == pattern)
    while start and _may_be_data(rows[:start], pattern):  # a damaged row is no header
        start -= 1
    rows = rows[start:]

    above = [(n, COMMENT.sub("", line, 1) if COMMENT.match(line) else line) for n, line in numbered]
    headers = [row.cells for row in _split(above[: rows[0].line - 1], separator)]
    if separator == ",":
        _refuse_split_decimals(rows, headers)
    used = _chosen(wanted, rows, [each for each in headers if len(each) == len(pattern)])
    for row in rows:
        _require_numbers(row, used, len(pattern), may_be_short=separator in "\t;")
    _refuse_thousands(rows, used)
    points = [Point(_value(row, used[0]), _value(row, used[1]), row.line) for row in rows]
    return points[1:] if _is_numeric_header(rows[0], points) else points


def _split(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    rows = []
    for number, line in lines:
        line = line.replace("\t", " ").strip() if separator == " " else line
        try:
            (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
        except csv.Error:
            cells = [line]
        cells = [cell.strip().strip("'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if any(cell.strip(",;") for cell in cells):
            rows.append(Row(number, cells))
    return rows


def _layout(lines: list[tuple[int, str]]) -> tuple[str, tuple[bool, ...]]:
    """The separator that most lines obey, and which of their cells are numbers."""
    sample = lines[:: 1 + len(lines) // 500][::-1]  # from the end, so that a title loses a tie
    votes = Counter(
        (separator, pattern)
        for separator in SEPARATORS
        for row in _split(sample, separator)
        if sum(pattern := row.pattern) >= 2
    )
    if not votes:
        raise ValueError("no line holds two numbers; it needs a column of x and one of density")
    return votes.most_common(1)[0][0]


def _may_be_data(above: list[Row], pattern: tuple[bool, ...]) -> bool:
    """Whether the last line above the numbers is more like them than like a title or a header."""
    *earlier, row = above
    texts = [cell for cell in row.cells if not NUMBER.fullmatch(cell)]
    if row.pattern[0]:
        return len(texts) <= 1 + pattern.count(False)
    has_header = bool(earlier) and earlier[-1].pattern == (False,) * len(pattern)
    if has_header and any(row.pattern) and all(not c or re.search(r"\b\d", c) for c in texts):
        return True
    unexplained = sum(not NO_NUMBER.fullmatch(cell) for cell in texts)
    return any(row.pattern) and unexplained <= pattern.count(False) - row.cells.count("")


def _refuse_split_decimals(rows: list[Row], headers: list[list[str]]) -> None:
    """`0,5,0,25` is two numbers with decimal commas, and would pass for four whole ones."""
    width = max(len(row.cells) for row in rows)
    if width > 2 and not any(len(header) == width for header in headers):
        cells = [cell for row in rows for cell in row.cells]
        if all(re.fullmatch(r"[-+]?\d+(e[-+]?\d+)?", cell, re.I) for cell in cells):
            raise next(row for row in rows if len(row.cells) == width).fault(
                "commas seem to serve as both the separator and the decimal mark; save it with "
                f"semicolons, or add a header if it does have {width} columns"
            )


def _chosen(wanted: tuple[str, str] | None, rows: list[Row], headers: list[list[str]]) -> list[int]:
    """The indices of x and the density. `headers` are those with a name for every column."""
    filled = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell})
    widest = max(rows, key=lambda row: len(row.cells))
    names = headers[-1] if headers else widest.cells
    listing = ", ".join(f"{i + 1} ({format_value(name)})" for i, name in enumerate(names[:12]))
    if wanted is None:
        if len(filled) > 2:
            raise widest.fault(
                f"it has {len(filled)} columns: {listing}; choose x and the density with "
                "pulse_columns, as in 1,2"
            )
        first, second = filled
        for header in headers:
            if DENSITY_NAME.match(header[first]) and POSITION_NAME.match(header[second]):
                raise ValueError(f"its columns are {listing}; give pulse_columns, with x first")
        return filled

    def index(word: str) -> int:
        if word.isdecimal() and int(word) - 1 in filled:
            return int(word) - 1
        found = {i for row in headers for i, name in enumerate(row) if name.lower() == word.lower()}
        if len(found) == 1 and not word.isdecimal():
            return found.pop()
        hint = suggestion(word, names) if headers else ", and no header names every column"
        raise ValueError(f"pulse_columns asks for {word}{hint}; give one each of {listing}")

    if len(set(used := [index(word) for word in wanted])) < 2:
        raise ValueError(f"pulse_columns names one column twice; choose from {listing}")
    return used


def _require_numbers(row: Row, used: list[int], width: int, may_be_short: bool) -> None:
    for column in used:
        cell = row.cells[column] if column < len(row.cells) else ""
        if not NUMBER.fullmatch(cell):
            what = f"holds {format_value(cell)}, which is not a number" if cell else "is empty"
            raise row.fault(f"column {column + 1} {what}; mend it or, {MARK_IT}")
    if len(row.cells) != width and not may_be_short:
        raise row.fault(
            f"it has {len(row.cells)} columns and others {width}; mend it or, {MARK_IT}"
        )


def _refuse_thousands(rows: list[Row], used: list[int]) -> None:
    """1,250 and 1.250 are each read with a decimal mark, so refuse where that is in doubt."""
    grouped = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
    marked = [(row, row.cells[i]) for row in rows for i in used if re.search("[.,]", row.cells[i])]
    commas = [(row, cell) for row, cell in marked if "," in cell]
    doubtful = commas if len(commas) < len(marked) else []
    doubtful += commas if all(grouped.fullmatch(cell) for _, cell in commas) else []
    for i in used:
        own = [(row, row.cells[i]) for row in rows if re.search("[.,]", row.cells[i])]
        hundreds = any(re.fullmatch(r"[-+]?\d{3}", row.cells[i]) for row in rows)
        doubtful += own if hundreds and all(grouped.fullmatch(cell) for _, cell in own) else []
    for row, cell in doubtful:
        raise row.fault(
            f"the mark in {cell} may set off decimals or thousands; save the file with decimal "
            "points throughout, and no mark for thousands"
        )


def _value(row: Row, column: int) -> float:
    value = float(row.cells[column].replace(",", ".").lower().replace("d", "e"))
    if not math.isfinite(value):
        raise row.fault(f"{format_value(row.cells[column])} is too large; change the units")
    return value


def _is_numeric_header(row: Row, points: list[Point]) -> bool:
    """Whether the first row only numbers the columns. One that stands out otherwise is refused."""
    first, *rest = points
    cells = [cell for cell in row.cells if cell]
    if len(rest) < 3 or not all(cell.isdecimal() for cell in cells):
        return False
    directions = [b.x > a.x for a, b in pairwise(points)]
    misplaced = first.x == rest[0].x or all(each != directions[0] for each in directions[1:])
    towers = first.density > max(point.density for point in rest)
    counts = int(cells[0]) < 2 and all(int(b) == int(a) + 1 for a, b in pairwise(cells))
    if counts and misplaced:
        return True
    if towers and (misplaced or (counts and first.density > 1.5 * rest[0].density)):
        raise row.fault(f"these whole numbers stand out; add decimals to them or, {MARK_IT}")
    return False
