"""The `psep` command.

    arguments     defines the subcommands and their flags
    commands      carries out `psep run`, `psep fit` and `psep init`
    template      copies the workflow's files for `psep init`, or updates them
    outputs       checks the files to be written, before any long work
    terminal      prints safely, whatever the terminal's encoding and whoever is reading

`main` joins them, and turns every fault that a user can mend into one line and an exit status.
Nothing heavy is imported until it is needed, so that help and refusals come at once.
"""

import sys
from collections.abc import Callable, Sequence

from psep.cli import commands, terminal
from psep.cli.arguments import build_parser, parse_arguments
from psep.errors import (
    BAD_INPUT,
    BROKEN_PIPE,
    FAILURE,
    INTERRUPTED,
    SUCCESS,
    ParameterError,
    PsepError,
)
from psep.store.files import turn_off_hdf5_locks

COMMANDS: dict[str, Callable[..., None]] = {
    "run": commands.run,
    "fit": commands.fit,
    "init": commands.init,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these `arguments`, or with the program's own, and return its status.

    The status is 0 on success, also after a warning. It is 2 for bad input, 130 after Ctrl-C,
    141 if the reader of the output has gone away, and 1 for any other fault.
    """
    if arguments is None:  # psep is the whole program, so it may change the process's settings
        arguments = sys.argv[1:]
        turn_off_hdf5_locks()
    with terminal.tolerant_streams():
        try:
            _run_command(arguments)
        except PsepError as error:
            terminal.say(f"error: {error}")
            return BAD_INPUT if isinstance(error, ParameterError) else FAILURE
        except KeyboardInterrupt:
            terminal.say("interrupted")
            return INTERRUPTED
        except BrokenPipeError:  # as in `psep run ... | head -1`, which needs no message
            return BROKEN_PIPE
        except OSError as error:  # such as a folder that cannot be read, or a full disk
            what = f"use {error.filename}" if error.filename else "go on"
            terminal.say(f"error: cannot {what}: {error.strerror or error}")
            return FAILURE
    return SUCCESS


def _run_command(words: Sequence[str]) -> None:
    arguments = parse_arguments(words)
    command = arguments.pop("command")
    if command is None:
        build_parser().print_help()
    else:
        COMMANDS[command](**arguments)
    print(end="", flush=True)  # now, while a failure can still be reported
