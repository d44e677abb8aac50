"""What identifies the code that made a result.

A *fingerprint* is a short digest of source code. Paths, dates, line endings and the version of
Python do not change it. There are two kinds:

- `solver_hash` covers one model, all that it imports from psep, and the `@property` methods of its
  parameters. It names the folder of that model's stored runs, so they are all solved again when
  this hash changes. Solving can take hours, so the hash is taken from the code's syntax tree, where
  comments and docstrings do not count.
- `package_fingerprint` covers the text of all of psep. Tables and figures are cheap to make again,
  so they use this coarser fingerprint, which cannot miss a change. Even a comment changes it.

The versions of Python, numpy and numba are recorded in each run, but enter neither fingerprint.
"""

import ast
import hashlib
import json
import platform
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from psep.compat.rules_0_1 import solver_sources as solver_sources  # 0.1.0 imports it from here
from psep.source import DATES_AT_IMPORT, require_unchanged
from psep.source import PACKAGE as PACKAGE  # the rules of 0.1.0 and 0.2.0 import it from here

FORMAT_VERSION = 1  # of the layout of psep's NetCDF files, which record it as an attribute
# A solver's hash is cut to this many hexadecimal digits, since users see it in a folder's name.
SOLVER_HASH_DIGITS = 12

# The attributes in which a run records the libraries that solved it, and those libraries' names.
LIBRARIES = {"python_version": "Python", "numpy_version": "numpy", "numba_version": "numba"}

# The solvers import these, but no edit to them can change a number.
WITHOUT_EFFECT_ON_RESULTS = ("psep.models.kernel_cache", "psep.models.progress_callback")

# Functions that import a module whose name is only known at run time.
DYNAMIC_IMPORTS = {"import_module", "__import__"}


def digest(content: object) -> str:
    """Return 16 hexadecimal digits that identify anything that JSON can hold."""
    return _digest_of_bytes(json.dumps(content, sort_keys=True).encode())


def digest_of_file(path: Path) -> str | None:
    """Return the digest of a file's content, or None if there is no such file."""
    if not path.is_file():
        return None
    # Git on Windows may have changed the line endings, which is no edit.
    return _digest_of_bytes(path.read_bytes().replace(b"\r\n", b"\n"))


def digest_of_files(*paths: Path) -> str:
    """Return one digest of several files. A missing one is left to the job that needs it."""
    return digest([digest_of_file(path) for path in paths])


def _digest_of_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def library_versions() -> dict[str, str]:
    """Return the versions that a solver runs with in this process, keyed as LIBRARIES is."""
    from importlib.metadata import version

    return {
        "python_version": platform.python_version(),
        "numpy_version": version("numpy"),
        "numba_version": version("numba"),
    }


@cache
def solver_hash(model: str) -> str:
    """Return the fingerprint of a model, such as "continuum", and of all that it imports.

    The models import `psep.parameters` only for type annotations, which do not count. So editing
    a parameter's help text, a limit or an estimate of cost does not make psep solve stored runs
    again, and neither does adding a model.
    """
    modules = _reachable_from(f"psep.models.{model}")
    solver = {module: _code_digest(module) for module in modules}
    parts = [solver, _properties_of_parameters(model)]
    require_unchanged()
    return digest(parts)[:SOLVER_HASH_DIGITS]


@cache
def package_fingerprint() -> str:
    """Return the fingerprint of the text of every module of psep."""
    texts = {module: digest_of_file(path) for module, path in _files_of_modules().items()}
    require_unchanged()
    return digest(texts)


def files_of_notebook(notebook: Path) -> list[Path]:
    """Return a notebook and the Python files beside it, which it may import."""
    return [notebook, *sorted(notebook.parent.glob("[!.]*.py"))]


def notebook_fingerprint(notebook: Path) -> str:
    """Return a fingerprint of a notebook, of any Python files beside it, and of all of psep."""
    return digest([digest_of_files(*files_of_notebook(notebook)), package_fingerprint()])


