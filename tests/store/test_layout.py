"""How runs and tables are labelled."""

import netCDF4
import xarray as xr
from helpers import PULSES, solved_sweep

from psep.cli import main


def test_files_follow_the_cf_conventions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["run", "--pulse", str(PULSES / "triangle.csv"), "--t-end", "1", "--output", "run.nc"])
    solved_sweep(phi=[0.1, 0.2], beta=1, t_end=1)
    for name in ("run.nc", "sweep.nc"):
        coordinates = set(xr.load_dataset(name).coords)
        with netCDF4.Dataset(name) as file:
            assert file.Conventions.startswith("CF-")
            for key, variable in file.variables.items():
                assert variable.long_name
                assert variable.dtype is str or variable.units
                assert key not in coordinates or "_FillValue" not in variable.ncattrs()
