"""Profiles at several times, as people save them: read as the clean table, or refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import psep
from psep.cli import main
from psep.readers.profiles import read_profiles

TIMES = [0, 1.5, 12]
POSITIONS = [-10, 0, 7.5, 20]
DENSITY = [[0, 0.5, 0.25, -0.01], [0.125, 0.375, 0.25, 0.0625], [0.2, 0.22, 0.21, 0.19]]
CLEAN = xr.DataArray(DENSITY, {"time": TIMES, "position": POSITIONS})

MATRIX_ROWS = [(x, *(profile[i] for profile in DENSITY)) for i, x in enumerate(POSITIONS)]
LONG_ROWS = [(t, x, DENSITY[i][j]) for i, t in enumerate(TIMES) for j, x in enumerate(POSITIONS)]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


BODY = lines(MATRIX_ROWS)
MATRIX = "x,0,1.5,12\n" + BODY
LONG = "time,position,density\n" + lines(LONG_ROWS)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        path = tmp_path / "profiles.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_profiles(path).profiles

    return write_and_read


SAME_AS_CLEAN = {
    "matrix": MATRIX,
    "labels": "x (µm),t=0 h,t = 1.5 h,t=12h\n" + BODY,
    "units alone": "x,0 h,1.5 hours,12 hr\n" + BODY,
    "units first": "x,day 0,Day 1.5,day_12\n" + BODY,
    "longer labels": "x,density (0 min),density (1.5 min),density at t=12\n" + BODY,
    "empty corner": ",0,1.5,12\n" + BODY,
    "no corner": "0,1.5,12\n" + BODY,
    "zero in the corner": "0,0,1.5,12\n" + BODY,
    "both names in the corner": "position\\time,0,1.5,12\n" + BODY,
    "header in a comment": "# made today\n# x 0 1.5 12\n" + lines(MATRIX_ROWS, " "),
    "spaces in the labels": "x (µm) t = 0 h t=1.5 h 12 h\n" + lines(MATRIX_ROWS, " "),
    "decimal commas": MATRIX.replace(",", ";").replace(".", ","),
    "UTF-16 and tabs": MATRIX.replace(",", "\t").encode("utf-16"),
    "titles and settings": "Run 12, 2024\nsize,512,512,3\n\n" + MATRIX,
    "a row of units": "x,0,1.5,12\nµm,a.u.,a.u.,a.u.\n" + BODY,
    "row numbers": ",x,0,1.5,12\n" + lines((i, *row) for i, row in enumerate(MATRIX_ROWS)),
    "an empty first column": "".join(f",{line}\n" for line in MATRIX.splitlines()),
    "any order": "x,12,0,1.5\n" + lines((x, c, a, b) for x, a, b, c in MATRIX_ROWS[::-1]),
    "positions last": "12,0,1.5,x\n" + lines((c, a, b, x) for x, a, b, c in MATRIX_ROWS),
    "remarks": "x,0,1.5,12,Remarks\n" + BODY.replace("\n", ",in focus\n", 2),
    "a time without values": "x,0,1.5,12,24\n" + BODY,
    "long": LONG,
    "long, without a header": lines(LONG_ROWS),
    "long, in German": "Zeit;Ort;Dichte\n" + lines(LONG_ROWS, ";").replace(".", ","),
    "long, in another order": "x_um,GFP,t (h)\n" + lines((x, n, t) for t, x, n in LONG_ROWS),
    "long, with other columns": (
        "well,time,x,density,density_sd\n" + lines(("A 1", *row, "NA") for row in LONG_ROWS)
    ),
    "long, with units": "t,x,rho\n" + lines((f"{t} h", x, n) for t, x, n in LONG_ROWS),
    "long, joined from two files": LONG + LONG,
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_a_file_is_read_as_the_clean_table(read, name):
    xr.testing.assert_equal(read(SAME_AS_CLEAN[name]), CLEAN)


@pytest.mark.parametrize("mark", ["", "NA", "nan", "#N/A", "-", "n/a"])
@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_missing_values_are_nan_wherever_they_stand(read, mark, separator):
    for time, position in [(0, 0), (2, 0), (1, 2), (2, 3)]:
        density = np.array(DENSITY, dtype=object)
        density[time, position] = mark
        expected = CLEAN.copy()
        expected[time, position] = np.nan
        matrix = [("", *TIMES), *zip(POSITIONS, *density, strict=True)]
        long = [(t, x, n) for (t, x, _), n in zip(LONG_ROWS, density.flat, strict=True)]
        for rows in (matrix, [("t", "x", "density"), *long]):
            xr.testing.assert_equal(read(lines(rows, separator)), expected)


def test_rising_counts_beside_an_empty_first_column_are_data(read):
    profiles = read(",x,t=1,t=2\n,0,1,3\n,1,19,14\n,2,2,5\n")
    np.testing.assert_array_equal(profiles, [[1, 19, 2], [3, 14, 5]])


def test_the_units_and_the_source_are_kept(read, tmp_path):
    for header, rows in [("x (µm),0 h,1.5 h,12 h", MATRIX_ROWS), ("t [h],x [µm],n", LONG_ROWS)]:
        profiles = read(header + "\n" + lines(rows))
        assert (profiles.time.units, profiles.position.units) == ("h", "µm")
        assert profiles.source == str(tmp_path / "profiles.csv")


REFUSED = [
    (BODY, "no header gives a time.*x,0,12,24.*--times"),
    ("x,before,1.5,12\n" + BODY, "line 1: column 2 has before for its time"),
    ("x,rep1,rep2,rep3\n" + BODY, "line 1: column 2 has rep1 for its time"),
    ("x,0 min,90 min,12 h\n" + BODY, "line 1: its times are in both h and min"),
    ("x,0,12,12\n" + BODY, "line 1: the time 12 heads two profiles"),
    (MATRIX.replace("0.375", "high"), r"line 3: column 3 \(1.5\) holds high.*write NA"),
    (MATRIX.replace("0.375", "inf"), r"line 3: column 3 \(1.5\) holds inf"),
    (MATRIX.replace("-10", "NA"), r"line 2: column 1 \(x\) holds NA"),
    (MATRIX.replace("0.375", "0,375"), "line 3: it has 5 columns and the header 4"),
    (MATRIX.replace(",0.375", "").replace(",", " "), "line 3: it has 3 columns.*write NA"),
    (MATRIX + "total,1,1,1\n", r"line 6: column 1 \(x\) holds total.*start the line with #"),
    (MATRIX + "0,0.4,0.3,0.2\n", "line 6: the time 0 and the position 0 have another .* line 3"),
    ("x;0;1\n0;900;800\n1;1.200;950\n2;700;800\n", "line 3: the mark in 1.200"),
    ("x,density\n0,0.1\n1,0.2\n", "it has only two columns"),
    (
        LONG.replace("12,7.5", "noon,7.5"),
        r"column 1 \(time\): line 12 has noon for its time; write a time",
    ),
    (MATRIX.replace("0.375", '"1,375.5"'), "line 3: .*no mark for thousands"),
    (",0,before,12\n" + BODY, "line 1: column 3 has before for its time"),
    (
        "t,x,a,b\n" + lines((*r, r[2] + 1) for r in LONG_ROWS),
        "line 1: .* is the density.*--columns",
    ),
    (lines((x, t, n) for t, x, n in LONG_ROWS), "no header gives"),
    ("t,x,density\n0,1,0.1\n0,2,0.2\n", r"1 time\(s\).*two or more"),
    (b"\x89HDF\r\n", "it is damaged"),
    (b"PK\x03\x04", "save the sheet as CSV"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[each for _, each in REFUSED])
def test_a_refusal_is_one_line_with_the_file_the_line_and_the_cure(read, content, message):
    with pytest.raises(psep.ParameterError, match=rf"^profiles = .*profiles\.csv: .*{message}.*$"):
        read(content)


PYTHON_FORMS = {
    "DataArray": CLEAN,
    "transposed and backwards": CLEAN.T[::-1, ::-1],
    "short names": CLEAN.rename(time="t", position="x"),
    "a sweep of one point": CLEAN.expand_dims(phi=[0.3]),
    "Dataset": xr.Dataset({"profile": CLEAN, "profile_error": CLEAN / 100}),
    "long frame": pd.DataFrame(LONG_ROWS, columns=["time", "position", "density"]),
    "long frame with an index": CLEAN.to_dataframe("density"),
    "matrix frame": pd.DataFrame(MATRIX_ROWS, columns=["x", "t=0", "t=1.5", "t=12"]),
    "matrix frame with an index": pd.DataFrame(np.transpose(DENSITY), POSITIONS, TIMES),
    "times down the index": CLEAN.to_pandas(),
    "positions down the index": CLEAN.T.to_pandas(),
}


@pytest.mark.parametrize("name", PYTHON_FORMS)
def test_python_objects_are_read_as_the_clean_table(name):
    xr.testing.assert_equal(read_profiles(PYTHON_FORMS[name]).profiles, CLEAN)


def test_pandas_own_missing_value_is_nan():
    frame = CLEAN.where(CLEAN != 0.375).T.to_pandas().convert_dtypes()
    xr.testing.assert_equal(read_profiles(frame).profiles, CLEAN.where(CLEAN != 0.375))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.zeros(3), "must be a file's name"),
        ("absent.csv", "No such file"),
        (xr.DataArray(DENSITY), r"must be \(time, position\)"),
        (CLEAN.drop_vars("position"), "position has no values"),
        (CLEAN.expand_dims(phi=[0.1, 0.3]), r"2 values of phi.*isel\(phi=0\)"),
        (CLEAN.where(CLEAN != 0.375, np.inf), "element 5: the array holds inf"),
        (CLEAN.assign_coords(time=pd.to_timedelta(TIMES, unit="h")), "a duration"),
        (CLEAN.assign_coords(time=pd.to_timedelta(TIMES, unit="h")).T.to_pandas(), "a duration"),
        (pd.DataFrame(np.transpose(DENSITY), columns=TIMES), "no column holds the positions"),
        (pd.DataFrame(LONG_ROWS, columns=["0 s", "5 s", "9 s"]), "no column holds the positions"),
        (xr.Dataset({"msd": ("time", [1.0, 2.0])}), "run it again with positions"),
    ],
)
def test_python_objects_are_refused_with_the_cure(given, message):
    with pytest.raises(psep.ParameterError, match=rf"^profiles = [^\n]*{message}"):
        read_profiles(given)


def test_a_time_in_netcdf_stays_a_number_whatever_its_unit(tmp_path):
    profiles = CLEAN.assign_coords(time=("time", TIMES, {"units": "hours"}))
    profiles.to_netcdf(tmp_path / "profiles.nc")
    xr.testing.assert_equal(read_profiles(tmp_path / "profiles.nc").profiles, CLEAN)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run.nc", "run.csv"])
def test_pseps_own_files(tmp_path, name):
    path = tmp_path / name
    given = {"model": "lattice", "spacing": 0.1, "phi": 0.3, "beta": 1}
    flags = [f"--{key}={value}" for key, value in given.items()]
    command = ["run", *flags, "--times=0.5,2", f"--output={path}"]
    assert main(command) == 0
    with pytest.raises(psep.ParameterError, match="run it again with positions"):
        read_profiles(path)

    assert main([*command, "--positions=-5:5:11"]) == 0
    run = psep.simulate(**given, times=[0.5, 2], positions=np.linspace(-5, 5, 11))
    xr.testing.assert_equal(read_profiles(path).profiles, run.profile.reset_coords(drop=True))
