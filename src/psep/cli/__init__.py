"""The `psep` command."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from psep.api import THREADS, read_threads, run_of
from psep.errors import ParameterError, PsepError
from psep.parameters import HELP, parse
from psep.parameters.records import Parameters
from psep.parameters.values import format_value, refuse_decimal_commas, suggestion
from psep.store.files import is_replaceable, turn_off_hdf5_locks
from psep.version import __version__
from psep.workflow.template import init, update

if TYPE_CHECKING:
    import xarray as xr

    from psep.store.layout import Run

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".eps")
OPTIONS = {
    "output": "where to keep the run: as CSV if the name ends in .csv, or else as NetCDF",
    "plot": "where to draw the pulse, the profiles and the MSD",
    "threads": THREADS,
}
EXAMPLES = """examples:
  psep run --phi 0.3 --beta 10 --times 0.1,1,10
  psep run --model walkers --phi 0.3 --beta 10 --t-end 10 --tracers --output run.csv
  psep run --pulse profile.csv --phi 0.3 --t-end 10 --plot run.png
  psep init my-study
"""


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
    verbatim: dict[str, Any] = {
        "epilog": EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = Parser(prog="psep", description="Persistent random walk with exclusion.", **verbatim)
    parser.add_argument("--version", action="version", version=f"psep {__version__}")
    commands = parser.add_subparsers(dest="command")

    run = commands.add_parser("run", help="run one model", allow_abbrev=False, **verbatim)
    for key, text in (OPTIONS | HELP).items():
        if key == "exclusion":
            for flag, state in (("--exclusion", True), ("--no-exclusion", False)):
                text = "walkers block each other (default)" if state else "they don't"
                run.add_argument(flag, dest=key, action=Once, nargs=0, const=state, help=text)
        elif key == "tracers":
            run.add_argument(
                "--tracers", action=Once, nargs="?", metavar="true", const=True, help=text
            )
        else:
            text += ", separated by commas" if key in ("times", "pulse_columns") else ""
            metavar = "FILE" if key in ("output", "plot", "pulse") else "X"
            run.add_argument(_flag(key), action=Once, metavar=metavar, help=text)

    start = commands.add_parser("init", help="write a workflow that is ready to run")
    start.add_argument("directory", type=Path)
    text = "take up this version's rules, and keep the config and any edited notebook"
    start.add_argument("--update", action="store_true", help=text)
    return parser


def run_model(given: dict[str, Any]) -> None:
    files = {key: Path(name) for key in ("output", "plot") if (name := given.pop(key)) is not None}
    threads = read_threads(given.pop("threads"))
    if given["times"] is not None:
        given["times"] = _listed("times", given["times"])
    p = parse(given)
    _require_writable(files, given["pulse"])
    for text in p.pulse.warnings if p.pulse else ():
        print(f"psep: warning: {text}", file=sys.stderr)

    run = run_of(p, threads)
    if "warning" in run.attrs:
        print(f"psep: warning: {run.attrs['warning']}", file=sys.stderr)
    if "output" in files:
        _write(files["output"], run, p)
    dataset = run.to_dataset()
    if "plot" in files:
        _plot(files["plot"], dataset, p.describe())
    from psep.store.layout import ERRORS

    shown = [name for pair in ERRORS.items() for name in pair if name in dataset]
    print(dataset[shown].to_dataframe().to_string(float_format="{:.7g}".format))


def _require_writable(files: dict[str, Path], pulse: str | None) -> None:
    """Before the run, which may be long."""
    taken = {os.path.realpath(pulse): "the pulse"} if pulse else {}
    for key, path in files.items():
        if not is_replaceable(path):
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise ParameterError(f"{key} = {path}: is {kind}, and must be a regular file")
        if (other := taken.setdefault(os.path.realpath(path), f"the {key}")) != f"the {key}":
            raise ParameterError(f"{key} = {path}: would overwrite {other}; choose another name")
    if "plot" in files and files["plot"].suffix.lower() not in PICTURES:
        raise ParameterError(f"plot = {files['plot']}: must end in one of {', '.join(PICTURES)}")


def _write(path: Path, run: "Run", p: Parameters) -> None:
    if path.suffix.lower() != ".csv":
        from psep.store.runs import write_run

        return write_run(path, run)
    from psep.store.tables import write_csv

    dataset = run.to_dataset()
    series = dataset[[name for name in dataset if dataset[name].dims in ((), ("time",))]]
    given = {
        key: value for key, value in p if isinstance(value, int | float | str) and key != "t_end"
    }
    given |= {"model": p.model} | ({"pulse": p.pulse.name} if p.pulse else {})
    write_csv(path, series.assign_coords(given), first=[*HELP, "time"])


def _plot(path: Path, run: "xr.Dataset", title: str) -> None:
    from psep.plotting import save, use_style
    from psep.plotting.one_run import plot_run

    use_style()
    save(plot_run(run, title), path.parent, path.stem, [path.suffix[1:]])


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 on success, 2 for bad input, 130 after Ctrl-C, 1 for any other fault."""
    if arguments is None:
        turn_off_hdf5_locks()
    try:
        words = _attach_negatives(sys.argv[1:] if arguments is None else arguments)
        parser = build_parser()
        namespace, unknown = parser.parse_known_args(words)
        if unknown:
            flag = unknown[0].partition("=")[0]
            hint = suggestion(flag, map(_flag, HELP | OPTIONS))
            raise ParameterError(f"unknown argument {flag}{hint}; see psep run --help")
        given = vars(namespace)
        if (command := given.pop("command")) is None:
            parser.print_help()
        elif command == "run":
            run_model(given)
        elif namespace.update:
            print(*update(namespace.directory), f"Updated {namespace.directory}.", sep="\n")
        else:
            init(namespace.directory)
            print(f"Wrote a workflow to {namespace.directory}. Run `snakemake --cores 2` there.")
    except PsepError as error:
        print(f"psep: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, ParameterError) else 1
    except KeyboardInterrupt:
        print("psep: interrupted", file=sys.stderr)
        return 130
    return 0


def _listed(key: str, text: str) -> list[str]:
    try:
        refuse_decimal_commas(text)
    except ValueError as error:
        raise ParameterError(f"{key} = {format_value(text)}: {error}") from None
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
