"""From runs to tables, measurements and verdicts."""
