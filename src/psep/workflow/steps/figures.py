"""Steps that draw."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from psep.errors import PsepError
from psep.store.files import replacing

LAUNCHER = Path(__file__).parents[1] / "launch.py"


def notebook(parameters: dict[str, Any], source: Path, executed: Path) -> None:
    """Execute a notebook with this interpreter, whatever kernels and settings the user has."""
    # Short, because a socket's path is: a cluster's TMPDIR may not be.
    short = "/tmp" if len(tempfile.gettempdir()) > 60 else None
    with tempfile.TemporaryDirectory(dir=short) as private:
        for name in ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
            os.environ[name] = private
        for name in ("PYTHONSTARTUP", "MPLBACKEND"):
            os.environ.pop(name, None)
        with replacing(executed) as draft:
            draft.write_text(_execute(source, parameters, private), encoding="utf-8")


def sweep(request: None, netcdf: Path, png: Path) -> None:
    os.environ["MPLBACKEND"] = "agg"
    from psep.plotting import save, use_style
    from psep.plotting.quick_look import quick_look
    from psep.store.tables import read_table

    use_style()
    save(quick_look(read_table(netcdf), title=netcdf.stem), png.parent, png.stem, ["png"])


def _execute(source: Path, parameters: dict[str, Any], private: str) -> str:
    import nbformat
    import papermill
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager

    class OwnKernel(AsyncKernelManager):
        """Sockets in a private folder: jobs on one node can't race for a TCP port."""

        def __init__(self, **options: Any) -> None:
            super().__init__(transport="ipc", ip=os.path.join(private, "kernel"), **options)

        @property
        def kernel_spec(self) -> KernelSpec:
            kernel = ["ipykernel_launcher", "-f", "{connection_file}"]
            isolation = "-I" if sys.flags.isolated else "-P"
            return KernelSpec(argv=[sys.executable, isolation, str(LAUNCHER), *kernel])

    try:
        result = papermill.execute_notebook(
            nbformat.read(source, as_version=4),  # papermill would expand braces in a path
            None,
            parameters,
            kernel_name="python3",
            kernel_manager_class=OwnKernel,
            progress_bar=False,
            start_timeout=600,  # a busy node may be slow to import
            shutdown_kernel="immediate",
        )
    except papermill.PapermillExecutionError as error:
        raise PsepError(
            f"{source.name}, cell {error.cell_index}: {error.ename}: {error.evalue}"
        ) from None
    return str(nbformat.writes(result))
