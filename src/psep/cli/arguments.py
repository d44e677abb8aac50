"""The subcommands and their flags, and how a flag's text becomes a parameter's value.

The flags of `psep run` are not listed here. There is one for each parameter in `psep.parameters`.
"""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from psep.api import THREADS_HELP
from psep.errors import ParameterError
from psep.messages import DECIMAL_HINT, naming, suggestion
from psep.parameters import DEFAULTS, HELP
from psep.parameters.values import refuse_decimal_commas
from psep.version import __version__

EXAMPLES = """examples:
  psep run --phi 0.3 --beta 10 --times 0.1,1,10
  psep run --model walkers --phi 0.3 --beta 10 --t-end 10 --tracers --output run.csv
  psep run --pulse profile.csv --phi 0.3 --t-end 10 --plot run.png
  psep run --model lattice --phi 0.3 --beta 1 --times 0,1,2 --positions=-5:5:41 --output run.nc
  psep fit run.nc
  psep fit kymograph.txt --times 0,10,20,30 --positions=4:796:100
  psep init my-study
"""

# The flags of `psep run` that are no parameters of a model.
RUN_OPTIONS = {
    "output": "where to keep the run: as CSV if the name ends in .csv, or else as NetCDF",
    "plot": "where to draw the pulse, the profiles and the MSD",
    "threads": THREADS_HELP,
}

# The flags of `psep fit`. All but the first two are arguments of `psep.fit`.
FIT_OPTIONS = {
    "output": "where to keep the result: the table as CSV if the name ends in .csv, or else the "
    "table and all profiles as NetCDF",
    "plot": "where to draw the data, the fits and the residuals",
    "times": "the time of each profile, in the file's order and in place of its labels",
    "positions": "the same for the positions",
    "columns": "a long table's columns of time, position and density, by name or counted from 1",
    "speed": "hold v, the speed of a free walker, at this value",
    "reversal_rate": "hold r, the rate of turning round, at this value",
    "max_density": "hold the density of a full line at this value; inf fits free walkers",
    "rod_length": "the number of sites that a walker covers (default 1)",
    "turns_when_blocked": "let a blocked walker turn, as run-and-tumble particles do",
}

# The flags that take several values, and what their help adds about that.
LIST_FLAGS = {
    "times": "a list such as 0.1,1,10, or a range START:STOP:NUM",
    "positions": "a list such as -1,0,1, or a range START:STOP:NUM such as -5:5:101",
}

FILE_FLAGS = ("output", "plot", "pulse")
# The values of these arguments are names, so a comma or a colon in them is left as it is.
NAMES = (*FILE_FLAGS, "command", "file", "directory", "columns", "pulse_columns")

# The advice for someone who gives several values to a flag that takes only one.
SEVERAL_RUNS = "run the command once for each (in Python, psep.sweep solves a whole grid)"
INSTEAD_OF_SEVERAL = {
    "t_end": "give --times in place of --t-end",
    "snapshots": "list their times in --times, and give only their number to --snapshots",
}


class Parser(argparse.ArgumentParser):
    """A parser that raises a ParameterError where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise ParameterError(f"{message} (see {self.prog} --help)")


class StoreOnce(argparse.Action):
    """Store a flag's value, and refuse a second one, since it is in doubt which is meant."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{self.dest} is given twice")
        setattr(namespace, self.dest, self.const if self.nargs == 0 else value)


def parse_arguments(words: Sequence[str]) -> dict[str, Any]:
    """Return the value of each flag of a command line, and under `command` its name or None."""
    arguments, unknown = build_parser().parse_known_args(_attach_negative_values(words))
    if not unknown:
        return {key: _read(key, value) for key, value in vars(arguments).items()}
    program = f"psep {arguments.command}" if arguments.command else "psep"
    if unknown[0].startswith("-"):
        flag = unknown[0].partition("=")[0]
        known_flags = [flag_of(key) for key in vars(arguments) if key != "command"]
        problem = f"unknown argument {flag}{suggestion(flag, known_flags)}"
    else:
        problem = (
            f"the value {unknown[0]} belongs to no flag; write one value after each flag, which "
            "begins with two plain hyphens, and lists with commas but no spaces: --times 1,2,5"
        )
    raise ParameterError(f"{problem}; see {program} --help")


