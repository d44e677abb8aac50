"""The parameters, cost and limits of the model `walkers`."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from psep.errors import ParameterError
from psep.parameters.base import Boolean, ErrorKind, RodLength
from psep.parameters.models.on_sites import MAX_SITES, Hopping
from psep.parameters.values import integer

START_SECONDS = 0.01
SECONDS_PER_UPDATE = 5e-9
MEGABYTES_PER_WALKER = 2e-5
MEGABYTES_PER_TRAJECTORY_VALUE = 4e-5  # the sites, the positions, and the copies made to store them

MAX_TRAJECTORY_VALUES = 1e7  # times × walkers, which keeps a run's file below 100 MB

Capacity = Annotated[int, BeforeValidator(integer(1, 10**6))]
Replicas = Annotated[int, BeforeValidator(integer(2, 10**7))]
Seed = Annotated[int, BeforeValidator(integer(0, 2**63 - 1))]


class Walkers(Hopping):
    """The random process behind eqs. 6-7, simulated walker by walker."""

    model = "walkers"
    supports = ("pulse", "exclusion", "turns_when_blocked", "positions")
    error_kind = ErrorKind.STANDARD_ERROR
    for_fewer_updates = (
        "a larger spacing, fewer replicas, a smaller capacity, or fewer times and positions"
    )

    capacity: Capacity = Field(1, description="K, the walkers that fit on a site")
    replicas: Replicas = Field(1000, description="independent copies to average")
    seed: Seed = Field(0, description="the seed of the random numbers")
    rod_length: RodLength = 1
    trajectories: Boolean = Field(
        False, description="whether to keep the position of each walker of the first replica"
    )

    def places(self) -> float:
        """Return how many walkers would fit on the sites that the pulse covers at the start."""
        pulse = self.initial_pulse()
        width = 2 * pulse.scale * pulse.radius
        starting_sites = width / self.spacing + 2  # with one more at each end
        return self.capacity * starting_sites

    def walker_count(self) -> float:
        """Estimate the number of walkers in one replica."""
        pulse = self.initial_pulse()
        mass_of_a_walker = self.spacing * self.rod_length / self.capacity
        return pulse.scale * pulse.mass / mass_of_a_walker

    def trajectory_values(self) -> float:
        """Estimate how many numbers the run's `trajectory` holds."""
        return self.time_count() * self.walker_count() if self.trajectories else 0

    def updates(self) -> float:
        walkers = self.walker_count()
        hopping = walkers * self.last_time / self.hop_time
        # Measuring a walker or a bin costs about a tenth of a hop, and each time about a hop more.
        measuring = self.time_count() * (1 + walkers / 10) + self.profile_values() / 10
        return self.replicas * (self.places() + hopping + measuring)

    def solving_seconds(self) -> float:
        return START_SECONDS + SECONDS_PER_UPDATE * self.updates()

    def working_megabytes(self) -> float:
        walkers = MEGABYTES_PER_WALKER * (self.places() + self.replicas)
        trajectories = MEGABYTES_PER_TRAJECTORY_VALUE * self.trajectory_values()
        return super().working_megabytes() + walkers + trajectories

    def most_threads(self) -> int:
        """The threads share the replicas."""
        return self.replicas

    def check_limits(self) -> None:
        cure = "ask for fewer times, or for fewer walkers by a smaller capacity or a larger spacing"
        values = self.trajectory_values()
        self.refuse_above(MAX_TRAJECTORY_VALUES, values, "positions for its trajectories", cure)
        super().check_limits()
        cure = "use a smaller capacity, or a larger spacing"
        self.refuse_above(MAX_SITES, self.places(), "places for walkers", cure)
        if self.rod_length > 1 and self.capacity > 1:
            raise ParameterError(
                f"rod_length = {self.rod_length}: needs capacity = 1, not {self.capacity}, since "
                "hard rods cannot overlap"
            )
