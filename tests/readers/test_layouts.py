"""Tables that have a second reading, or no labels: psep says so, and the user can settle it.

Each table is tried as a file and as the DataFrame that pandas makes of that file.
"""

import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import psep
from psep.fitting.request import read_request

TIMES = [0, 10, 20, 30]
POSITIONS = 4 + 8.0 * np.arange(20)


def spreading(times):
    """A Gaussian that widens and keeps its mass."""
    width = np.sqrt(100 + 20 * np.array(times))[:, np.newaxis]
    density = 2000 / width * np.exp(-0.5 * ((POSITIONS - 80) / width) ** 2)
    return xr.DataArray(density.round(2), {"time": times, "position": POSITIONS})


CLEAN = spreading(TIMES)
MANY = spreading(list(range(0, 60, 5)))
BOTH = {"times": TIMES, "positions": POSITIONS}


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def matrix(header):
    return f"{header}\n" + lines(np.column_stack([POSITIONS, CLEAN.T]))


def in_pairs(header):
    """A matrix with two replicates of each profile, whose mean is the clean profile."""
    pairs = CLEAN.values.T.repeat(2, axis=1) + np.tile([0.5, -0.5], 4)
    return f"{header}\n" + lines(np.column_stack([POSITIONS, pairs]))


def transposed(corner, label="{}"):
    rows = [(label.format(row.time.item()), *row.values) for row in MANY]
    return lines([(corner, *POSITIONS), *rows])


def long(header, row):
    """`row` makes a row from the number of the profile, its time, a position and the density."""
    cells = [(i, t, x) for i, t in enumerate(TIMES) for x in POSITIONS]
    return f"{header}\n" + lines(row(*c, n) for c, n in zip(cells, CLEAN.values.flat, strict=True))


