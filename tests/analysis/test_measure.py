import numpy as np
import pytest
from scipy.optimize import brentq

from psep import theory
from psep.analysis.measure import ballistic_velocity, crossover_time

TIME = np.geomspace(1e-3, 100, 51)
CROSSOVER = brentq(lambda t: t * -np.expm1(-2 * t) / theory.dilute_msd(t) - 1.5, 0.1, 10)


@pytest.mark.parametrize("noise", [0, 1e-4, 3e-3])
@pytest.mark.parametrize("time", [TIME, TIME[::2], np.geomspace(1e-3, 100, 2000)])
def test_errors_cover_the_exact_dilute_values(time, noise):
    exact = theory.dilute_msd(time, speed=2)
    msd = exact * (1 + noise * np.random.default_rng(1).uniform(-1, 1, time.size))
    velocity, error = ballistic_velocity(time, msd, noise * exact, until=0.25)
    # Extrapolating from t and 2t triples the noise. Two such limits differ by at most twice that.
    assert abs(velocity - 2) < error < 1e-4 + (3 + 6) * noise
    crossover, error = crossover_time(time, msd, noise * exact)
    assert abs(crossover - CROSSOVER) < error < 0.02 + 300 * noise


@pytest.mark.parametrize("time", [TIME[TIME < 0.5], TIME[TIME > 2], TIME[::10], TIME[:1]])
def test_no_crossover_without_times_around_it(time):
    assert np.isnan(crossover_time(time, theory.dilute_msd(time), 0 * time)).all()


def test_no_velocity_without_early_times():
    time = TIME[TIME > 0.1]
    assert np.isnan(ballistic_velocity(time, theory.dilute_msd(time), 0 * time, 0.25)).all()
