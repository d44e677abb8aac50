"""The half of the paper's range that it leaves unexplained: what happens above φ = 1/2?

The continuum is ill-posed there, so these claims are about the lattice. A uniform lattice is
linearly unstable above the density 1/(2(p - q)), which tends to 1/2 as the spacing d shrinks. Here
q = rd/v is the probability that a hop goes backward, and p = 1 - q. A run is called *unstable* if
its φ is above that density.
"""

from typing import TYPE_CHECKING

import numpy as np

from psep import theory
from psep.studies.helpers import largest, listed
from psep.studies.topic import Figure, Finding, Studies, Topic

if TYPE_CHECKING:
    import xarray as xr

JAMMED_DENSITY = 0.99  # a pulse has jammed if a site gets this full
PILE_UP_MARGIN = 1e-3  # it has piled up if a site gets fuller than φ by this much
UNCERTAIN_ERROR = 1e-3  # an MSD is uncertain if its relative error is above this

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
            result="beyond",
            studies=["jams"],
            caption="Where a pulse on the lattice spreads and where it jams, and how a jam looks.",
        )
    },
)


def highest_density(study: "xr.Dataset") -> "xr.DataArray":
    """Return for each run the highest density that any site has at any of its times."""
    return study["peak_density"].max("time", skipna=False)


def is_unstable(study: "xr.Dataset") -> "xr.DataArray":
    """Tell for each run whether its φ is above the density at which its lattice is unstable."""
    spacing = study["spacing"]
    return study["phi"] > spacing.copy(data=theory.unstable_density(spacing.values))


@TOPIC.claim(
    "Below the density 1/(2(p − q)), where the lattice turns unstable, a pulse only spreads.",
    "On the lattice, for β = 10, d = 0.0025 to 0.08 and up to t = 5, no site of such a pulse gets "
    "fuller than φ + 0.001.",
    source="psep",
)
def stable_pulses_spread(studies: Studies) -> Finding:
    study = studies["jams"]
    is_stable = ~is_unstable(study)
    rise = highest_density(study) - study.phi
    # NaN would stand for a missing result, so the unstable runs are left out by -∞.
    highest_rise = rise.where(is_stable, -np.inf).values.max()
    return Finding(
        f"in {int(is_stable.sum())} runs the peak rises by {highest_rise:.1g} at most",
        holds=highest_rise < PILE_UP_MARGIN,
    )


@TOPIC.claim(
    "Above φ = 1/2 a pulse jams once the spacing is small enough.",
    "For each φ from 0.55 to 0.9 (β = 10), a site is 99% full by t = 5 at some d ≥ 0.0025 and at "
    "every smaller one.",
    source="psep",
)
def dense_pulses_jam(studies: Studies) -> Finding:
    study = studies["jams"].sel(phi=slice(0.55, None))
    jams = highest_density(study) >= JAMMED_DENSITY
    widest_spacing = study.spacing.where(jams).max("spacing")
    every_phi_jams = jams.any("spacing").all()
    is_fine_enough = study.spacing <= widest_spacing
    finer_lattices_jam_too = (jams == is_fine_enough).all()

    jammed_runs = int(jams.sum())
    unstable_runs = int(is_unstable(study).sum())
    return Finding(
        f"jams for d up to {listed(widest_spacing)} at φ = {listed(study.phi)}; "
        f"{jammed_runs} of the {unstable_runs} unstable runs jam",
        holds=every_phi_jams and finer_lattices_jam_too,
        numbers={"widest": widest_spacing, "jammed": jammed_runs, "unstable": unstable_runs},
    )


@TOPIC.claim(
    "On an unstable lattice, rounding can decide how a pulse jams.",
    "An unstable run is repeated with the twelfth digit of its initial density changed, and its "
    "error includes the effect. The relative error of MSD(5) is above 1e-3 in some run that jams, "
    "and below 1e-6 in every unstable run that does not.",
    source="psep",
    revision=2,
)
def rounding_seeds_jams(studies: Studies) -> Finding:
    study = studies["jams"]
    error = (study.msd_error / study.msd).sel(time=5)
    jams = highest_density(study) >= JAMMED_DENSITY

    # Only unstable runs are repeated with changed digits, so only they can serve as a control.
    control = is_unstable(study) & ~jams
    if_jammed = largest(error.where(jams, 0))
    otherwise = largest(error.where(control, 0))
    uncertain_runs = int((error > UNCERTAIN_ERROR).sum())
    return Finding(
        f"above 1e-3 in {uncertain_runs} runs, and up to {if_jammed:.0e}; {otherwise:.0e} at most "
        f"in the {int(control.sum())} unstable runs that do not jam",
        holds=if_jammed > UNCERTAIN_ERROR and otherwise < 1e-6,
        numbers={"uncertain runs": uncertain_runs, "largest error": if_jammed},
    )
