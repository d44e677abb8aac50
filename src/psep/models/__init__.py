"""What is solved. Each model is a module, named in `parameters.MODELS`, with a function `solve`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from psep.models.output import Result
    from psep.models.progress_callback import ProgressCallback
    from psep.parameters.records import Parameters


def solve(
    p: "Parameters", threads: int | None = None, report: "ProgressCallback" = lambda _: None
) -> "Result":
    result: Result = import_module(f"psep.models.{p.model}").solve(p, threads, report)
    report(1)
    return result
