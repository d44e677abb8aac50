"""The command line of the workflow's steps: one subcommand for each kind of job.

Each subcommand calls one function of this package, which is named here as MODULE:FUNCTION. The
function's arguments have the names of the options, unless `dest` gives another. `--log` is handled
here, and is not passed on.

A *request* is the JSON that names a result, such as "figure1", and holds its grids of parameters.
`psep.store.manifests` says what a batch and its manifest are.

An option that takes JSON also takes `@FILE`, the name of a file that holds the JSON.
"""

import argparse
import json
import pkgutil
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.workflow.steps.log import copy_output_to

REQUEST_HELP = "JSON with the name of a result and its grids of parameters"


def run(words: list[str]) -> None:
    """Read a command line, and run the step that it names."""
    options = vars(build_parser().parse_args(words))
    if log := options.pop("log"):
        copy_output_to(log)

    # No other step's module is imported, because a step's conda environment holds only the
    # libraries that this step needs.
    function_name = options.pop("function")
    function = pkgutil.resolve_name(f"psep.workflow.steps.{function_name}")
    function(**options)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every step's options."""
    parser = argparse.ArgumentParser(
        prog="python -m psep.workflow.steps",
        description="Run one job of the workflow, in the folder that holds data/ and figures/.",
        epilog="An option that takes JSON also takes @FILE.",
    )
    steps = parser.add_subparsers(metavar="STEP", required=True)

    def add_step(name: str, function: str, purpose: str) -> argparse.ArgumentParser:
        step = steps.add_parser(name, help=purpose)
        step.set_defaults(function=function)
        step.add_argument("--log", type=Path, help="a file that gets a copy of what is printed")
        return step

    step = add_step("solve", "solve:one", "solve one run")
    step.add_argument("--parameters", type=read_json, required=True, help="JSON")
    step.add_argument("--output", type=Path, required=True)

    step = add_step("solve-batch", "solve:batch", "solve some points of a grid into the store")
    step.add_argument("--request", type=read_json, required=True, help=REQUEST_HELP)
    step.add_argument("--start", type=int, required=True, help="the first point, counted from 0")
    step.add_argument("--stop", type=int, required=True, help="the point after the last")
    step.add_argument("--manifest", type=Path, required=True)

    add_step("prune", "solve:prune", "delete the stored runs of earlier solvers")

    step = add_step("msd", "aggregate:msd", "make the table of Fig. 1")
    _add_table_options(step)
    step.add_argument("--runs", type=Path, nargs="+", required=True)

    step = add_step("velocity", "aggregate:velocity", "make the table of Fig. 2")
    _add_table_options(step)

    step = add_step("sweep", "aggregate:sweep", "make the table of a sweep")
    _add_table_options(step)

    step = add_step("studies", "checks:studies", "make the studies' tables, and judge their claims")
    step.add_argument("--request", type=read_json, required=True, help=REQUEST_HELP)
    step.add_argument("--tables", type=Path, nargs="+", required=True, help="one for each study")
    step.add_argument("--numbers", type=Path, required=True, help="a CSV file of the key numbers")
    step.add_argument("--claims", type=Path, nargs=3, required=True, help="JSON, Markdown, HTML")

    step = add_step("reproduction", "checks:reproduction", "compare results with the stored ones")
    step.add_argument("--results", type=Path, nargs="+", required=True)
    step.add_argument("--reference", type=Path, required=True, help="the folder of stored results")
    step.add_argument("--output", type=Path, required=True)

    step = add_step("check", "checks:check", "fail unless everything was reproduced")
    step.add_argument("--comparison", type=Path, required=True)

    step = add_step("notebook", "figures:notebook", "execute a notebook")
    step.add_argument("--notebook", type=Path, required=True, dest="source")
    step.add_argument("--parameters", type=read_json, required=True, help="JSON")
    step.add_argument("--tables", type=Path, nargs="*", default=[], help="the tables that it reads")
    step.add_argument("--figures", type=Path, nargs="*", default=[], help="the files it writes")
    step.add_argument("--executed", type=Path, required=True, help="where its copy is kept")

    step = add_step("quick-look", "figures:sweep", "draw a first plot of a sweep")
    step.add_argument("--table", type=Path, required=True)
    step.add_argument("--output", type=Path, required=True)
    return parser


def _add_table_options(step: argparse.ArgumentParser) -> None:
    step.add_argument("--request", type=read_json, required=True, help=REQUEST_HELP)
    step.add_argument("--output", type=Path, nargs=2, required=True, help="NetCDF, then CSV")


def read_json(text: str) -> Any:
    """Return the value that an option gives, either as JSON or as `@FILE`."""
    if text.startswith("@"):
        path = Path(text[1:])
        try:
            text = path.read_text("utf-8")
        except OSError as error:
            raise PsepError(
                f"cannot read {path}: {error.strerror}. Run this in the workflow's folder. "
                "If the file was deleted, snakemake --dry-run writes it again."
            ) from None
    return json.loads(text)
