"""Pulses that are given in Python."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import psep
from psep.readers.pulses import read_pulse, read_pulses

X = [0.0, 1, 3]
DENSITY = [0, 0.4, 0]
FRAME = pd.DataFrame({"x": X, "density": DENSITY})
SECONDS = pd.to_timedelta(X, unit="s")

FORMS = {
    "DataArray": xr.DataArray(DENSITY, {"x": X}),
    "DataFrame": FRAME,
    "DataFrame without names": pd.DataFrame(np.transpose([X, DENSITY])),
    "DataFrame with the density first": FRAME[["density", "x"]],
    "DataFrame of nullable types": FRAME.convert_dtypes(),
    "DataFrame with a column called name": FRAME.rename(columns={"density": "name"}),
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
        (FRAME.convert_dtypes().replace(0.4, pd.NA), "index 1: it is not a finite number"),
        (FRAME.assign(x=SECONDS), "a duration"),
        ((SECONDS, DENSITY), "a duration"),
        (xr.DataArray(DENSITY, {"x": SECONDS}), "a duration"),
    ],
)
def test_a_refusal_names_the_cause(given, message):
    with pytest.raises(psep.ParameterError, match=rf"^pulse = [^\n]*{message}"):
        read_pulse(given, None)