def build_parser() -> Parser:
    """Build the parser of the command and of its three subcommands."""
    with_examples: dict[str, Any] = {
        "epilog": EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = Parser("psep", description="Persistent random walk with exclusion.", **with_examples)
    parser.add_argument("--version", action="version", version=f"psep {__version__}")
    commands = parser.add_subparsers(dest="command")

    run = commands.add_parser("run", help="run one model", allow_abbrev=False, **with_examples)
    _add_flags(run, RUN_OPTIONS | HELP)
    run.add_argument(
        "--no-exclusion",
        dest="exclusion",
        action=StoreOnce,
        nargs=0,
        const=False,
        help="walkers pass through each other",
    )

    fit = commands.add_parser("fit", help="fit the model to measured profiles", allow_abbrev=False)
    fit.add_argument(
        "file",
        metavar="FILE",
        help="density profiles at two or more times: a matrix with positions down the first "
        "column and times in the header, a table of time, position and density, or a run of psep",
    )
    _add_flags(fit, FIT_OPTIONS)

    init = commands.add_parser("init", help="write a workflow that is ready to run")
    init.add_argument("directory", help="the folder to write it to")
    init.add_argument(
        "--update",
        action="store_true",
        help="take up this version's rules, and keep the config and any edited notebook",
    )
    return parser


def _add_flags(parser: argparse.ArgumentParser, texts: dict[str, str]) -> None:
    """Add a flag for each key of `texts`, with that help."""
    for key, text in texts.items():
        if key in LIST_FLAGS:
            text = f"{text}: {LIST_FLAGS[key]}"
        if isinstance(DEFAULTS.get(key), bool):  # both `--tracers` and `--tracers true` turn it on
            value: dict[str, Any] = {"nargs": "?", "const": True, "metavar": "true"}
        else:
            value = {"metavar": "FILE" if key in FILE_FLAGS else "X"}
        parser.add_argument(flag_of(key), action=StoreOnce, help=text, **value)


def flag_of(key: str) -> str:
    """Return the flag of a parameter, such as --t-end for t_end."""
    return "--" + key.replace("_", "-")


def _read(key: str, value: Any) -> Any:
    """Turn a flag's text into what a call from Python would give, apart from reading numbers."""
    if key in NAMES or not isinstance(value, str):
        return value
    with naming(key, value):
        return _list_or_range(key, value) if key in LIST_FLAGS else _one_value(key, value)


def _list_or_range(key: str, text: str) -> list[str] | dict[str, str]:
    """Split `1,2,5` into a list, or `-5:5:101` into the dictionary of a range."""
    if ":" not in text:
        if key == "positions" and "," not in text:  # Python's form of a range would not work here
            raise ValueError(f"must be at least two rising values: {LIST_FLAGS[key]}")
        refuse_decimal_commas(text)
        values = text.strip("[] ").split(",")
        if any(len(value.split()) != 1 for value in values):
            raise ValueError(f"needs one comma between each two values: {LIST_FLAGS[key]}")
        return values
    parts = text.split(":")
    # Whoever writes 0:10:1 means a step of 1, and not the single value 0.
    if len(parts) != 3 or not parts[2].strip().isdecimal() or int(parts[2]) < 2:
        raise ValueError(
            "a range is START:STOP:NUM, where NUM is the number of values and not a step, as in "
            "0:5:101"
        )
    return dict(zip(("start", "stop", "num"), parts, strict=True))


def _one_value(key: str, text: str) -> str:
    """Refuse a list or a range here, where the advice can be that for the command line."""
    if any(sign in text for sign in ",:[{"):
        instead = INSTEAD_OF_SEVERAL.get(key, SEVERAL_RUNS)
        decimals = f"; {DECIMAL_HINT}" if re.fullmatch(r"[-+]?\d*,\d+", text) else ""
        raise ValueError(f"{flag_of(key)} takes one value{decimals}; for several, {instead}")
    return text


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """Join `--positions -1,1` into `--positions=-1,1`, or argparse takes the value for a flag."""
    joined: list[str] = []
    for word in words:
        follows_a_flag = bool(joined) and re.fullmatch(r"--[\w-]+", joined[-1]) is not None
        is_negative = re.match(r"-([\d.]|inf|nan)", word, re.IGNORECASE) is not None
        if follows_a_flag and is_negative:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
