"""The examples in the docs run, and their links lead somewhere."""

import re
import runpy
import shlex

import nbformat
import pytest
import yaml
from helpers import ROOT, examples, snakemake
from nbclient import NotebookClient

import psep
from psep.cli import main
from psep.parameters import FIELDS

PAGES = ["README.md", "CONTRIBUTING.md"]
PAGES += [f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md"))]


def read(page):
    return (ROOT / page).read_text("utf-8")


@pytest.mark.thorough
def test_the_sweep_examples_run(project, monkeypatch):
    first, second = examples("docs/sweeps.md", "yaml")
    (project / "config.yaml").write_text(first)
    (project / "mine.yaml").write_text(second)
    for block in examples("docs/sweeps.md", "sh")[:2]:
        snakemake(project, *shlex.split(block)[3:])
    assert {path.stem for path in project.glob("figures/sweeps/*.png")} == {"shape", "levels"}

    monkeypatch.chdir(project)
    scope = {}
    exec("".join(examples("docs/sweeps.md", "python")), scope)
    assert scope["table"].identical(scope["sweep"])
    assert (scope["crossover"].diff("phi") > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/models.md", "docs/pulses.md"])
def test_the_single_run_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for block in examples(page, "python"):
        exec(block, {})
    commands = re.findall(r"^psep ((?:run|fit) .*)", "".join(examples(page, "sh")), re.M)
    assert commands
    assert all(main(shlex.split(command, comments=True)) == 0 for command in commands)


@pytest.mark.slow
def test_the_tutorials_fit_recovers_the_values_that_made_its_data():
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": ROOT / "examples"}}).execute()
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in shown)
    for name, truth in {"speed": 12, "reversal_rate": 0.1, "max_density": 500, "phi": 0.4}.items():
        low, high = re.search(rf"{name} = \S+ between (\S+) and (\S+)", printed).groups()
        assert 0.9 * truth < float(low) < truth < float(high) < 1.1 * truth
    assert sum("image/png" in output.get("data", {}) for output in shown) == 4
    assert "Warning" not in printed


def test_every_parameter_is_listed_with_its_default():
    rows = dict(re.findall(r"^\| `(\w+)` \| ([^|]*) \|", read("docs/models.md"), re.M))
    for key, field in FIELDS.items():
        if field.is_required() or field.default is None:
            assert key in rows
        elif isinstance(field.default, str | bool):
            assert rows[key] == str(field.default).lower()
        else:
            assert float(rows[key]) == field.default


def test_the_reference_page_is_up_to_date():
    """If this fails, run `make docs`."""
    script = runpy.run_path(ROOT / "docs/write_reference.py")
    assert read("docs/reference.md") == script["page"]()


@pytest.mark.parametrize("command", ["run", "fit", "init"])
def test_the_reference_page_has_every_flag_of_the_help(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    usage = capsys.readouterr().out.partition("\n\n")[0]
    section = read("docs/reference.md").partition(f"### `psep {command}`")[2].partition("###")[0]
    listed = re.findall(r"^\| `(--[\w-]+)", section, re.M)
    assert listed
    assert listed == re.findall(r"--[\w-]+", usage)


def test_the_citation_has_the_version():
    assert yaml.safe_load(read("CITATION.cff"))["version"] == psep.__version__


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", read(page))
    assert [each for each in targets if not (ROOT / page).parent.joinpath(each).exists()] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_to_sections_lead_to_a_heading(page):
    for target, section in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", read(page)):
        text = (ROOT / page).parent.joinpath(target).read_text("utf-8") if target else read(page)
        headings = re.findall(r"^#+ (.*)", text, re.M)
        anchors = [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]
        assert section in anchors


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"]({page})" not in read("README.md")] == []
