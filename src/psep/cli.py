"""The `psep` command."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from psep import __version__
from psep.api import read_threads, run_of
from psep.errors import ParameterError, PsepError
from psep.parameters import DEFAULT_MODEL, FIELDS, MODELS, parse, takers
from psep.parameters.values import refuse_decimal_commas, show, suggestion
from psep.store.files import is_replaceable, turn_off_hdf5_locks
from psep.workflow.template import init, update


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ParameterError(f"{message} (see {self.prog} --help)")


class Once(argparse.Action):
    """Store a value, and refuse a second: which of the two is meant is in doubt."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{self.dest} is given twice")
        setattr(namespace, self.dest, self.const if self.nargs == 0 else value)


def build_parser() -> Parser:
    parser = Parser(prog="psep", description="Persistent random walk with exclusion.")
    parser.add_argument("--version", action="version", version=f"psep {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser(
        "run", help="run one model and write it as NetCDF", allow_abbrev=False
    )
    run.add_argument("--output", action=Once, type=Path, required=True, help="the file to write")
    run.add_argument("--model", action=Once, help=f"{', '.join(MODELS)} (default {DEFAULT_MODEL})")
    for key, field in FIELDS.items():
        if key == "exclusion":
            for flag, state in (("--exclusion", True), ("--no-exclusion", False)):
                text = "walkers block each other (default)" if state else "they don't"
                run.add_argument(flag, dest=key, action=Once, nargs=0, const=state, help=text)
            continue
        notes = [] if len(takers(key)) == len(MODELS) else [", ".join(takers(key))]
        notes += (
            [] if field.is_required() or field.default is None else [f"default {field.default}"]
        )
        notes += ["separated by commas"] if key == "times" else []
        text = f"{field.description}" + (f" ({'; '.join(notes)})" if notes else "")
        run.add_argument(_flag(key), action=Once, metavar="X", help=text)
    run.add_argument("--threads", action=Once, metavar="N", help="cores for walkers (default all)")

    start = commands.add_parser("init", help="write a workflow that is ready to run")
    start.add_argument("directory", type=Path)
    text = "take up this version's rules, and keep the config and any edited notebook"
    start.add_argument("--update", action="store_true", help=text)
    return parser


def run_model(given: dict[str, Any]) -> None:
    output, threads = given.pop("output"), read_threads(given.pop("threads"))
    if given["times"] is not None:
        given["times"] = _listed("times", given["times"])
    parameters = parse(given)
    if not is_replaceable(output):
        kind = "a folder" if output.is_dir() else "a device or a pipe"
        raise ParameterError(f"output = {output}: is {kind}, and must be a regular file")
    from psep.store.runs import write_run

    run = run_of(parameters, threads)
    write_run(output, run)
    if "warning" in run.attrs:
        print(f"psep: warning: {run.attrs['warning']}", file=sys.stderr)
    print(
        run.to_dataset()[["msd", "msd_error"]]
        .to_dataframe()
        .to_string(float_format="{:.7g}".format)
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 on success, 2 for bad input, 1 for any other fault."""
    if arguments is None:
        turn_off_hdf5_locks()
    try:
        words = _attach_negatives(sys.argv[1:] if arguments is None else arguments)
        namespace, unknown = build_parser().parse_known_args(words)
        if unknown:
            flag = unknown[0].partition("=")[0]
            hint = suggestion(flag, map(_flag, [*FIELDS, "model", "output", "threads"]))
            raise ParameterError(f"unknown argument {flag}{hint}; see psep run --help")
        given = vars(namespace)
        if given.pop("command") == "run":
            run_model(given)
        elif namespace.update:
            print(*update(namespace.directory), f"Updated {namespace.directory}.", sep="\n")
        else:
            init(namespace.directory)
            print(f"Wrote a workflow to {namespace.directory}. Run `snakemake --cores 2` there.")
    except PsepError as error:
        print(f"psep: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, ParameterError) else 1
    return 0


def _listed(key: str, text: str) -> list[str]:
    try:
        refuse_decimal_commas(text)
    except ValueError as error:
        raise ParameterError(f"{key} = {show(text)}: {error}") from None
    return text.strip("[] ").split(",")


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _attach_negatives(arguments: Sequence[str]) -> list[str]:
    """Make `--times -1,2` into `--times=-1,2`, or argparse takes the value for a flag."""
    words: list[str] = []
    for word in arguments:
        if words and words[-1].startswith("--") and re.match(r"-([\d.]|inf|nan)", word.lower()):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
