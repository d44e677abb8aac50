"""The claims on late times, where the MSD approaches 2Dt with D = v²/2r.

The inset of the paper's Fig. 1 shows that approach by 1 - MSD/(2Dt), which is called the deficit
here. Its *exponent* is minus its slope on log-log axes. The exponent is 1 for free walkers, and
the paper draws a guide to the eye with the exponent 0.4 for crowded ones.

All of this depends on r/v, which the paper does not state. Since v = 1 in every study, a study's
`reversal_rate` is that ratio.
"""

import itertools
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psep import theory
from psep.studies.helpers import largest, rises, spanned
from psep.studies.topic import Figure, Finding, Studies, Topic

if TYPE_CHECKING:
    import xarray as xr

PAPERS_EXPONENT = 0.4
NEAR = 0.05  # an exponent is near a value if it is this close, so that 0.4 and 1/2 are told apart
MIN_DECADES = 1.5  # for how long the exponent must stay near the paper's

LATE_PULSES = {"phi": [0.1, 0.3, 0.5], "beta": 10}
LATE_STUDY_AT_RATIO = {0.1: "late_rare", 1: "late", 10: "late_frequent"}

# What counts as late depends on r/v. With frequent reversals the pulse thins out slowly, so
# crowding lasts longer. With rare ones the free walkers' own deficit, 1/(2rt), lasts longer.
TOPIC = Topic(
    grids={
        "late": {**LATE_PULSES, "times": [100, 1e3, 1e4], "tolerance": 2e-6},
        "late_rare": {
            **LATE_PULSES,
            "reversal_rate": 0.1,
            "times": [1e4, 1e5, 1e6],
            "tolerance": 1e-5,
        },
        "late_frequent": {
            **LATE_PULSES,
            "reversal_rate": 10,
            "times": [1e3, 1e4, 1e5],
            "tolerance": 1e-5,
        },
        # For the final slope of the MSD. At r/v = 1 the study "crowding", in `crossover`, gives it.
        "diffusion": {
            "phi": [0.1, 0.5],
            "beta": [1, 10, math.inf],
            "reversal_rate": [0.1, 10],
            "times": [5e4, 1e5],
        },
        # The search for an r/v and a φ at which the paper's exponent is seen.
        "exponent": {
            "phi": [0.1, 0.2, 0.3, 0.4, 0.5],
            "beta": 10,
            "reversal_rate": [0.5, 1, 2, 3, 4, 5, 10],
            "t_end": 1000,
        },
    },
    figures={
        "exponent": Figure(
            result="studies",
            studies=["exponent"],
            caption="The inset of Fig. 1 at r/v = 3, where the paper's exponent 0.4 is seen, and "
            "the fitted exponent over r/v and φ.",
        ),
    },
)


class Estimate(NamedTuple):
    """Measured values, and the bounds on their errors."""

    value: "xr.DataArray"
    error: "xr.DataArray"

    def is_near(self, target: float) -> "xr.DataArray":
        """Tell for each value whether its whole error bar lies within NEAR of `target`."""
        return abs(self.value - target) + self.error < NEAR


class Interval(NamedTuple):
    """A span of time."""

    start: float
    stop: float

    @property
    def decades(self) -> float:
        return math.log10(self.stop / self.start)


def deficit(study: "xr.Dataset") -> Estimate:
    """Return 1 - MSD/(2Dt) for a study that has a single reversal rate."""
    diffusive_msd = 2 * diffusion_coefficient(study) * study.time
    return Estimate(value=1 - study.msd / diffusive_msd, error=study.msd_error / diffusive_msd)


def dilute_deficit(study: "xr.Dataset") -> "xr.DataArray":
    """Return the deficit of free walkers at the study's times, by eq. 16."""
    time = study["time"]
    dilute_msd = theory.dilute_msd(time.values, reversal_rate=reversal_rate(study))
    return 1 - time.copy(data=dilute_msd) / (2 * diffusion_coefficient(study) * time)


def diffusion_coefficient(study: "xr.Dataset") -> float:
    """Return D = v²/2r for a study that has a single reversal rate."""
    return theory.diffusion_coefficient(speed=1, reversal_rate=reversal_rate(study))


def reversal_rate(study: "xr.Dataset") -> float:
    """Return a study's single r. Its table records r only if its grid gives one."""
    return float(study.get("reversal_rate", 1))


def exponents(curve: Estimate) -> Estimate:
    """Return the exponent with which `curve` falls from each of its times to the next.

    Each exponent is labelled by the later of its two times. It is NaN unless both values are
    positive.
    """
    positive = curve.value.where(curve.value > 0)
    log_value = positive.copy(data=np.log(positive.values))
    log_time = positive.time.copy(data=np.log(positive.time.values))
    log_time_step = log_time.diff("time")
    slope = log_value.diff("time") / log_time_step

    # The errors at the two ends of a step can tilt it in the same direction, so they add up.
    log_value_error = curve.error / positive
    error_of_difference = log_value_error + log_value_error.shift(time=1)
    return Estimate(value=-slope, error=error_of_difference / log_time_step)


def longest_interval_near(target: float, run: "xr.Dataset") -> Interval:
    """Return the longest span of one run in which the deficit's exponent stays near `target`."""
    times = run.time.values
    is_near = exponents(deficit(run)).is_near(target).values

    longest = Interval(times[0], times[0])
    start = times[0]
    for stop, near in zip(times[1:], is_near, strict=True):
        if not near:
            start = stop
        elif Interval(start, stop).decades > longest.decades:
            longest = Interval(start, stop)
    return longest


