"""The mean-field theory of rods: walkers that cover ℓ sites each.

With rods, c = ρ/ρM is the share of the line that is covered. In equilibrium, the site ahead of a
rod is free with the probability

    f = (1 - c)/(1 - c + c/ℓ).

That is the known result for hard rods. Putting f in the place of 1 - c in the paper's eq. 14 is
psep's own assumption. For ℓ = 1 it changes nothing.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from psep.theory.arrays import Array

# The series below ends where its terms have fallen by exp(-SERIES_DECAY), which is under rounding.
SERIES_DECAY = 45
LONGEST_ROD = 10_000  # the series has up to SERIES_DECAY times ℓ terms, which must fit in memory


def ill_posed_above(rod_length: int) -> float:
    """Return the density √ℓ/(1 + √ℓ), which is 1/2 for point particles.

    The current c f peaks there. Above it the wave speeds of a state at rest are complex, so that
    the shortest ripples grow fastest, and the equations are ill-posed.
    """
    return 1 / (1 + 1 / math.sqrt(rod_length))


def velocity_series(rod_length: ArrayLike, densest: float) -> Array:
    """Return the coefficients gₙ of G′ = f (c f)′ = Σ gₙ cⁿ, along a new last axis.

    A prime is a derivative by c. Early on, the current is J = -v t ∂(c f)/∂x, so the flux v J f is
    -v² t ∂G/∂x. That makes the effective velocity an integral of G: see velocity.py. There are
    enough coefficients for every c up to `densest`.

    >>> velocity_series(1, densest=0.5)
    array([ 1., -3.,  2.])
    """
    inverse_length = 1 / np.asarray(rod_length, dtype=float)[..., None]
    k = 1 - inverse_length  # so that f = (1 - c)/(1 - kc) = 1 - (c/ℓ)/(1 - kc)

    # Point particles have three terms. The further ones of rods fall off as (kc)ⁿ.
    ratio_of_terms = densest * float(k.max(initial=0))
    further_terms = math.ceil(SERIES_DECAY / -math.log(ratio_of_terms)) if ratio_of_terms else 0
    n = np.arange(3 + further_terms)

    # Expand f² = 1 - 2 (c/ℓ)/(1 - kc) + (c/ℓ)²/(1 - kc)² in powers of c. The exponents are kept
    # from going below zero, where k = 0 would fail, and where the terms are not used.
    from_second_term = 2 * inverse_length * k ** np.maximum(n - 1, 0)
    from_third_term = inverse_length**2 * (n - 1) * k ** np.maximum(n - 2, 0)
    f_squared = np.where(n == 0, 1, from_third_term - from_second_term)
    # G′ = f² + (c/2)(f²)′ multiplies the coefficient of cⁿ by 1 + n/2.
    return np.asarray(f_squared * (1 + n / 2))
