"""The paper's claim on when the spreading turns from ballistic to diffusive.

We take the crossover time to be where the local exponent d ln MSD / d ln t, which falls from 2 to
1, passes 3/2. It depends on r/v, which the paper does not state, so three ratios are tried.
"""

import math

from psep.studies.helpers import largest, rises, spanned
from psep.studies.topic import Figure, Finding, Studies, Topic

PHIS = [0.1, 0.2, 0.3, 0.4, 0.5]
BETAS = [1, 2, 4, 10, math.inf]
STUDY_AT_RATIO = {0.1: "crossover_rare", 1: "crowding", 10: "crossover_frequent"}

# The crossover comes at about t = 1/r, so the times of each study surround that.
TOPIC = Topic(
    grids={
        # The main study at r/v = 1. It runs on to late times, since other topics read it too.
        "crowding": {"phi": PHIS, "beta": BETAS, "t_end": 1e4},
        # With rare reversals, the crossover times for β = 10 and ∞ are under 0.5% apart. Telling
        # them apart needs tolerance=1e-5, which takes 15 times as long, so this study stops at 10.
        # tests/studies/test_crossover.py takes that last step.
        "crossover_rare": {
            "phi": [0.1, 0.3, 0.5],
            "beta": [1, 2, 10],
            "reversal_rate": 0.1,
            "times": {"start": 5, "stop": 50, "num": 11, "scale": "log"},
        },
        "crossover_frequent": {
            "phi": [0.1, 0.3, 0.5],
            "beta": [1, 2, 10, math.inf],
            "reversal_rate": 10,
            "times": {"start": 0.04, "stop": 0.4, "num": 11, "scale": "log"},
        },
    },
    figures={
        "crossover": Figure(
            result="studies",
            studies=["crowding"],
            caption="The MSD, its local exponent, and the time at which that is 3/2.",
        ),
    },
)


@TOPIC.claim(
    "Denser and sharper pulses cross over to diffusion later.",
    "At r/v = 0.1, 1 and 10, the time at which d ln MSD / d ln t = 3/2 rises by more than its "
    "errors at each step in φ, from 0.1 to 0.5, and in β, from 1 to ∞ (to 10 at r/v = 0.1). "
    "Qualified if this holds at only some r/v.",
    source="paper",
    revision=2,
)
def later_crossover(studies: Studies) -> Finding:
    holds = []
    measured = []
    numbers = {}
    for ratio, name in STUDY_AT_RATIO.items():
        time = studies[name].crossover_time
        error = studies[name].crossover_time_error
        later_if_denser = rises(time, error, "phi")
        later_if_sharper = rises(time, error, "beta")
        holds.append(bool(later_if_denser.all() and later_if_sharper.all()))

        rising = int(later_if_denser.sum() + later_if_sharper.sum())
        steps = later_if_denser.size + later_if_sharper.size
        measured.append(
            f"r/v = {ratio}: t = {spanned(time, '#.3g')} (± {largest(error):.1g} at most), "
            f"and {rising} of {steps} steps rise"
        )
        numbers[f"time r/v={ratio}"] = time
    return Finding("; ".join(measured), holds=holds, numbers=numbers)
