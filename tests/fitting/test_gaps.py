"""Values that are missing because they were zero, or too high, are named. Others are not."""

import numpy as np
import pytest
import xarray as xr

import psep
from psep.fitting.gaps import about_clipping, mend_gaps


@pytest.fixture
def counts(made_up, case):
    """Counts with about 25 at the peak, and many empty bins."""
    mean = made_up.true_profiles(case).clip(0) * 25 / 0.3
    return mean.copy(data=np.random.default_rng(0).poisson(mean).astype(float))


@pytest.mark.parametrize("scale", [1, 1 / 37], ids=["counts", "scaled counts"])
def test_the_empty_bins_that_counts_leave_out_are_zeros(counts, scale):
    scaled = scale * counts
    mended, (warning,) = mend_gaps(scaled.where(counts > 0).dropna("position", how="all"))
    xr.testing.assert_allclose(mended, scaled.sel(position=mended.position, method="nearest"))
    assert "empty bins" in warning


@pytest.mark.slow
def test_a_fit_of_counts_without_their_zeros_is_that_of_all_counts(counts):
    rows = counts.to_dataframe("count").reset_index()
    with pytest.warns(psep.AccuracyWarning, match="empty bins"):
        found = psep.fit(rows[rows["count"] > 0])
    whole = psep.fit(counts)
    assert abs(found.speed - whole.speed) < 0.15 * (whole.speed_high - whole.speed_low)


def test_other_densities_without_their_tails_are_named(profiles):
    cut = profiles.where(profiles > 0.02)
    mended, (warning,) = mend_gaps(cut)
    assert mended.identical(cut)
    assert "empty bins" in warning


@pytest.mark.parametrize("level", [0.2, 0.25])
@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_saturated_top_is_named(profiles, level, is_deleted):
    cut = profiles.where(profiles < level)
    _, (warning,) = mend_gaps(cut.dropna("position") if is_deleted else cut)
    assert "saturated" in warning


def test_values_that_are_missing_by_chance_are_seldom_named(profiles, counts):
    random = np.random.default_rng(0)
    warned = []
    for data in 50 * [profiles, counts]:
        with_gaps = data.where(random.random(data.shape) > 0.1)
        mended, warnings = mend_gaps(with_gaps)
        assert mended.identical(with_gaps)
        warned.append(bool(warnings))
    assert np.mean(warned) < 0.05


def test_a_clipped_top_is_named_before_the_mass_that_it_hides(profiles):
    with pytest.warns(psep.AccuracyWarning) as caught:
        psep.fit(profiles.clip(max=0.2))
    assert "saturated" in str(caught[0].message)


def test_a_flat_top_without_noise_is_not_clipped(made_up, case):
    assert not about_clipping(made_up.true_profiles(case).clip(max=0.2))


@pytest.mark.parametrize("peak", [1, 5, 25, 1000])
def test_counts_that_tie_on_a_flat_top_are_not_clipped(made_up, case, peak):
    mean = made_up.true_profiles(case).clip(0, 0.1) * peak / 0.1
    random = np.random.default_rng(0)
    for _ in range(50):
        assert not about_clipping(mean.copy(data=random.poisson(mean).astype(float)))
