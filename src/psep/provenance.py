"""What identifies the code that made a result."""

import ast
import hashlib
import json
import platform
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1
PACKAGE = Path(__file__).parent
LIBRARIES = {"python_version": "Python", "numpy_version": "numpy", "numba_version": "numba"}


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


@cache
def library_versions() -> dict[str, str]:
    """The versions that a solver runs with in this process, by their attributes' names."""
    from importlib.metadata import version

    versions = (platform.python_version(), version("numpy"), version("numba"))
    return dict(zip(LIBRARIES, versions, strict=True))


@cache
def solver_hash(model: str) -> str:
    return fingerprint([f"psep.models.{model}"])[:12]


def solver_sources(model: str) -> list[Path]:
    """For the rules of psep 0.1: without `.snakemake`, only these inputs show them an upgrade."""
    return sorted(PACKAGE.glob("models/**/*.py"))


def fingerprint(modules: Iterable[str], function: str = "", skip: str | tuple[()] = ()) -> str:
    """A digest of the code of `modules`, and of every module of psep that they import.

    Comments, docstrings, formatting, paths, dates and the version of Python don't enter it.
    `function` leaves out the other public functions of `modules`, with their own imports, and
    `skip` the modules whose names begin so.
    """
    found: dict[str, str] = {}
    waiting = [(module, function) for module in modules]
    while waiting:
        module, only = waiting.pop()
        if module not in found and not module.startswith(skip):
            found[module], imported = _read(module, only)
            waiting += [(each, "") for each in imported]
    return digest(found)


def module_of(name: str) -> str | None:
    """The module of psep that a dotted name is, or is defined in."""
    while name.partition(".")[0] == "psep":
        if _source(name).is_file():
            return name
        name = name.rpartition(".")[0]
    return None


def _source(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _read(module: str, function: str) -> tuple[str, set[str]]:
    """The digest of one module's code, and the modules of psep that it imports."""
    imports: set[tuple[str, str]] = set()
    body = [
        node
        for node in ast.parse(_source(module).read_bytes()).body
        if not (function and isinstance(node, ast.FunctionDef))
        or node.name == function
        or node.name.startswith("_")
    ]
    code = digest([_essence(body, imports), sorted(imports)])
    return code, {home for name, _ in imports if (home := module_of(name))}


def _essence(node: Any, imports: set[tuple[str, str]]) -> Any:
    """A syntax tree as plain lists, but for what has no effect. Its imports go to `imports`."""
    match node:
        case list():
            return [each for item in node if (each := _essence(item, imports)) is not None]
        case ast.Expr(ast.Constant()) | ast.If(ast.Name("TYPE_CHECKING")):
            return None
        case ast.Import() | ast.ImportFrom():
            origin = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imports.update((origin + each.name, each.asname or "") for each in node.names)
            return None
        case ast.Constant():
            return ascii(node.value) if node.value != "" else None  # 3.12 pads f-strings with ""
        case ast.AST():  # later Pythons add fields, which older code leaves empty
            fields = ((key, _essence(value, imports)) for key, value in ast.iter_fields(node))
            return [type(node).__name__, {key: value for key, value in fields if value}]
    return node
