"""Reading the parameters of one run, and refusing bad ones."""

import datetime
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import call

import psep
from psep.cli import main
from psep.parameters import costs, parse
from psep.parameters.sweep_grids import read_grid
from psep.problem.times import output_times
from psep.store.runs import run_name

GOOD = {"phi": 0.3, "beta": 10, "t_end": 1}
BAD = [
    ({"phi": 0}, "phi = 0: must be a number in (0, 1]"),
    ({"phi": 1.5}, "phi = 1.5"),
    ({"phi": float("nan")}, "phi = nan"),
    ({"phi": True}, "phi = True"),
    ({"phi": "0,3"}, "write decimals with a point"),
    ({"phi": None}, "phi is missing"),
    ({"beta": 0.1}, "beta = 0.1: must be a number from 0.5"),
    ({"beta": -np.inf}, "beta = -inf"),
    ({"speed": 0}, "speed = 0"),
    ({"reversal_rate": -1e-7}, "reversal_rate = -1e-07"),
    ({"reversal_rate": 1e7}, "reversal_rate = 1e+07"),
    ({"tolerance": 1e-14}, "tolerance = 1e-14: must be a number from 1e-9"),
    ({"t_end": None}, "no time is given; give times or t_end"),
    ({"times": "1"}, "not both"),
    ({"t_end": None, "times": "-1"}, "must be a number from 0"),
    ({"t_end": np.inf}, "t_end = inf"),
    ({"t_end": 1e12}, "t_end = 1e+12: speed × time"),
    ({"model": "latice"}, "did you mean lattice?"),
    ({"reversl_rate": 1}, "did you mean"),
    ({"spacing": 0.1}, "spacing = 0.1: not a parameter of continuum, only of lattice and walkers"),
    ({"model": "lattice", "reversal_rate": 30}, "q = reversal_rate × spacing / speed is 1.5"),
    ({"model": "lattice", "spacing": 1e-9}, "sites, and the limit is 1e+07"),
    ({"model": "ftcs", "dt": 1e-12}, "updates, and the limit is 1e+12"),
    ({"model": "walkers", "capacity": 2.5}, "capacity = 2.5: must be a whole number"),
    ({"model": "walkers", "replicas": 1}, "replicas = 1"),
    ({"model": "walkers", "replicas": 1e7, "t_end": 1e4}, "updates"),
    ({"model": "walkers", "capacity": 1e6, "replicas": 2}, "places for walkers"),
    ({"threads": 0}, "threads = 0"),
]


