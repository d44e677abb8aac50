# Read the config, plan the jobs, and define `step`, the command that every rule runs.

import json
import re
import shlex
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

ROOT = Path(workflow.basedir)
if (ROOT / "src" / "psep").is_dir():  # a checkout runs its own source
    sys.path.insert(0, str(ROOT / "src"))

import psep
from psep import studies
from psep.errors import PsepError
from psep.parameters import MODELS
from psep.provenance import PACKAGE, solver_hash
from psep.workflow import code
from psep.workflow.command_line import refuse_lost_settings
from psep.workflow.config import load_config
from psep.workflow.plan import FIGURE1_RUNS, MANIFESTS, Plan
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

in_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
# Conda may leave an active .venv first on PATH, and -I keeps a user's PYTHONPATH off the pins.
python = '"$CONDA_PREFIX/bin/python" -I' if in_conda else f"{shlex.quote(sys.executable)} -P"
command = f"{python} -u {shlex.quote(str(PACKAGE/ 'workflow/launch.py'))} psep.workflow.steps"
definitions = f'root={shlex.quote(str(ROOT))}; step() {{ {command} "$@" 2>&1; }}; '


def unformatted(text):
    return text.replace("{", "{{").replace("}", "}}")


# Paths stay out of the rules, so that moving the project reruns nothing.
shell.executable("bash")
shell.prefix(unformatted(f"set -euo pipefail; {definitions}"))


def pinned(environment):
    """The path of an environment's file, with no brace that could pass for a wildcard."""
    return unformatted(str(ROOT / environment))


def one_of(names):
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def megabytes(needed):
    """Room for the libraries and for `needed(wildcards)`, doubled on each retry."""
    return lambda wildcards, attempt: int(1000 + needed(wildcards)) * 2 ** (attempt - 1)


def minutes(seconds):
    """Time to start and five times the estimate `seconds(wildcards)`, doubled on each retry."""
    return lambda wildcards, attempt: int(5 + seconds(wildcards) / 12) * 2 ** (attempt - 1)


def solved(result):
    """An input: the files that stand for the runs of a result, planned only if it is wanted."""
    return lambda wildcards: PLAN.inputs[result]


def single(wildcards):
    return PLAN.jobs[f"{FIGURE1_RUNS}/{wildcards.run}.nc"]


def batch(wildcards):
    return PLAN.jobs[f"{MANIFESTS}/{wildcards.batch}.txt"]