def _properties_of_parameters(model: str) -> Any:
    """Return the code of the `@property` methods of a model's parameters, such as `last_time`.

    A solver runs this code without importing it, since it is handed the parameters.
    """
    from psep.parameters import MODELS
    from psep.parameters.base import Parameters

    modules = {kind.__module__ for kind in MODELS[model].__mro__ if issubclass(kind, Parameters)}
    properties = []
    for module in sorted(modules):
        for node in ast.walk(_syntax_tree(module)):
            match node:
                case ast.FunctionDef(decorator_list=[ast.Name(id="property"), *_]):
                    properties.append(node)
    return _as_plain_data(properties)


def _reachable_from(name: str) -> set[str]:
    """Return the modules behind a name, and all that they import from psep at any depth."""
    found: set[str] = set()
    waiting = [name]
    while waiting:
        for module in _modules_behind(waiting.pop()):
            if module not in found and module not in WITHOUT_EFFECT_ON_RESULTS:
                found.add(module)
                waiting.extend(_imported_names(module))
    return found


@cache
def _modules_behind(name: str) -> list[str]:
    """Return the modules that a dotted name stands for: one, or all those of a package.

    A name inside a module, such as a function's, stands for that module. A name outside psep
    stands for none.
    """
    prefix = f"{name}."
    modules = [each for each in _files_of_modules() if each == name or each.startswith(prefix)]
    parent, _, _ = name.rpartition(".")
    if modules or not parent:
        return modules
    return _modules_behind(parent)


@cache
def _files_of_modules() -> dict[str, Path]:
    """Return each file of psep under its dotted name, such as psep.models.__init__."""
    files = {}
    for path in DATES_AT_IMPORT:  # its keys are the Python files of psep
        name = path.relative_to(PACKAGE).with_suffix("").as_posix()
        if "." not in name:  # a dot marks a stray copy, such as one in .ipynb_checkpoints
            files["psep." + name.replace("/", ".")] = path
    return files


@cache
def _imported_names(module: str) -> list[str]:
    """Return the dotted names that a module may reach through its imports when it runs."""
    package, _, _ = module.rpartition(".")
    names = []
    waiting: list[ast.AST] = [_syntax_tree(module)]
    while waiting:
        match waiting.pop():
            case ast.Import(names=aliases):
                for alias in aliases:
                    # Without `as`, `import psep.a.b` defines the name psep, through which the
                    # module can reach every other one too.
                    top_package, _, _ = alias.name.partition(".")
                    names.append(alias.name if alias.asname else top_package)
            case ast.ImportFrom(module=source, level=level, names=aliases):
                as_written = "." * level + (source or "")  # such as "..theory"
                origin = resolve_name(as_written, package)
                names += [f"{origin}.{alias.name}" for alias in aliases]
            case ast.Name(id=name) | ast.Attribute(attr=name) if name in DYNAMIC_IMPORTS:
                names.append("psep")  # it could import any module, so all of them count
            case ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=executed):
                waiting.extend(executed)
            case node:
                waiting.extend(ast.iter_child_nodes(node))
    return names


@cache
def _syntax_tree(module: str) -> ast.Module:
    path = _files_of_modules()[module]
    return ast.parse(path.read_bytes(), filename=path)


@cache
def _code_digest(module: str) -> str:
    return digest(_as_plain_data(_syntax_tree(module)))


def _as_plain_data(node: Any) -> Any:
    """Turn a syntax tree into lists and dictionaries that are alike in every version of Python.

    `ast.dump` would be shorter, but its text differs between versions, and the Snakefile and a
    job in a conda environment must agree on a fingerprint.
    """
    if isinstance(node, list):
        return [_as_plain_data(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant | ast.MatchSingleton):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        # Python 3.12 pads some f-strings with empty pieces of text.
        pieces = [piece for piece in node.values if getattr(piece, "value", None) != ""]
        return ["f-string", _as_plain_data(pieces)]
    if isinstance(node, ast.AST):
        # Later versions of Python add fields, which code that does not use them leaves empty.
        fields = {name: _as_plain_data(value) for name, value in ast.iter_fields(node) if value}
        return [type(node).__name__, fields]
    return node


def _is_docstring(node: Any) -> bool:
    """Whether a statement is a bare constant, such as a docstring, and so does nothing."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
