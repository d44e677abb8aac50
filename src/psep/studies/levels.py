"""The paper's claims on its levels of description: walkers, lattice and continuum."""

import numpy as np

from psep.studies.topic import PULSE, Figure, Finding, Studies, Topic, largest, listed

LATTICES = {"model": ["continuum", "lattice"], "update": ["continuous", "synchronous"]}

TOPIC = Topic(
    grids={
        "lattice": {**PULSE, **LATTICES, "spacing": [0.00625, 0.0125, 0.025, 0.05], "t_end": 10},
        "scheme": {
            "model": ["continuum", "ftcs"],
            "phi": [0.1, 0.3, 0.5, 0.7],
            "beta": 10,
            "dx": 0.02,
            "dt": [2e-4, 5e-3],
            "times": [1, 3, 10],
        },
        "plain_walk": {  # q = 1/2
            "model": "lattice",
            "update": "synchronous",
            "phi": [0.1, 0.5, 0.9],
            "beta": 10,
            "spacing": 0.05,
            "reversal_rate": 10,
            "times": [0.05, 0.5, 5, 50],
        },
        "walkers": {
            **PULSE,
            "model": ["continuum", "lattice", "walkers"],
            "spacing": 0.05,
            "capacity": [1, 2, 4, 16],
            "replicas": 8000,
            "t_end": 10,
        },
        "fixed_capacity": {
            **PULSE,
            "model": ["lattice", "walkers"],
            "spacing": [0.00625, 0.0125, 0.025, 0.05, 0.1],
            "capacity": [1, 2, 4, 8],
            "replicas": 800,
            "times": [3],
        },
        "dense": {
            **LATTICES,
            "phi": [0.6, 0.9],
            "beta": 10,
            "spacing": [0.02, 0.05, 0.1],
            "tolerance": 1e-4,
            "t_end": 100,
        },
    },
    figures={
        "levels": Figure(
            "studies",
            ["walkers", "fixed_capacity", "lattice"],
            "Walkers, lattice and continuum: which limits lead from one to the next.",
        ),
        "dense": Figure(
            "studies",
            ["dense"],
            "Above φ = 1/2 the grids stop agreeing, and the lattice depends on d.",
        ),
    },
)


@TOPIC.claim(
    "Mass is conserved, and a symmetric pulse keeps its mean at zero.",
    "On the whole-line lattice the mass and the mean drift by less than 1e-12; the walkers' "
    "mean is within 4 standard errors of zero.",
    source="paper",
)
def mass_and_mean(studies: Studies) -> Finding:
    lattice = studies["lattice"].sel(model="lattice")
    walkers = studies["walkers"].sel(model="walkers")
    drift, mean = (
        largest(lattice.mass / lattice.mass.isel(time=0) - 1),
        largest(lattice.mean_position),
    )
    score = largest(walkers.mean_position / walkers.mean_position_error)
    return Finding(
        f"mass drift {drift:.0e}, mean {mean:.0e}; walkers' mean within {score:.1f} errors",
        drift < 1e-12 and mean < 1e-12 and score < 4,
    )


@TOPIC.claim(
    "The lattice, eqs. 6–7, tends to the continuum, eq. 14.",
    "At φ = 0.3 and t = 10, each halving of d from 0.05 shrinks the difference at an order "
    "between 0.8 and 1.2, for both updates.",
    source="paper",
)
def lattice_limit(studies: Studies) -> Finding:
    msd = studies["lattice"].msd.sel(time=10).transpose(..., "spacing")
    gap = abs(msd.sel(model="lattice") / msd.sel(model="continuum") - 1).values
    order = np.diff(np.log(gap)) / np.diff(np.log(msd.spacing.values))
    return Finding(
        f"order {order.min():.2f} to {order.max():.2f}; {largest(gap[:, 0]):.2%} apart at "
        f"d = {msd.spacing.values[0]:g}",
        largest(order - 1) < 0.2,
    )


