"""What `psep.fit` returns for good data."""

import pytest

from psep.fitting import fit


def test_a_fit_finds_the_values_that_made_its_data(profiles):
    found = fit(profiles)
    truths = {"speed": 1, "reversal_rate": 0.5, "diffusion_coefficient": 1, "phi": 0.3}
    for name, truth in (truths | {"max_density": 1}).items():
        assert 0.8 * truth < found[f"{name}_low"] < truth < found[f"{name}_high"] < 1.2 * truth
    assert found.profile.equals(profiles)
    assert found.residual.std() == pytest.approx(0.02 * 0.3, rel=0.15)
    assert found.noise.values == pytest.approx(0.02 * 0.3, rel=0.15)
    assert (found.profile - found.fitted_without_exclusion).std() > 1.1 * found.residual.std()
