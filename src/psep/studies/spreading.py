"""The paper's claims on how a pulse spreads: ballistic at first, and diffusive in the end."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from psep import theory
from psep.studies.topic import PULSE, Figure, Finding, Studies, Topic, largest, listed, rises
from psep.theory.arrays import Array

if TYPE_CHECKING:
    import xarray as xr

D = theory.diffusion_coefficient(1, 1)

TOPIC = Topic(
    grids={
        "dilute": {"phi": [0.001, 0.01], "beta": 10, "t_end": 100, "tolerance": 1e-5},
        "crowding": {
            "phi": [0.1, 0.2, 0.3, 0.4, 0.5],
            "beta": [1, 2, 4, 10, math.inf],
            "t_end": 1e4,
        },
        "late": {"phi": [0.1, 0.3, 0.5], "beta": 10, "times": [100, 1e3, 1e4], "tolerance": 2e-6},
        "ballistic": {
            "phi": {"start": 0.05, "stop": 0.95, "num": 10},
            "beta": [1, 10],
            "times": [1e-4, 2e-4, 4e-4],
        },
        "profiles": {
            **PULSE,
            "exclusion": [True, False],
            "times": {"start": 0, "stop": 4, "num": 161},
            "snapshots": 161,
            "tolerance": 1e-5,
        },
    },
    figures={
        "profiles": Figure(
            "studies",
            ["profiles"],
            "Density profiles with and without exclusion, and a space–time map.",
        ),
        "crossover": Figure(
            "studies",
            ["crowding"],
            "The MSD, its local exponent, and the time at which that is 3/2.",
        ),
    },
)


def deficit(study: "xr.Dataset") -> tuple["xr.DataArray", "xr.DataArray"]:
    """1 - MSD/(2Dt) and its error."""
    return 1 - study.msd / (2 * D * study.time), study.msd_error / (2 * D * study.time)


@TOPIC.claim(
    "A dilute pulse follows the telegraph equation's MSD, eq. 16.",
    "Up to t = 100 the relative difference is below 2φ, and within 10% of proportional to φ.",
    source="paper",
)
def dilute_limit(studies: Studies) -> Finding:
    study = studies["dilute"]
    gap = abs(study.msd / theory.dilute_msd(study.time) - 1).max("time", skipna=False)
    slope = (gap / study.phi).values
    return Finding(
        f"largest relative difference {listed(gap, '.2g')} at φ = {listed(study.phi)}",
        largest(slope) < 2 and largest(slope / slope[0] - 1) < 0.1,
    )


@TOPIC.claim(
    "The moments obey the two identities of eq. 18.",
    "Integrated over time from the stored profiles (φ = 0.3, β = 10, t ≤ 4), the two sides of "
    "each differ by less than 0.2% of their largest value.",
    source="paper",
)
def moment_identities(studies: Studies) -> Finding:
    from scipy.integrate import cumulative_trapezoid

    study = studies["profiles"].sel(exclusion=True)
    x, rho, J, t = study.x.values, study.density.values, study.current.values, study.snapshot.values

    def integral(integrand: Array) -> Array:
        return np.asarray(integrand.sum(axis=1) * (x[:, 1] - x[:, 0]))

    def residual(moment: Array, rate: Array) -> float:
        change = moment - moment[0]
        return largest(change - cumulative_trapezoid(rate, t, initial=0)) / largest(change)

    flow = integral(x * J * (1 - rho))
    first = residual(integral(x**2 * rho), 2 * flow)
    second = residual(integral(x * J), integral(rho * (1 - rho)) - 2 * flow)
    return Finding(f"residuals {first:.0e} and {second:.0e}", first < 2e-3 and second < 2e-3)


@TOPIC.claim(
    "The pulse starts ballistically, at the velocity of eq. 22, which for eq. 23 is eq. 24.",
    "For β = 1, 10 and φ = 0.05 to 0.95, eq. 22 by quadrature is within 1e-9 of eq. 24, and the "
    "measured v_e within 1e-3.",
    source="paper",
)
def effective_velocity(studies: Studies) -> Finding:
    study = studies["ballistic"]
    phi, beta = (each.ravel() for each in np.meshgrid(study.phi, study.beta, indexing="ij"))
    closed, x = theory.effective_velocity(phi, beta), np.linspace(-10, 10, 20001)
    summed = [
        theory.profile_velocity(x, theory.pulse(x, *each)) for each in zip(phi, beta, strict=True)
    ]
    formulas = largest(summed / closed - 1)
    measured = largest(study.ve_measured.transpose("phi", "beta").values.ravel() / closed - 1)
    return Finding(
        f"eq. 22 within {formulas:.0e} of eq. 24; measured within {measured:.0e}",
        formulas < 1e-9 and measured < 1e-3,
    )


@TOPIC.claim(
    "The effective velocity falls as φ grows.",
    "For β = 1 and 10, each step in φ from 0.05 to 0.95 lowers it by more than the errors.",
    source="paper",
)
def crowding_lowers_velocity(studies: Studies) -> Finding:
    study = studies["ballistic"]
    ends = study.ve_measured.sel(beta=10).isel(phi=[0, -1])
    return Finding(
        f"β = 10: v_e = {listed(ends, '.3f')} at φ = {listed(ends.phi)}",
        rises(-study.ve_measured, study.ve_error, "phi").all(),
    )


@TOPIC.claim(
    "At equal φ, a sharper pulse is slower.",
    "For φ = 0.1 to 0.5, each step in β lowers v_e by more than the errors.",
    source="paper",
)
def sharper_is_slower(studies: Studies) -> Finding:
    study = studies["crowding"]
    velocity = study.ve_measured.sel(phi=0.3)
    return Finding(
        f"φ = 0.3: v_e = {listed(velocity, '.3f')} at β = {listed(study.beta)}",
        rises(-study.ve_measured, study.ve_error, "beta").all(),
    )


@TOPIC.claim(
    "Eq. 24 at β → ∞ gives the velocity of a step.",
    "For φ ≤ 0.5 the step's measured v_e equals it within the error. Qualified if within 2%.",
    source="paper",
)
def step_limit(studies: Studies) -> Finding:
    step = studies["crowding"].sel(beta=np.inf, phi=[0.1, 0.3, 0.5])
    closed = theory.effective_velocity(step.phi, np.inf)
    error = largest(2 * step.ve_measured * step.ve_error)
    return Finding(
        f"v_e² = {listed(step.ve_measured**2, '.4f')} (± {error:.0e}) "
        f"against {listed(closed**2, '.4f')} at φ = {listed(step.phi)}",
        (abs(step.ve_measured - closed) <= step.ve_error).all(),
        largest(step.ve_measured / closed - 1) < 0.02,
    )


@TOPIC.claim(
    "Denser and sharper pulses cross over to diffusion later.",
    "The time at which d ln MSD / d ln t = 3/2 rises by more than its errors at each step in φ "
    "and in β. Qualified if it does so only from the first value to the last.",
    source="paper",
)
def later_crossover(studies: Studies) -> Finding:
    study = studies["crowding"]
    time = study.crossover_time

    def later(dim: str, rows: Any) -> "xr.DataArray":
        part = study.isel({dim: rows})
        return rises(part.crossover_time, part.crossover_time_error, dim)

    steps = np.concatenate([later(dim, slice(None)).values.ravel() for dim in ("phi", "beta")])
    return Finding(
        f"β = 10: {listed(time.sel(beta=10), '.2f')} at φ = {listed(study.phi)}; "
        f"φ = 0.3: {listed(time.sel(phi=0.3), '.2f')} at β = {listed(study.beta)} "
        f"(± {largest(study.crossover_time_error):.2f} at most); "
        f"{steps.sum()} of {steps.size} steps rise beyond their errors",
        steps.all(),
        all(later(dim, [0, -1]).all() for dim in ("phi", "beta")),
    )


@TOPIC.claim(
    "At late times the diffusion coefficient is v²/2r, whatever the pulse.",
    "For φ ≤ 0.5 and every β, half the MSD's slope between t = 5010 and 10000 is within 1% of it.",
    source="paper",
)
def same_diffusion(studies: Studies) -> Finding:
    msd = studies["crowding"].msd.sel(time=[5010, 1e4])
    gap = largest(msd.diff("time") / msd.time.diff("time") / (2 * D) - 1)
    return Finding(f"within {gap:.2%}", gap < 0.01)


@TOPIC.claim(
    "Crowding slows the approach to diffusion, the more so the denser the pulse.",
    "At t = 100, 1000 and 10000, 1 − MSD/(2Dt) is above the dilute value and rises with φ, by "
    "more than the errors.",
    source="paper",
)
def slower_approach(studies: Studies) -> Finding:
    study = studies["late"]
    gap, error = deficit(study)
    dilute = 1 - theory.dilute_msd(study.time) / (2 * D * study.time)
    return Finding(
        f"at t = 10000, {listed((gap / dilute).isel(time=-1), '.0f')} times the dilute value for "
        f"φ = {listed(study.phi)}",
        (gap - error > dilute).all() and rises(gap, error, "phi").all(),
    )


@TOPIC.claim(
    "The approach is near t^(−0.4), which the paper draws as a guide to the eye.",
    "From t = 1000 to 10000 the exponent of 1 − MSD/(2Dt) is within 0.05 of 0.4. Qualified if it "
    "is within 0.05 of the late-time law's 1/2.",
    source="paper",
)
def approach_exponent(studies: Studies) -> Finding:
    gap, error = deficit(studies["late"].sel(time=[1e3, 1e4]))
    exponent = -np.diff(np.log10(gap.where(gap > 0).transpose(..., "time").values))
    uncertainty = largest((error / gap).sum("time")) / np.log(10)
    return Finding(
        f"{listed(exponent, '.3f')} (± {uncertainty:.0e}) at φ = {listed(gap.phi)}",
        largest(exponent - 0.4) < 0.05,
        largest(exponent - 0.5) < 0.05,
    )