@TOPIC.claim(
    "The paper's numerical scheme gives the right MSD where it is stable.",
    "With dx = 0.02, dt = 0.0002 and φ ≤ 0.5, MSD(10) is within 1e-3 of the converged one.",
    source="psep",
)
def papers_scheme(studies: Studies) -> Finding:
    study = studies["scheme"]
    msd = study.msd.sel(dt=2e-4, time=10, phi=slice(0, 0.5))
    gap = largest(msd.sel(model="ftcs") / msd.sel(model="continuum") - 1)
    blown = study.valid_until.sel(model="ftcs") < 10
    unstable = (
        f"φ = {listed(study.phi[blown.sel(dt=dt)]) or 'none'} at dt = {dt:g}"
        for dt in study["dt"].values
    )
    return Finding(f"within {gap:.0e}; it blows up for {' and for '.join(unstable)}", gap < 1e-3)


@TOPIC.claim(
    "For the plain random walk, p = q = 1/2, exclusion cancels.",
    "For φ up to 0.9 and 1000 steps, the MSD is n d² to 1e-10.",
    source="paper",
)
def plain_walk(studies: Studies) -> Finding:
    study = studies["plain_walk"]
    gap = largest(study.msd / (study.time * study.spacing) - 1)
    return Finding(f"within {gap:.0e}", gap < 1e-10)


@TOPIC.claim(
    "The mean field describes walkers that exclude each other, at a given spacing.",
    "At φ = 0.3, d = 0.05 and t = 10, walkers with one to a site (K = 1) are within 5% of the "
    "lattice. Qualified if only those with K = 16 are.",
    source="psep",
)
def mean_field(studies: Studies) -> Finding:
    study = studies["walkers"].sel(time=10)
    walkers, lattice = study.sel(model="walkers"), study.msd.sel(model="lattice")
    close = abs(walkers.msd / lattice - 1) < 0.05
    return Finding(
        f"d = 0.05: MSD = {listed(walkers.msd, '.2f')} (± {largest(walkers.msd_error):.2f}) at "
        f"K = {listed(study.capacity)}; lattice {lattice.values[0]:.2f}",
        close.sel(capacity=1),
        close.sel(capacity=16),
    )


@TOPIC.claim(
    "Walkers that exclude each other tend to eq. 14 as the spacing shrinks.",
    "At φ = 0.3 and t = 3, walkers with K = 1 are within 5% of the lattice at d = 0.00625. "
    "Qualified if those with one of K = 2, 4, 8 are.",
    source="psep",
)
def walkers_limit(studies: Studies) -> Finding:
    study = studies["fixed_capacity"].sel(time=3, spacing=[0.05, 0.00625])
    walkers, lattice = study.sel(model="walkers"), study.msd.sel(model="lattice")
    close = abs(walkers.msd / lattice - 1).isel(spacing=1) < 0.05
    wide, narrow = (listed(walkers.msd.isel(spacing=i), ".2f") for i in (0, 1))
    return Finding(
        f"K = {listed(study.capacity)}: MSD = {wide} at d = 0.05 falls to {narrow} at d = 0.00625 "
        f"(± {largest(walkers.msd_error):.2f} at most); lattice "
        f"{listed(lattice.isel(capacity=0), '.2f')}",
        close.sel(capacity=1),
        close.any(),
    )


@TOPIC.claim(
    "The continuum equations describe the spreading at any φ < 1.",
    "At φ = 0.6 and 0.9 (β = 10) the MSD converges up to t = 100. Qualified if up to t = 1.",
    source="paper",
)
def dense_pulses(studies: Studies) -> Finding:
    study = studies["dense"].sel(update="continuous")
    until = study.valid_until.sel(model="continuum").isel(spacing=0)
    lattice = study.msd.sel(model="lattice", phi=0.9, time=100)
    return Finding(
        f"converges to t = {listed(until, '.2g')}; at φ = 0.9 the lattice's MSD(100) is "
        f"{listed(lattice, '.1f')} for d = {listed(study.spacing)}",
        (until >= 100).all(),
        (until >= 1).all(),
    )
