"""The tables behind the paper's two figures."""

import json

import xarray as xr


def msd_table(continuum: xr.Dataset, lattice: xr.Dataset | None = None) -> xr.Dataset:
    """Fig. 1. `msd` is always the continuum's; dense pulses have `lattice_msd` beside it."""
    table = _along(continuum, "phi").drop_vars("model")
    if lattice is not None:
        dense = _along(lattice, "phi").reset_coords(drop=True).reindex(phi=table.phi)
        xr.align(table, dense, join="exact")
        for name in ("msd", "msd_error"):
            label = f"{dense[name].long_name}, on the continuous lattice"
            table[f"lattice_{name}"] = dense[name].assign_attrs(long_name=label)
        table.coords["lattice_spacing"] = lattice.spacing.variable
    return table


def velocity_table(parts: list[xr.Dataset]) -> xr.Dataset:
    """Fig. 2, from one grid over φ for each β."""
    kept = ["ve_measured", "ve_error", "ve_theory"]
    measured = [_along(_along(part[kept], "phi"), "beta") for part in parts]
    table = xr.concat(measured, "beta", coords="minimal", compat="equals", join="exact")
    table = table.drop_vars("model").transpose("beta", "phi")
    table.attrs.pop("warning", None)  # a dense step has no marker, as the caption says
    return table.assign_attrs(grid=json.dumps([json.loads(part.grid) for part in parts]))


def _along(data: xr.Dataset, dim: str) -> xr.Dataset:
    """Keep a dimension even when it has one value."""
    return data if dim in data.dims else data.expand_dims(dim)