@pytest.mark.parametrize(("change", "message"), BAD)
def test_python_and_the_command_line_refuse_alike(change, message, tmp_path, capsys):
    with pytest.raises(psep.ParameterError) as caught:
        psep.simulate(**GOOD | change)
    assert message in str(caught.value)

    given = {key: value for key, value in (GOOD | change).items() if value is not None}
    flags = [word for key in given for word in (f"--{key.replace('_', '-')}", str(given[key]))]
    assert main(["run", *flags, "--output", str(tmp_path / "run.nc")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message.replace(".0", "") in line.replace(".0 ", " ").replace(".0", "")
    assert not list(tmp_path.iterdir())


def test_an_empty_list_of_times_is_refused():
    with pytest.raises(psep.ParameterError, match="at least one value"):
        psep.simulate(phi=0.3, beta=1, times=[])


@pytest.mark.parametrize("t_end", [[2], np.array([2.0]), {"start": 2, "stop": 2, "num": 1}])
def test_a_sweep_takes_a_list_of_one_last_time(t_end):
    assert read_grid(GOOD | {"t_end": t_end}, defaults={})["t_end"] == (2,)


def test_a_flag_given_twice_is_refused(capsys):
    assert main(["run", "--phi", "0.1", "--phi", "0.2", "--output", "x.nc"]) == 2
    assert "phi is given twice" in capsys.readouterr().err


def test_one_name_for_one_run():
    def name(**change):
        return run_name(parse(GOOD | change))

    assert name(beta=3) == name(beta=3.0) == name(beta="3") == name(beta=np.float32(3), speed=1)
    assert name(reversal_rate=0) == name(reversal_rate=-0.0)
    assert name(phi=0.3) != name(phi=0.1 + 0.2)
    assert name(model="walkers", seed=2**60) != name(model="walkers", seed=2**60 + 1)


def test_runs_of_different_length_share_their_times():
    short, long = (output_times(parse(GOOD | {"t_end": end})) for end in (7, 1e3))
    assert short[-1] == 7
    assert short[:-1] == long[: len(short) - 1]
    assert {1e-3, 0.1, 1, 1e3} < set(long)


@pytest.mark.parametrize("model", ["continuum", "ftcs", "lattice", "walkers"])
def test_the_command_writes_what_python_returns(model, tmp_path):
    output = tmp_path / "new folder" / "run.nc"
    flags = f"--model {model.upper()} --phi 0.3 --beta Inf --times 1,0,0.1,1 --no-exclusion"
    assert main(["run", *flags.split(), "--output", str(output)]) == 0
    run = psep.simulate(model=model, phi=0.3, beta=np.inf, times=[0, 0.1, 1], exclusion=False)
    xr.testing.assert_identical(xr.load_dataset(output), run)
    assert run.msd[0] == 0
    assert psep.simulate(model=model, phi=0.3, beta=1, t_end=0).msd.item() == 0


def test_a_warning_is_no_failure(tmp_path, capsys):
    flags = f"--phi 0.7 --beta 10 --times 0.01,5 --output {tmp_path}/run.nc"
    assert main(["run", *flags.split()]) == 0
    assert "ill-posed" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--phi", "2", "--output", "x"]])
def test_help_and_refusals_load_nothing_heavy(arguments, tmp_path):
    code = (
        "import atexit, sys; from psep.cli import main;"
        "atexit.register(lambda: print({'numba', 'numpy', 'xarray'} & set(sys.modules)));"
        f"main({arguments})"
    )
    assert call([sys.executable, "-c", code], tmp_path).splitlines()[-1] == "set()"


def test_the_command_refuses_decimal_commas(capsys):
    assert main(["run", "--phi", "0.3", "--beta", "1", "--times", "0,5, 1,5", "--output", "x"]) == 2
    assert "part of a number" in capsys.readouterr().err


@pytest.mark.parametrize("wrap", [np.array, xr.DataArray, lambda value: np.array(value)[()]])
def test_values_from_a_table_just_work(wrap):
    given = GOOD | {"model": "walkers", "replicas": 10, "seed": 2**60 + 1, "exclusion": False}
    assert parse({key: wrap(value) for key, value in given.items()}) == parse(given)


@pytest.mark.parametrize("wrap", [np.array, xr.DataArray, list])
def test_single_precision_is_read_by_its_digits(wrap):
    run = psep.simulate(phi=np.float32(0.3), beta=1, times=wrap(np.float32([0.1, 0.7])))
    assert (run.phi, list(run.time)) == (0.3, [0.1, 0.7])


def test_positions_are_part_of_a_run_only_when_given():
    assert "positions" not in parse(GOOD).as_dict()
    with_positions = parse(GOOD | {"positions": {"start": -1, "stop": 1, "num": 3}})
    assert with_positions.as_dict()["positions"] == (-1, 0, 1)


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([1], "at least two rising values"),
        (5, "at least two rising values"),
        ("-5:5:101", "as a range such as"),
        ([0, 2, 1], "1 comes after 2"),
        ([0, 0], "0 comes after 0"),
        ({"start": 1, "stop": -1, "num": 3}, "start must be below its stop"),
        ([0, np.nan], "nan must be a number"),
        (np.ma.array([0.0, 1, 2], mask=[0, 1, 0]), "must be a number"),
        (np.zeros((2, 2)), "must be a number"),
        ([1, 1 + 2**-52], "differ only by rounding"),
    ],
)
def test_bad_positions_are_refused(positions, message):
    with pytest.raises(psep.ParameterError, match=f"^positions.*{message}"):
        parse(GOOD | {"positions": positions})


def test_the_limits_on_size_count_positions():
    positions = {"start": -5, "stop": 5, "num": 2000}
    many_times = {"phi": 0.3, "beta": 1, "times": np.arange(6000)}
    assert parse(many_times)
    with pytest.raises(psep.ParameterError, match="2,000 positions at 6,000 times"):
        parse(many_times | {"positions": positions})
    with pytest.raises(psep.ParameterError, match="fewer points, times or positions"):
        psep.sweep(phi=np.linspace(0.1, 0.5, 400), beta=1, t_end=1, positions=positions)


class Quantity:
    """As much of pint's and astropy's class as a careless reader would use."""

    def __init__(self, magnitude):
        self.magnitude = magnitude
        self.ndim = np.ndim(magnitude)
        self.units = "ms"

    def __float__(self):
        return float(self.magnitude)

    def __iter__(self):
        return iter(self.magnitude)


DURATIONS = pd.to_timedelta([1, 2], unit="us")
DATES = pd.to_datetime(["2013-01-01", "2013-01-02"])


