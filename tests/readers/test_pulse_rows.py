"""Where a pulse's data begin: no row is lost, and no header is read as a point."""

import re

import numpy as np
import pytest

import psep
from psep.readers.pulse import read_pulse

X = [-2, -1, 0, 1, 2, 3]
DENSITY = [0.01, 0.25, 0.5, 0.25, 0.125, 0]


@pytest.fixture
def read(tmp_path):
    """Give a function that reads lines, separated by |, and returns their (x, density) pairs."""

    def write_and_read(lines, columns=None):
        path = tmp_path / "pulse.csv"
        path.write_text(lines.replace("|", "\n") + "\n", encoding="utf-8")
        pulse = read_pulse(path, columns and tuple(columns.split(",")))
        return list(zip(pulse.x.tolist(), pulse.density.tolist(), strict=True))

    return write_and_read


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("filler", ["NA", "", "#N/A", "bad", "n.d."])
@pytest.mark.parametrize("order", ["x density sd sem", "sd sem x density", "sd x sem density"])
def test_text_or_a_gap_in_an_unused_column_never_drops_a_row(read, separator, filler, order):
    names = order.split()
    by_number = f"{names.index('x') + 1},{names.index('density') + 1}"
    for rows_with_filler in ([0], [0, 1], [0, 1, 2, 3], [2], [5]):
        lines = []
        for index, (x, density) in enumerate(zip(X, DENSITY, strict=True)):
            # Where spaces separate the cells, none can be empty.
            unused = (filler or "-" * (separator == " ")) if index in rows_with_filler else 0.75
            values = {"x": x, "density": density, "sd": unused, "sem": unused}
            lines.append(separator.join(str(values[name]) for name in names))
        body = "|".join(lines)
        header = separator.join(names)
        expected = list(zip(X, DENSITY, strict=True))
        assert read(f"{header}|{body}", by_number) == expected
        assert read(f"A title|{header}|{body}", "x,density") == expected
        assert read(body, by_number) == expected


@pytest.mark.parametrize(
    ("lines", "columns"),
    [
        ("x,n,sd|0,0|1,0.5,0.1|2,0.25,0.1|3,0,0.1", "1,2"),
        ("x,n,sd|0,0|1,0.5|2,0.25|3,0,0.1", "x,n"),
        ("x,n,note|0,0,left, by the wall|1,0.5,a|2,0.25,run 3 4|3,0,b", "1,2"),
        ("x n note|0 0 by the wall|1 0.5 a|2 0.25 b|3 0 c", "1,2"),
        ("id,x,n|sample #1,0,0|a,1,0.5|b,2,0.25|c,3,0 # last", "2,3"),
        ("x, sd, n|0, #N/A, 0|1, 2, 0.5|2, 2, 0.25|3, 2, 0", "1,3"),
        ("x;n;sd|0;0;NA|1;0,5;NA|2;0,25;0,1|3;0;0,1", "1,2"),
        ("512,512,pixels|x,n|0,0|1,0.5|2,0.25|3,0", None),
        ("0 0 by the wall|1 0.5 a|2 0.25 b|3 0 c", "1,2"),
        ("0\t\t0|1\t0.5|2 0.25|3\t0", None),
        ("x,0,12|0,0,1|1,0.5,1|2,0.25,1|3,0,1", "1,2"),
        (",0,1|0,0,0|1,1,0.5|2,2,0.25|3,3,0", "2,3"),
    ],
)
def test_uneven_rows_and_headers_with_numbers(read, lines, columns):
    assert read(lines, columns) == [(0, 0), (1, 0.5), (2, 0.25), (3, 0)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("x,n,sd|0,NA,NA|1,0.5,0.1|2,0,0.1", "line 2: column 2 holds NA"),
        ("x,n,sd|0,low,low|1,0.5,0.1|2,0,0.1", "line 2: column 2 holds low"),
        ("x,n,sd|NA,NA,0.1|1,0.5,0.1|2,0,0.1", "line 2: column 1 holds NA"),
        ("x,n,sd|0,0,NA|a,b,c|1,0.5,0.1|2,0,0.1|3,0,0.1", "line 3: column 1 holds a"),
        ("12 2024 run A|0 0|1 0.5|2 0", "line 1: it may be a title or a row of data"),
        ("x n sd|0 0.1|1 0.5 0.1|2 0 0.1", "line 2: it has 2 columns and others 3; write NA"),
        ("x,n,sd|0,0,0.1|1,0,5,0.1|2,0,0.1", "line 3: it has 4 columns and others 3"),
    ],
)
def test_a_damaged_row_is_refused_and_not_taken_for_a_header(read, lines, message):
    with pytest.raises(psep.ParameterError, match=message):
        read(lines, "1,2")


@pytest.mark.parametrize("header", ["x,density", "a,b", "# x,density", "x,density|µm,-"])
@pytest.mark.parametrize("first", [(0, 1), (0, 255), (1.5, 2)])
def test_under_a_header_the_first_row_is_a_point(read, header, first):
    others = [(-2, 0), (-1, 0.5), (1, 0.5), (2, 0)]
    lines = "|".join(f"{x},{density}" for x, density in [first, *others])
    assert read(f"{header}|{lines}") == sorted([first, *others])