@pytest.fixture
def read_file(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_request(tmp_path / "table.csv", options).reading

    return write_and_read


@pytest.fixture(params=["file", "DataFrame"])
def read(request, read_file):
    def through_pandas(text, **options):
        return read_request(pd.read_csv(io.StringIO(text)), options).reading

    return read_file if request.param == "file" else through_pandas


def assert_sure(reading, expected=CLEAN):
    xr.testing.assert_allclose(reading.profiles, expected)
    assert reading.warnings == []


def complaint(read, text):
    """Return the warnings about a table, or its refusal."""
    try:
        return "\n".join(read(text).warnings)
    except psep.ParameterError as error:
        return str(error)


MINUTES_AND_HOURS = [(0, "min"), (600, "s"), (20, "min"), (0.5, "h")]
UNCLEAR = {
    "renamed by R": (matrix("x,t.0,t.10,t.20,t.30"), "renamed", {"times": TIMES}),
    "R's X": (matrix("x,X0,X10,X20,X30"), "has X0 for its time", {"times": TIMES}),
    "T01": (matrix("x,T01,T02,T03,T04"), "counters", {"times": TIMES}),
    "t0": (matrix("x,t0,t1,t2,t3"), "counters", {"times": TIMES}),
    "every other": (matrix("x,t_1,t_3,t_5,t_7"), "counters", {"times": TIMES}),
    "bare counters": (matrix("x,1,2,3,4"), "counters", {"times": TIMES}),
    "pandas' own numbers": (matrix(",0,1,2,3"), "counters", {"times": TIMES}),
    "Timepoint": (
        matrix("x,Timepoint 1,Timepoint 2,Timepoint 3,Timepoint 4"),
        "counters",
        {"times": TIMES},
    ),
    "words": (matrix("x,before,a,b,after"), "has before for its time", {"times": TIMES}),
    "named densities": (
        matrix("x,density_a,density_b,density_c,density_d"),
        "which of .* is the time",
        {"times": TIMES},
    ),
    "mixed units": (matrix("x,0 s,600 s,20 min,0.5 h"), "in both", {"times": TIMES}),
    "some units": (matrix("x,0,10,20,0.5 h"), "only some have a unit", {"times": TIMES}),
    "a zero in the corner": (
        matrix("0,0,10,20,30"),
        "corner|holds the positions",
        {"times": TIMES},
    ),
    "replicates": (in_pairs("x,0,0,1,1,2,2,3,3"), "replicates", {"times": np.repeat(TIMES, 2)}),
    "merged cells": (in_pairs("x,0,,10,,20,,30,"), "replicates", {"times": np.repeat(TIMES, 2)}),
    "frames beside minutes": (
        long("Frame,Elapsed (min),x,intensity", lambda i, t, x, n: (i + 1, t, x, n)),
        "time is read from column 2 .*column 1 .*could also",
        {"columns": "Elapsed,x,intensity"},
    ),
    "counters beside an unknown name": (
        long("t,Zeit,x,density", lambda i, t, x, n: (i, t, x, n)),
        r"column 2 \(Zeit\) could also",
        {"columns": [2, 3, 4]},
    ),
    "two positions": (
        long("time,x,distance_um,density", lambda i, t, x, n: (t, x / 8, x, n)),
        r"column 3 \(distance_um\) could also",
        {"columns": ["time", "distance_um", 4]},
    ),
    "only counters": (
        long("Slice,x,density", lambda i, t, x, n: (i + 1, x, n)),
        "counters",
        {"times": TIMES},
    ),
    "a column of units": (
        long("time,unit,x,density", lambda i, t, x, n: (*MINUTES_AND_HOURS[i], x, n)),
        r"column 2 \(unit\): its times are in both",
        {"times": TIMES},
    ),
    "a constant count": (
        long("time,x,mean,std,count", lambda i, t, x, n: (t, x, n, n / 9, 3)),
        "density is read from column 3",
        {"columns": "time,x,mean"},
    ),
    "a count that varies": (
        long("time,x,mean,std,count", lambda i, t, x, n: (t, x, n, n / 9, 3 - (n < 1))),
        r"column 3 \(mean\) could also",
        {"columns": "time,x,mean"},
    ),
    "melted by pandas": (
        long("x,variable,value", lambda i, t, x, n: (x, t, n)),
        r"which of .*2 \(variable\).* is the time",
        {"columns": "variable,x,value"},
    ),
    "no densities": (
        long("time,x,density,GFP", lambda i, t, x, n: (t, x, "", n)),
        r"column 3 \(density\) has no densities",
        {"columns": "1,2,4"},
    ),
}


@pytest.mark.parametrize("name", UNCLEAR)
def test_an_unclear_table_is_named_with_an_option_that_settles_it(read, name):
    text, cause, options = UNCLEAR[name]
    assert re.search(f"({cause}).*--times, --positions, --columns", complaint(read, text))
    assert_sure(read(text, **options))


@pytest.mark.parametrize(
    "header",
    [
        "x,t.0,t.10,t.20,t.30",
        "x,density..0.min.,density..10.min.,density..20.min.,density..30.min.",
        ",1,2,3,4\n,0 min,10 min,20 min,30 min",
        ",0 min,10 min,20 min,30 min\n,1,2,3,4",
        "frame,1,2,3,4\ntime,0,10,20,30",
        "time,0,10,20,30\nx,1,2,3,4",
        "0,0,10,20,30",
    ],
)
def test_a_guess_takes_the_likelier_reading_and_says_so(read_file, header):
    reading = read_file(matrix(header))
    xr.testing.assert_equal(reading.profiles, CLEAN)
    assert len(reading.warnings) == 1
    assert_sure(read_file(matrix(header), times=TIMES))


def test_a_row_of_units_belongs_to_the_times(read_file):
    assert read_file(matrix("x,0,10,20,30\nµm,h,h,h,h")).profiles.time.units == "h"
    assert "in both h and min" in complaint(read_file, matrix("x,0,30,1,1.5\n,min,min,h,h"))


@pytest.mark.parametrize("times", ["0,1,2,3", "0,0.1,1,10", "0,0.1,0.2,0.3", "0,0.5,1,1.5"])
@pytest.mark.parametrize("label", ["{}", "{} min", "t={}"])
def test_plain_labels_give_no_warning(read, times, label):
    header = ",".join(["x", *map(label.format, times.split(","))])
    expected = CLEAN.assign_coords(time=[float(time) for time in times.split(",")])
    assert_sure(read(matrix(header)), expected)


@pytest.mark.parametrize(
    "text",
    [
        long("frame,time,x,density", lambda i, t, x, n: (i + 1, t, x, n)),
        long("time,x,mean,std", lambda i, t, x, n: (t, x, n, n / 9)),
        long("time,unit,x,y,intensity,intensity_sd", lambda i, t, x, n: (t, "h", x, 7, n, n / 9)),
    ],
)
def test_a_column_that_cannot_be_meant_gives_no_warning(read, text):
    assert_sure(read(text))


@pytest.mark.parametrize(("corner", "warnings"), [("", 1), ("time\\x", 1), ("time", 0)])
def test_times_may_run_down_the_rows(read, corner, warnings):
    reading = read(transposed(corner))
    xr.testing.assert_equal(reading.profiles, MANY)
    assert len(reading.warnings) == warnings
    assert_sure(read(transposed(corner), times=MANY.time), MANY)


def test_labels_with_units_show_that_the_times_run_down(read):
    assert_sure(read(transposed("", "{} min")), MANY)


def test_a_corner_that_the_totals_contradict_is_doubted(read):
    assert "transposed" in complaint(read, transposed("x"))
    upright = read(matrix("time,0,10,20,30"))
    xr.testing.assert_equal(upright.profiles, CLEAN)
    assert "transposed" in upright.warnings[0]


def test_the_row_names_of_r_are_skipped(read_file):
    rows = np.column_stack([POSITIONS, CLEAN.T])
    text = '"x" "X0.h" "X10.h" "X20.h" "X30.h"\n' + "".join(
        f'"{number}" {" ".join(map(str, row))}\n' for number, row in enumerate(rows, start=1)
    )
    assert_sure(read_file(text))


@pytest.mark.parametrize("values", [CLEAN.values, CLEAN.values.T], ids=["wide", "tall"])
@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.DataFrame, xr.DataArray])
def test_a_matrix_without_labels_is_read_either_way_round(read_file, values, form):
    assert_sure(read_request(form(values), BOTH).reading)
    assert_sure(read_file(lines(values), **BOTH))
    assert_sure(read_file(lines(values).replace(",", "\t"), **BOTH))


