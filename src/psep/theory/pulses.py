"""The initial density. Models ask a pulse what they need, and know nothing of its formula."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from psep.theory.arrays import Array

TAIL = 25.0  # a density below exp(-TAIL) of the peak counts as nothing
NODES = 0.5 + math.sqrt(0.15) * np.array([-1, 0, 1])  # Gauss-Legendre, across one cell
WEIGHTS = np.array([5, 8, 5]) / 18


class Pulse(ABC):
    """Densities are in units of ρM. Positions count from `centre`, in units of `scale`."""

    peak: float
    centre: float
    scale: float
    symmetric: bool

    @property
    @abstractmethod
    def radius(self) -> float:
        """There is no density further from the centre than this."""

    @property
    @abstractmethod
    def edge_width(self) -> float:
        """Over what distance the steepest flank rises, jumps aside; at most 1."""

    @abstractmethod
    def density(self, x: Array) -> Array: ...

    @abstractmethod
    def averages(self, edges: Array) -> Array:
        """The mean density between each two neighbouring edges."""


@dataclass(frozen=True)
class SuperGaussian(Pulse):
    """Eq. 23: φ exp(-|x|^(2β)/2), which for β = ∞ is φ on |x| < 1."""

    peak: float
    beta: float
    centre = 0.0
    scale = 1.0
    symmetric = True

    @property
    def radius(self) -> float:
        return math.pow(2 * TAIL, 0.5 / self.beta)

    @property
    def flat_radius(self) -> float:
        return math.pow(2 * math.exp(-TAIL), 0.5 / self.beta)

    @property
    def edge_width(self) -> float:
        return 1 / max(1, self.beta) if math.isfinite(self.beta) else 1.0

    def density(self, x: Array) -> Array:
        if math.isinf(self.beta):
            return np.where(abs(x) < 1, self.peak, 0.0)
        with np.errstate(over="ignore"):
            return np.asarray(self.peak * np.exp(-0.5 * abs(x) ** (2 * self.beta)))

    def averages(self, edges: Array) -> Array:
        x = edges[:-1] + NODES[:, None] * (edges[1:] - edges[:-1])
        return np.asarray(np.einsum("i,ij->j", WEIGHTS, self.density(x)))
