"""Execute a notebook with this interpreter, whatever kernels and settings the user has."""

import logging
import os
import re
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from psep.errors import PsepError

LAUNCHER = Path(__file__).with_name("launch.py")
FOLDERS = ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")


class OwnKernel(AsyncKernelManager):
    """Sockets in a private folder: jobs on one node can't race for a TCP port."""

    def __init__(self, **options: Any) -> None:
        sockets = os.path.join(os.environ["JUPYTER_RUNTIME_DIR"], "kernel")
        super().__init__(transport="ipc", ip=sockets, **options)

    @property
    def kernel_spec(self) -> KernelSpec:
        kernel = ["ipykernel_launcher", "-f", "{connection_file}"]
        isolation = "-I" if sys.flags.isolated else "-P"
        return KernelSpec(argv=[sys.executable, isolation, str(LAUNCHER), *kernel])


def execute(source: Path, parameters: dict[str, Any]) -> tuple[str, str]:
    """The executed copy, and what went wrong in it, if anything."""
    try:
        notebook = nbformat.read(source, as_version=4)  # papermill would expand braces in a path
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise PsepError(f"cannot read the notebook {source}: {error}") from None
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    logging.getLogger("papermill").setLevel(logging.CRITICAL)

    # Short, because a socket's path is: a cluster's TMPDIR may not be.
    with tempfile.TemporaryDirectory(dir=_short_temporary_folder()) as private:
        os.environ.update(dict.fromkeys(FOLDERS, private))
        for name in ("PYTHONSTARTUP", "MPLBACKEND"):
            os.environ.pop(name, None)
        copy = Path(private, "executed.ipynb")
        run = partial(papermill.execute_notebook, kernel_manager_class=OwnKernel)
        try:
            run(
                notebook,
                copy,
                parameters,
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=600,  # a busy node may be slow to import
                shutdown_kernel="immediate",
            )
        except (papermill.PapermillExecutionError, DeadKernelError):
            return copy.read_text("utf-8"), _fault(nbformat.read(copy, as_version=4))
        return copy.read_text("utf-8"), ""


def _short_temporary_folder() -> str:
    folder = tempfile.gettempdir()
    return folder if len(folder) <= 60 and "{" not in folder else "/tmp"


def _fault(executed: Any) -> str:
    """The cell that failed, counted as in the user's file, then the line and the cause."""
    added = {"injected-parameters", "papermill-error-cell-tag"}
    cells = [cell for cell in executed.cells if not added & set(cell.metadata.get("tags", []))]
    status = [cell.metadata.get("papermill", {}).get("status") for cell in cells]
    index = next((i for i, each in enumerate(status) if each != "completed"), len(cells) - 1)
    lines, outputs = cells[index].source.splitlines(), cells[index].get("outputs", [])

    if error := next((each for each in outputs if each.output_type == "error"), None):
        cause = f"{error.ename}: {error.evalue}"
        trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
        numbers = [int(number) for number in re.findall(r"Cell In\[\d+\], line (\d+)", trace)]
    else:  # IPython only prints the misuse of a magic, and a kernel that dies says nothing
        printed = [each.text.strip() for each in outputs if each.get("name") == "stderr"]
        cause = printed[-1] if printed else "the kernel died"
        numbers = [
            n for n, line in enumerate(lines, 1) if line[:1] == "%" and line.split()[0] in cause
        ]
    if not numbers or numbers[0] > len(lines):
        return f"cell {index + 1}: {cause}"
    return f"cell {index + 1}, line {numbers[0]}: {cause}\n    {lines[numbers[0] - 1].strip()}"
