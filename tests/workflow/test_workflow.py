"""The real workflow, on a small config."""

import json
import os
import re
import shlex
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, SMALL, examples, planned, reference, results, snakemake, solved_sweep

import psep
from psep.store.tables import EVERY_DIGIT

pytestmark = pytest.mark.slow


@contextmanager
def edited(path, old, new):
    """Change a file for a while, and put it back with its old date."""
    saved = shutil.copy2(path, path.with_suffix(".saved"))
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    try:
        yield
    finally:
        saved.replace(path)


@pytest.fixture(scope="module")
def checkout(built, tmp_path_factory):
    """The built workflow, moved to another awkward path, and with a source of its own."""
    folder = shutil.copytree(built, tmp_path_factory.mktemp("checkout") / "l'été {y} $HOME")
    shutil.copytree(ROOT / "src", folder / "src", ignore=shutil.ignore_patterns("kernels"))
    return folder


def test_fig1s_numbers(built):
    table = xr.load_dataset(built / "data/msd.nc")
    rows = reference("msd").query("phi in (0.1, 0.3) and beta == 10 and time in (0.001, 1, 100)")
    for row in rows.itertuples():
        assert table.msd.sel(phi=row.phi, time=row.time) == pytest.approx(row.msd, rel=1e-4)
    assert table.msd.dims == table.msd_error.dims == ("phi", "time")
    assert table.msd.sel(phi=0.7, time=1).isnull()
    np.testing.assert_array_equal(table.lattice_msd.notnull().all("time"), [False, False, True])
    tidy = pd.read_csv(built / "data/msd.csv", **EVERY_DIGIT)
    np.testing.assert_array_equal(tidy.set_index(["phi", "time"]).msd.to_xarray(), table.msd)


def test_fig2s_numbers(built):
    table = xr.load_dataset(built / "data/velocity.nc")
    smooth, step = table.sel(beta=10), table.sel(beta=np.inf)
    assert table.ve_measured.dims == ("beta", "phi")
    assert (abs(smooth.ve_measured - smooth.ve_theory) < smooth.ve_error).all()
    assert (smooth.ve_error < 1e-3).all()
    assert (step.ve_theory - step.ve_measured)[0] > step.ve_error[0]
    assert step.ve_measured[1].isnull()


def test_a_sweep_holds_each_run_at_its_coordinates(built):
    sweep = xr.load_dataset(built / "data/sweeps/mixed_é.nc")
    assert sweep.msd.dims == ("model", "phi", "capacity", "time")
    shared = {"phi": 0.4, "beta": 10, "t_end": 10}
    for model, own in {"continuum": {}, "walkers": {"capacity": 4, "replicas": 200}}.items():
        point = sweep.sel(model=model, phi=0.4, capacity=4)
        np.testing.assert_array_equal(point.msd, psep.simulate(model=model, **shared, **own).msd)
    np.testing.assert_array_equal(sweep.ve_measured.notnull().all(["phi", "capacity"]), [1, 0])
    assert len(pd.read_csv(built / "data/sweeps/mixed_é.csv")) == sweep.msd.size


def test_the_stored_numbers_are_reproduced(built):
    lines = (built / "data/reproduction.md").read_text().splitlines()
    assert lines[0] == "# Reproduced"
    assert re.search(r"msd.csv +\| +104 \| +0 ", lines[4])  # 102 MSDs and 2 crossover times
    assert re.search(r"velocity.csv +\| +3 \| +0 ", lines[5])


def test_a_run_says_little_and_ends_with_what_it_made(built):
    lines = (built / "printed.txt").read_text("utf-8").splitlines()
    assert len(lines) < 60
    assert any(line.startswith("Figures in figures/") and "fig1.png" in line for line in lines[-6:])
    assert re.match(r"Reproduced: see .* values agree; \d+ of \d+ verdicts agree", lines[-1])


