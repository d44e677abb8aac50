"""The cache of compiled kernels: what shares a folder, and what happens when jobs meet there."""

import errno
import fcntl
import importlib
import os
import runpy
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest
from helpers import call

from psep.models import kernel_cache
from psep.models.compiled import kernel


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache for the kernels that a test defines."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def double_the_first(values):
    return 2 * values[0]


def assert_one_signature_per_folder(cache, at_least):
    """Check that numba, which numbers the signatures in a folder, never got beyond the first."""
    code_files = list(cache.rglob("*.nbc"))
    assert len(code_files) >= at_least
    assert all(file.name.endswith(".1.nbc") for file in code_files)
    assert len({file.parent for file in code_files}) == len(code_files)


def test_every_signature_gets_its_own_folder(cache):
    floats = np.array([1.5, 0, 0])
    read_only = floats.copy()
    read_only.flags.writeable = False
    arguments = [floats, read_only, floats[::2], np.array([4])]

    compiled = kernel(double_the_first)
    assert [compiled(each) for each in arguments] == [3, 3, 3, 8]
    assert_one_signature_per_folder(cache, at_least=4)

    # Another job may meet them in another order.
    loaded = kernel(double_the_first)
    assert [loaded(each) for each in reversed(arguments)] == [8, 3, 3, 3]
    assert not loaded.stats.cache_misses


def test_kernels_compile_with_nowhere_to_cache(cache, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_has_room", lambda folder: False)
    assert kernel(double_the_first)(np.ones(1)) == 2
    assert not list(cache.rglob("*.nbc"))


def test_kernels_are_cached_on_a_file_system_without_locks(cache, monkeypatch):
    def refuse(file, operation):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert kernel(double_the_first)(np.ones(1)) == 2
    assert_one_signature_per_folder(cache, at_least=1)


def test_kernels_are_cached_without_the_module_for_locks_as_on_windows(cache, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    importlib.reload(kernel_cache)
    assert kernel(double_the_first)(np.ones(1)) == 2
    assert_one_signature_per_folder(cache, at_least=1)


def test_a_job_waits_until_another_has_compiled(tmp_path):
    has_entered = threading.Event()

    def second_job():
        with kernel_cache.compile_lock(tmp_path):
            has_entered.set()

    with kernel_cache.compile_lock(tmp_path):
        threading.Thread(target=second_job).start()
        assert not has_entered.wait(0.2)
        (tmp_path / "kernel.1.nbc").touch()
        assert has_entered.wait(30)


def test_a_job_does_not_wait_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "LONGEST_WAIT_SECONDS", 0.1)
    with kernel_cache.compile_lock(tmp_path), kernel_cache.compile_lock(tmp_path):
        assert not list(tmp_path.rglob("*.nbc"))


def test_an_edit_to_a_neighbouring_file_changes_the_folder(cache):
    (cache / "step.py").write_text("def step(): pass")
    step = runpy.run_path(str(cache / "step.py"))["step"]

    def folder_beside(subroutines):
        (cache / "subroutines.py").write_text(subroutines)
        kernel_cache._source_digest.cache_clear()  # as in a new process
        return kernel_cache.folder_for("step", kernel_cache.identify_source(step), signature=())

    original = folder_beside("RATE = 1")
    assert folder_beside("RATE = 2") != original
    assert folder_beside("RATE = 1") == original


def test_a_kernel_that_is_edited_before_it_compiles_is_not_cached_as_the_new_code(cache):
    def load(factor):
        (cache / "scale.py").write_text(f"FACTOR = {factor}\ndef scale(x): return FACTOR * x")
        kernel_cache._source_digest.cache_clear()  # as in a new process
        return kernel(runpy.run_path(str(cache / "scale.py"), run_name="__main__")["scale"])

    before_the_edit = load(2)
    after_the_edit = load(3)
    assert before_the_edit(1) == 2
    assert after_the_edit(1) == 3


JOB = """
import sys, time
import numba.extending
from psep.models.compiled import kernel

def slow_to_compile():
    pass

@numba.extending.overload(slow_to_compile)
def implementation():
    time.sleep(0.5)  # so that the jobs are sure to meet
    return lambda: None

@kernel
def halve(x):
    slow_to_compile()
    return x // 2

print("ready", flush=True)
print(halve(eval(input())), len(halve.stats.cache_misses))
"""


def run_together(script, arguments):
    """Call JOB's kernel in one process for each argument. Return the results and the compilings."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    options["env"] = os.environ | {"NUMBA_CACHE_DIR": str(script.parent / "cache")}
    jobs = [subprocess.Popen([sys.executable, script], **options) for _ in arguments]
    for job in jobs:
        assert job.stdout.readline() == "ready\n"
    for job, argument in zip(jobs, arguments, strict=True):
        print(argument, file=job.stdin, flush=True)
    results, compilings = zip(*(job.communicate()[0].split() for job in jobs), strict=True)
    return results, sum(map(int, compilings))


@pytest.mark.thorough
def test_jobs_that_start_together_compile_each_signature_once(tmp_path):
    script = tmp_path / "job.py"
    script.write_text(JOB)
    assert run_together(script, [7, 7.0, 9, 9.0]) == (("3", "3.0", "4", "4.0"), 2)
    assert run_together(script, [7.0, 7]) == (("3.0", "3"), 0)

    # Installing the same source again changes its date, and numba then discards its code.
    os.utime(script, (1e9, 1e9))
    assert run_together(script, [7, 9]) == (("3", "4"), 1)


EVERY_KIND_OF_RUN = """
import warnings
import psep

warnings.simplefilter("ignore")
models = [
    {"model": "continuum", "tolerance": 1e-2},
    {"model": "continuum", "tolerance": 1e-2, "rod_length": 3},
    {"model": "ftcs", "dx": 0.2, "dt": 0.01},
    {"model": "lattice", "spacing": 0.1},
    {"model": "lattice", "spacing": 0.1, "tracers": True},
    {"model": "lattice", "spacing": 0.1, "update": "synchronous"},
    {"model": "walkers", "replicas": 4},
    {"model": "walkers", "replicas": 4, "rod_length": 3, "tracers": True},
]
problems = [
    {"phi": 0.4, "beta": 10, "times": [1, 100]},
    {"pulse": ([0, 1, 3], [0, 0.4, 0]), "speed": 2, "times": [0, 1], "positions": [0, 1, 2]},
]
for model in models:
    for problem in problems:
        run = psep.simulate(**model, **problem)
        assert run.msd.notnull().all()
        print(model, run.checksum)
"""


@pytest.mark.thorough
def test_all_models_keep_their_signatures_apart_and_give_the_same_bits_from_the_cache(tmp_path):
    command = [sys.executable, "-c", EVERY_KIND_OF_RUN]
    environment = {"NUMBA_CACHE_DIR": tmp_path}
    when_compiled = call(command, tmp_path, environment)
    assert_one_signature_per_folder(tmp_path, at_least=6)
    saved = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nbc")}

    assert call(command, tmp_path, environment) == when_compiled
    assert {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nbc")} == saved
