"""The parameters and limits that the models on evenly spaced sites share."""

from abc import abstractmethod
from typing import ClassVar

from pydantic import Field

from psep.errors import ParameterError
from psep.parameters.base import Boolean, Parameters, Positive
from psep.parameters.values import rounded_down

# These keep a run within a few gigabytes, and within hours on one core.
MAX_SITES = 1e7
MAX_UPDATES = 1e12

MEGABYTES_PER_SITE = 2e-4


class OnSites(Parameters):
    """A model on evenly spaced sites, whose size and cost are known before it runs."""

    starts_ballistically = False  # on sites the MSD starts as t

    # Two pieces of the refusals.
    spacing_key: ClassVar[str]  # the name of the parameter that `site_spacing` is
    for_fewer_updates: ClassVar[str]  # ends the advice "end the run earlier, or use …"

    @property
    @abstractmethod
    def site_spacing(self) -> float:
        """The distance between two neighbouring sites."""

    @abstractmethod
    def updates(self) -> float:
        """Estimate the work of the run, in updates of one site or in attempts to hop."""

    def sites(self) -> float:
        """Estimate how many sites the pulse covers at the end of the run."""
        from psep.problem.sites import estimated_site_count

        return estimated_site_count(self, self.site_spacing, self.last_time)

    def working_megabytes(self) -> float:
        return MEGABYTES_PER_SITE * self.sites()

    def check_limits(self) -> None:
        cure = f"use a larger {self.spacing_key}, or end the run earlier"
        self.refuse_above(MAX_SITES, self.sites(), "sites", cure)
        self._require_sites_under_the_pulse()
        cure = f"end the run earlier, or use {self.for_fewer_updates}"
        self.refuse_above(MAX_UPDATES, self.updates(), "updates", cure)

    def _require_sites_under_the_pulse(self) -> None:
        from psep.problem.sites import initial_site_density

        given = f"{self.spacing_key} = {self.site_spacing:g}"
        width = 2 * self.initial_pulse().scale
        if self.site_spacing >= width:
            raise ParameterError(f"{given}: must be below {width:g}, the width of the pulse")
        if self.pulse is not None and not initial_site_density(self).any():
            raise ParameterError(f"{given}: every site misses the pulse; use a smaller one")


class Hopping(OnSites):
    """A model in which walkers try a hop of length d once in each time Δt = d/v."""

    spacing_key = "spacing"

    spacing: Positive = Field(0.05, description="d, the lattice spacing")
    tracers: Boolean = Field(False, description="whether to count reversals too")

    @property
    def site_spacing(self) -> float:
        return self.spacing

    @property
    def hop_time(self) -> float:
        """Δt = d/v, the mean time between a walker's attempts to hop."""
        return self.spacing / self.speed

    def check_limits(self) -> None:
        super().check_limits()
        q = self.reversal_rate * self.hop_time  # the chance of reversing in one hop
        if q > 1 + 1e-12:  # so that rounding does not refuse q = 1
            largest = rounded_down(self.speed / self.reversal_rate)
            raise ParameterError(
                f"spacing = {self.spacing:g}: q = reversal_rate × spacing / speed is {q:.12g}, "
                "and must be at most 1, since it is the chance of reversing in one hop; use a "
                f"spacing of {largest:g} or less"
            )
