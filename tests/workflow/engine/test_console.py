"""What a run of the workflow prints."""

import logging
import time

import pytest
from helpers import snakemake
from snakemake_interface_logger_plugins.common import LogEvent

from psep.workflow.engine.console import NOTHING_TO_DO, ROUTINE_EVENTS, SELECTING_JOBS, Console

pytestmark = pytest.mark.xdist_group("console")

SNAKEFILE = """
import os
from psep.workflow.engine.console import Console

Console().attach()
SNAKEMAKE = os.getpid()

rule only:
    output: touch("done.txt")
    shell:
        "kill -TERM {SNAKEMAKE}; "
        "until grep -q 'running jobs' .snakemake/log/*; do sleep 0.1; done"
"""


def record(level=logging.INFO, **fields):
    return logging.makeLogRecord({"levelno": level, "done": 1, "total": 2} | fields)


def test_building_environments_does_not_count_towards_the_time_left(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    console = Console()

    now += 600  # building environments
    console.filter(record(event=LogEvent.RUN_INFO))
    for done in (1, 2):  # of four jobs
        now += 20
        console.filter(record(event=LogEvent.PROGRESS, done=done, total=4))
    assert "50% done, about 40 s left" in capsys.readouterr().err


@pytest.mark.parametrize("level", [logging.WARNING, logging.ERROR, logging.CRITICAL])
def test_no_warning_or_error_is_dropped(level):
    console = Console()
    assert all(console.filter(record(level, event=event)) for event in LogEvent)
    assert console.filter(record(level, msg=SELECTING_JOBS))


def test_only_routine_events_are_dropped():
    console = Console()
    dropped = {event for event in LogEvent if not console.filter(record(event=event))}
    assert dropped == ROUTINE_EVENTS
    assert LogEvent.SHELLCMD not in dropped


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """What Snakemake prints when it is killed during a job, and when it then has nothing to do."""
    folder = tmp_path_factory.mktemp("console")
    (folder / "Snakefile").write_text(SNAKEFILE)
    killed = snakemake(folder, succeeds=False)
    log_file = next(folder.glob(".snakemake/log/*")).read_text()
    return {"killed": killed, "log file": log_file, "again": snakemake(folder)}


@pytest.mark.slow
def test_snakemakes_answer_to_a_sigterm_is_shown(printed):
    assert "Will exit after finishing currently running jobs" in printed["killed"]


@pytest.mark.slow
def test_the_terminal_is_the_one_stream_of_snakemakes_logger_that_is_no_file(printed):
    assert "rule only:" not in printed["killed"]
    assert "rule only:" in printed["log file"]


@pytest.mark.slow
def test_the_two_messages_without_an_event_keep_their_words(printed):
    assert SELECTING_JOBS in printed["log file"]
    assert NOTHING_TO_DO in printed["again"]
