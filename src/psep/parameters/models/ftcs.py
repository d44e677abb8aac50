"""The parameters, cost and limits of the model `ftcs`."""

from pydantic import Field

from psep.parameters.base import ErrorKind, Positive
from psep.parameters.models.on_sites import OnSites

STEP_OVERHEAD = 1000  # a step costs this many updates besides those of its sites
START_SECONDS = 0.01
SECONDS_PER_UPDATE = 1e-9


class Ftcs(OnSites):
    """Eq. 14 by the paper's scheme: forward in time and centred in space, on one fixed mesh."""

    model = "ftcs"
    supports = ("pulse", "exclusion", "turns_when_blocked", "positions")
    error_kind = ErrorKind.BOUND
    spacing_key = "dx"
    for_fewer_updates = "a larger dt or dx"

    dx: Positive = Field(0.02, description="the mesh spacing")
    dt: Positive = Field(2e-4, description="the time step")

    @property
    def site_spacing(self) -> float:
        return self.dx

    def updates(self) -> float:
        steps = self.last_time / self.dt
        return (self.sites() + STEP_OVERHEAD) * steps

    def solving_seconds(self) -> float:
        return START_SECONDS + SECONDS_PER_UPDATE * self.updates()

    def most_threads(self) -> int:
        return 1
