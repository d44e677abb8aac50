"""The notebooks draw what the tables hold."""

import json
import re
import shlex

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, examples, snakemake

import psep
from psep.plotting.curves import STEPS
from psep.workflow.config.schema import combine
from psep.workflow.plan.jobs import Plan
from psep.workflow.steps import aggregate, solve


def draw(name, **parameters):
    """Run a notebook's cells here, and return its figure."""
    scope = {}
    for cell in json.loads((ROOT / f"notebooks/{name}.ipynb").read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), scope)
            if "parameters" in cell["metadata"].get("tags", []):
                scope |= parameters
    plt.close("all")
    return scope["figure"]


def lines(ax):
    return {line.get_gid(): line for line in ax.lines}


@pytest.fixture
def tables(built, tmp_path, monkeypatch):
    """A folder with the built tables. Saving a figure is slow, and that build has done it."""
    monkeypatch.setattr("psep.plotting.save", lambda *_: None)
    (tmp_path / "data").symlink_to(built / "data")
    return tmp_path


def test_fig1_shows_the_table(tables):
    data = xr.load_dataset(tables / "data/msd.nc")
    main = draw("fig1", results=tables).axes[0]
    curves, inset = lines(main), lines(main.child_axes[0])
    t, root = curves["continuum 0.3"].get_data()
    np.testing.assert_allclose(root[::STEPS] ** 2, data.msd.sel(phi=0.3), rtol=1e-12)
    between = psep.simulate(phi=0.3, beta=10, times=t[STEPS // 2 :: STEPS])
    np.testing.assert_allclose(root[STEPS // 2 :: STEPS] ** 2, between.msd, rtol=5e-4)
    t, ballistic = curves["ballistic 0.3"].get_data()
    np.testing.assert_allclose(ballistic, psep.effective_velocity(0.3, 10) * t)
    assert curves["lattice 0.7"].get_linestyle() != curves["continuum 0.7"].get_linestyle()

    last = data.sel(time=100)
    assert inset["continuum 0.3"].get_ydata()[-1] == pytest.approx(1 - last.msd[1].item() / 100)
    assert inset["lattice 0.7"].get_ydata()[-1] == pytest.approx(
        1 - last.lattice_msd[2].item() / 90
    )
    for name, exponent in {"dilute": -1, "guide": -0.4, "asymptote": -0.5}.items():
        run, rise = np.diff(np.log(inset[name].get_data()))[:, -1]
        assert rise / run == pytest.approx(exponent)


def test_fig2_shows_the_table(tables):
    data = xr.load_dataset(tables / "data/velocity.nc")
    curves = lines(draw("fig2", results=tables).axes[0])
    np.testing.assert_array_equal(
        curves["measured 10.0"].get_ydata(), data.ve_measured.sel(beta=10)
    )
    assert list(curves["measured inf"].get_xdata()) == [0.25]
    phi, velocity = curves["theory inf"].get_data()
    np.testing.assert_allclose(velocity**2, 1 - 1.5 * phi + 2 / 3 * phi**2)
    assert (phi[0], phi[-1]) == (0, 1)


def test_fig2s_markers_for_a_step_lie_on_the_exact_curve(tables):
    curves = lines(draw("fig2", results=tables).axes[0])
    phi, measured = np.array(curves["measured inf"].get_data(), dtype=float)
    exact = np.interp(phi, *curves["exact step"].get_data())
    eq_24 = np.interp(phi, *curves["theory inf"].get_data())
    assert abs(measured - exact).max() < 5e-5 < 3e-4 < abs(measured - eq_24).max()


def test_fig1_draws_a_dense_lattice_only_where_it_is_below_the_dilute_curves(tables):
    curves = lines(draw("fig1", results=tables).axes[0])
    t, dense = curves["lattice 0.7"].get_data()
    assert (dense < np.interp(t, *curves["continuum 0.3"].get_data())).all()

    # At φ = 1/2 both models can be solved, so the lattice's own term can be measured there.
    both = psep.sweep(model=["continuum", "lattice"], phi=0.5, beta=10, spacing=0.1, times=t[:1])
    excess = both.msd.sel(model="lattice") / both.msd.sel(model="continuum") - 1
    assert 0 < excess.item() < 0.1


def test_the_exponent_figure_shows_0_4_at_the_ratio_3(tables):
    inset, local, fitted = (lines(ax) for ax in draw("exponent", results=tables).axes)
    t, deficit = inset["deficit 0.3"].get_data()
    run = psep.simulate(phi=0.3, beta=10, reversal_rate=3, times=t)
    np.testing.assert_allclose(deficit, 1 - 3 * run.msd / t, atol=2e-4)

    t, exponent = local["local 0.3"].get_data()
    assert abs(exponent[(t > 0.5) & (t < 20)] - 0.4).max() < 0.05
    ratio, exponent = fitted["fitted 0.3"].get_data()
    expected = [0.61, 0.48, 0.39, 0.33, 0.29]  # at r/v = 1 to 5, fitted with psep 0.2.0
    np.testing.assert_allclose(np.interp([1, 2, 3, 4, 5], ratio, exponent), expected, atol=0.01)


def test_the_late_deficits_of_both_rules_close_in_on_their_own_limits(tables):
    curves = lines(draw("switching", results=tables).axes[3])
    for rule in ("the paper's rule", "turning"):
        t, limit = curves[f"limit of {rule}"].get_data()
        gap = abs(curves[rule].get_ydata()[-t.size :] / limit - 1)
        # The next terms fall about as 1/t, so the gap shrinks, where a wrong limit's would stay.
        assert gap[-1] < gap[0] / 5


def test_the_walkers_figure_shows_what_its_labels_say(tables):
    """The labels suit one seed. If its random numbers change, choose the seed and labels anew."""
    panels = draw("walkers", results=tables).axes
    free, excluding, jammed = (
        np.array([line.get_xdata() for line in ax.lines if line.get_gid()]) for ax in panels
    )
    time = lines(panels[0])["walker 0"].get_ydata()
    np.testing.assert_array_equal(free[:, 0], excluding[:, 0])
    assert (np.diff(excluding, axis=0) > 0).all()
    assert (np.diff(jammed, axis=0) > 0).all()
    assert len(jammed) == pytest.approx(5 * len(free), rel=0.2)

    gap = free[5] - free[4]
    assert np.interp(0.7, time, gap) > 0 > np.interp(1, time, gap)  # they cross
    assert time[free[4].argmax()] == pytest.approx(1.65, abs=0.1)  # it turns
    stuck = excluding[4:6, (time > 0.9) & (time < 1.6)]
    assert np.ptp(stuck) == pytest.approx(0.04)  # on neighbouring sites all the while
    assert np.ptp(jammed[len(jammed) // 2]) < 0.2 < 1.5 < np.ptp(jammed[-1])


@pytest.mark.thorough
def test_the_documented_command_gives_an_inset_parallel_to_the_papers_guide(project):
    (command,) = examples("docs/findings.md", "sh")
    assert f"`{command.strip()}`" in (ROOT / "README.md").read_text("utf-8")
    snakemake(project, *shlex.split(command.removeprefix("snakemake --cores 2")))

    inset = lines(draw("fig1", results=project).axes[0].child_axes[0])
    t, deficit = inset["continuum 0.3"].get_data()
    slope, _ = np.polyfit(np.log(t[t >= 1]), np.log(deficit[t >= 1]), deg=1)
    assert slope == pytest.approx(-0.4, abs=0.03)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_import_only_the_documented_part_of_the_package(path):
    cells = json.loads(path.read_bytes())["cells"]
    source = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    imports = set(re.findall(r"^\s*(?:from|import) (psep\S*(?: import theory$)?)", source, re.M))
    assert imports <= {"psep import theory", "psep.plotting", "psep.plotting.curves"}


AWKWARD = {
    "one": {"figure1": {"phi": 0.3}},
    "twelve": {"figure1": {"phi": {"start": 0.05, "stop": 0.93, "num": 12}, "t_end": 100}},
    "fast": {"speed": 30, "reversal_rate": 100, "figure1": {"phi": [0.01, 0.5], "t_end": 10}},
    "slow": {"speed": 0.1, "reversal_rate": 0.01, "figure1": {"phi": [0.2, 0.4], "beta": 1}},
    "ballistic": {"reversal_rate": 0, "figure1": {"phi": [0.1, 0.6], "t_end": 3}},
    "dense step": {"figure1": {"phi": 0.9, "beta": "inf", "t_end": 30}},
    "short": {"figure1": {"phi": [0.2, 0.8], "t_end": 0.05}},
    "two times": {"figure1": {"phi": [0.2, 0.8], "times": [0, 1, 10]}},
    "late lattice": {"figure1": {"phi": [0.3, 0.9], "lattice_spacing": 0.5, "t_end": 100}},
    "one time": {"figure1": {"phi": 0.2, "times": 50}},
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", AWKWARD)
def test_fig1s_inset_and_legend_cover_no_data(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan(combine([{"tolerance": 1e-3}, AWKWARD[name]]))
    paths = [tmp_path / path for path in plan.inputs["figure1"]]
    for path, key in zip(paths, plan.inputs["figure1"], strict=True):
        solve.one(plan.jobs[key].request, path)
    request = json.loads(plan.request("figure1"))
    aggregate.msd(request, [tmp_path / "data/msd.nc", tmp_path / "data/msd.csv"], paths)

    for axes in ("linear", "loglog"):
        figure = draw("fig1", results=tmp_path, axes=axes)
        figure.draw_without_rendering()
        (tmp_path / "figures/fig1.png").rename(tmp_path / f"{axes}.png")
        main, legend = figure.axes[0], figure.legends[0].get_window_extent()
        assert not legend.overlaps(main.get_tightbbox())
        assert 0 <= legend.x0 < legend.x1 <= figure.bbox.x1
        assert main.bbox.height > 2.3 * figure.dpi
        for inset in main.child_axes:
            for line in main.lines:
                path = line.get_transform().transform_path(line.get_path())
                assert not path.intersects_bbox(inset.get_tightbbox(), filled=False), line.get_gid()
