"""Compiled kernels give the same results with and without their cache."""

import sys

from helpers import (
    call,
)

from psep.models import compiled


def test_kernels_compile_with_nowhere_to_cache(monkeypatch):
    monkeypatch.setattr(compiled, "_cache_folder", lambda: "")
    assert compiled.kernel(lambda x: x + 1)(1) == 2


def test_new_and_cached_kernels_give_the_same_bits(tmp_path):
    code = """
import psep
for model in ("continuum", "lattice"):
    print(psep.simulate(model=model, phi=0.4, beta=10, t_end=100).msd.values.tolist())
"""
    command, env = [sys.executable, "-c", code], {"NUMBA_CACHE_DIR": tmp_path}
    compiled_now = call(command, tmp_path, env)
    assert list(tmp_path.rglob("*.nbc"))
    assert call(command, tmp_path, env) == compiled_now
