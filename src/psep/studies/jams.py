"""The half of the paper's range that it leaves unexplained: what happens above φ = 1/2?"""

from typing import TYPE_CHECKING

import numpy as np

from psep import theory
from psep.studies.topic import Figure, Finding, Studies, Topic, largest, listed

if TYPE_CHECKING:
    import xarray as xr

FULL = 0.99  # a pulse has jammed if a site gets this full

TOPIC = Topic(
    grids={
        "jams": {
            "model": "lattice",
            "phi": [0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9],
            "beta": 10,
            "spacing": [0.0025, 0.005, 0.01, 0.02, 0.04, 0.08],
            "times": {"start": 0.25, "stop": 5, "num": 20},
        }
    },
    figures={
        "jams": Figure(
            "beyond",
            ["jams"],
            "Where a pulse on the lattice spreads and where it jams, and how a jam looks.",
        )
    },
)


def fullest(study: "xr.Dataset") -> "xr.DataArray":
    return study["peak_density"].max("time", skipna=False)


def is_unstable(study: "xr.Dataset") -> "xr.DataArray":
    return study["phi"] > study["spacing"].copy(data=theory.unstable_density(study["spacing"]))


@TOPIC.claim(
    "Below the line of linear instability, φ = 1/(2(p − q)), a pulse only spreads.",
    "On the lattice, for β = 10, d = 0.0025 to 0.08 and up to t = 5, no site of such a pulse gets "
    "fuller than φ + 0.001.",
    source="psep",
)
def stable_pulses_spread(studies: Studies) -> Finding:
    study = studies["jams"]
    stable = ~is_unstable(study)
    rise = (fullest(study) - study.phi).where(stable, -np.inf).values.max()
    return Finding(
        f"in {stable.sum().item()} runs the peak rises by {rise:.1g} at most", rise < 1e-3
    )


@TOPIC.claim(
    "Above φ = 1/2 a pulse jams once the spacing is small enough.",
    "For each φ from 0.55 to 0.9 (β = 10), a site is 99% full by t = 5 at some d ≥ 0.0025 and at "
    "every smaller one.",
    source="psep",
)
def dense_pulses_jam(studies: Studies) -> Finding:
    study = studies["jams"].sel(phi=slice(0.55, None))
    jammed = fullest(study) >= FULL
    widest = study.spacing.where(jammed).max("spacing")
    return Finding(
        f"jams for d up to {listed(widest)} at φ = {listed(study.phi)}; "
        f"{jammed.sum().item()} of the {is_unstable(study).sum().item()} unstable runs jam",
        jammed.any("spacing").all() and (jammed == (study.spacing <= widest)).all(),
    )


@TOPIC.claim(
    "Above the line, rounding can decide how a pulse jams.",
    "The relative error of MSD(5), which includes the effect of changing the pulse's twelfth "
    "digit, is above 1e-3 in some unstable run, and below 1e-6 in every stable one.",
    source="psep",
)
def rounding_seeds_jams(studies: Studies) -> Finding:
    last = studies["jams"].sel(time=5)
    error, unstable = last.msd_error / last.msd, is_unstable(last)
    above, below = largest(error.where(unstable, 0)), largest(error.where(~unstable, 0))
    return Finding(
        f"above 1e-3 in {(error > 1e-3).sum().item()} runs, and up to {above:.0e}; "
        f"{below:.0e} at most in the stable ones",
        above > 1e-3 and below < 1e-6,
    )
