import numpy as np
import pytest
from helpers import reference
from scipy.integrate import quad, solve_ivp
from scipy.special import i0e, i1e

import psep
from psep import theory
from psep.models.continuum import grid_sequence, problem_of
from psep.models.continuum.single_grid import solve_on_grid
from psep.parameters import parse

KEYS = ["phi", "beta", "speed", "reversal_rate"]


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
@pytest.mark.parametrize(
    "case", list(reference("msd").groupby(KEYS)), ids=lambda case: str(case[0])
)
def test_against_an_independent_solver(case, tolerance):
    values, rows = case
    run = psep.simulate(
        **dict(zip(KEYS, values, strict=True)), times=rows.time, tolerance=tolerance
    )
    msd, uncertainty = rows.msd.to_numpy(), (rows.msd * rows.rel_uncertainty).to_numpy()
    assert (abs(run.msd - msd) <= run.msd_error + uncertainty).all()
    assert (run.msd_error <= tolerance * run.msd).all()
    np.testing.assert_allclose(run.mass, run.mass[0].item(), rtol=1e-12)
    np.testing.assert_allclose(run.mass, theory.pulse_mass(*values[:2]), rtol=1e-9)


def spectral_msd(phi, beta, rate, times):
    """Fourier derivatives and an adaptive integrator: exact to 1e-9 while the pulse is smooth."""
    x = np.linspace(-16, 16, 2048, endpoint=False)
    ik = 2j * np.pi * np.fft.rfftfreq(x.size, x[1] - x[0])
    start = phi * np.exp(-(x ** (2 * beta)) / 2)

    def change(_, u):
        rho, J = u[:-1].reshape(2, -1)
        flux = np.array([J, rho]) * (1 - rho)
        du = -np.fft.irfft(ik * np.fft.rfft(flux))
        du[1] -= 2 * rate * flux[0]
        return np.append(du, 2 * np.sum(x * flux[0]) / start.sum())

    u = np.concatenate([start, 0 * x, [0]])
    return solve_ivp(change, (0, times[-1]), u, "DOP853", times, rtol=1e-11, atol=1e-15).y[-1]


@pytest.mark.parametrize(("phi", "beta", "rate"), [(0.45, 1, 3), (0.2, 2, 0.5), (0.5, 1, 10)])
def test_the_error_covers_the_truth_and_is_not_far_above_it(phi, beta, rate):
    times = np.geomspace(0.002, 2, 13)
    run = psep.simulate(phi=phi, beta=beta, reversal_rate=rate, times=times, tolerance=1e-5)
    truth = spectral_msd(phi, beta, rate, times)
    assert (abs(run.msd - truth) < run.msd_error).all()
    # An extrapolated value can be far better than grids can show, so judge by the finest of them.
    finest = run.msd_on_grid.isel(cells=run.msd_on_grid.count("cells") - 1)
    assert (abs(finest - truth) / run.msd_error).median() > 0.03


def test_second_order_for_a_smooth_pulse():
    times, p = np.array([0, 0.1, 1, 2]), parse({"phi": 0.3, "beta": 1, "t_end": 2})
    exact = spectral_msd(0.3, 1, 1, times)[2:]
    problem = problem_of(p, times)
    errors = [solve_on_grid(problem, n, times < 0).msd[2:] - exact for n in (32, 64, 128)]
    np.testing.assert_allclose(-np.diff(np.log2(np.abs(errors)), axis=0), 2, atol=0.15)


@pytest.mark.parametrize("beta", [0.5, 1, 10, 1e4, np.inf])
@pytest.mark.parametrize("rate", [0, 0.1, 100])
def test_without_exclusion_the_msd_is_eq_16(beta, rate):
    run = psep.simulate(phi=0.9, beta=beta, speed=2, reversal_rate=rate, exclusion=False, t_end=100)
    assert (abs(run.msd - theory.dilute_msd(run.time, 2, rate)) <= run.msd_error).all()


