"""Which edits make psep solve stored runs again, or make tables and figures again."""

import ast
import shutil
import sys

import pytest
from helpers import ROOT, call

from psep.parameters import MODELS
from psep.provenance import notebook_fingerprint, solver_hash

pytestmark = pytest.mark.slow


@pytest.fixture
def source(tmp_path):
    ignore = shutil.ignore_patterns("kernels")
    return shutil.copytree(ROOT / "src/psep", tmp_path / "psep", ignore=ignore)


def evaluated(expression, source):
    """The words that a new interpreter prints for an expression, with this copy of psep."""
    imports = "from pathlib import Path; from psep import provenance"
    return call([sys.executable, "-c", f"{imports}; print({expression})"], source.parent).split()


def append(path, line):
    with path.open("a") as text:
        text.write(f"\n{line}\n")


def solved_again(source):
    hashes = evaluated(f"*map(provenance.solver_hash, {list(MODELS)})", source)
    return {model for model, new in zip(MODELS, hashes, strict=True) if new != solver_hash(model)}


def test_comments_docstrings_and_formatting_solve_nothing_again(source):
    for path in source.rglob("*.py"):
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef):
                node.body.insert(0, ast.Expr(ast.Constant("New words.")))
        path.write_text(f"# A comment\n{ast.unparse(tree)}", "utf-8", newline="\r\n")
    assert solved_again(source) == set()


@pytest.mark.parametrize(
    ("files", "models"),
    [
        (["parameters/base.py", "parameters/limits.py", "parameters/costs.py"], set()),
        (["parameters/models/walkers.py", "parameters/models/on_sites.py"], set()),
        (["models/kernel_cache.py", "models/progress_callback.py", "progress.py"], set()),
        (["theory/__init__.py", "store/layout.py", "errors.py", "api.py"], set()),
        (["models/continuum/scheme.py"], {"continuum"}),
        (["models/stepping.py"], {"ftcs", "lattice"}),
        (["theory/pulses.py"], set(MODELS)),
        (["problem/times.py"], set(MODELS)),
    ],
)
def test_only_code_that_decides_numbers_solves_runs_again(source, files, models):
    for file in files:
        append(source / file, "CHANGED = 1")
    assert solved_again(source) == models


def test_an_editors_hidden_copy_solves_nothing_again(source):
    (source / "models/continuum/.ipynb_checkpoints").mkdir()
    (source / "models/continuum/.ipynb_checkpoints/scheme-checkpoint.py").write_text("OLD = 1")
    assert solved_again(source) == set()


def test_a_property_that_the_models_read_is_part_of_their_hash(source):
    declaration = source / "parameters/models/ftcs.py"
    text = declaration.read_text("utf-8")
    declaration.write_text(text.replace("return self.dx", "return 2 * self.dx"), "utf-8")
    assert solved_again(source) == {"ftcs"}


@pytest.mark.parametrize(
    "statement",
    [
        "from ..extra import helper",
        "from ..extra.helper import VALUE",
        "from .. import extra as other_name",
        "import psep",
        "import psep.errors",
        "import psep.extra.helper as helper",
        "def later():\n    from psep.extra import helper",
        "if TYPE_CHECKING:\n    pass\nelse:\n    from psep.extra import helper",
        "importlib.import_module(NAME)",
    ],
)
def test_a_solvers_hash_follows_every_kind_of_import(source, statement):
    (source / "extra").mkdir()
    (source / "extra/__init__.py").touch()
    (source / "extra/helper.py").write_text("VALUE = 1")
    append(source / "models/ftcs.py", statement)
    before = evaluated("provenance.solver_hash('ftcs')", source)
    (source / "extra/helper.py").write_text("VALUE = 2")
    assert evaluated("provenance.solver_hash('ftcs')", source) != before


@pytest.mark.parametrize("file", ["theory/scales.py", "workflow/steps/aggregate.py", "api.py"])
def test_any_edit_of_psep_makes_tables_and_figures_again(source, file):
    (source.parent / "mine.ipynb").write_text("from psep import theory as th")
    fingerprints = (
        "provenance.package_fingerprint(), provenance.notebook_fingerprint(Path('mine.ipynb'))"
    )
    table, figure = evaluated(fingerprints, source)
    append(source / file, "def helper(): ...")
    new_table, new_figure = evaluated(fingerprints, source)
    assert new_table != table
    assert new_figure != figure


def test_a_solvers_hash_tells_apart_patterns_that_are_both_false(source):
    hashes = []
    original = (source / "models/ftcs.py").read_text("utf-8")
    for pattern in ("None", "False"):
        (source / "models/ftcs.py").write_text(
            f"{original}match 1:\n case {pattern}: pass", "utf-8"
        )
        hashes += evaluated("provenance.solver_hash('ftcs')", source)
    assert hashes[0] != hashes[1]


def test_a_module_beside_a_notebook_counts_as_part_of_it(tmp_path):
    (tmp_path / "mine.ipynb").write_text("import shared_style")
    (tmp_path / "shared_style.py").write_text("COLOUR = 'red'")
    before = notebook_fingerprint(tmp_path / "mine.ipynb")
    (tmp_path / "shared_style.py").write_text("COLOUR = 'blue'")
    assert notebook_fingerprint(tmp_path / "mine.ipynb") != before
