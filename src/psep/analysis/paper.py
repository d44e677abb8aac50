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

    added = _with_dimension(lattice, "phi")
    added = added.reset_coords(drop=True)  # its other parameters would clash with the continuum's
    added = added.reindex(phi=table.phi)
    table, added = xr.align(table, added, join="exact")  # this fails unless the times are equal
    for name in ("msd", "msd_error"):
        long_name = f"{added[name].long_name}, on the continuous lattice"
        table[f"lattice_{name}"] = added[name].assign_attrs(long_name=long_name)
    table.coords["lattice_spacing"] = lattice.spacing.variable
    return table


def velocity_table(parts: list[xr.Dataset]) -> xr.Dataset:
    """Arrange the table of Fig. 2, with the effective velocities on (beta, phi).

    `parts` holds a table for each β, since each β is measured at times of its own.
    """
    rows = []
    for part in parts:
        velocities = part[["ve_measured", "ve_error", "ve_theory"]]
        along_phi = _with_dimension(velocities, "phi")
        rows.append(_with_dimension(along_phi, "beta"))
    table = xr.concat(rows, "beta", coords="minimal", compat="equals", join="exact")
    table = table.drop_vars("model").transpose("beta", "phi")

    # A step (β = ∞) above φ = 1/2 has no valid result, so its run always warns. That is expected:
    # Fig. 2 draws no marker for it, and its caption says why.
    table.attrs.pop("warning", None)
    table.attrs["grid"] = json.dumps([json.loads(part.grid) for part in parts])
    return table


def _with_dimension(table: xr.Dataset, parameter: str) -> xr.Dataset:
    """Make a parameter a dimension, even if it has only one value."""
    return table if parameter in table.dims else table.expand_dims(parameter)