def telegraph_density(x, t, pulse):
    """Goldstein's kernel at v = r = 1: two decaying fronts, and Bessel functions between them."""

    def kernel(y):
        s = np.sqrt(t * t - y * y)
        return np.exp(s - t) * (i0e(s) + t * i1e(s) / s) / 2

    fronts = np.exp(-t) * (pulse(x - t) + pulse(x + t)) / 2
    return fronts + quad(lambda y: kernel(y) * pulse(x - y), -t, t, limit=200)[0]


@pytest.mark.parametrize("beta", [1, 4])
def test_without_exclusion_the_profile_is_the_telegraph_solution(beta):
    run = psep.simulate(phi=0.8, beta=beta, exclusion=False, max_density=2, times=[0.5, 2, 10])
    for t in run.snapshot.values:
        profile = run.sel(snapshot=t).isel(cell=slice(None, None, 9))
        exact = [
            telegraph_density(x, t, lambda y: theory.pulse(y, 1.6, beta)) for x in profile.x.values
        ]
        np.testing.assert_allclose(profile.density, exact, atol=3e-3 * max(exact))


@pytest.mark.parametrize("rate", [1, 100])
def test_the_late_time_law(rate):
    time, D = 1e6 * rate, 0.5 / rate
    run = psep.simulate(phi=0.4, beta=3, reversal_rate=rate, times=[time], tolerance=1e-6)
    deficit = 1 - run.msd.item() / (2 * D * time)
    assert deficit == pytest.approx(theory.late_time_deficit(time, 0.4, 3, D), rel=0.01)


def test_the_earliest_times_keep_their_accuracy():
    run = psep.simulate(phi=0.5, beta=3, times=[0, 1e-9, 1e-7])
    exact = (psep.effective_velocity(0.5, 3) * run.time) ** 2
    assert (abs(run.msd - exact) <= run.msd_error).all()


def test_a_very_sharp_pulse_is_a_step():
    sharp, step = (psep.simulate(phi=0.4, beta=b, times=[1e-3, 1]) for b in (1e12, np.inf))
    assert (abs(sharp.msd - step.msd) <= step.msd_error).all()


@pytest.mark.parametrize(("phi", "beta"), [(0.55, 10), (0.7, 10), (1, 10), (0.7, 1), (0.7, 100)])
def test_a_dense_pulse_holds_for_a_short_while_only(phi, beta):
    with pytest.warns(psep.AccuracyWarning, match="ill-posed"):
        run = psep.simulate(phi=phi, beta=beta, t_end=100)
    assert 0.1 / beta <= run.valid_until <= 5 / beta
    np.testing.assert_array_equal(run.msd.isnull(), run.time > run.valid_until)


@pytest.mark.parametrize(
    "given",
    [
        {"phi": 0.7, "beta": np.inf, "reversal_rate": 0, "times": [0.1]},
        {"phi": 0.51, "beta": 1e6, "times": [0.1]},
        {"phi": 0.55, "beta": 10, "times": [1e4]},  # coarse grids agree here
        {"phi": 0.55, "beta": 1, "times": [100], "tolerance": 0.1},
    ],
)
def test_false_convergence_is_not_reported(given):
    with pytest.warns(psep.AccuracyWarning, match="ill-posed"):
        run = psep.simulate(**given)
    assert run.valid_until == 0
    assert run.msd.isnull().all()


def test_a_missed_tolerance_keeps_the_value_with_an_honest_error(monkeypatch):
    monkeypatch.setattr(grid_sequence, "MAX_UPDATES", 1e6)
    with pytest.warns(psep.AccuracyWarning, match="not met"):
        run = psep.simulate(phi=0.5, beta=10, times=[1], tolerance=1e-8)
    exact = reference("msd").query("phi == 0.5 and time == 1").msd.item()
    assert 1e-8 < abs(run.msd.item() - exact) < run.msd_error.item()
    assert run.valid_until == 1


def test_work_grows_slowly_with_time_and_not_with_the_reversal_rate():
    def updates(end, rate):
        times = np.array([0, 1e-3, end])
        p = parse({"phi": 0.3, "beta": 10, "reversal_rate": rate, "t_end": end})
        return solve_on_grid(problem_of(p, times), 32, times < 0).cell_updates

    assert updates(1e4, 1) < 10 * updates(1e2, 1)
    assert updates(1e2, 100) < 10 * updates(1e2, 1)
