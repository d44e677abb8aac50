"""Run one step of the workflow. `python -m psep.workflow.steps --help` lists the steps."""

import gc
import sys

from psep.errors import PsepError
from psep.store.files import turn_off_hdf5_locks
from psep.workflow.steps import arguments, released

INTERRUPTED = 130  # the exit status by which a program tells the shell of Ctrl-C


def main(words: list[str]) -> None:
    """Run the step that the command line names, and report a known fault in one message."""
    turn_off_hdf5_locks()
    if words and not words[0].startswith("solve"):
        # Most of a short step's time goes to imports, and Python would spend a sixth of it looking
        # for garbage among the new modules. Solving can take hours, so it keeps the usual setting.
        gc.set_threshold(200_000)

    try:
        if released.is_released_call(words):
            released.run(words)
        else:
            arguments.run(words)
    except PsepError as error:
        sys.exit(f"psep: error: {error}")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)

    gc.freeze()  # spares one more search for garbage as Python exits


if __name__ == "__main__":
    main(sys.argv[1:])
