"""The display of progress, and its estimate of the time left."""

import io
import sys

import pytest

import psep
from psep import progress


@pytest.mark.parametrize(
    ("is_terminal", "job", "shown"), [(True, "", "% |"), (False, "1", "% done"), (False, "", "")]
)
def test_progress_suits_its_reader(monkeypatch, is_terminal, job, shown):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "PATIENCE", 0)
    for name in progress.JOB_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    if job:
        monkeypatch.setenv("SLURM_JOB_ID", job)
    psep.sweep(phi=[0.1, 0.2], beta=1, t_end=1)
    printed = stream.getvalue()
    assert shown in printed if shown else printed == ""


def estimates(reports):
    """The time left after each of the reports, which are pairs of a time and a fraction."""
    time_left = progress.TimeLeft()
    found = {}
    for elapsed, fraction in reports:
        time_left.record(fraction, elapsed)
        if time_left.seconds() is not None:
            found[fraction] = time_left.seconds()
    return found


@pytest.mark.parametrize("is_polled", [False, True])
def test_compiling_does_not_count_towards_the_time_left(is_polled):
    """Ten seconds of work, in which one kernel is compiled at the start and one soon after."""
    compiling_before = {1: 11, 3: 4}
    reports = []
    now = 0
    for step in range(1, 1000):
        for _ in range(10 * compiling_before.get(step, 0)):
            now += 0.1
            if is_polled:  # a sweep goes on reporting the same fraction
                reports.append((now, (step - 1) / 1000))
        now += 0.01
        reports.append((now, step / 1000))
    found = estimates(reports)
    assert len(found) > 700
    assert list(found.values()) == pytest.approx([10 * (1 - done) for done in found], rel=0.02)


def test_a_workflows_first_jobs_give_no_estimate():
    """Fifty jobs of two seconds each, of which the first also compiles for fifteen."""
    found = estimates((15 + 2 * job, job / 50) for job in range(1, 50))
    assert len(found) >= 25
    assert all(0.99 < seconds / (100 * (1 - done)) < 1.25 for done, seconds in found.items())


def test_a_long_wait_is_work_and_not_compiling():
    """Ten waves of cluster jobs, of which the first ends after an hour."""
    found = estimates((3600 + job / 10, job / 1000) for job in range(1, 101))
    assert found[0.1] == pytest.approx(9 * 3600, rel=0.01)


def test_a_slow_step_after_compiling_does_not_bring_the_compiling_back():
    found = estimates([(20, 0.01), (20.4, 0.1), (23, 0.61)])
    assert found == {0.61: pytest.approx(3 * 0.39 / 0.6)}
