"""psep.sweep on several cores."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest
import xarray as xr
from helpers import call, heed_ctrl_c

import psep
from psep import parallel
from psep.models import solve
from psep.parameters import parse


def sweep_threads():
    return [each for each in threading.enumerate() if each.name.startswith("psep-sweep")]


def test_the_result_and_the_warnings_do_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(parallel, "POINTS_AHEAD", 1)
    grid = {"model": ["continuum", "lattice", "walkers"], "phi": [0.2, 0.7, 0.8], "beta": 1}
    grid |= {"replicas": [10, 40], "times": [0.01, 5]}
    tables = []
    warned = []
    for threads in (1, 2, 5):
        with pytest.warns(psep.AccuracyWarning) as caught:
            tables.append(psep.sweep(**grid, threads=threads))
        warned.append([str(each.message) for each in caught])
        assert {each.filename for each in caught} == {__file__}
    assert warned[0] == warned[1] == warned[2]
    xr.testing.assert_identical(tables[0], tables[1])
    xr.testing.assert_identical(tables[0], tables[2])
    one = psep.simulate(model="walkers", phi=0.7, beta=1, replicas=40, times=[0.01, 5])
    assert list(tables[2].msd.sel(model="walkers", phi=0.7, replicas=40)) == list(one.msd)
    assert not sweep_threads()


def test_points_run_side_by_side(monkeypatch):
    both_have_begun = threading.Barrier(2, timeout=60)

    def meet_and_solve(*arguments):
        both_have_begun.wait()
        return solve(*arguments)

    monkeypatch.setattr(parallel, "solve", meet_and_solve)
    assert psep.sweep(phi=[0.1, 0.2], beta=1, times=[1], threads=2).msd.notnull().all()


@pytest.mark.parametrize(
    ("replicas", "threads_each"),
    [([10] * 8, [1] * 8), ([10, 10], [2, 2]), ([10**6, 10**6, 10], [4, 4, 4])],
)
def test_threads_are_the_most_cores_in_total(replicas, threads_each, monkeypatch):
    busy = []
    totals = []

    def count_threads(point, threads, report):
        busy.append(threads)
        totals.append(sum(busy))
        time.sleep(0.01)
        busy.remove(threads)
        return threads

    monkeypatch.setattr(parallel, "solve", count_threads)
    walkers = {"model": "walkers", "phi": 0.3, "beta": 1, "t_end": 1}
    points = [parse(walkers | {"replicas": count}) for count in replicas]
    assert list(parallel.solve_all(points, 4, report=lambda _: None)) == threads_each
    assert max(totals) <= 4


def test_a_point_that_fails_stops_the_others(monkeypatch):
    finished = []

    def fail_or_go_on(point, threads, report):
        if point.phi == 0.1:
            raise ZeroDivisionError
        for _ in range(1000):
            report(0.5)
            time.sleep(0.01)
        finished.append(point)

    monkeypatch.setattr(parallel, "solve", fail_or_go_on)
    with pytest.raises(ZeroDivisionError):
        psep.sweep(phi=[0.1, 0.2, 0.3, 0.4], beta=1, times=[1], threads=2)
    assert not finished
    assert not sweep_threads()


@pytest.mark.slow
@pytest.mark.parametrize(
    "long",
    [
        "beta='inf', reversal_rate=0, tolerance=1e-9, t_end=1e3",
        "model='lattice', beta=1, spacing=0.0005, t_end=100",
        "model='walkers', beta=1, replicas=2, capacity=1e4, t_end=1e4",
    ],
)
def test_ctrl_c_stops_every_thread(long):
    """The sweep would run for many minutes. The first line of progress shows that it has begun."""
    code = f"""
import threading, psep, psep.progress
psep.progress.PATIENCE = 0.2
try:
    psep.sweep(phi=dict(start=0.3, stop=0.4, num=50), threads=2, {long})
except KeyboardInterrupt:
    print([each.name for each in threading.enumerate() if not each.daemon])
"""
    with subprocess.Popen(
        [sys.executable, "-c", code],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"SLURM_JOB_ID": "1"},
        preexec_fn=heed_ctrl_c,
    ) as run:
        try:
            assert b"% done" in run.stderr.readline()
            run.send_signal(signal.SIGINT)
            assert run.communicate(timeout=60) == (b"['MainThread']\n", b"")
        finally:
            run.kill()


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_the_compiler_and_the_next_sweep_works(tmp_path):
    code = """
import pathlib, signal, threading, psep
from numba.core import event

class PressCtrlC(event.Listener):
    is_pressed = False
    def on_start(self, _):
        if not self.is_pressed:
            self.is_pressed = True
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    def on_end(self, _):
        pass

signal.signal(signal.SIGINT, signal.default_int_handler)
grid = dict(model="ftcs", phi=[0.1, 0.2], beta=1, times=[0.1], threads=2)
event.register("numba:run_pass", PressCtrlC())
try:
    psep.sweep(**grid)
except KeyboardInterrupt:
    print("compiled:", len(list(pathlib.Path().rglob("*.nbc"))))
print("finite:", psep.sweep(**grid).msd.notnull().all().item())
"""
    printed = call([sys.executable, "-c", code], tmp_path, {"NUMBA_CACHE_DIR": tmp_path})
    assert printed == "compiled: 0\nfinite: True\n"
