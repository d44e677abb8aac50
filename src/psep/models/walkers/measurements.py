"""Count the walkers in the bins around the user's positions.

A walker is spread evenly over the cell of its site, which is one spacing wide. If the edge of a bin
cuts that cell, each of the two bins gets its share of the walker. A rod counts at its centre.
"""

from typing import NamedTuple

import numpy as np

from psep.models.compiled import subroutine
from psep.theory.arrays import Array, Integers


class Bins(NamedTuple):
    """Where the bins lie on the ring of sites. Site number i covers the stretch from i to i + 1."""

    edges: Array  # shape (bins + 1,)
    first_bin: Integers  # for each site, the first bin that ends beyond the site's left end


class BinSums(NamedTuple):
    """Sums over replicas of what lies in each bin. Each has the shape (times, bins)."""

    walkers: Array
    walkers_squared: Array  # for the standard error
    current: Array  # right-movers less left-movers


@subroutine
def count_in_bins(
    states: Integers, bins: Bins, in_bin: Array, sums: BinSums, time_index: int
) -> None:
    """Add the walkers of one replica, whose `states` are given, to one time of `sums`.

    `in_bin` is working space with a zero for each bin, and is left that way.
    """
    bin_count = in_bin.size
    for state in states:
        site = state >> 1
        heading = 2 * (state & 1) - 1
        index = bins.first_bin[site]
        while index < bin_count and bins.edges[index] < site + 1:
            share = min(bins.edges[index + 1], site + 1) - max(bins.edges[index], site)
            in_bin[index] += share
            sums.current[time_index, index] += heading * share
            index += 1

    # A bin's count can be squared only now that it is complete.
    for index in range(bin_count):
        sums.walkers[time_index, index] += in_bin[index]
        sums.walkers_squared[time_index, index] += in_bin[index] ** 2
        in_bin[index] = 0.0


def bins_on_ring(edges: Array, ring_size: int) -> Bins:
    """Place bins on the ring. Their `edges` are given in spacings from the ring's middle."""
    edges = edges + ring_size // 2
    first_bin = np.searchsorted(edges[1:], np.arange(ring_size), side="right")
    return Bins(edges, first_bin)
