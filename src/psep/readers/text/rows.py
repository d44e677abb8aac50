"""Split text into rows of cells, as instruments and spreadsheets export it.

This module finds the separator, sets comments apart, and says what a typical row of numbers looks
like. Which rows are data depends on what is being read, and is left to the caller.
"""

import csv
import re
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from psep.conversion import plain
from psep.readers.text.cells import SPREADSHEET_ERROR, is_number

SEPARATORS = ("\t", ";", " ", ",")  # tried in this order, since the later ones also occur in cells
SAMPLE_SIZE = 500  # about how many lines of a long file decide its separator and its typical row

COMMENT_MARK = re.compile(rf"\s*\"?(?!{SPREADSHEET_ERROR})(?:[#@%!&]|//)+")
LABEL_NUMBER = r"(?<=[A-Za-z] )#\d"  # as in "sample #3"
TRAILING_COMMENT = re.compile(rf" (?!{SPREADSHEET_ERROR}|{LABEL_NUMBER})#.*")


class Row(NamedTuple):
    """One line of a file, split into cells."""

    line: int  # counted from 1
    cells: list[str]  # without the empty ones at the end
    width: int  # the number of cells, with the empty ones at the end

    def text(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def pattern(self) -> tuple[bool, ...]:
        """For each cell, whether it is a number."""
        return tuple(map(is_number, self.cells))


class Table(NamedTuple):
    """A file's rows. Empty ones are left out."""

    separator: str  # a space stands for any run of spaces and tabs
    rows: list[Row]  # titles, headers and data
    comments: list[Row]  # without their mark; a header is often written as a comment
    first_typical: int  # the index of the first *typical* row, whose `pattern` is the most common

    @property
    def typical_row(self) -> Row:
        return self.rows[self.first_typical]


def split_table(text: str) -> Table:
    """Split a file's text. Raise ValueError if no line holds two numbers."""
    text = plain(text).replace("\N{NO-BREAK SPACE}", " ")
    text = text.strip("\x1a")  # old DOS programs end a file with Ctrl-Z
    lines = []
    comment_lines = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        if mark := COMMENT_MARK.match(line):
            comment_lines.append((number, line[mark.end() :]))
        elif line.strip():
            lines.append((number, TRAILING_COMMENT.sub("", line)))

    # Evenly spaced lines vote. The last comes first, so that a title loses a tie to the data.
    step = 1 + len(lines) // SAMPLE_SIZE
    voters = lines[::-step]
    separator = _find_separator([line for _, line in voters])
    patterns = [row.pattern for row in _split_rows(voters, separator)]
    typical = mode(pattern for pattern in patterns if sum(pattern) >= 2)
    rows = _split_rows(lines, separator)
    first_typical = next(index for index, row in enumerate(rows) if row.pattern == typical)
    return Table(separator, rows, _split_rows(comment_lines, separator), first_typical)


def _find_separator(lines: list[str]) -> str:
    """Return the separator that most lines use."""
    votes = list(filter(None, map(_separator_of, lines)))
    if not votes:
        raise ValueError(
            "no line holds two numbers; it needs columns of positions and densities, separated by "
            "commas, semicolons, tabs or spaces, and with no unit or % beside the numbers"
        )
    separator = mode(votes)
    return " " if separator == "\t" and _tabs_are_padding(lines) else separator


def _separator_of(line: str) -> str | None:
    """Return the first separator that finds two numbers in a line, if there is one."""
    for separator in SEPARATORS:
        if separator == " " and _has_comma_between_numbers(line):
            continue  # the spaces are padding, or belong to a remark
        if sum(map(is_number, _split_cells(line, separator))) >= 2:
            return separator
    return None


def _has_comma_between_numbers(line: str) -> bool:
    """True for `1 , 2`, and false for `0,5 0,25`, whose commas are decimal marks."""
    cells = _split_cells(line, ",")
    return any(is_number(left) and is_number(right) for left, right in pairwise(cells))


def _tabs_are_padding(lines: list[str]) -> bool:
    """Tell whether the rows are more even if a run of tabs and spaces counts as one separator."""
    numeric = [line for line in lines if all(map(is_number, line.split()))]
    widths_by_tabs = {len(line.split("\t")) for line in numeric}
    widths_by_runs = {len(line.split()) for line in numeric}
    return len(widths_by_runs) == 1 and len(widths_by_tabs) > 1


def _split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
    except csv.Error:  # a cell is longer than the csv module allows
        cells = [line]
    return [cell.strip().strip("'") for cell in cells]


def _split_rows(numbered_lines: list[tuple[int, str]], separator: str) -> list[Row]:
    rows = []
    for number, line in numbered_lines:
        cells = _split_cells(line, separator)
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if any(cell.strip(",;") for cell in cells):
            rows.append(Row(number, cells, width))
    return rows
