import runpy
from types import SimpleNamespace

import pytest
from helpers import ROOT


@pytest.fixture(scope="session")
def made_up():
    """The benchmark's made-up experiments, which come from other solvers than the fit's own."""
    return SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks/fit.py")))


@pytest.fixture
def profiles(made_up):
    """A Gaussian pulse with v = 1, r = 0.5, ρM = 1, φ = 0.3 and 2% of noise."""
    return made_up.measured_profiles(made_up.CASES["gaussian"], seed=0)
