"""The paper's first open question: what do walkers of finite size do?

A rod covers ℓ = `rod_length` sites. *True rods* are the model `walkers`. The *closure* is the
continuum model for rods: eq. 14, with the free room that hard rods have in equilibrium. That
free room is a known result, but putting it into eq. 14 is our own assumption.
"""

from typing import TYPE_CHECKING

import numpy as np

from psep import theory
from psep.studies.helpers import largest, listed, rises, spanned
from psep.studies.topic import STANDARD_PULSE, Figure, Finding, Studies, Topic
from psep.studies.wave_speeds import RESOLUTION, first_ill_posed_density

if TYPE_CHECKING:
    import xarray as xr

ROD_SIZE = 0.1  # ℓd: a rod keeps this size, while the lattice under it gets finer

# The spacing changes with the length, which one grid cannot say, so each length is a study.
RODS_OF_ONE_SIZE = {
    f"rods_{length}": {
        **STANDARD_PULSE,
        "model": ["continuum", "walkers"],
        "rod_length": length,
        "spacing": ROD_SIZE / length,
        "replicas": 64000,
        "times": {"start": 1, "stop": 10, "num": 10},
    }
    for length in (1, 2, 4, 8, 16)
}

TOPIC = Topic(
    grids={
        "rod_velocity": {
            "phi": {"start": 0.1, "stop": 0.9, "num": 9},
            "beta": 10,
            "rod_length": [1, 2, 4, 16],
            "times": [1e-4, 2e-4, 4e-4],
        },
        "rod_threshold": {
            "phi": [0.5, 2 / 3, 0.8, 0.9],
            "beta": 10,
            "rod_length": [1, 4, 16],
            "tolerance": 1e-4,
            "t_end": 10,
        },
        **RODS_OF_ONE_SIZE,
    },
    figures={
        "rods": Figure(
            result="beyond",
            studies=["rod_velocity", *RODS_OF_ONE_SIZE],
            caption="Rods that cover ℓ sites: the closure's velocity, and the MSD of true rods "
            "beside it.",
        )
    },
)


def final_msd_by_length(studies: Studies) -> "xr.Dataset":
    """Join MSD(10) and its error from the studies of rods of one size, along `rod_length`."""
    import xarray as xr

    parts = [studies[name][["msd", "msd_error"]].sel(time=10) for name in RODS_OF_ONE_SIZE]
    return xr.concat(parts, "rod_length", coords="different", compat="equals")


@TOPIC.claim(
    "In the closure, longer rods start faster at the same covered fraction.",
    "For β = 10 and φ = 0.1 to 0.9, each step in ℓ raises the measured v_e by more than the "
    "errors, and it is within 1e-3 of eq. 22 for rods.",
    source="psep",
)
def rods_start_faster(studies: Studies) -> Finding:
    study = studies["rod_velocity"].transpose("phi", "rod_length", ...)
    formula = theory.effective_velocity(
        study.phi.values[:, None], beta=10, rod_length=study.rod_length.values
    )
    gap = largest(study.ve_measured / formula - 1)
    faster_if_longer = rises(study.ve_measured, study.ve_error, "rod_length")
    velocity = study.ve_measured.sel(phi=0.3)
    return Finding(
        f"φ = 0.3: v_e = {listed(velocity, '.3f')} at ℓ = {listed(study.rod_length)}; "
        f"within {gap:.0e} of the formula",
        holds=gap < 1e-3 and faster_if_longer.all(),
        numbers={"velocity": velocity},
    )


@TOPIC.claim(
    "The closure is well-posed up to φ = √ℓ/(1 + √ℓ), and no further.",
    "For ℓ = 1, 4 and 16, the wave speeds computed from the fluxes turn complex within 1e-4 of "
    "that density. Of the runs at φ = 1/2, 2/3 and 0.8 (β = 10), those with real wave speeds meet "
    "their tolerance up to t = 10.",
    source="psep",
    revision=2,
)
def rods_threshold(studies: Studies) -> Finding:
    study = studies["rod_threshold"]
    lengths = study.rod_length
    formula = lengths**0.5 / (1 + lengths**0.5)
    onset = lengths.copy(data=[first_ill_posed_density(length) for length in lengths.values])
    starts_as_predicted = largest(onset - formula) < RESOLUTION

    # The solver applies stricter tests above the formula's density. That it stops early there is
    # no evidence for the formula, so only the runs with real wave speeds are judged.
    has_real_speeds = study.phi < onset
    converges = (study.msd_error <= study.tolerance * study.msd).all("time")
    converged = int((converges & has_real_speeds).sum())
    tried = int(has_real_speeds.sum())
    return Finding(
        f"the wave speeds are complex above {listed(onset, '.3f')} at ℓ = {listed(lengths)}; "
        f"{converged} of the {tried} runs with real wave speeds converge",
        holds=starts_as_predicted and converged == tried,
        numbers={"onset": onset},
    )


@TOPIC.claim(
    "True rods of a given size have a limit as the lattice under them gets finer.",
    "At φ = 0.3 and ℓd = 0.1, MSD(10) for ℓ = 1 to 16 is within 4 standard errors of a straight "
    "line in the spacing d.",
    source="psep",
)
def rods_settle(studies: Studies) -> Finding:
    rods = final_msd_by_length(studies).sel(model="walkers")
    msd = rods.msd.values
    error = rods.msd_error.values
    spacing = ROD_SIZE / rods.rod_length.values

    # Fit msd = slope * spacing + limit by least squares. Both coefficients are weighted sums of
    # the MSDs, so the same weights carry the MSDs' errors over to the limit.
    design_matrix = np.column_stack([spacing, np.ones_like(spacing)])
    slope_weights, limit_weights = np.linalg.pinv(design_matrix)
    slope = slope_weights @ msd
    limit = limit_weights @ msd
    limit_error = np.linalg.norm(limit_weights * error)
    line = slope * spacing + limit
    return Finding(
        f"MSD(10) = {listed(msd, '.2f')} (± {largest(error):.2f}) at "
        f"ℓ = {listed(rods.rod_length)}, which tends to {limit:.2f} (± {limit_error:.2f})",
        holds=largest((msd - line) / error) < 4,
        numbers={"msd": rods.msd, "limit": limit, "limit error": limit_error},
    )


@TOPIC.claim(
    "The closure describes true rods.",
    "At φ = 0.3 and ℓd = 0.1, its MSD(10) is within 5% of theirs for ℓ = 1 to 16.",
    source="psep",
)
def rods_closure(studies: Studies) -> Finding:
    msd = final_msd_by_length(studies).msd
    closure = msd.sel(model="continuum")
    excess = (closure / msd.sel(model="walkers") - 1).values
    return Finding(
        f"MSD(10) = {listed(closure, '.2f')} at ℓ = {listed(msd.rod_length)}: "
        f"{spanned(excess, '.0%')} too high",
        holds=largest(excess) < 0.05,
        numbers={"least excess": excess.min(), "most excess": excess.max()},
    )
