"""Pulses that are given in Python."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import psep
from psep.readers.pulse import read_pulse, read_pulses

X = [0.0, 1, 3]
DENSITY = [0, 0.4, 0]
FRAME = pd.DataFrame({"x": X, "density": DENSITY})
DATASET = FRAME.set_index("x").to_xarray()
SECONDS = pd.to_timedelta(X, unit="s")

FORMS = {
    "DataArray": xr.DataArray(DENSITY, {"x": X}),
    "DataFrame": FRAME,
    "DataFrame without names": pd.DataFrame(np.transpose([X, DENSITY])),
    "DataFrame with the density first": FRAME[["density", "x"]],
    "DataFrame of nullable types": FRAME.convert_dtypes(),
    "DataFrame with a column called name": FRAME.rename(columns={"density": "name"}),
    "DataFrame with y before x": pd.DataFrame({"y": DENSITY, "x": X}),
    "two variables of a Dataset": (DATASET.x, DATASET.density),
    "two DataArrays without coordinates": (xr.DataArray(X), xr.DataArray(DENSITY)),
    "two Series": (FRAME.x, FRAME.density),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(form):
    (pulse,) = read_pulses(FORMS[form], None)
    np.testing.assert_array_equal([pulse.x, pulse.density], [X, DENSITY])
    assert pulse.name == "pulse"


@pytest.mark.slow
def test_a_data_frame_is_one_pulse_and_a_list_of_two_is_an_axis():
    expected = psep.simulate(pulse=(X, DENSITY), times=[0.1]).msd
    xr.testing.assert_equal(psep.simulate(pulse=FRAME, times=[0.1]).msd, expected)
    assert psep.sweep(pulse=FRAME, times=[0.1]).msd.item() == expected.item()
    table = psep.sweep(pulse=[FRAME, FRAME / 2], times=[0.1])
    assert table.pulse.values.tolist() == ["pulse 1", "pulse 2"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (FRAME.assign(sd=0.1), r"1 \(x\), 2 \(density\), 3 \(sd\); select x and the density"),
        (FRAME.set_index("x"), "reset_index"),
        (FRAME.convert_dtypes().replace(0.4, pd.NA), "index 1: the density holds nan"),
        (FRAME.assign(sd=[0.1, 0.2, 0.3]).set_index("x"), "reset_index"),
        (FRAME.assign(density=["0", "0,4", "0"]), "real numbers .*0,4"),
        (([0, 10**400], [0, 1]), "real numbers .*too large"),
        (np.histogram(X), "the centres of its bins"),
        (FRAME.assign(x=SECONDS), "a duration"),
        ((SECONDS, DENSITY), "a duration"),
        (xr.DataArray(DENSITY, {"x": SECONDS}), "a duration"),
    ],
)
def test_a_refusal_names_the_cause(given, message):
    with pytest.raises(psep.ParameterError, match=rf"^pulse = [^\n]*{message}"):
        read_pulse(given, None)


@pytest.mark.parametrize("function", [psep.simulate, psep.sweep])
@pytest.mark.parametrize(
    ("given", "name", "advice"),
    [
        (FRAME.to_numpy(), "rows", "np.transpose(rows)"),
        (FRAME.to_numpy().tolist(), "rows", "np.transpose(rows)"),
        (pd.Series(DENSITY, X), "s", "(s.index, s.values)"),
        (FRAME.to_dict("list"), "data", "(data['x'], data['density'])"),
        (DATASET, "data", "(data['x'], data['density'])"),
    ],
)
def test_the_advice_on_another_form_works(function, given, name, advice):
    with pytest.raises(psep.ParameterError) as caught:
        function(pulse=given, t_end=1)
    assert advice in str(caught.value)
    (pulse,) = read_pulses(eval(advice, {"np": np, name: given}), None)
    np.testing.assert_array_equal([pulse.x, pulse.density], [X, DENSITY])


def test_two_profiles_as_data_arrays_are_two_pulses():
    pulses = read_pulses([DATASET.density, DATASET.density / 2], None)
    assert [pulse.density.max() for pulse in pulses] == [0.4, 0.2]


def test_files_from_a_glob_must_be_put_in_order(tmp_path):
    for name in ("a.csv", "b.csv"):
        FRAME.to_csv(tmp_path / name, index=False)
    with pytest.raises(psep.ParameterError, match=r"sorted\(files\)"):
        read_pulses(tmp_path.glob("*.csv"), None)
    assert len(read_pulses(sorted(tmp_path.glob("*.csv")), None)) == 2


def test_an_array_of_no_dimensions_is_refused():
    with pytest.raises(psep.ParameterError, match="must be a file's name"):
        read_pulses(np.array("a.csv"), None)


def test_swapped_arrays_are_noticed():
    x = [0, 1, 2, 3, 4]
    noisy = [0.001, 0.2, 0.4, 0.1, 0]
    assert read_pulse((x, noisy), None).warnings == []
    assert "may be swapped" in read_pulse((noisy, x), None).warnings[0]
    with pytest.raises(psep.ParameterError, match="may be swapped"):
        read_pulse(([0, 0.2, 0.4, 0.2, 0], x), None)


def test_an_open_file_is_not_taken_for_a_list_of_names():
    with pytest.raises(psep.ParameterError, match="must be a file's name"):
        read_pulses(io.StringIO("0,0\n1,1\n2,0\n"), None)