@pytest.mark.parametrize("function", [psep.simulate, psep.sweep])
@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"times": DURATIONS}, "duration"),
        ({"times": DURATIONS.to_numpy()}, "duration"),
        ({"times": xr.DataArray(DURATIONS)}, "duration"),
        ({"times": [1, np.timedelta64(2, "ns")]}, "duration"),
        ({"times": None, "t_end": datetime.timedelta(seconds=1)}, "duration"),
        ({"times": {"start": 0, "stop": np.timedelta64(2, "ns"), "num": 2}}, "duration"),
        ({"snapshots": np.timedelta64(2, "ns")}, "duration"),
        ({"times": pd.Series(DATES)}, "date"),
        ({"times": DATES.to_numpy()}, "date"),
        ({"times": Quantity([1, 2])}, "Quantity"),
        ({"positions": Quantity([1, 2])}, "Quantity"),
        ({"speed": Quantity(2)}, "Quantity"),
        ({"threads": Quantity(2)}, "Quantity"),
    ],
)
def test_values_with_a_unit_are_refused(function, change, kind):
    key = list(change)[-1]
    with pytest.raises(psep.ParameterError, match=f"^{key}.*a {kind} is not a plain number"):
        function(**{"phi": 0.3, "beta": 1, "times": [1]} | change)


def test_durations_work_once_divided_as_advised_and_a_units_attribute_is_welcome():
    given = {"phi": 0.3, "beta": 1}
    assert parse(given | {"times": DURATIONS / np.timedelta64(1, "s")}).times == (1e-6, 2e-6)
    assert parse(given | {"times": xr.DataArray([1, 2], attrs={"units": "s"})}).times == (1, 2)


def test_a_fraction_is_no_whole_number():
    with pytest.raises(psep.ParameterError, match="must be a whole number"):
        parse(GOOD | {"snapshots": Fraction(1, 2)})


@pytest.mark.parametrize("model", ["continuum", "ftcs", "lattice", "walkers"])
def test_the_estimates_of_cost_count_positions(model):
    given = {"model": model, "phi": 0.3, "beta": 1, "times": np.arange(100) / 100}
    without = parse(given)
    with_positions = parse(given | {"positions": np.arange(10_000)})
    assert (costs.table_values(without), costs.table_values(with_positions)) == (100, 1_000_100)
    assert costs.seconds(with_positions) > 2 * costs.seconds(without)
    four_variables = 4 * 8 * 1_000_000 / 1e6
    assert costs.megabytes(with_positions) > costs.megabytes(without) + four_variables


@pytest.mark.parametrize("columns", [{"x": 1, "n": 2}, np.array(1), "1\n2", 2])
def test_pulse_columns_must_be_two_in_a_known_order(columns):
    with pytest.raises(psep.ParameterError, match=r"^pulse_columns.* then the density"):
        parse({"pulse": "p.csv", "pulse_columns": columns, "t_end": 1})


def test_a_set_of_names_is_refused_as_pulse_columns():
    with pytest.raises(psep.ParameterError, match=r"^pulse_columns.* has no order; give a list"):
        parse({"pulse": "p.csv", "pulse_columns": {"x", "n"}, "t_end": 1})


@pytest.mark.parametrize("rate", [30, 60, 70, 100])
def test_the_spacing_that_a_refusal_advises_is_accepted(rate):
    given = GOOD | {"model": "lattice", "reversal_rate": rate}
    with pytest.raises(psep.ParameterError) as caught:
        parse(given)
    advised = str(caught.value).removesuffix(" or less").split()[-1]
    assert parse(given | {"spacing": advised}).spacing == pytest.approx(1 / rate, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "advice", "followed"),
    [
        ({"model": "lattice", "spacing": 1e-9}, "a larger spacing", {"spacing": 1e-3}),
        ({"model": "ftcs", "dt": 1e-12}, "a larger dt", {"dt": 1e-6}),
        ({"model": "walkers", "replicas": 1e7, "t_end": 1e4}, "fewer replicas", {"replicas": 100}),
        ({"model": "walkers", "capacity": 1e6}, "a smaller capacity", {"capacity": 100}),
    ],
)
def test_a_run_that_is_too_large_is_told_what_to_change(change, advice, followed):
    with pytest.raises(psep.ParameterError, match=advice):
        parse(GOOD | change)
    assert parse(GOOD | change | followed).model == change["model"]


@pytest.mark.parametrize(("symbol", "name"), [("v", "speed"), ("r", "reversal_rate")])
def test_the_papers_symbol_leads_to_the_parameters_name(symbol, name):
    with pytest.raises(psep.ParameterError, match=f"did you mean {name}"):
        parse(GOOD | {symbol: 2})
