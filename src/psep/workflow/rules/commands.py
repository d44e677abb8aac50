"""The pieces of the shell commands that the rules run.

A rule's command is an ordinary one: `snakemake -p` prints it, and it can be pasted into a terminal.
"""

import shlex
import sys
from pathlib import Path

from psep.provenance import digest
from psep.store.files import write_text
from psep.workflow import launch

# Longer JSON than this would bury the rest of a printed command, and a large grid would pass the
# 128 kB that Linux allows in one argument.
MAX_INLINE_JSON = 1000
JSON_FOLDER = Path(".snakemake/psep")


def step_command(in_conda: bool) -> str:
    """Return the start of every rule's command, up to the name of the step."""
    # Conda may leave an active .venv first on PATH, so a bare `python` would not do. -I keeps the
    # user's PYTHONPATH from hiding the pinned libraries.
    conda_python = '"$CONDA_PREFIX/bin/python" -I'
    # -P keeps the modules beside the launcher from hiding Python's own, such as `code`.
    own_python = f"{shlex.quote(sys.executable)} -P"
    python = conda_python if in_conda else own_python
    return f"{python} -u {shlex.quote(launch.__file__)} psep.workflow.steps"


def json_argument(text: str) -> str:
    """Return JSON text as an argument for a step: the text if it is short, and otherwise `@FILE`.

    The file is named after its content, so the argument changes exactly when the text does.
    """
    if len(text) <= MAX_INLINE_JSON:
        return text
    path = JSON_FOLDER / f"{digest(text)}.json"
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)
    return f"@{path}"
