"""What `effective_velocity` and `step_velocity` make of the kinds of value that users pass."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import psep
from psep.theory import effective_velocity, step_velocity

TABLE = xr.Dataset(
    coords={
        "phi": ("phi", [0.1, 0.3], {"long_name": "peak density"}),
        "beta": [1, np.inf],
        "speed": ("speed", [2.0, 5.0], {"units": "µm/s"}),
        "rod_length": [1, 4],
    }
)


class Quantity(np.ndarray):
    """Stands for pint's and astropy's, which NumPy strips of their unit."""

    unit = "m/s"


@pytest.mark.parametrize(
    ("function", "names"),
    [
        (effective_velocity, ["phi", "beta"]),
        (effective_velocity, ["phi", "beta", "speed", "rod_length"]),
        (step_velocity, ["phi", "speed"]),
    ],
)
def test_data_arrays_are_broadcast_by_name(function, names):
    result = function(**{name: TABLE[name] for name in names})
    assert result.dims == tuple(names)
    assert result.attrs == {}
    assert result.phi.long_name == "peak density"
    for index in np.ndindex(result.shape):
        point = result[index]
        assert point.item() == pytest.approx(function(**{n: point[n].item() for n in names}))


def test_a_shared_dimension_is_paired_by_its_labels():
    phi = xr.DataArray([0.1, 0.3], {"well": ["a", "b"]})
    beta = xr.DataArray([10, 1], {"well": ["b", "a"]})
    result = effective_velocity(phi, beta)
    assert result.sel(well="b").item() == effective_velocity(0.3, 10)

    others = beta.assign_coords(well=["b", "c"])
    with pytest.raises(psep.ParameterError, match="rename that dimension"):
        effective_velocity(phi, others)
    assert effective_velocity(phi, others.rename(well="other")).shape == (2, 2)


def test_a_plain_array_is_not_paired_with_one_of_two_named_dimensions():
    speed = [1, 2]
    with pytest.raises(psep.ParameterError, match=r"xr.DataArray\(speed, dims='speed'\)"):
        effective_velocity(TABLE.phi, TABLE.beta, speed)
    named = xr.DataArray(speed, dims="speed")
    assert effective_velocity(TABLE.phi, TABLE.beta, named).shape == (2, 2, 2)


def test_other_calls_return_numpy_values():
    assert type(effective_velocity(0.3, 10)) is np.float64
    assert type(step_velocity(0.3)) is np.float64
    assert type(effective_velocity(TABLE.phi, 10)) is np.ndarray
    assert type(effective_velocity(pd.Series([0.1, 0.3]), [1, 10])) is np.ndarray
    assert effective_velocity(TABLE.phi[0], TABLE.beta[0], [1, 2, 3]).shape == (3,)


def test_a_mask_is_kept_and_what_it_hides_is_not_checked():
    phi = np.ma.masked_array([0.1, -999, 0.3], mask=[False, True, False])
    beta = np.ma.masked_invalid([[10], [np.nan]])
    result = effective_velocity(phi, beta)
    assert result.mask.tolist() == [[False, True, False], [True, True, True]]
    np.testing.assert_array_equal(result.compressed(), effective_velocity([0.1, 0.3], 10))
    assert step_velocity(phi).mask.tolist() == [False, True, False]
    assert np.ma.is_masked(step_velocity(0.3, speed=np.ma.masked))


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        (pd.to_timedelta([1, 2], unit="us"), "duration"),
        ([datetime.timedelta(seconds=1)], "duration"),
        (xr.DataArray(np.array([1], "timedelta64[ns]")), "duration"),
        (np.datetime64("2020-01-01"), "date"),
        (np.array([0.5]).view(Quantity), "Quantity"),
    ],
)
def test_values_with_a_unit_of_their_own_are_refused(value, kind):
    with pytest.raises(psep.ParameterError, match=f"^beta.* {kind} is not a plain number"):
        effective_velocity(0.3, value)
    with pytest.raises(psep.ParameterError, match=f"^speed.* {kind} is not a plain number"):
        step_velocity(TABLE.phi, speed=value)


@pytest.mark.parametrize("phi", [-0.1, 1.2, np.nan, "much", None, np.array([0.3j])])
def test_a_density_that_is_not_allowed_is_refused(phi):
    with pytest.raises(psep.ParameterError, match=r"^phi = .*must be a number in \[0, 1\]"):
        effective_velocity(phi, 1)
    with pytest.raises(psep.ParameterError, match=r"^phi = .*must be a number in \[0, 1\]"):
        step_velocity(phi)


@pytest.mark.parametrize("given", [{"beta": 0}, {"speed": -1}, {"rod_length": 1.5}])
def test_other_values_that_are_not_allowed_are_refused(given):
    with pytest.raises(psep.ParameterError, match=f"^{next(iter(given))} = .*must be a number"):
        effective_velocity(**{"phi": 0.3, "beta": 1} | given)


def test_shapes_that_do_not_fit_are_refused_with_a_cure():
    phi, beta = [0.1, 0.2, 0.3], [1, 10]
    with pytest.raises(psep.ParameterError, match=r"phi \(3,\) and beta \(2,\).*np.ix_"):
        effective_velocity(phi, beta)
    assert effective_velocity(*np.ix_(phi, beta)).shape == (3, 2)
