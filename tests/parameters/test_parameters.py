import sys

import numpy as np
import pytest
import xarray as xr
from helpers import call

import psep
from psep.cli import main
from psep.parameters import parse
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
    ({"t_end": None}, "times or t_end"),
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
