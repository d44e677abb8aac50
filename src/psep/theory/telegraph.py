"""Exact results for walkers that do not exclude each other.

Their density obeys the telegraph equation (eq. 4), ρ_tt + 2r ρ_t = v² ρ_xx. It is linear, so a
pulse spreads by convolution with the equation's Green's function. For walkers that start at
x = 0, half in each direction, that function has two parts:

- the walkers that have not yet reversed, a share exp(-rt)/2 at each of x = ±vt;
- between them the density (r/2v) exp(-rt) [I₀(z) + rt I₁(z)/z], where z = r √(t² - x²/v²) and
  I₀ and I₁ are modified Bessel functions.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from psep.theory.arrays import Array
from psep.theory.pulses import Pulse
from psep.theory.scales import spreading_distance

# At its most peaked, the Green's function is a Gaussian that is cut off at seven standard
# deviations. A polynomial of this degree matches even that to rounding.
CHEBYSHEV_DEGREE = 80
# For the convolution, the function's width is cut into panels, each with these Gauss points.
PANELS = 8
NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)


def telegraph_profile(
    edges: ArrayLike, time: ArrayLike, pulse: Pulse, speed: float = 1.0, reversal_rate: float = 1.0
) -> Array:
    """Return the exact density of walkers without exclusion, averaged over bins.

    Parameters
    ----------
    edges : array_like
        The rising edges of the bins, one more than there are bins.
    time : array_like
        One time, or several.
    pulse : Pulse
        The density at t = 0, which has no current: ``SuperGaussian(phi, beta)`` or
        ``Sampled(x, density)`` from `psep.theory.pulses`.
    speed, reversal_rate : float
        The walkers' v and r.

    Returns
    -------
    ndarray
        The density in units of ρM, with the shape (bins,) or (times, bins). The mass in
        each bin is right to about 1e-10 of the pulse's mass.

    Examples
    --------
    >>> from psep.theory.pulses import SuperGaussian
    >>> step = SuperGaussian(0.4, np.inf)
    >>> telegraph_profile([0, 1, 2, 3, 4], 2, step, reversal_rate=0).round(4)
    array([0. , 0.2, 0.2, 0. ])
    """
    times = np.asarray(time, dtype=float)
    # From here on, lengths are in the pulse's own units.
    own_edges = (np.asarray(edges, dtype=float) - pulse.centre) / pulse.scale
    own_speed = speed / pulse.scale

    profiles = []
    for t in times.ravel():
        reach = spreading_distance(own_speed * t, reversal_rate / own_speed)
        share_left_of = _cumulative_green_function(t, reach, own_speed, reversal_rate)
        masses = [_mass_left_of(edge, pulse, share_left_of, reach) for edge in own_edges]
        profiles.append(np.diff(masses) / np.diff(own_edges))
    # Rounding can leave an empty bin just below zero.
    return np.maximum(np.reshape(profiles, (*times.shape, -1)), 0.0)


def _cumulative_green_function(
    t: float, reach: float, v: float, r: float
) -> Callable[[Array], Array]:
    """Return the function that gives the share of walkers whose displacement is below x.

    No walker is further than `reach` from where it started.
    """
    from scipy.special import ive  # imported here because the solvers' environment lacks SciPy

    if t == 0:
        return lambda x: np.where(x > 0, 1.0, 0.0)

    def density_of_reversed(x: Array) -> Array:
        root = np.sqrt(t**2 - (x / v) ** 2)
        z = r * root
        # ive(n, z) is Iₙ(z) exp(-z), so what remains of exp(-rt) is exp(z - rt). Here
        # z - rt = r (root - t) is written in a form that does not cancel.
        decay = np.exp(-r * (x / v) ** 2 / (t + root))
        return np.asarray(r / (2 * v) * decay * (ive(0, z) + t / root * ive(1, z)))

    polynomial = np.polynomial.Chebyshev.interpolate(
        density_of_reversed, CHEBYSHEV_DEGREE, domain=[-reach, reach]
    )
    integral = polynomial.integ(lbnd=0)

    def share_left_of(x: Array) -> Array:
        # By symmetry half of the walkers are left of their start. Those that have not reversed
        # make the jumps to 0 and 1 at the two ends.
        inside = 0.5 + integral(x.clip(-reach, reach))
        return np.select([x < -reach, x > reach], [0.0, 1.0], inside)

    return share_left_of


def _mass_left_of(
    edge: float, pulse: Pulse, share_left_of: Callable[[Array], Array], reach: float
) -> float:
    """Integrate, over the starting points, the pulse times the share that ends left of `edge`."""
    # Gauss-Legendre quadrature needs smooth pieces, so cut wherever either factor has a kink.
    corners = pulse.outline.x
    panels = edge + np.linspace(-reach, reach, PANELS + 1)
    cuts = np.union1d(corners, panels.clip(corners[0], corners[-1]))
    widths = np.diff(cuts)
    starts = cuts[:-1] + np.outer(1 + NODES, widths) / 2
    integrand = pulse.density(starts) * share_left_of(edge - starts)
    return float(WEIGHTS @ integrand @ widths) / 2
