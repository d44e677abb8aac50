"""What a run of the workflow prints: its progress, and at the end what it made.

Snakemake prints a dozen lines for every job, which would bury the warnings. A log filter drops
those routine records. It never drops a warning, the report of a failure, or the commands that `-p`
prints. Snakemake's log file still gets everything, and so does the terminal under `--verbose`.
"""

import logging
import time
from pathlib import Path

from psep.analysis.verdict import COMPARISON, verdict_summary
from psep.progress import Progress

# Snakemake labels its log records with an `event`. These only say that all goes as planned.
ROUTINE_EVENTS = {
    "workflow_started",
    "resources_info",
    "run_info",
    "group_info",
    "job_info",
    "job_started",
    "job_finished",
    "progress",
}
# These two messages have no label. If Snakemake rewords one, it is merely printed as it is.
SELECTING_JOBS = "Select jobs to execute..."
NOTHING_TO_DO = "Nothing to be done"

# The kinds of file that the closing summary lists, each with its folder and its pattern.
RESULTS = {
    "Figures": ("figures", "*.png"),
    "Figures of sweeps": ("figures/sweeps", "*.png"),
    "Tables": ("data", "*.csv"),
    "Tables of sweeps": ("data/sweeps", "*.csv"),
    "Claims": ("data", "*claims.md"),
}
MAX_LISTED = 12  # files of one kind


class Console(logging.Filter):
    """A log filter that shows a progress bar in the place of Snakemake's routine records."""

    def __init__(self) -> None:
        super().__init__()
        self.started = time.time()
        self.progress = Progress("workflow", in_job=True)
        self.has_summed_up = False

    def attach(self) -> None:
        """Start to filter what Snakemake prints to the terminal."""
        for handler in logging.getLogger("snakemake.logging").handlers:
            is_a_stream = isinstance(handler, logging.StreamHandler)
            if is_a_stream and not isinstance(handler, logging.FileHandler):
                handler.addFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        """Follow the progress of the jobs, and return whether a record is to be printed."""
        fields = vars(record)
        event = str(fields.get("event"))
        if event == "run_info":  # jobs start now, perhaps after minutes of building environments
            self.progress.started = time.monotonic()
        elif event == "progress":
            self.progress(fields["done"] / fields["total"])

        is_routine = event in ROUTINE_EVENTS or record.msg == SELECTING_JOBS
        # The verdict stays the last line, though Snakemake goes on to name its log and its time.
        if (is_routine or self.has_summed_up) and record.levelno == logging.INFO:
            return False
        # The report of a failed group lists its jobs, and then reports each as failed once more.
        if event == "job_error" and fields.get("indent"):
            return False

        self.progress.close()  # or the bar would be mixed with the record's text
        if str(record.msg).startswith(NOTHING_TO_DO) and COMPARISON.exists():
            record.msg = f"{record.msg}\nThe last verdict was: {verdict_summary()}"
        return True

    def print_summary(self) -> None:
        """Say what this run made and where, and last the verdict if it reached one."""
        self.progress.close()
        self.has_summed_up = True
        for kind, (folder, pattern) in RESULTS.items():
            names = sorted(path.name for path in Path(folder).glob(pattern) if self._is_new(path))
            if not names:
                continue
            listed = ", ".join(names[:MAX_LISTED])
            if len(names) > MAX_LISTED:
                listed += f" and {len(names) - MAX_LISTED} more"
            print(f"{kind} in {folder}/: {listed}")
        if self._is_new(COMPARISON):
            print(verdict_summary())

    def _is_new(self, path: Path) -> bool:
        return path.exists() and path.stat().st_mtime > self.started
