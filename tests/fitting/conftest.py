import runpy
from types import SimpleNamespace

import pytest
from helpers import ROOT


@pytest.fixture(scope="session")
def made_up():
    """The benchmark's made-up experiments, which come from other solvers than the fit's own."""
    return SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks/fit.py")))


@pytest.fixture(scope="session")
def case(made_up):
    """A Gaussian pulse with v = 1, r = 0.5, ρM = 1, φ = 0.3 and 2% of noise, at t = 0, 1, 2, 4."""
    return made_up.CASES["gaussian"]._replace(finest_spacing=0.004)


@pytest.fixture
def profiles(made_up, case):
    return made_up.measured_profiles(case, seed=0)
