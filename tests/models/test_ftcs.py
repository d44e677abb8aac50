"""The paper's own scheme for eq. 14."""

import numpy as np
import pytest
from helpers import reference

import psep


def test_it_is_the_papers_scheme():
    dx, dt, v, r = 0.1, 0.01, 1.5, 0.7
    x = (np.arange(-200, 200) + 0.5) * dx
    start = 0.4 * np.exp(-(x**4) / 2)
    rho = start
    J = np.zeros_like(x)
    for _ in range(100):
        e = 1 - rho
        rho_rate = -v * np.gradient(J * e, dx)
        J_rate = -v * np.gradient(rho * e, dx) - 2 * r * J * e
        rho = rho + dt * rho_rate
        J = J + dt * J_rate

    given = {"phi": 0.4, "beta": 2, "speed": v, "reversal_rate": r, "dx": dx, "dt": dt}
    run = psep.simulate(model="ftcs", **given, times=1, positions=x)
    assert run.msd.item() == pytest.approx(np.sum(x**2 * (rho - start)) / start.sum(), rel=1e-11)
    assert (abs(run.profile[0] - rho) <= run.profile_error[0]).all()
    assert run.profile_error.max() < 1e-11
    np.testing.assert_allclose(run.right_movers[0], (rho + J) / 2, atol=1e-13)


def test_it_agrees_with_an_independent_solver_where_it_is_stable():
    run = psep.simulate(model="ftcs", phi=0.3, beta=10, dx=0.02, dt=2e-4, times=[0, 10])
    exact = reference("msd").query("phi == 0.3 and beta == 10 and time == 10").msd.item()
    assert run.msd[1] == pytest.approx(exact, rel=3e-4)
    assert run.mass[1] == pytest.approx(run.mass[0].item(), rel=1e-13)
    assert (abs(run.mean_position) < 1e-13).all()


@pytest.mark.parametrize(
    ("phi", "dx", "dt"), [(0.3, 0.02, 0.005), (0.7, 0.1, 1e-3), (0.3, 0.01, 1)]
)
def test_blow_up_is_reported(phi, dx, dt):
    with pytest.warns(psep.AccuracyWarning, match="blow-up"):
        run = psep.simulate(model="ftcs", phi=phi, beta=10, dx=dx, dt=dt, t_end=10)
    assert run.valid_until < 3
    np.testing.assert_array_equal(run.msd.isnull(), run.time > run.valid_until)
