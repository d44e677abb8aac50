"""A batch opens only its own points' files, and a table need not open them at all."""

from pathlib import Path

import pytest
from helpers import solve_sweep, stored_runs

from psep.store import manifests
from psep.workflow.steps import aggregate, solve

GRID = {"phi": [0.1, 0.2, 0.3, 0.4], "beta": 1, "times": [1]}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_batch_opens_no_manifest_and_no_run_of_another_batch(tmp_path, monkeypatch):
    request = solve_sweep(**GRID)
    first, second, *_ = sorted(stored_runs(tmp_path))
    second.unlink()
    opened = set()
    real_open = Path.open

    def recording_open(path, *arguments, **options):
        opened.add(path.name)
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", recording_open)
    solve.batch(request, start=0, stop=2, manifest=Path("retried.txt"))
    assert second.name in opened
    assert {name for name in opened if not name.endswith(".tmp")} <= {first.name, second.name}


def test_a_table_is_the_same_from_the_summaries_as_from_the_runs(monkeypatch):
    request = solve_sweep(**GRID)
    with monkeypatch.context() as patch:
        patch.setattr(manifests, "read_run", lambda *_: pytest.fail("a run's file was opened"))
        aggregate.sweep(request, [Path("quick.nc"), Path("quick.csv")])

    for manifest in manifests.MANIFESTS.iterdir():
        manifest.unlink()
    aggregate.sweep(request, [Path("slow.nc"), Path("slow.csv")])
    assert Path("slow.csv").read_text() == Path("quick.csv").read_text()
    assert len(Path("slow.csv").read_text().splitlines()) == 1 + len(GRID["phi"])
