"""Execute a notebook through papermill, and say where it failed if it does.

The cells run in a Jupyter kernel that is started with this process's own Python. The user's
installed kernels and IPython settings are left out, so that a figure is the same for everybody.
"""

import logging
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from psep.errors import PsepError
from psep.workflow import launch

JUPYTER_FOLDERS = ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
START_TIMEOUT = 600  # seconds; a busy cluster node may be slow to import the kernel
MAX_FOLDER_LENGTH = 60  # leaves room for the kernel's sockets, whose paths hold about 100 bytes
PAPERMILL_TAGS = {"injected-parameters", "papermill-error-cell-tag"}  # on the cells that it adds


class Execution(NamedTuple):
    """The outcome of executing a notebook."""

    copy: str  # the notebook with its outputs, as JSON
    fault: str  # where and why it failed, or "" if it did not


class OwnKernel(AsyncKernelManager):
    """A kernel that runs this Python and this copy of psep.

    It talks over sockets in a private folder, so jobs on one node cannot race for a TCP port.
    """

    def __init__(self, **options: Any) -> None:
        sockets = os.path.join(os.environ["JUPYTER_RUNTIME_DIR"], "kernel")
        super().__init__(transport="ipc", ip=sockets, **options)

    @property
    def kernel_spec(self) -> KernelSpec:
        isolation = "-I" if sys.flags.isolated else "-P"  # as in commands.step_command
        python = [sys.executable, isolation, launch.__file__]
        return KernelSpec(argv=[*python, "ipykernel_launcher", "-f", "{connection_file}"])


def execute(source: Path, parameters: dict[str, Any], metadata: dict[str, Any]) -> Execution:
    """Run every cell of the notebook `source`, with `parameters` as variables.

    `metadata` is added to that of the executed copy.
    """
    notebook = _read(source)
    notebook.metadata.update(metadata)
    _warn_of_unused_parameters(notebook, source, parameters)
    logging.getLogger("papermill").setLevel(logging.CRITICAL)

    with tempfile.TemporaryDirectory(dir=_short_temporary_folder()) as private:
        _leave_out_users_settings(private)
        copy = Path(private, "executed.ipynb")
        fault = ""
        try:
            papermill.execute_notebook(
                notebook,
                copy,
                parameters,
                kernel_manager_class=OwnKernel,
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=START_TIMEOUT,
                shutdown_kernel="immediate",
            )
        except (papermill.PapermillExecutionError, DeadKernelError):
            fault = _describe_failure(nbformat.read(copy, as_version=4))
        return Execution(copy.read_text("utf-8"), fault)


def _read(source: Path) -> Any:
    """Load a notebook. Given its path, papermill would take any braces in that for parameters."""
    try:
        notebook = nbformat.read(source, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise PsepError(f"cannot read the notebook {source}: {error}") from None
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    return notebook


def _warn_of_unused_parameters(notebook: Any, source: Path, parameters: dict[str, Any]) -> None:
    """Warn of a parameter that can have no effect, which would give a wrong figure in silence.

    Papermill sets the parameters just after the cell tagged "parameters", or before the first cell
    if none has that tag. A later cell that assigns to the same name undoes that.
    """
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    is_tagged = any("parameters" in cell.metadata.get("tags", []) for cell in cells)
    code = "\n".join(cell.source for cell in cells)

    for name in parameters:
        is_mentioned = re.search(rf"\b{name}\b", code)
        is_assigned = re.search(rf"^{name}\s*=(?!=)", code, re.MULTILINE)
        if not is_mentioned and name != "results":
            print(f"psep: warning: notebooks/{source.name} never uses the parameter {name}")
        elif is_assigned and not is_tagged:
            print(
                f"psep: warning: notebooks/{source.name} sets {name} itself, which undoes the "
                'value that it is given; add the tag "parameters" to the cell with the defaults'
            )


def _short_temporary_folder() -> str:
    """Return the usual temporary folder, unless its path is too long or would confuse papermill."""
    folder = tempfile.gettempdir()
    is_usable = len(folder) <= MAX_FOLDER_LENGTH and "{" not in folder
    return folder if is_usable else "/tmp"


def _leave_out_users_settings(private_folder: str) -> None:
    """Point Jupyter and IPython at an empty folder. The kernel inherits these variables."""
    for name in JUPYTER_FOLDERS:
        os.environ[name] = private_folder
    for name in ("PYTHONSTARTUP", "MPLBACKEND"):
        os.environ.pop(name, None)


def _describe_failure(executed: Any) -> str:
    """Return the cell that failed, counted as in the user's file, and the line and the cause."""
    cells = [
        cell for cell in executed.cells if not PAPERMILL_TAGS & set(cell.metadata.get("tags", []))
    ]
    index = _first_unfinished(cells)
    lines = cells[index].source.splitlines()
    cause, line_number = _cause_and_line(lines, cells[index].get("outputs", []))

    if line_number is None or line_number > len(lines):
        return f"cell {index + 1}: {cause}"
    return f"cell {index + 1}, line {line_number}: {cause}\n    {lines[line_number - 1].strip()}"


def _first_unfinished(cells: list[Any]) -> int:
    """Return the index of the first cell that papermill did not complete, or else of the last."""
    for index, cell in enumerate(cells):
        if cell.metadata.get("papermill", {}).get("status") != "completed":
            return index
    return len(cells) - 1


def _cause_and_line(lines: list[str], outputs: list[Any]) -> tuple[str, int | None]:
    """Return why a cell failed, and the number of the line at fault if that is known."""
    for output in outputs:
        if output.output_type == "error":
            coloured = "\n".join(output.traceback)
            traceback = re.sub(r"\x1b\[[\d;]*m", "", coloured)
            place = re.search(r"Cell In\[\d+\], line (\d+)", traceback)
            return f"{output.ename}: {output.evalue}", int(place[1]) if place else None

    # There was no exception. IPython only prints the misuse of a magic such as %autoreload, and a
    # kernel that dies says nothing at all.
    printed = [output.text.strip() for output in outputs if output.get("name") == "stderr"]
    cause = printed[-1] if printed else "the kernel died"
    for number, line in enumerate(lines, start=1):
        if line.startswith("%") and line.split()[0] in cause:
            return cause, number
    return cause, None
