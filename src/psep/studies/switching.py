"""The paper's second open question: how does exclusion change the statistics of switching?"""

import math

import numpy as np

from psep.studies.topic import PULSE, Figure, Finding, Studies, Topic, largest, listed

FILE_SPACING = 2e-4  # a step of 10,000 sites, so that few walkers feel its edges
ATTEMPTS = (3, 10, 30, 100, 200, 400)

TOPIC = Topic(
    grids={
        "switching": {
            **PULSE,
            "model": ["lattice", "walkers"],
            "exclusion": [True, False],
            "spacing": 0.05,
            "capacity": [1, 4],
            "replicas": 10000,
            "tracers": True,
            "times": {"start": 0.5, "stop": 10, "num": 20},
        },
        "clock": {
            **PULSE,
            "model": "lattice",
            "spacing": [0.005, 0.01],
            "tracers": True,
            "times": [1, 3],
        },
        "single_file": {
            "model": "walkers",
            "phi": 0.5,
            "beta": math.inf,
            "spacing": FILE_SPACING,
            "reversal_rate": 0.5 / FILE_SPACING,  # p = q = 1/2
            "replicas": 64,
            "tracers": True,
            "times": [n * FILE_SPACING for n in ATTEMPTS],
        },
    },
    figures={
        "switching": Figure(
            "beyond",
            ["switching", "single_file"],
            "How long walkers keep their heading, what crowding costs them, and single-file order.",
        )
    },
)


@TOPIC.claim(
    "Free walkers turn as a Poisson process.",
    "Without exclusion, up to t = 10, the reversals are rt and the survival is exp(−rt): on the "
    "lattice within 1e-6, and for walkers within 4 standard errors.",
    source="psep",
)
def free_switching(studies: Studies) -> Finding:
    free = studies["switching"].sel(exclusion=False)
    exact = {"reversals": free.time, "survival": np.exp(-free.time)}
    lattice, walkers = free.sel(model="lattice"), free.sel(model="walkers")
    gap = largest([largest(lattice[name] - law) for name, law in exact.items()])
    score = largest(
        [largest((walkers[name] - law) / walkers[f"{name}_error"]) for name, law in exact.items()]
    )
    return Finding(
        f"lattice within {gap:.0e}; walkers within {score:.1f} errors", gap < 1e-6 and score < 4
    )


@TOPIC.claim(
    "In the mean field, crowding only slows a walker's clock: the MSD counts the reversals.",
    "At φ = 0.3, t = 1 and 3, MSD = (v/r)² reversals − (v/r) ∫xJ dx / N holds within 1e-3 on "
    "the lattice, extrapolated to d = 0 from 0.01 and 0.005.",
    source="psep",
)
def slower_clock(studies: Studies) -> Finding:
    study = studies["clock"]
    lever = (study.x * study.current).sum("cell") / study.density.sum("cell")
    residual = (study.reversals - lever.rename(snapshot="time")) / study.msd - 1
    coarse, fine = residual.sel(spacing=0.01), residual.sel(spacing=0.005)
    limit = largest(2 * fine - coarse)  # the lattice differs from eq. 14 at first order
    return Finding(
        f"residual {largest(coarse):.1%} at d = 0.01, {largest(fine):.1%} at 0.005 and "
        f"{limit:.0e} at 0",
        limit < 1e-3,
    )


@TOPIC.claim(
    "True exclusion gives long waits that the mean field lacks.",
    "At φ = 0.3, d = 0.05 and t = 10, the survival of walkers with K = 1 is over ten times the "
    "lattice's, less 4 standard errors.",
    source="psep",
)
def long_waits(studies: Studies) -> Finding:
    last = studies["switching"].sel(time=10)
    walkers = last.sel(model="walkers", exclusion=True)
    lattice = last.survival.sel(model="lattice", capacity=1)
    free, crowded = lattice.sel(exclusion=False), lattice.sel(exclusion=True)
    single, wide = (walkers.sel(capacity=capacity) for capacity in (1, 4))
    return Finding(
        f"survival {free:.1e} free, {crowded:.1e} on the lattice, "
        f"{wide.survival:.1e} (± {wide.survival_error:.0e}) at K = 4 and "
        f"{single.survival:.4f} (± {single.survival_error:.0e}) at K = 1",
        single.survival - 4 * single.survival_error > 10 * crowded,
    )


@TOPIC.claim(
    "A tagged walker in single file is subdiffusive.",
    "At p = q = 1/2, K = 1 and c = 1/2, from n = 100 to 400 attempts, its MSD is within 5% of "
    "d² ((1 − c)/c) √(2n/π).",
    source="psep",
)
def single_file(studies: Studies) -> Finding:
    study = studies["single_file"].isel(time=slice(ATTEMPTS.index(100), None))
    attempts = study.time / study.spacing
    ratio = study.tagged_msd / (study.spacing**2 * np.sqrt(2 * attempts / np.pi))
    error = largest(ratio * study.tagged_msd_error / study.tagged_msd)
    return Finding(
        f"{listed(ratio, '.3f')} (± {error:.3f}) times the law at n = {listed(attempts)}",
        largest(ratio - 1) < 0.05,
    )
