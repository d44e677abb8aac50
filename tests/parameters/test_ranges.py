"""Ranges give the values that a user would have typed."""

import numpy as np
import pytest

from psep import ParameterError
from psep.parameters import read_value
from psep.parameters.sweep_grids import read_grid


def axis(key, start, stop, num, **more):
    grid = {"model": "walkers", "phi": 0.3, "beta": 1, "t_end": 1}
    return read_grid(grid | {key: {"start": start, "stop": stop, "num": num, **more}}, {})[key]


@pytest.mark.parametrize("first", [0, 10**13, 2**53 + 1, 2**63 - 4])
@pytest.mark.parametrize("spelling", [int, str, np.int64])
def test_a_range_of_large_seeds_keeps_every_seed(first, spelling):
    assert axis("seed", spelling(first), spelling(first + 3), 4) == tuple(range(first, first + 4))


def test_a_log_range_of_whole_numbers_is_exact():
    assert axis("seed", 1, 3**39, 40, scale="log") == tuple(3**power for power in range(40))


@pytest.mark.parametrize("first", [0, 10**13, 2**62])
def test_a_range_that_falls_between_seeds_is_refused(first):
    with pytest.raises(ParameterError, match=rf"{first + 1}\.5 must be a whole number"):
        axis("seed", first, first + 3, 3)


def test_a_narrow_range_of_real_numbers_keeps_its_values():
    assert axis("speed", 1, 1.0000000000002, 3) == (1, 1.0000000000001, 1.0000000000002)
    far = read_value("positions", {"start": 1e12, "stop": 1e12 + 1, "num": 5})
    assert [x - 1e12 for x in far] == [0, 0.25, 0.5, 0.75, 1]


def test_a_range_too_narrow_for_floats_is_refused():
    with pytest.raises(ParameterError, match="too close"):
        axis("speed", 1, 1.000000000000001, 100)


def test_a_range_through_zero_holds_round_numbers():
    assert read_value("positions", {"start": -0.3, "stop": 0.6, "num": 4}) == (-0.3, 0, 0.3, 0.6)


def test_other_values_have_twelve_digits():
    assert axis("speed", 1, 2, 4) == (1, 1.33333333333, 1.66666666667, 2)
    assert axis("speed", 1, 10, 3, scale="log") == (1, 3.16227766017, 10)
