# Read the config, plan the jobs, and define the names that the rules share.

import json
import re
import sys
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

# A checkout runs its own source, whichever psep is installed.
if (ROOT / "src" / "psep").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

from psep.workflow.api import (
    FIGURE1_RUNS,
    MANIFESTS,
    STUDIES,
    code,
    figure_jobs,
    file_for_conda,
    front_page,
    is_module,
    json_argument,
    make_sure_conda_has_a_channel,
    plan_or_exit,
    rebuild_outdated_figure,
    rebuild_outdated_tables,
    solver_hash,
    start_console,
    step_command,
)

# The plan knows which runs each result needs. A result is "figure1", "figure2", "sweeps/NAME",
# "studies" (for the paper's claims) or "beyond" (for our own findings).
PLAN = plan_or_exit(workflow, ROOT, config)
SWEEPS = list(PLAN.config.sweeps)
FIGURES = figure_jobs(PLAN.config)
CONSOLE = start_console(workflow)

# From here on, `config` is the checked config with its defaults. Your rules and the report read it.
config = PLAN.config.as_given() | front_page(PLAN.config)

# The start of every rule's command: Python, and the program that runs one step of the workflow.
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


def inputs_of_tables(result, tables):
    """Return the files that stand for the runs of a result, for the rule that makes its tables.

    On the way, check the config and code that the tables record, and have them rebuilt if need be.
    """
    rebuild_outdated_tables(workflow, PLAN, result, tables)
    return PLAN.inputs[result]


def inputs_of_sweep(wildcards):
    """Do the same for one of the user's sweeps."""
    return inputs_of_tables(f"sweeps/{wildcards.sweep}", [f"data/sweeps/{wildcards.sweep}.nc"])


def inputs_of_figure(wildcards):
    """Return the tables that a figure reads. On the way, check what its last notebook records."""
    figure = FIGURES[wildcards.name]
    executed = f"figures/notebooks/{wildcards.name}.ipynb"
    rebuild_outdated_figure(workflow, notebook_of(wildcards), figure.parameters, executed)
    return figure.tables


@cache
def request(result):
    """Return the argument that tells a step a result's name and its grids of parameters."""
    return json_argument(PLAN.request(result))


def figure_files(category):
    """Return the PDF and PNG files of the figures in one of the report's categories."""
    names = [name for name, figure in FIGURES.items() if figure.category == category]
    return expand("figures/{name}.{kind}", name=names, kind=["pdf", "png"])


def notebook_of(wildcards):
    """Return the path of the notebook that draws a figure."""
    return ROOT / "notebooks" / f"{wildcards.name}.ipynb"


def values_drawn(wildcards):
    """Return how many numbers a figure's notebook reads from the user's sweeps."""
    own_figure = PLAN.config.figures.get(wildcards.name)
    sweeps = own_figure.sweeps if own_figure else []
    return sum(PLAN.values(f"sweeps/{sweep}") for sweep in sweeps)


def files_of_user_rule():
    """Return what the default target must ask for to run the rule `user`, if there is one."""
    try:
        user = rules.user
    except WorkflowError:
        return []
    products = user.output or user.log
    return [*user.input, *products]
