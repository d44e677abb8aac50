"""What a run of the workflow prints: progress, warnings, errors, and a few lines at the end.

Snakemake's own log file still gets everything, and so does the terminal under --verbose.
"""

import logging
import sys
import time
from pathlib import Path

from psep.progress import Progress

VERDICT = Path("data/reproduction.md")
MADE = {
    "Figures": ("figures", "*.png"),
    "Figures of sweeps": ("figures/sweeps", "*.png"),
    "Tables": ("data", "*.csv"),
    "Tables of sweeps": ("data/sweeps", "*.csv"),
    "Claims": ("data", "*claims.md"),
}
MAX_NAMED = 12
SILENT_EVENTS = {"job_info", "job_started", "job_finished", "group_info", "resources_info"}
SILENT_EVENTS |= {"run_info", "workflow_started"}
CHATTER = (
    *("Assuming unrestricted", "Building DAG", "Using shell", "host:", "Complete log"),
    *("Select jobs", "Execute ", "Rules claiming", "Activating conda", "Conda environments:"),
    "Shutting down",
)


class Voice:
    def __init__(self) -> None:
        self.started, self.progress = time.time(), Progress("workflow", in_job=True)
        self.failed: set[str] = set()
        self.is_stopping = False

    def take_over(self) -> None:
        for handler in logging.getLogger("snakemake.logging").handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.addFilter(self.is_worth_saying)

    def is_worth_saying(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if record.levelno > logging.INFO:
            self.progress.close()
            return not self._has_been_said(record)
        if event == "run_info":  # jobs start now, perhaps after minutes of building environments
            self.progress.started = time.monotonic()
        if event == "progress":
            self.progress(vars(record)["done"] / vars(record)["total"])
            return False
        text = str(record.msg or "").strip()
        self.is_stopping |= text.startswith("Terminating processes on user request")
        if text.startswith("Nothing to be done") and VERDICT.exists():
            record.msg = f"{text}\nThe last verdict was: {verdict()}"
        return event not in SILENT_EVENTS and not text.startswith(CHATTER)

    def _has_been_said(self, record: logging.LogRecord) -> bool:
        """A step that fails here gives its own reason, which Snakemake's report would bury."""
        fields = vars(record)
        if str(fields.get("event")) == "job_error" and not fields.get("rule_msg"):
            logs = ", ".join(fields["log"])
            if logs not in self.failed and not self.is_stopping:
                self.failed.add(logs)
                print(f"psep: rule {fields['rule_name']} failed: see {logs}", file=sys.stderr)
            return True
        text = str(record.msg).strip()
        return self.is_stopping or text.endswith(("exit status 1.", "below for error messages"))

    def sum_up(self) -> None:
        """Say what this run made and where, and last the verdict if it reached one."""
        self.progress.close()
        for kind, (folder, pattern) in MADE.items():
            if names := sorted(p.name for p in Path(folder).glob(pattern) if self._is_new(p)):
                more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
                print(f"{kind} in {folder}/: {', '.join(names[:MAX_NAMED])}{more}")
        if self._is_new(VERDICT):
            print(verdict())

    def _is_new(self, path: Path) -> bool:
        return path.exists() and path.stat().st_mtime > self.started


def verdict() -> str:
    first, *_, last = VERDICT.read_text("utf-8").strip().splitlines()
    return f"{first.lstrip('# ')}: see {VERDICT}. {last}"