def test_a_square_matrix_has_its_positions_down_the_rows(read_file):
    square = spreading(list(range(20)))
    options = {"times": range(20), "positions": {"start": 4, "stop": 156, "num": 20}}
    assert_sure(read_request(square.values.T, options).reading, square)
    assert_sure(read_file(lines(square.values.T), **options), square)


def test_missing_values_keep_their_place_in_a_matrix_without_labels(read_file):
    values = CLEAN.values.T.copy()
    values[0] = values[:, 2] = np.nan
    expected = CLEAN.drop_isel(position=0, time=2)
    assert_sure(read_file(lines(values), **BOTH), expected)
    masked = np.ma.masked_equal(np.nan_to_num(values, nan=-1), -1)
    assert_sure(read_request(masked, BOTH).reading, expected)


@pytest.mark.parametrize("mark", ["", "NaN"])
def test_a_missing_first_value_makes_no_header(read_file, mark):
    expected = CLEAN.copy()
    expected[0, 0] = np.nan
    assert_sure(read_file(lines(expected.values.T).replace("nan", mark), **BOTH), expected)


def test_either_option_alone_supplies_what_a_table_lacks(read_file):
    with_positions = np.column_stack([POSITIONS, CLEAN.T])
    assert_sure(read_file(lines(with_positions), times=TIMES))
    assert_sure(read_file(lines(with_positions), **BOTH))
    assert_sure(read_request(with_positions, {"times": TIMES}).reading)
    assert_sure(read_file(lines([TIMES, *CLEAN.values.T]), positions=POSITIONS))
    assert_sure(read_request(CLEAN.drop_vars("time").T, {"times": TIMES}).reading)


def test_a_default_index_and_default_columns_are_doubted():
    reading = read_request(pd.DataFrame(CLEAN.values.T, index=POSITIONS), {}).reading
    assert "counters" in reading.warnings[0]
    with pytest.raises(psep.ParameterError, match=r"no column holds the positions.*--positions"):
        read_request(pd.DataFrame(CLEAN.values.T), {})


def test_stated_values_follow_the_tables_own_order(read):
    backwards = {"times": TIMES[::-1], "positions": POSITIONS[::-1]}
    assert_sure(read_request(CLEAN.values[::-1, ::-1], backwards).reading)
    rows = CLEAN[::-1, ::-1].to_dataframe("density").reset_index()
    assert_sure(read(rows.to_csv(index=False), **backwards))
    # Shuffled rows have no order of their own, so that of the labels counts.
    assert_sure(read(rows.sample(frac=1, random_state=0).to_csv(index=False), **BOTH))


