"""Find the header of a text file, and with it where the data begin.

The table may be a matrix (see matrix.py) or a long table (see long_table.py). The *corner* is the
first cell of a matrix's header, above the labels of the rows.
"""

from psep.readers.profiles.axes import UNIT_BY_SPELLING, read_time_label
from psep.readers.profiles.long_table import is_long_header
from psep.readers.profiles.matrix import position_column
from psep.readers.profiles.sheet import Sheet, Stated, header_of
from psep.readers.text import cells, names
from psep.readers.text.entries import Entries, column_of, rises
from psep.readers.text.rows import Row, Table, split_table
from psep.readers.text.thousands import refuse_thousands_marks


def sheet_of_text(text: str, stated: Stated) -> Sheet:
    """Split a file into headers and columns. Raise ValueError with the line and the cure."""
    table = split_table(text)
    start = _first_numeric(table)
    candidates = _possible_headers(table)
    if stated.fills(len(table.rows) - start, table.typical_row.width):
        # A first row such as `NaN,2,3` looks like a header, but the sizes show that it is data.
        candidates = [row for row in candidates if row.line < table.rows[start].line]
    header = next((row for row in candidates if _is_header(row, table, stated)), None)
    if header is None and start > 0:
        # Take the row above the data, although its labels are not understood. The user may have
        # stated what they mean, and is otherwise told which one is at fault.
        above = [row for row in candidates if row.line == table.rows[start - 1].line]
        header = next((row for row in above if _is_as_wide(row, table.typical_row)), None)
    if header is None:
        rows = table.rows[start:]
        nameless = Row(0, [], max(len(row.cells) for row in rows))
        return Sheet(_columns(nameless, rows, table.separator), [], table.separator)

    rows = [row for row in table.rows if row.line > header.line and row.cells != header.cells]
    is_matrix = not is_long_header(header.cells) and stated.columns is None
    while rows and (_has_only_words(rows[0]) or (is_matrix and _is_second_header(rows))):
        del rows[0]
    if not rows:
        raise ValueError(f"line {header.line}: no data follow this header; move it to the top")
    columns = _columns(header, rows, table.separator)
    headers = [header_of([column.name for column in columns], f"line {header.line}")]
    for row in candidates:
        if row.line != header.line and row.line < rows[0].line:
            labels = [row.text(index) for index in range(len(columns))]
            headers.append(header_of(labels, f"line {row.line}", name=row.text(0)))

    # The header is checked apart from the data, since it may have another decimal mark: a
    # spreadsheet converts the marks in numbers, but not those in labels such as `t=0.5`.
    numbers = [label.number if label else "" for label in map(read_time_label, header.cells)]
    refuse_thousands_marks([header_of(numbers, f"line {header.line}")], table.separator)
    return Sheet(columns, headers, table.separator)


def _first_numeric(table: Table) -> int:
    """Return the index of the first row that has no words, or of the first typical one."""
    for index, row in enumerate(table.rows[: table.first_typical]):
        is_wide_enough = any(row.pattern) or _is_as_wide(row, table.typical_row)
        if is_wide_enough and not any(map(cells.is_word, row.cells)):
            return index
    return table.first_typical


def _is_as_wide(row: Row, other: Row) -> bool:
    return row.width == other.width or len(row.cells) == len(other.cells)


def _possible_headers(table: Table) -> list[Row]:
    """Return the rows and comments that could be the header, the likeliest first."""
    comments = [row for row in table.comments if row.line < table.typical_row.line]
    rows = table.rows[: table.first_typical + 1] + comments[::-1]
    if table.separator == " ":
        rows = [_join_split_names(row) for row in rows]
    least_width = sum(table.typical_row.pattern) - 1
    rows = [_with_corner(row, table) for row in rows if row.width >= least_width]
    # A line of settings, such as `size,512,512`, must lose to a header that names its positions.
    return sorted(rows, key=lambda row: not names.columns_of("position", row.cells))


