"""Notice a point or a comma that sets off thousands, and not decimals.

psep accepts no mark for thousands, so 1.250 and 1,250 both mean five quarters. A file is refused
where that is in doubt.
"""

import re
from collections.abc import Sequence

import numpy as np

from psep.readers.text.cells import to_float
from psep.readers.text.entries import Entries

MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.250, but not 0.250 or 1.25
HUNDREDS = re.compile(r"[-+]?\d{3}")


def refuse_thousands_marks(columns: Sequence[Entries], separator: str) -> None:
    """Raise ValueError if a point or a comma in these columns may set off thousands."""
    columns = [column.select(~np.isnan(column.numbers)) for column in columns if column.is_text]
    marked = [text for column in columns for text in _marked(column)]
    marks = set("".join(marked)) & {".", ","}
    # One number such as 0.25 shows what the mark means in this file, and so do separating commas.
    is_decimal_mark = not all(map(MAY_BE_THOUSANDS.fullmatch, marked)) or (
        marks == {"."} and separator == ","
    )
    near_a_thousand = [column for column in columns if _may_pass_a_thousand(column)]

    # Without any sign either way, 1.250 is taken as a decimal number, and 1,250 is refused.
    has_no_sign = not is_decimal_mark and not near_a_thousand
    if marks == {".", ","} or (marks == {","} and has_no_sign):
        doubtful = [(column, text) for column in columns for text in column.texts if "," in text]
    else:
        passing = [each for each in near_a_thousand if _passes_a_thousand(each, is_decimal_mark)]
        doubtful = [(column, _marked(column)[0]) for column in passing]
    if doubtful:
        column, text = doubtful[0]
        raise ValueError(
            f"{column.place(column.texts.index(text))}: the mark in {text} may set off decimals or "
            "thousands; save the file with decimal points throughout, and no mark for thousands"
        )


def _marked(column: Entries) -> list[str]:
    return [text for text in column.texts if "." in text or "," in text]


def _may_pass_a_thousand(column: Entries) -> bool:
    """Tell whether a column has numbers such as 850, and marks only in numbers such as 1.230."""
    marked = _marked(column)
    may_be_thousands = bool(marked) and all(map(MAY_BE_THOUSANDS.fullmatch, marked))
    return may_be_thousands and any(map(HUNDREDS.fullmatch, column.texts))


def _passes_a_thousand(column: Entries, is_decimal_mark: bool) -> bool:
    """Tell whether a column's marks set off thousands, by which reading makes it smoother.

    They do in 500, 1.000, 1.500, and do not in 120.125, 255, 30.375.
    `is_decimal_mark` says that other numbers in the file use this mark for decimals.
    """
    as_thousands = [to_float(re.sub("[.,]", "", text)) for text in column.texts]
    is_smoother = _roughness(as_thousands) <= _roughness(column.numbers.tolist())
    # A program that writes 850 without decimals would write 1.23, and not 1.230.
    keeps_zeros = any(text.endswith("0") for text in _marked(column))
    return is_smoother and (keeps_zeros or not is_decimal_mark)


def _roughness(values: list[float]) -> float:
    """Add up by how many orders of magnitude each value differs from the one before it."""
    magnitudes = np.log10([abs(value) for value in values if value])
    return float(abs(np.diff(magnitudes)).sum())
