"""All that the Snakefile and its rules import from psep.

A folder that `psep init` wrote keeps its rules when psep is upgraded. The names here therefore keep
working in later versions, and the rest of the package is free to change. Nothing here may import
numba, xarray or matplotlib, because every dry run and every cluster job reads the Snakefile again.
"""

from psep.errors import PsepError
from psep.provenance import solver_hash
from psep.workflow import code, resources
from psep.workflow.commands import json_argument, step_command
from psep.workflow.environments import file_for_conda, make_sure_conda_has_a_channel
from psep.workflow.plan import FIGURE1_RUNS, MANIFESTS, Plan
from psep.workflow.slurm import explain_failed_groups

__all__ = [
    "FIGURE1_RUNS",
    "MANIFESTS",
    "Plan",
    "PsepError",
    "code",
    "explain_failed_groups",
    "file_for_conda",
    "json_argument",
    "make_sure_conda_has_a_channel",
    "resources",
    "solver_hash",
    "step_command",
]
