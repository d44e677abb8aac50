"""The parameters, cost and limits of the model `lattice`."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from psep.parameters.base import ErrorKind
from psep.parameters.models.on_sites import Hopping
from psep.parameters.values import choice

# For each kind of update:
EVALUATIONS_PER_HOP = {"synchronous": 1, "continuous": 12}  # of the right-hand side
START_SECONDS = {"synchronous": 0.01, "continuous": 0.02}
SECONDS_PER_UPDATE = {"synchronous": 1e-9, "continuous": 2e-9}

EXPLICIT_HOPS = 2000  # after about this many hop times, the continuous update takes implicit steps

Update = Annotated[str, BeforeValidator(choice("continuous", "synchronous"))]


class Lattice(Hopping):
    """The equations for the mean occupation of each site (eqs. 6-7)."""

    model = "lattice"
    supports = ("pulse", "exclusion", "turns_when_blocked", "positions")
    error_kind = ErrorKind.BOUND
    for_fewer_updates = "a larger spacing"

    update: Update = Field("continuous", description="continuous, or synchronous as in the paper")

    def updates(self) -> float:
        hops = self.last_time / self.hop_time
        return EVALUATIONS_PER_HOP[self.update] * self.sites() * hops

    def solving_seconds(self) -> float:
        stepping = SECONDS_PER_UPDATE[self.update] * self.updates()
        if self.update == "continuous":  # its long implicit steps cost next to nothing
            hops = self.last_time / self.hop_time
            explicit_share = EXPLICIT_HOPS / max(hops, EXPLICIT_HOPS)
            stepping *= explicit_share
        return START_SECONDS[self.update] + stepping

    def most_threads(self) -> int:
        return 1