def test_check_fails_unless_all_was_reproduced(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    snakemake(folder, "check")
    with edited(folder / "data/reference/claims.json", '"confirmed"', '"qualified"'):
        assert "NOT reproduced" in snakemake(folder).splitlines()[-1]
        assert "is confirmed, and was qualified" in snakemake(folder, "check", succeeds=False)


@pytest.mark.thorough
def test_a_folder_stores_its_own_results_and_is_then_checked_against_them(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    with edited(folder / "config.yaml", "figure2: {beta: [10, inf]", "figure2: {beta: [3]"):
        assert "snakemake reference" in snakemake(folder, "check", succeeds=False)
        shutil.rmtree(folder / ".snakemake")  # it must not depend on Snakemake's metadata
        snakemake(folder, "reference")
        snakemake(folder, "check")
    assert set(pd.read_csv(folder / "data/reference/velocity.csv").beta) == {3}


def test_the_advice_for_several_betas_gives_a_second_table(project):
    (project / "config.yaml").write_text("figure1: {beta: [1, 4], phi: 0.3, t_end: 1}")
    advice = snakemake(project, succeeds=False).partition("own: ")[2]
    assert advice in examples("docs/configuration.md", "sh")
    snakemake(project, *shlex.split(advice)[1:], "--until", "msd")
    assert xr.load_dataset(project / "beta4/data/msd.nc").beta == 4


def test_a_sweep_holds_the_profiles_on_its_positions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    positions = {"start": "-2", "stop": "2", "num": "5"}  # as text, which is what --config gives
    profile = solved_sweep(phi=[0.2, 0.3], beta=1, times=[1], positions=positions).profile
    alone = psep.simulate(phi=0.3, beta=1, times=[1], positions=[-2, -1, 0, 1, 2]).profile
    assert profile.dims == ("phi", "time", "position")
    np.testing.assert_array_equal(profile.sel(phi=0.3), alone)
    assert alone.min() > 0


def test_executed_notebooks_are_kept_and_their_sources_stay_clean(built):
    for source in (ROOT / "notebooks").glob("*.ipynb"):
        assert not any(cell.get("outputs") for cell in json.loads(source.read_bytes())["cells"])
        assert "image/png" in (built / "figures/notebooks" / source.name).read_text("utf-8")
        assert (built / f"figures/{source.stem}.pdf").read_bytes().startswith(b"%PDF")


def test_the_paper_alone_builds_none_of_the_studies(project):
    assert set(planned(project, "paper")) == {"solve", "solve_batch", "msd", "velocity", "figure"}
    assert not re.search("beyond|studies", snakemake(project, "paper", "--dry-run"))


def test_a_failure_says_its_cause_beside_snakemakes_own_report(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    with edited(folder / "notebooks/fig2.ipynb", "data.speed.item()", "1 / 0"):
        lines = snakemake(folder, "paper", succeeds=False).splitlines()
    assert any(re.match("psep: error: notebooks/fig2.*ZeroDivisionError", line) for line in lines)
    assert "Error in rule figure:" in lines
    assert not any("Traceback" in line for line in lines)


def test_a_second_run_does_nothing(built):
    assert "Nothing to be done" in snakemake(built)


def test_one_more_phi_is_one_more_solve(built):
    with edited(built / "config.yaml", "0.1, 0.3", "0.3, 0.2, 0.10"):
        assert planned(built) == {"solve": 1, "msd": 1, "figure": 1, "reproduction": 1}


def test_a_changed_notebook_reruns_its_figure_alone(built):
    with edited(built / "notebooks/fig2.ipynb", "Reading it", "What it shows"):
        assert planned(built) == {"figure": 1}


@pytest.mark.parametrize(
    ("source", "rules"),
    [
        ("models/continuum/scheme.py", {"solve": 3, "figure": 2, "msd": 1, "velocity": 1}),
        ("models/lattice/hops.py", {"solve": 1, "figure": 2, "msd": 1, "velocity": 1}),
        ("parameters/sweep_grids.py", {"figure": 2, "msd": 1, "velocity": 1}),
        ("workflow/steps/solve.py", {"figure": 2, "msd": 1, "velocity": 1}),
        ("workflow/steps/figures.py", {"figure": 2, "msd": 1, "velocity": 1}),
    ],
)
def test_changed_code_reruns_the_steps_that_use_it(checkout, source, rules):
    with edited(checkout / "src/psep" / source, "\nfrom psep", "\nCHANGED = 1\nfrom psep"):
        jobs = planned(checkout, "paper")
    assert ("solve_batch" in jobs) == ("continuum" in source)
    assert {rule: count for rule, count in jobs.items() if rule != "solve_batch"} == rules


def test_a_source_at_an_awkward_path_compiles_solves_and_draws(built, checkout):
    sweep = "sweeps={a: {model: ftcs, phi: 0.3, beta: 1, times: [0.01]}}"
    (checkout / "figures/fig2.png").unlink()
    snakemake(checkout, "data/sweeps/a.nc", "figures/fig2.png", "--config", sweep)
    assert results(checkout, ["figures/fig2.png"]) == results(built, ["figures/fig2.png"])
    assert xr.load_dataset(checkout / "data/sweeps/a.nc").msd.item() > 0


def test_a_moved_project_with_sources_from_the_future_is_up_to_date(checkout, tmp_path):
    moved = shutil.copytree(checkout, tmp_path / "moved {here}")
    for path in [*moved.glob("src/**/*.py"), *moved.glob("notebooks/*"), moved / "config.yaml"]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
        os.utime(path, (4e9, 4e9))
    assert "Nothing to be done" in snakemake(moved)


def test_the_report_holds_the_figures_claims_and_provenance(built):
    snakemake(built, "--report", "report.html")
    page = (built / "report.html").read_text("utf-8")
    run = xr.load_dataset(next(built.glob("data/runs/figure1/continuum*.nc")))
    for text in ("fig1.pdf", "dense.pdf", "claims.html", "ballistic lines", run.solver_hash):
        assert text in page
    for text in ("Verdict.", "Of the paper", "figure1.phi", "0.1, 0.3, 0.7"):
        assert text in page
    assert '<script src="http' not in page


def test_a_report_of_the_paper_alone_has_no_errors(built):
    printed = snakemake(built, "paper", "--report", "paper.html")
    assert "Unknown target" not in printed + (built / "paper.html").read_text("utf-8")


@pytest.mark.thorough
def test_other_cores_folder_and_user_settings_give_the_same_bytes(built, tmp_path):
    home, work = tmp_path / "home", tmp_path / "else where"
    kernel = {"argv": ["false"], "display_name": "other", "language": "python"}
    for path, text in {
        work / "config.yaml": SMALL,
        work / "matplotlibrc": "font.size: 30\nsavefig.bbox: tight\nbackend: TkAgg\nlines.color: r",
        home / "ipython/profile_default/startup/0.py": "import os; os._exit(1)",
        home / "jupyter/kernels/python3/kernel.json": json.dumps(kernel),
    }.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    env = {
        "HOME": work / "config.yaml/home",  # below a file, so that not even root can write there
        "XDG_CACHE_HOME": home / "cache",
        "IPYTHONDIR": home / "ipython",
        "JUPYTER_PATH": home / "jupyter",
        "MPLBACKEND": "TkAgg",
        "DISPLAY": "",
    }
    snakemake(built, "paper", "sweeps", "--directory", work, cores=16, env=env)
    theirs, ours = results(work), results(built)
    assert len(theirs) == 8
    assert [name for name in theirs if theirs[name] != ours[name]] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--config", "figure1={phi: [0.2, 7]}"], "figure1.phi = [0.2, 7]: 7 must be a number"),
        (["--config", "speed=2", "--config", "tolerance=0.001"], "--config is given 2 times"),
        (["--configfile", "twice.yaml"], "twice.yaml, line 2: the key speed is given twice"),
    ],
)
def test_bad_input_gets_one_line_and_starts_nothing(project, arguments, message):
    (project / "twice.yaml").write_text("speed: 1\nspeed: 2\n")
    (line,) = snakemake(project, *arguments, succeeds=False).splitlines()
    assert message in line
    assert not (project / "logs").exists()
