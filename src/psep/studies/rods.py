"""The paper's first open question: what do walkers of finite size do?"""

from typing import TYPE_CHECKING

import numpy as np

from psep import theory
from psep.studies.topic import PULSE, Figure, Finding, Studies, Topic, largest, listed, rises

if TYPE_CHECKING:
    import xarray as xr

SIZE = 0.1  # ℓd: a rod keeps its size, while the lattice under it gets finer
LENGTHS = (1, 2, 4, 8, 16)
OF_ONE_SIZE = {
    f"rods_{length}": {
        **PULSE,
        "model": ["continuum", "walkers"],
        "rod_length": length,
        "spacing": SIZE / length,
        "replicas": 64000,
        "times": {"start": 1, "stop": 10, "num": 10},
    }
    for length in LENGTHS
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
        **OF_ONE_SIZE,
    },
    figures={
        "rods": Figure(
            "beyond",
            ["rod_velocity", *OF_ONE_SIZE],
            "Rods that cover ℓ sites: the closure's velocity, and the MSD of true rods beside it.",
        )
    },
)


def by_length(studies: Studies) -> "xr.Dataset":
    """MSD(10) of rods of one size."""
    import xarray as xr

    parts = [studies[name][["msd", "msd_error"]].sel(time=10) for name in OF_ONE_SIZE]
    return xr.concat(parts, "rod_length", coords="different", compat="equals")


@TOPIC.claim(
    "In the closure, longer rods start faster at the same covered fraction.",
    "For β = 10 and φ = 0.1 to 0.9, each step in ℓ raises the measured v_e by more than the "
    "errors, and it is within 1e-3 of eq. 22 for rods.",
    source="psep",
)
def rods_start_faster(studies: Studies) -> Finding:
    study = studies["rod_velocity"].transpose("phi", "rod_length", ...)
    phi = study.phi.values[:, None]
    closed = theory.effective_velocity(phi, 10, rod_length=study.rod_length.values)
    gap = largest(study.ve_measured / closed - 1)
    return Finding(
        f"φ = 0.3: v_e = {listed(study.ve_measured.sel(phi=0.3), '.3f')} at "
        f"ℓ = {listed(study.rod_length)}; within {gap:.0e} of the formula",
        gap < 1e-3 and rises(study.ve_measured, study.ve_error, "rod_length").all(),
    )


@TOPIC.claim(
    "The closure is well-posed up to φ = √ℓ/(1 + √ℓ), and no further.",
    "For ℓ = 1, 4, 16 and φ = 1/2, 2/3, 0.8, 0.9 (β = 10), the MSD meets its tolerance up to "
    "t = 10 where φ is at most that, and only there.",
    source="psep",
)
def rods_threshold(studies: Studies) -> Finding:
    study = studies["rod_threshold"]
    converges = (study.msd_error <= study.tolerance * study.msd).all("time")
    root = np.sqrt(study.rod_length)
    return Finding(
        f"converges up to φ = {listed(study.phi.where(converges).max('phi'), '.3f')} at "
        f"ℓ = {listed(study.rod_length)}",
        (converges == (study.phi <= root / (1 + root) + 1e-9)).all(),
    )


@TOPIC.claim(
    "True rods of a given size have a limit as the lattice under them gets finer.",
    "At φ = 0.3 and ℓd = 0.1, MSD(10) for ℓ = 1 to 16 is within 4 standard errors of a straight "
    "line in the spacing d.",
    source="psep",
)
def rods_settle(studies: Studies) -> Finding:
    rods = by_length(studies).sel(model="walkers")
    design = np.vander(SIZE / rods.rod_length.values, 2)
    fit = np.linalg.pinv(design)  # its rows give the slope and the limit
    msd, error = rods.msd.values, rods.msd_error.values
    limit, limit_error = fit[1] @ msd, np.linalg.norm(fit[1] * error)
    return Finding(
        f"MSD(10) = {listed(msd, '.2f')} (± {largest(error):.2f}) at "
        f"ℓ = {listed(rods.rod_length)}, which tends to {limit:.2f} (± {limit_error:.2f})",
        largest((msd - design @ fit @ msd) / error) < 4,
    )


@TOPIC.claim(
    "The closure describes true rods.",
    "At φ = 0.3 and ℓd = 0.1, its MSD(10) is within 5% of theirs for ℓ = 1 to 16.",
    source="psep",
)
def rods_closure(studies: Studies) -> Finding:
    msd = by_length(studies).msd
    closure = msd.sel(model="continuum")
    excess = (closure / msd.sel(model="walkers") - 1).values
    return Finding(
        f"MSD(10) = {listed(closure, '.2f')} at ℓ = {listed(msd.rod_length)}: "
        f"{excess.min():.0%} to {excess.max():.0%} too high",
        largest(excess) < 0.05,
    )
