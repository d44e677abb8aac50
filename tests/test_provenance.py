"""Which edits strand stored runs, and which don't."""

import ast
import shutil
import sys

import pytest
from helpers import ROOT, call

from psep.parameters import MODELS
from psep.provenance import solver_hash

PRINT = f"from psep.provenance import solver_hash; print(*map(solver_hash, {list(MODELS)}))"


@pytest.fixture
def source(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "src/psep", tmp_path / "psep", ignore=ignore)


def stranded(source):
    hashes = call([sys.executable, "-c", PRINT], source.parent).split()
    return {model for model, new in zip(MODELS, hashes, strict=True) if new != solver_hash(model)}


def test_comments_docstrings_and_formatting_strand_nothing(source):
    for path in source.rglob("*.py"):
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef):
                node.body.insert(0, ast.Expr(ast.Constant("New words.")))
        path.write_text(f"# A comment\n{ast.unparse(tree)}", "utf-8", newline="\r\n")
    assert stranded(source) == set()


@pytest.mark.parametrize(
    ("files", "models"),
    [
        (["parameters/records.py", "parameters/limits.py", "parameters/costs.py"], set()),
        (["theory/__init__.py", "store/layout.py", "errors.py", "api.py"], set()),
        (["models/continuum/scheme.py"], {"continuum"}),
        (["models/stepping.py"], {"ftcs", "lattice"}),
        (["theory/pulses.py"], set(MODELS)),
        (["problem/times.py"], set(MODELS)),
    ],
)
def test_only_code_that_decides_numbers_strands_runs(source, files, models):
    for file in files:
        with (source / file).open("a") as text:
            text.write("\nCHANGED = 1\n")
    assert stranded(source) == models
