"""The exponent of 1 - MSD/(2Dt), measured on curves whose exponent is known."""

import numpy as np
import pytest
import xarray as xr

from psep.studies.diffusive import deficit, exponents, longest_interval_near

TIME = np.geomspace(1, 1e4, 41)


def run_with_deficit(values, relative_error=0.0, reversal_rate=3.0):
    msd = (1 - values) * TIME / reversal_rate
    variables = {"msd": ("time", msd), "msd_error": ("time", relative_error * msd)}
    return xr.Dataset(variables, coords={"time": TIME, "reversal_rate": reversal_rate})


def test_a_power_law_gives_its_exponent():
    run = run_with_deficit(0.5 * TIME**-0.4)
    np.testing.assert_allclose(exponents(deficit(run)).value, 0.4)


def test_the_stated_error_covers_the_worst_case():
    exact = run_with_deficit(0.5 * TIME**-0.4, relative_error=1e-5)
    zigzag = exact.assign(msd=exact.msd + 0.99 * exact.msd_error * (-1) ** np.arange(TIME.size))
    found = exponents(deficit(zigzag))
    np.testing.assert_allclose(abs(found.value - 0.4) / found.error, 0.99, rtol=2e-3)


def test_separate_stretches_near_the_target_are_not_added_up():
    # The exponent is 0.4 for one decade, then 1 for half of one, 0.4 for two, and 1 again.
    log_deficit = np.interp(np.log10(TIME), [0, 1, 1.5, 3.5, 4], [0, -0.4, -0.9, -1.7, -2.2])
    interval = longest_interval_near(0.4, run_with_deficit(0.5 * 10**log_deficit))
    assert interval == pytest.approx((10**1.5, 10**3.5))
    assert interval.decades == pytest.approx(2)


def test_an_exponent_that_is_never_near_gives_no_interval():
    assert longest_interval_near(0.4, run_with_deficit(0.5 * TIME**-0.5)).decades == 0
