"""Arrange the tables behind the paper's two figures: data/msd.nc and data/velocity.nc."""

import json

import xarray as xr


def msd_table(continuum: xr.Dataset, lattice: xr.Dataset | None = None) -> xr.Dataset:
    """Arrange the table of Fig. 1, with `msd` on (phi, time).

    `continuum` is the table of the continuum's runs, at every φ. `lattice` is that of the lattice's
    runs at each φ above 1/2, if there is any. Its MSD is added as `lattice_msd`, which is NaN at
    the other values of φ.
    """
    table = _with_dimension(continuum, "phi").drop_vars("model")
    if lattice is None:
        return table

    dense = _with_dimension(lattice, "phi").reset_coords(drop=True).reindex(phi=table.phi)
    table, dense = xr.align(table, dense, join="exact")  # this fails unless the times are equal
    for name in ("msd", "msd_error"):
        long_name = f"{dense[name].long_name}, on the continuous lattice"
        table[f"lattice_{name}"] = dense[name].assign_attrs(long_name=long_name)
    table.coords["lattice_spacing"] = lattice.spacing.variable
    return table


def velocity_table(parts: list[xr.Dataset]) -> xr.Dataset:
    """Arrange the table of Fig. 2, with the effective velocities on (beta, phi).

    `parts` holds a table for each β, since each β is measured at times of its own.
    """
    rows = []
    for part in parts:
        velocities = part[["ve_measured", "ve_error", "ve_theory"]]
        rows.append(_with_dimension(_with_dimension(velocities, "phi"), "beta"))
    table = xr.concat(rows, "beta", coords="minimal", compat="equals", join="exact")
    table = table.drop_vars("model").transpose("beta", "phi")

    # A step above φ = 1/2 always gives a warning. It just has no marker, as the caption says.
    table.attrs.pop("warning", None)
    table.attrs["grid"] = json.dumps([json.loads(part.grid) for part in parts])
    return table


def _with_dimension(table: xr.Dataset, parameter: str) -> xr.Dataset:
    """Make a parameter a dimension, even if it has only one value."""
    return table if parameter in table.dims else table.expand_dims(parameter)
