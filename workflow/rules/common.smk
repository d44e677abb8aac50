# Read the config, plan the jobs, and define what the rules share.

import json
import re
import sys
from functools import cache
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

ROOT = Path(workflow.basedir)
if (ROOT / "src" / "psep").is_dir():  # a checkout runs its own source
    sys.path.insert(0, str(ROOT / "src"))

import psep
from psep import studies
from psep.parameters import MODELS
from psep.workflow.api import FIGURE1_RUNS, MANIFESTS, Plan, PsepError, code, solver_hash
from psep.workflow.api import file_for_conda, make_sure_conda_has_a_channel
from psep.workflow.api import json_argument, step_command
from psep.workflow.command_line import refuse_lost_settings
from psep.workflow.config import load_config
from psep.workflow.voice import Voice

try:
    # Not `configfile:`, which takes only UTF-8 and merges a range with the list that replaces it.
    settings = workflow.config_settings
    PLAN = Plan(load_config(ROOT, settings.configfiles, settings.config))
    if workflow.is_main_process:
        refuse_lost_settings(sys.argv[1:], ROOT)
        PLAN.check()
except (PsepError, OSError) as error:
    print(f"psep: error: {error}", file=sys.stderr)
    sys.exit(2)

SWEEPS = list(PLAN.config.sweeps)

VOICE = Voice()
printing = workflow.output_settings
if workflow.is_main_process and not (printing.dryrun or printing.verbose):
    VOICE.take_over()

# For the report.
config.clear()
config.update(PLAN.config.as_given())
config["provenance"] = {"psep": psep.__version__} | {
    f"{model} solver": solver_hash(model) for model in MODELS
}

# The start of every rule's command: Python, and the program that runs a step of the workflow.
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
STEP = step_command(IN_CONDA)

if IN_CONDA and workflow.is_main_process:
    make_sure_conda_has_a_channel()


def pinned(environment):
    """Return the path of a conda environment's file, with no brace to pass for a wildcard."""
    path = ROOT / environment
    if IN_CONDA:
        path = file_for_conda(path)
    return str(path).replace("{", "{{").replace("}", "}}")


def one_of(names):
    """Return a wildcard constraint that matches just these names, or nothing if there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"


def solved(result):
    """Return an input function for the files that stand for the runs of a result.

    A function is called only for the jobs that are wanted, so no other result is planned.
    """
    return lambda wildcards: PLAN.inputs[result]


@cache
def request(result):
    """Return the argument that tells a step a result's name and its grids of parameters."""
    return json_argument(PLAN.request(result))
