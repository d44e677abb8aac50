"""What identifies the code that made a result.

A *fingerprint* is a short digest of source code. Paths, dates, line endings and the version of
Python do not change it. There are two kinds:

- `solver_hash` covers one model and all that it imports from psep. It names the folder of that
  model's stored runs, so they are all solved again when this hash changes. Solving can take hours,
  so the hash is taken from the code's syntax tree, where comments and docstrings do not count.
- `package_fingerprint` covers the text of all of psep. Tables and figures are cheap to make again,
  so they use this coarser fingerprint, which cannot miss a change. Even a comment changes it.

The versions of Python, numpy and numba are recorded in each run, but enter neither fingerprint.
"""

import ast
import hashlib
import json
import platform
from collections.abc import Iterator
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
    text = json.dumps(content, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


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
    solver = fingerprint(f"psep.models.{model}", leave_out=WITHOUT_EFFECT_ON_RESULTS)
    parts = [solver, _properties_of_parameters(model)]
    require_unchanged()
    return digest(parts)[:SOLVER_HASH_DIGITS]


def _properties_of_parameters(model: str) -> list[Any]:
    """Return the code of the `@property` methods of a model's parameters, such as `last_time`.

    A solver runs this code without importing it, since it is handed the parameters.
    """
    from psep.parameters import MODELS
    from psep.parameters.base import Parameters

    modules = {kind.__module__ for kind in MODELS[model].__mro__ if issubclass(kind, Parameters)}
    return [_properties_in(module) for module in sorted(modules)]


@cache
def _properties_in(module: str) -> Any:
    (path,) = _source_files(module)
    properties = []
    for node in ast.walk(_syntax_tree(path)):
        match node:
            case ast.FunctionDef(decorator_list=[ast.Name(id="property"), *_]):
                properties.append(node)
    return _as_plain_data(properties)


@cache
def package_fingerprint() -> str:
    """Return the fingerprint of the text of every module of psep."""
    texts = {_name_in_package(path): _text_of(path) for path in _source_files("psep")}
    require_unchanged()
    return digest(texts)


def files_of_notebook(notebook: Path) -> list[Path]:
    """Return a notebook and the Python files beside it, which it may import."""
    return [notebook, *sorted(notebook.parent.glob("[!.]*.py"))]


def notebook_fingerprint(notebook: Path) -> str:
    """Return a fingerprint of a notebook, of any Python files beside it, and of all of psep."""
    return digest([digest_of_files(*files_of_notebook(notebook)), package_fingerprint()])


def digest_of_files(*paths: Path) -> str:
    """Return a digest of the text of some files.

    A missing file counts as empty. The job that needs it gives the better message.
    """
    return digest([_text_of(path) if path.is_file() else "" for path in paths])


def _text_of(path: Path) -> str:
    # Latin-1 can decode any bytes, and reading them as text makes all line endings alike.
    return path.read_text("latin-1")


def fingerprint(module: str, leave_out: tuple[str, ...] = ()) -> str:
    """Return the fingerprint of a module, and of all that it imports from psep at any depth.

    Importing a package counts as importing every module in it. The modules and packages that are
    named in `leave_out` are not followed.
    """
    left_out = {path for name in leave_out for path in _source_files(name)}
    found: set[Path] = set()
    waiting = list(_source_files(module))
    while waiting:
        path = waiting.pop()
        if path in found or path in left_out:
            continue
        found.add(path)
        for name in _imported_names(path):
            waiting.extend(_source_files(name))
    return digest({_name_in_package(path): _file_digest(path) for path in found})


def _name_in_package(path: Path) -> str:
    return path.relative_to(PACKAGE).as_posix()


@cache
def _source_files(name: str) -> list[Path]:
    """Return the files behind a dotted name: one for a module, and all of them for a package.

    For a name inside a module, such as a function's, these are the files of that module. A name
    outside psep has none.
    """
    top, *parts = name.split(".")
    if top != "psep":
        return []
    path = PACKAGE.joinpath(*parts)
    # A folder that holds nothing but an old __pycache__ must not hide a module of its name.
    if path.is_dir() and any(path.glob("*.py")):
        return _modules_in(path)
    if path.with_suffix(".py").is_file():
        return [path.with_suffix(".py")]
    parent, _, _ = name.rpartition(".")
    return _source_files(parent)


def _modules_in(folder: Path) -> list[Path]:
    """Return the modules below a folder, leaving out hidden files such as editors' lock files."""
    modules = sorted(folder.glob("[!.]*.py"))
    for subfolder in sorted(folder.glob("[!.]*")):
        if subfolder.is_dir():
            modules += _modules_in(subfolder)
    return modules


@cache
def _imported_names(path: Path) -> list[str]:
    """Return the dotted names that a file may reach through its imports when it runs."""
    package = ".".join(["psep", *path.parent.relative_to(PACKAGE).parts])
    names = []
    for node in _executed_nodes(_syntax_tree(path)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                # Without `as`, `import psep.a.b` defines the name psep, through which the file
                # can reach every other module too.
                top_package, _, _ = alias.name.partition(".")
                names.append(alias.name if alias.asname else top_package)
        elif isinstance(node, ast.ImportFrom):
            as_written = "." * node.level + (node.module or "")  # such as "..theory"
            origin = resolve_name(as_written, package)
            names += [f"{origin}.{alias.name}" for alias in node.names]
        elif _is_dynamic_import(node):
            names.append("psep")  # it could import any module, so all of them count
    return names


def _executed_nodes(tree: ast.AST) -> Iterator[ast.AST]:
    """Yield every node of a syntax tree, except those under `if TYPE_CHECKING:`."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        yield node
        match node:
            case ast.If(test=ast.Name(id="TYPE_CHECKING")):
                waiting.extend(node.orelse)
            case _:
                waiting.extend(ast.iter_child_nodes(node))


def _is_dynamic_import(node: ast.AST) -> bool:
    match node:
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return name in DYNAMIC_IMPORTS
    return False


def _syntax_tree(path: Path) -> ast.Module:
    return ast.parse(path.read_bytes(), filename=path)


@cache
def _file_digest(path: Path) -> str:
    return digest(_as_plain_data(_syntax_tree(path)))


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
