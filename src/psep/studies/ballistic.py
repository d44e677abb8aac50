"""The paper's claims on the start of the spreading, where the MSD is v_e² t².

The effective velocity v_e is a limit as t → 0, so it does not depend on the reversal rate. The
claims on the dilute limit and on the moments, from which the paper derives v_e, are here too.

In a table, `ve_measured` is v_e as extrapolated from the MSD, and `ve_error` is its error. The
claims on sharpness read the study "crowding", which `crossover` defines.
"""

import numpy as np

from psep import theory
from psep.studies.helpers import largest, listed, rises
from psep.studies.topic import STANDARD_PULSE, Figure, Finding, Studies, Topic
from psep.theory.arrays import Array

TOPIC = Topic(
    grids={
        "dilute": {"phi": [0.001, 0.01], "beta": 10, "t_end": 100, "tolerance": 1e-5},
        "ballistic": {
            "phi": {"start": 0.05, "stop": 0.95, "num": 10},
            "beta": [1, 10],
            "times": [1e-4, 2e-4, 4e-4],
        },
        "profiles": {
            **STANDARD_PULSE,
            "exclusion": [True, False],
            "times": {"start": 0, "stop": 4, "num": 161},
            "snapshots": 161,
            "tolerance": 1e-5,
        },
    },
    figures={
        "profiles": Figure(
            result="studies",
            studies=["profiles"],
            caption="Density profiles with and without exclusion, and a space–time map.",
        ),
    },
)


@TOPIC.claim(
    "A dilute pulse follows the telegraph equation's MSD, eq. 16.",
    "Up to t = 100 the relative difference is below 2φ, and within 10% of proportional to φ.",
    source="paper",
)
def dilute_limit(studies: Studies) -> Finding:
    study = studies["dilute"]
    difference = abs(study.msd / theory.dilute_msd(study.time) - 1).max("time", skipna=False)

    # Exclusion is a correction of first order in φ. At the start it is at most 3φ/2, by eq. 24.
    difference_over_phi = (difference / study.phi).values
    is_small = largest(difference_over_phi) < 2
    is_proportional = largest(difference_over_phi / difference_over_phi[0] - 1) < 0.1
    return Finding(
        f"largest relative difference {listed(difference, '.2g')} at φ = {listed(study.phi)}",
        holds=is_small and is_proportional,
    )


@TOPIC.claim(
    "The moments obey the two identities of eq. 18.",
    "Integrated over time from the stored profiles (φ = 0.3, β = 10, t ≤ 4), the two sides of "
    "each differ by less than 0.2% of their largest value.",
    source="paper",
)
def moment_identities(studies: Studies) -> Finding:
    """Check both identities, which for v = r = 1 and the free room e = 1 - ρ read as follows.

        d/dt ∫x²ρ dx = 2 ∫x J e dx
        d/dt ∫x J dx = ∫ρ e dx - 2 ∫x J e dx

    The solver obtains its MSD from the first of them, so this check reads only the profiles.
    """
    from scipy.integrate import cumulative_trapezoid

    study = studies["profiles"].sel(exclusion=True)
    x = study.x.values  # x, rho and J have the shape (snapshots, cells)
    rho = study.density.values
    J = study.current.values
    cell_width = x[:, 1] - x[:, 0]

    def integral(integrand: Array) -> Array:
        return np.asarray(integrand.sum(axis=1) * cell_width)

    def residual(moment: Array, rate: Array) -> float:
        """Compare the change of a moment with the time integral of its supposed rate of change."""
        change = moment - moment[0]
        expected = cumulative_trapezoid(rate, study.snapshot.values, initial=0)
        return largest(change - expected) / largest(change)

    flux_moment = integral(x * J * (1 - rho))
    first = residual(integral(x**2 * rho), rate=2 * flux_moment)
    second = residual(integral(x * J), rate=integral(rho * (1 - rho)) - 2 * flux_moment)
    return Finding(f"residuals {first:.0e} and {second:.0e}", holds=first < 2e-3 and second < 2e-3)


@TOPIC.claim(
    "The pulse starts ballistically, at the velocity of eq. 22, which for eq. 23 is eq. 24.",
    "For β = 1, 10 and φ = 0.05 to 0.95, eq. 22 by quadrature is within 1e-9 of eq. 24, and the "
    "measured v_e within 1e-3.",
    source="paper",
)
def effective_velocity(studies: Studies) -> Finding:
    measured = studies["ballistic"].ve_measured.transpose("phi", "beta")
    phis = measured.phi.values
    betas = measured.beta.values
    x = np.linspace(-10, 10, 20001)  # wide enough for β = 1, and fine enough for β = 10
    eq_22 = [
        [theory.profile_velocity(x, theory.pulse(x, phi, beta)) for beta in betas] for phi in phis
    ]
    eq_24 = theory.effective_velocity(phis[:, None], betas)

    between_formulas = largest(np.array(eq_22) / eq_24 - 1)
    from_measured = largest(measured.values / eq_24 - 1)
    return Finding(
        f"eq. 22 within {between_formulas:.0e} of eq. 24; measured within {from_measured:.0e}",
        holds=between_formulas < 1e-9 and from_measured < 1e-3,
    )


@TOPIC.claim(
    "The effective velocity falls as φ grows.",
    "For β = 1 and 10, each step in φ from 0.05 to 0.95 lowers it by more than the errors.",
    source="paper",
)
def crowding_lowers_velocity(studies: Studies) -> Finding:
    study = studies["ballistic"]
    falls = rises(-study.ve_measured, study.ve_error, "phi")
    ends = study.ve_measured.sel(beta=10).isel(phi=[0, -1])
    return Finding(
        f"β = 10: v_e = {listed(ends, '.3f')} at φ = {listed(ends.phi)}",
        holds=falls.all(),
        numbers={"velocity": ends},
    )


@TOPIC.claim(
    "At equal φ, a sharper pulse is slower.",
    "For φ = 0.1 to 0.5, each step in β lowers v_e by more than the errors.",
    source="paper",
)
def sharper_is_slower(studies: Studies) -> Finding:
    study = studies["crowding"]
    falls = rises(-study.ve_measured, study.ve_error, "beta")
    velocity = study.ve_measured.sel(phi=0.3)
    return Finding(
        f"φ = 0.3: v_e = {listed(velocity, '.3f')} at β = {listed(study.beta)}",
        holds=falls.all(),
        numbers={"velocity": velocity},
    )


@TOPIC.claim(
    "Eq. 24 at β → ∞ gives the velocity of a step.",
    "For φ = 0.1 to 0.5, eq. 24 is within 1e-3 of the exact velocity of a step, and the measured "
    "v_e equals the exact one within its error. Qualified if this holds for only some φ.",
    source="paper",
    revision=2,
)
def step_limit(studies: Studies) -> Finding:
    step = studies["crowding"].sel(beta=np.inf)
    exact = step.phi.copy(data=theory.step_velocity(step.phi.values))
    eq_24 = step.phi.copy(data=theory.effective_velocity(step.phi.values, np.inf))
    excess = eq_24 / exact - 1
    solver_agrees = abs(step.ve_measured - exact) <= step.ve_error
    return Finding(
        f"eq. 24 is {listed(excess, '.2%')} above the exact v_e = {listed(exact, '.4f')} at "
        f"φ = {listed(step.phi)}; measured within {largest(step.ve_measured - exact):.0e} of exact",
        holds=solver_agrees & (abs(excess) < 1e-3),
        numbers={"exact": exact, "measured": step.ve_measured, "eq_24": eq_24, "excess": excess},
    )