def test_columns_may_be_chosen_without_a_header_or_from_an_index(read_file):
    rows = CLEAN.to_dataframe("GFP")
    array = rows.reset_index().to_numpy()[:, [2, 0, 1]]
    assert_sure(read_file(lines(array), columns="2,3,1"))
    assert_sure(read_request(array, {"columns": (2, 3, 1)}).reading)
    assert_sure(read_request(rows, {"columns": "time,position,1"}).reading)
    with_unit = rows.add_suffix(" [a.u.]")
    assert_sure(read_request(with_unit, {"columns": "time,position,GFP [a.u.]"}).reading)
    assert_sure(read_request(rows.GFP, {}).reading)


@pytest.mark.parametrize(("rounding", "count"), [(1e-4, 20), (2, 80)])
def test_positions_that_differ_only_by_rounding_are_the_same(read, rounding, count):
    reading = read(long("time,x,density", lambda i, t, x, n: (t, x + rounding * i, n)))
    assert reading.profiles.shape == (4, count)
    assert reading.profiles.count() == 80


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [0, 1, 2]}, "3 times were given, but it has 20 by 4 values"),
        ({"times": 5}, "times = 5: must be at least two"),
        ({"times": [0, np.nan]}, "nan must be a number"),
        ({"times": pd.to_timedelta(TIMES, unit="h")}, "a duration"),
        ({"positions": [1, 1, 2]}, "one position twice"),
        ({"columns": "1,2"}, "must be three columns"),
        ({"columns": "1,2,2"}, "one column twice"),
        ({"columns": "1,2,9"}, "columns asks for 9"),
    ],
)
def test_a_bad_option_is_refused(read, options, message):
    with pytest.raises(psep.ParameterError, match=message):
        read(matrix("x,0,10,20,30"), **options)


def test_too_many_values_are_refused_with_a_way_to_bin_them():
    labels = {"time": np.arange(2000), "position": np.arange(3000)}
    profiles = xr.DataArray(np.broadcast_to(1.0, (2000, 3000)), labels)
    with pytest.raises(psep.ParameterError, match=r"the limit is .*coarsen\(position=4"):
        psep.fit(profiles)


def test_the_description_gives_what_was_read_and_from_where(read_file):
    text = long("# a note\nwell,t (h),x (µm),GFP", lambda i, t, x, n: ("A1", t, x, n))
    assert read_file(text).description.splitlines() == [
        "4 profiles, at the times 0, 10, 20, 30 h: column 2 (t (h))",
        "20 positions, from 4 to 156 µm: column 3 (x (µm))",
        "80 densities: column 4 (GFP)",
    ]


@pytest.mark.parametrize("counter", ["", "frame"])
def test_a_transposed_matrix_may_count_its_rows_before_the_times(read, counter):
    rows = [(number, row.time.item(), *row.values) for number, row in enumerate(MANY, start=1)]
    assert_sure(read(lines([(counter, "time", *POSITIONS), *rows])), MANY)


@pytest.mark.parametrize("options", [{}, {"times": np.repeat(TIMES, 2)}])
def test_error_bars_are_not_averaged_as_replicates(read, options):
    header = "x," + ",".join(f"{time} min mean,{time} min sd" for time in TIMES)
    with pytest.raises(psep.ParameterError, match=r"column 3 .* error bars"):
        read(in_pairs(header), **options)


@pytest.mark.parametrize("options", [{}, {"times": TIMES}])
def test_a_column_of_means_is_to_be_deleted(read, options):
    rows = np.column_stack([POSITIONS, CLEAN.T, CLEAN.mean("time")])
    with pytest.raises(psep.ParameterError, match="delete any row or column"):
        read("x,0,10,20,30,mean\n" + lines(rows), **options)


def test_the_row_numbers_of_a_transposed_data_frame_are_to_be_deleted(read_file):
    frame = pd.read_csv(io.StringIO(matrix("x,t=0,t=10,t=20,t=30")))
    with pytest.raises(psep.ParameterError, match="delete any row or column that only numbers"):
        read_file(frame.T.to_csv(), **BOTH)
    assert_sure(read_file(frame.T.to_csv(header=False), **BOTH))


def test_error_bars_may_be_named_in_a_second_header(read_file):
    text = in_pairs("x,0,0,10,10,20,20,30,30\n" + 4 * ",mean,sd")
    with pytest.raises(psep.ParameterError, match=r"column 3 .* error bars"):
        read_file(text, times=np.repeat(TIMES, 2))
