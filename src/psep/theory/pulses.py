"""The initial density. Models ask a pulse what they need, and know nothing of its formula."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psep.theory.arrays import Array

TAIL = 25.0  # a density below exp(-TAIL) of the peak counts as nothing
JUMP = 1e-7  # of the scale; a flank this narrow is a jump
NODES = 0.5 + math.sqrt(0.15) * np.array([-1, 0, 1])  # Gauss-Legendre, across one cell


class Pulse(ABC):
    """Densities are in units of ρM. Positions count from `centre`, in units of `scale`."""

    peak: float
    centre: float  # of mass
    scale: float
    symmetric: bool

    @property
    @abstractmethod
    def radius(self) -> float:
        """There is no density further from the centre than this."""

    @property
    @abstractmethod
    def mass(self) -> float: ...

    @property
    @abstractmethod
    def edge_width(self) -> float:
        """Over what distance the steepest flank rises, jumps aside; at most 1."""

    @property
    def widest_bend(self) -> float:
        """How far a wave can run before it has crossed every peak or kink of the pulse."""
        return 0.5

    @property
    @abstractmethod
    def outline(self) -> tuple[Array, Array]:
        """Points (x, ρ) that trace it. Two at one x are a jump."""

    @property
    def bumps(self) -> float:
        """How often ρ² climbs to its peak, in all: 1 for a single bump, and more with noise."""
        return float(abs(np.diff((self.outline[1] / self.peak) ** 2)).sum() / 2)

    @abstractmethod
    def density(self, x: Array) -> Array: ...

    @abstractmethod
    def averages(self, edges: Array) -> Array:
        """The mean density between each two neighbouring edges."""

    def noise(self, width: Array) -> Array:
        """∫δρ² dx of the ripples that are narrower than each `width`."""
        return np.zeros_like(width)


@dataclass(frozen=True)
class SuperGaussian(Pulse):
    """Eq. 23: φ exp(-|x|^(2β)/2), which for β = ∞ is φ on |x| < 1."""

    peak: float
    beta: float
    centre = 0.0
    scale = 1.0
    symmetric = True
    bumps = 1.0

    @property
    def radius(self) -> float:
        return math.pow(2 * TAIL, 0.5 / self.beta)

    @property
    def mass(self) -> float:
        return 2 * self.peak * math.pow(2, 0.5 / self.beta) * math.gamma(1 + 0.5 / self.beta)

    @property
    def edge_width(self) -> float:
        return 1 / max(1, self.beta) if math.isfinite(self.beta) else 1.0

    @property
    def widest_bend(self) -> float:
        return 0.5 / max(1, self.beta)

    @property
    def outline(self) -> tuple[Array, Array]:
        exponent = TAIL * 2.0 ** np.array([-41, *range(-15, 1)])
        x, rho = (2 * exponent) ** (0.5 / self.beta), self.peak * np.exp(-exponent)
        return np.concatenate([-x[::-1], x]), np.concatenate([rho[::-1], rho])

    def density(self, x: Array) -> Array:
        if math.isinf(self.beta):
            return np.where(abs(x) < 1, self.peak, 0.0)
        with np.errstate(over="ignore"):
            return np.asarray(self.peak * np.exp(-0.5 * abs(x) ** (2 * self.beta)))

    def averages(self, edges: Array) -> Array:
        left, middle, right = self.density(edges[:-1] + NODES[:, None] * (edges[1:] - edges[:-1]))
        return np.asarray(middle + 5 / 18 * (left - 2 * middle + right))  # a flat top stays flat


class Sampled(Pulse):
    """Linear between its points and zero outside them, so that an end above zero is a jump."""

    def __init__(self, x: Array, density: Array) -> None:
        """`x` rises strictly. The scale is half the length of the part that holds mass."""
        first, last = np.flatnonzero(density)[[0, -1]]
        held = slice(max(first - 1, 0), last + 2)
        x, self.rho = x[held], density[held]
        self.peak, self.scale = float(self.rho.max()), float(x[-1] - x[0]) / 2
        self.x = (x - x[0]) / self.scale
        offset = self.integral(lambda x, rho: x * rho) / self.mass
        self.x, self.centre = self.x - offset, float(x[0]) + self.scale * offset
        mirrored = np.concatenate([self.x + self.x[::-1], (self.rho - self.rho[::-1]) / self.peak])
        self.symmetric = bool(abs(mirrored).max() < 1e-12)

    def integral(self, function: Callable[[Array, Array], Array]) -> float:
        """∫ function(x, ρ) dx, by eight Gauss points between each two samples."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        x, rho = (row[:-1] + np.outer(1 + nodes, np.diff(row)) / 2 for row in (self.x, self.rho))
        return float(np.einsum("i,ij,j", weights, function(x, rho), np.diff(self.x))) / 2

    @property
    def radius(self) -> float:
        return float(max(-self.x[0], self.x[-1]))

    @cached_property
    def mass(self) -> float:
        return float(np.trapezoid(self.rho, self.x))

    @cached_property
    def edge_width(self) -> float:
        run, rise = np.diff(self.x), abs(np.diff(self.rho)) / self.peak
        return 1 / float(np.max(rise[run > JUMP] / run[run > JUMP], initial=1.0))

    @property
    def outline(self) -> tuple[Array, Array]:
        # A jump by h changes v_e² by 0.04 h⁴/N. Noise leaves low ones, which need no attention.
        ends = self.rho[[0, -1]]
        ends = ends * ((ends < 0.1 * self.peak) & (ends**4 < 1e-6 * self.mass))
        return np.pad(self.x, 1, "edge"), np.concatenate([ends[:1], self.rho, ends[1:]])

    def density(self, x: Array) -> Array:
        inside = (self.x[0] - 1e-9 <= x) & (x <= self.x[-1] + 1e-9)  # an end counts, rounded or not
        return np.asarray(np.interp(x, self.x, self.rho) * inside)

    def averages(self, edges: Array) -> Array:
        """Exact: each cell is cut at the samples that it holds, into straight pieces."""
        cuts = np.union1d(edges, self.x.clip(edges[0], edges[-1]))
        middle, cell = (cuts[:-1] + cuts[1:]) / 2, edges.searchsorted(cuts[:-1], "right") - 1
        share = np.diff(cuts) / np.diff(edges)[cell]
        pieces = share * np.interp(middle, self.x, self.rho, left=0, right=0)
        return np.asarray(np.bincount(cell, pieces, edges.size - 1), dtype=float)

    def noise(self, width: Array) -> Array:
        return np.asarray(np.interp(width, *self._noise, left=0.0))

    @cached_property
    def _noise(self) -> tuple[Array, Array]:
        """From S(h) = ½∫(ρ(x + h) - ρ(x))² dx, which grows as h² on a slope and as h at a jump,
        and is constant for noise. So noise alone makes 2 S(h) - S(2h) positive.
        """
        count = 2 ** max(8, math.ceil(math.log2(4 * self.x.size)))
        rho = np.pad(self.averages(np.linspace(self.x[0], self.x[-1], count + 1)), count // 16)
        shifts = 2 ** np.arange(count.bit_length() - 4)  # wider ripples are plain to any grid
        S = np.array([np.square(rho[h:] - rho[:-h]).sum() for h in shifts]) / count
        return shifts[:-1] * 2 / count, np.maximum.accumulate(np.maximum(2 * S[:-1] - S[1:], 0))
