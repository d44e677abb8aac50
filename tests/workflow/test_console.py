"""What a run of the workflow prints."""

import logging
import time

from psep.workflow.voice import Voice


def test_building_environments_does_not_count_towards_the_time_left(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    voice = Voice()

    def hear(**fields):
        voice.is_worth_saying(logging.makeLogRecord({"levelno": logging.INFO} | fields))

    now += 600  # building environments
    hear(event="run_info")
    now += 20  # the first of two jobs
    hear(event="progress", done=1, total=2)
    assert "50% done, about 20 s left" in capsys.readouterr().err