@TOPIC.claim(
    "At late times the diffusion coefficient is v²/2r, whatever the pulse.",
    "For φ = 0.1 to 0.5 and β = 1 to ∞, half the MSD's slope is within 1% of it: between t = 5010 "
    "and 10000 at r/v = 1, and between t = 50000 and 100000 at r/v = 0.1 and 10. Qualified if "
    "this holds at only some r/v.",
    source="paper",
    revision=2,
)
def same_diffusion(studies: Studies) -> Finding:
    study_at_ratio = {
        0.1: studies["diffusion"].sel(reversal_rate=0.1),
        1: studies["crowding"].sel(time=[5010, 1e4]),  # 5010 is its output time nearest to 5000
        10: studies["diffusion"].sel(reversal_rate=10),
    }
    gaps = {}
    for ratio, study in study_at_ratio.items():
        slope = study.msd.diff("time") / study.time.diff("time")
        gaps[ratio] = largest(slope / (2 * diffusion_coefficient(study)) - 1)
    return Finding(
        "; ".join(f"r/v = {ratio}: within {gap:.2%}" for ratio, gap in gaps.items()),
        holds=[gap < 0.01 for gap in gaps.values()],
        numbers={"largest gap": largest(list(gaps.values()))},
    )


@TOPIC.claim(
    "Crowding slows the approach to diffusion, the more so the denser the pulse.",
    "At r/v = 0.1, 1 and 10, and at three late times a decade apart, 1 − MSD/(2Dt) is above the "
    "dilute value and rises with φ from 0.1 to 0.5, by more than the errors. Qualified if this "
    "holds at only some r/v.",
    source="paper",
    revision=2,
)
def slower_approach(studies: Studies) -> Finding:
    holds = []
    measured = []
    for ratio, name in LATE_STUDY_AT_RATIO.items():
        study = studies[name]
        crowded = deficit(study)
        dilute = dilute_deficit(study)
        is_slower = crowded.value - crowded.error > dilute
        slower_if_denser = rises(crowded.value, crowded.error, "phi")
        holds.append(bool(is_slower.all() and slower_if_denser.all()))

        factor = (crowded.value / dilute).isel(time=-1)
        measured.append(
            f"r/v = {ratio}: {spanned(factor, '.0f')} times the dilute value at "
            f"t = {factor.time.item():.0f}"
        )
    return Finding("; ".join(measured), holds=holds)


@TOPIC.claim(
    "The approach is near t^(−0.4), which the paper draws as a guide to the eye.",
    "The exponent of 1 − MSD/(2Dt) stays within 0.05 of 0.4 for at least a decade and a half, at "
    "some r/v. The paper gives no r/v, so we searched r/v = 0.5 to 10 and φ = 0.1 to 0.5 for it "
    "(β = 10).",
    source="paper",
    revision=2,
)
def approach_exponent(studies: Studies) -> Finding:
    study = studies["exponent"]
    intervals = {}
    for ratio, phi in itertools.product(study.reversal_rate.values, study.phi.values):
        run = study.sel(reversal_rate=ratio, phi=phi)
        intervals[ratio, phi] = longest_interval_near(PAPERS_EXPONENT, run)

    best_ratio, best_phi = max(intervals, key=lambda point: intervals[point].decades)
    best = intervals[best_ratio, best_phi]
    long_enough = sum(interval.decades >= MIN_DECADES for interval in intervals.values())
    at_ratio_1 = max(intervals[1, phi].decades for phi in study.phi.values)
    return Finding(
        f"for {best.decades:.1f} decades, from t = {best.start:g} to {best.stop:g}, at "
        f"r/v = {best_ratio:g} and φ = {best_phi:g}; long enough in {long_enough} of the "
        f"{len(intervals)} runs searched; {at_ratio_1:.1f} decades at most at r/v = 1",
        holds=long_enough > 0,
        numbers={
            "ratio": best_ratio,
            "phi": best_phi,
            "decades": best.decades,
            "start": best.start,
            "stop": best.stop,
            "runs long enough": long_enough,
            "runs": len(intervals),
            "decades r/v=1": at_ratio_1,
        },
    )


@TOPIC.claim(
    "In the end the approach is t^(−1/2), whatever r/v is.",
    "1 − MSD/(2Dt) is the dilute value, which falls as 1/t, plus a part that crowding adds. At "
    "r/v = 0.1, 1 and 10 and φ = 0.1 to 0.5, the exponent of that part over the last two decades "
    "is within 0.05 of 1/2. Qualified if this holds at only some r/v.",
    source="psep",
)
def late_exponent(studies: Studies) -> Finding:
    holds = []
    measured = []
    numbers: dict[str, Any] = {}
    for ratio, name in LATE_STUDY_AT_RATIO.items():
        ends = studies[name].isel(time=[0, -1])  # two decades apart
        whole = deficit(ends)
        from_crowding = Estimate(whole.value - dilute_deficit(ends), whole.error)
        exponent = exponents(from_crowding)
        holds.append(bool(exponent.is_near(1 / 2).all()))

        # The exponent of the whole deficit, in the last decade, is reported but not judged.
        of_whole = exponents(deficit(studies[name])).value.isel(time=-1)
        measured.append(
            f"r/v = {ratio}: {spanned(exponent.value, '.3f')} (± {largest(exponent.error):.1g}) "
            f"up to t = {ends.time.values[-1]:.0f}, and {spanned(of_whole, '.3f')} in the last "
            "decade with the dilute value left in"
        )
        numbers[f"error r/v={ratio}"] = largest(exponent.error)
        for part, values in {"crowding": exponent.value, "whole": of_whole}.items():
            numbers[f"lowest {part} r/v={ratio}"] = values.min(skipna=False)
            numbers[f"highest {part} r/v={ratio}"] = values.max(skipna=False)
    return Finding("; ".join(measured), holds=holds, numbers=numbers)
