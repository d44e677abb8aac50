"""A fit says when the model is wrong or the data cannot tell, and its advice works.

pytest turns an unexpected AccuracyWarning into an error, so a plain call of `psep.fit` after a
cure also checks that the warning has gone.
"""

import re

import numpy as np
import pytest

import psep


def warnings_of(profiles, **held):
    """Return the fit, and its warnings as one text."""
    with pytest.warns(psep.AccuracyWarning) as caught:
        found = psep.fit(profiles, **held)
    text = "\n".join(str(each.message) for each in caught)
    assert text == found.attrs["warning"]
    return found, text


def number_after(words, text):
    return float(re.search(rf"{words} (-?\d+(?:\.\d+)?)", text)[1])


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "words"), [(0.5, "grows by"), (-0.04, "falls by")])
def test_a_change_of_mass_is_named_and_normalising_cures_it(profiles, rate, words):
    changed = profiles * (1 + rate * profiles.time)
    _, text = warnings_of(changed)
    assert number_after(words, text) == pytest.approx(abs(400 * rate), abs=8)
    assert psep.fit(changed / changed.sum("position")).speed == pytest.approx(1, abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("level", [0.015, -0.01])
def test_a_background_is_named_and_subtracting_it_cures_it(profiles, level):
    _, text = warnings_of(profiles + level)
    named = number_after("background of about", text)
    assert named == pytest.approx(level, abs=0.002)
    assert "leaves" not in text
    assert psep.fit(profiles + level - named).speed == pytest.approx(1, abs=0.07)


@pytest.mark.slow
def test_a_pulse_that_leaves_the_view_is_named_and_earlier_profiles_serve(profiles):
    narrow = profiles.sel(position=slice(-4, 4))
    _, text = warnings_of(narrow)
    assert "leaves the field of view" in text
    assert "conserves" not in text
    first_bad_time = number_after("the profiles from time", text)
    found = psep.fit(narrow[narrow.time < first_bad_time])
    assert found.time.values.tolist() == [0, 1, 2]
    assert "warning" not in found.attrs


@pytest.mark.slow
def test_a_first_profile_that_is_cut_off_is_named(profiles):
    _, text = warnings_of(profiles.sel(position=slice(-1, None)))
    assert "does not fall to zero at its left end" in text


@pytest.mark.slow
def test_a_drift_is_named_with_its_velocity(profiles):
    rolled = [np.roll(row, int(row.time)) for row in profiles]  # one bin in each unit of time
    _, text = warnings_of(profiles.copy(data=rolled))
    assert number_after("velocity of about", text) == pytest.approx(14 / 99, rel=0.2)


@pytest.mark.slow
def test_residuals_above_the_noise_are_named(made_up, case, profiles):
    # Half of the walkers stay where they are.
    at_rest = made_up.true_profiles(case).isel(time=0, drop=True)
    _, text = warnings_of(profiles + at_rest, max_density=np.inf)
    assert number_after("The residuals are", text) > 1.3


@pytest.mark.slow
@pytest.mark.parametrize("column", [0, 50], ids=["beside the pulse", "at its peak"])
def test_an_outlier_is_named_and_leaving_it_out_cures_it(profiles, column):
    profiles[2, column] = 1
    _, text = warnings_of(profiles.drop_isel(position=10))
    assert f"The value 1 at time 2 and position {profiles.position[column]:g} " in text
    profiles[2, column] = np.nan
    assert psep.fit(profiles).speed == pytest.approx(1, abs=0.07)


@pytest.mark.slow
def test_a_first_profile_taken_after_the_release_is_named_as_a_cause(made_up, case):
    precise = made_up.measured_profiles(case._replace(noise=0.005), seed=0)
    _, text = warnings_of(precise[1:])
    assert "a first profile taken after the release" in text


@pytest.mark.slow
def test_a_pulse_too_dense_for_the_continuum_is_named(profiles):
    where = {"times": profiles.time, "positions": profiles.position.values}
    run = psep.simulate(model="lattice", spacing=0.05, phi=0.7, beta=1, reversal_rate=0.5, **where)
    found, text = warnings_of(run.profile + np.random.default_rng(0).normal(0, 0.01, (4, 100)))
    assert found.phi == 0.5
    assert "edge of the well-posed range" in text
    assert "single file" in text


@pytest.mark.slow
def test_a_held_max_density_without_room_is_refused_with_one_that_has_room(profiles):
    with pytest.raises(psep.ParameterError, match="ill-posed") as refusal:
        psep.fit(profiles, max_density=0.4)
    advised = number_after("Give at least", str(refusal.value))
    found, text = warnings_of(profiles, max_density=advised)
    assert found.phi == pytest.approx(0.5, abs=0.02)
    assert "a held value that is wrong" in text


@pytest.mark.slow
def test_late_profiles_give_only_the_diffusion_coefficient_until_a_value_is_held(made_up):
    late = made_up.measured_profiles(made_up.CASES["late"], seed=0)
    found, text = warnings_of(late)
    assert "Only diffusion_coefficient" in text
    assert found.speed_low < 1 < found.speed_high == found.reversal_rate_high == np.inf
    assert 0.04 < found.diffusion_coefficient_low < 0.05 < found.diffusion_coefficient_high < 0.06

    with_speed = psep.fit(late, speed=1)
    assert 8 < with_speed.reversal_rate_low < 10 < with_speed.reversal_rate_high < 12


def test_profiles_that_do_not_change_determine_nothing(profiles):
    found, text = warnings_of(profiles.copy(data=profiles.values[[0, 0, 0, 0]]))
    assert "change too little" in text
    assert found.speed_low == found.diffusion_coefficient_low == 0
