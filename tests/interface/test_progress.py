"""The progress line."""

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
    assert (shown in printed and " left" in printed) if shown else printed == ""
