"""The bins around the user's positions."""

import numpy as np

from psep.problem.bins import bin_edges


def test_bins_meet_halfway_and_the_end_bins_are_centred():
    np.testing.assert_array_equal(bin_edges([-4, 0, 1, 3]), [-6, -2, 0.5, 2, 4])


def test_two_positions_get_equal_bins():
    np.testing.assert_array_equal(bin_edges((1, 2)), [0.5, 1.5, 2.5])