def _join_split_names(header: Row) -> Row:
    """Put names such as `t = 12 h` and `x (µm)` together again, where spaces separate cells."""
    joined = header.cells[:1]
    for text in header.cells[1:]:
        is_unit = joined[-1][-1:].isdigit() and text.lower() in UNIT_BY_SPELLING
        if is_unit or text.startswith(("=", "(", "[")) or joined[-1].endswith("="):
            joined[-1] += " " + text
        else:
            joined.append(text)
    return Row(header.line, joined, len(joined))


def _with_corner(row: Row, table: Table) -> Row:
    """Add the first cell to a header that is one cell short, because its corner is left out."""
    below = [each for each in table.rows if each.line > row.line]
    if not below or len(row.cells) + 1 != max(len(each.cells) for each in below):
        return row
    if all(row.pattern):
        # `0,10,20` must not be a row of data that lacks its last value.
        is_on_top = row.line <= table.rows[_first_numeric(table)].line
        ends_in_a_gap = row.width == below[0].width
        times = [cells.to_float(text) for text in row.cells]
        lacks_corner = is_on_top and not ends_in_a_gap and rises(times)
    else:
        # R's `write.table` numbers the rows, and gives those numbers no name.
        heads_row_numbers = [each.text(0) for each in below[:3]] == ["1", "2", "3"]
        are_names = not any(row.pattern) and len(row.cells) >= 3
        lacks_corner = all(map(read_time_label, row.cells)) or (are_names and heads_row_numbers)
    return Row(row.line, ["", *row.cells], row.width + 1) if lacks_corner else row


def _is_header(row: Row, table: Table, stated: Stated) -> bool:
    """Tell whether a row names the columns of a long table, or gives a matrix its times."""
    numeric = [column for column, is_number in enumerate(table.typical_row.pattern) if is_number]
    if stated.columns is None:
        return position_column(row.cells, numeric) is not None or is_long_header(row.cells)
    wanted_names = [word for word in stated.columns if not word.isdecimal()]
    has_each = all(names.columns_named(name, [row.cells]) for name in wanted_names)
    return has_each and sum(cells.is_word(row.text(column)) for column in numeric) >= 2


def _has_only_words(row: Row) -> bool:
    """Tell whether a row holds only units or remarks."""
    return not any(row.pattern) and not read_time_label(row.text(0))


def _is_second_header(rows: list[Row]) -> bool:
    """Tell whether the first row is like `frame,1,2,3` or `,0,10,20`, and is not data."""
    corner, *labels = rows[0].cells
    if corner:
        return names.quantity_of(corner) is not None and not read_time_label(corner)
    may_be_labels = all(map(str.isdecimal, labels)) and rises([int(label) for label in labels])
    # An empty corner says nothing if the whole first column is empty.
    return may_be_labels and any(row.text(0) for row in rows)


def _columns(header: Row, rows: list[Row], separator: str) -> list[Entries]:
    """Turn rows into columns. Refuse a row whose cells may have slipped into the wrong ones."""
    # A matrix's header may end in an empty cell, as when one time is centred over two replicates.
    width = len(header.cells) if is_long_header(header.cells) else header.width
    # A line such as `-----` is skipped, but not a full row of missing values.
    rows = [r for r in rows if len(r.cells) == width or not all(map(cells.is_missing, r.cells))]
    for row in rows:
        has_a_gap = separator == " " and len(row.cells) < width
        if has_a_gap or len(row.cells) > width:
            fault = f"it has {len(row.cells)} columns and the header {width}"
            cure = "write NA for each missing value" if has_a_gap else "mend it"
            if separator == "," and "." not in "".join(row.cells):
                cure = "if commas are also its decimal marks, save it with semicolons; else mend it"
            raise cells.not_data(f"line {row.line}", fault, cure)
    used = range(max(len(row.cells) for row in [header, *rows]))
    return [column_of(rows, index, names.without_placeholder(header.text(index))) for index in used]