@pytest.mark.parametrize(
    ("first", "rest", "columns"),
    [
        ("0,0,12", "10,0.1,0.1|20,0.4,0.3|30,0.1,0.2", "1,3"),
        ("0,0,12", "10,0.1,0.1|20,0.4,0.3|30,0.1,0.2", "1,2"),
        ("0;0,5;1,5", "10;0,1;0,1|20;0,4;0,3", "1,3"),
        ("3 0 6 24", "10 0.1 0.1 0.1|20 0.4 0.3 0.2|30 0.1 0.2 0.2", "1,3"),
        ("0,12", "10,0.1|20,0.4|30,0.1", "1,2"),
        ("0,1", "100,0|105,20|110,3", "1,2"),
        ("0,1", "-2,0|-1,0.5|1,0.5|2,0", "1,2"),
    ],
)
def test_a_first_row_that_may_be_a_header_is_refused_and_both_cures_work(
    read, first, rest, columns
):
    with pytest.raises(psep.ParameterError, match=r"line 1: .*start the line with #.*add a line"):
        read(f"{first}|{rest}", columns)
    rows_of_data = rest.count("|") + 1
    assert len(read(f"#{first}|{rest}", columns)) == rows_of_data

    separator = next(each for each in "; ," if each in first)
    header = separator.join("abcd"[: first.count(separator) + 1])
    assert len(read(f"{header}|{first}|{rest}", columns)) == rows_of_data + 1


@pytest.mark.parametrize(
    "lines", ["0,1|1,0", "0,1|1,0.8|2,0.4|3,0", "0,0,0.1|1,0.5,0.1|2,0,0.1", "0,9|1,5|2,1|3,0"]
)
def test_an_ordinary_first_row_needs_no_header(read, lines):
    assert len(read(lines, "1,2")) == lines.count("|") + 1


@pytest.mark.parametrize(("separator", "mark"), [",.", "\t.", ";.", " .", ";,", "\t,"])
@pytest.mark.parametrize("density", [[0, 120.125, 255, 30.375, 0], [0, 5.125, 255, 999.875, 0]])
def test_three_decimals_among_hundreds_are_decimals(read, separator, mark, density):
    lines = "|".join(f"{x}{separator}{n}".replace(".", mark) for x, n in enumerate(density))
    np.testing.assert_array_equal(read(lines), list(enumerate(density)))


@pytest.mark.parametrize(
    "lines",
    [
        "0;0|1;850|2;1.234|3;920|4;0",
        "0\t0|1\t850|2\t1,234|3\t920|4\t0",
        "0,0|500,3|1.000,4|1.500,0",
        "0\t1,250|1\t12,500|2\t1,100",
    ],
)
def test_a_mark_that_may_set_off_thousands_is_refused(read, lines):
    with pytest.raises(psep.ParameterError, match="decimals or thousands"):
        read(lines)


@pytest.mark.parametrize(
    ("lines", "listing", "columns"),
    [
        (",x,density|0,5,0|1,6,0.5|2,7,0", "1 (no name), 2 (x), 3 (density)", "2,3"),
        (" ,X,Y|1,5,0|2,6,0.5|3,7,0", "1 (no name), 2 (X), 3 (Y)", "X,Y"),
        ("5,0,1.5|6,0.5,1.5|7,0,1.5", "1 (5), 2 (0), 3 (1.5)", "1,2"),
        ("y,x|0,5|0.5,6|0,7", "1 (y), 2 (x)", "2,1"),
        ("Gray,Distance (µm)|0,5|0.5,6|0,7", "1 (Gray), 2 (Distance (µm))", "Distance,Gray"),
    ],
)
def test_unclear_columns_are_listed_for_the_user_to_choose(read, lines, listing, columns):
    with pytest.raises(psep.ParameterError, match=f"{re.escape(listing)}; give pulse_columns"):
        read(lines)
    assert read(lines, columns) == [(5, 0), (6, 0.5), (7, 0)]


@pytest.mark.parametrize("header", ["z,distribution", "depth,positive cells", "x,y"])
def test_a_name_that_only_resembles_a_position_leaves_x_first(read, header):
    assert read(f"{header}|5,0|6,0.5|7,0") == [(5, 0), (6, 0.5), (7, 0)]


def test_a_column_is_found_without_its_unit_unless_another_has_the_exact_name(read):
    lines = "x (µm),n [a.u.],n|5,0,0|6,9,0.5|7,0,0"
    assert read(lines, "x,n") == [(5, 0), (6, 0.5), (7, 0)]


@pytest.mark.parametrize(
    ("lines", "columns", "message"),
    [
        ("x,0,12|0,0,1|1,0.5,1|2,0,1", "x,12", "12, but a number counts the columns from 1"),
        ("x,n,n|0,0,1|1,0.5,1|2,0,1", "x,n", "several columns have that name; choose by number"),
        ("0,1,2,3|0,0.2,0.4,0", None, "transpose the table"),
        ("x,n|0,0%|1,40%|2,0%", None, "no unit or %"),
    ],
)
def test_a_refusal_says_why_the_columns_were_not_found(read, lines, columns, message):
    with pytest.raises(psep.ParameterError, match=message):
        read(lines, columns)
