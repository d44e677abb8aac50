"""The parameters of each model: their names, meanings, defaults and ranges."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from psep.parameters.values import Record, boolean, choice, distinct, integer, number

MAX_TIMES = 100_000

read_phi = number("in (0, 1], and at least 1e-100", lambda x: 1e-100 <= x <= 1)
read_beta = number("from 0.5 to inf", lambda x: x >= 0.5)
read_positive = number("from 1e-30 to 1e30", lambda x: 1e-30 <= x <= 1e30)
read_non_negative = number("from 0 to 1e30", lambda x: 0 <= x <= 1e30)
read_spacing = number("above 0 and below 2, the width of the pulse", lambda x: 1e-30 <= x < 2)
read_tolerance = number("from 1e-9 to 0.1", lambda x: 1e-9 <= x <= 0.1)


def read_times(values: Any) -> tuple[float, ...]:
    if len(times := distinct(values, read_non_negative)) > MAX_TIMES:
        raise ValueError(f"holds {len(times):,} times, and the limit is {MAX_TIMES:,}")
    return times


def about(description: str, read: Callable[[Any], Any]) -> Any:
    """A parameter's help text and its reader, as one annotation."""
    field = Field(description=description)
    field.metadata.append(BeforeValidator(read))
    return field


Speed = Annotated[float, about("v, the speed of a free walker", read_positive)]
ReversalRate = Annotated[float, about("r, the rate of turning round", read_non_negative)]
Tolerance = Annotated[float, about("relative error allowed in the MSD", read_tolerance)]


class Parameters(Record):
    """What every model takes."""

    model: ClassVar[str]

    phi: Annotated[float, about("φ, the pulse's peak density over ρM", read_phi)]
    beta: Annotated[float, about("β, the pulse's sharpness: 1 Gaussian, inf a step", read_beta)]
    speed: Speed = 1.0
    reversal_rate: ReversalRate = 1.0
    max_density: Annotated[float, about("ρM, the density of a full line", read_positive)] = 1.0
    exclusion: Annotated[bool, about("whether walkers block each other", boolean)] = True
    times: Annotated[tuple[float, ...] | None, about("the times to report", read_times)] = None
    t_end: Annotated[float | None, about("the last of ten times a decade", read_non_negative)] = (
        None
    )
    snapshots: Annotated[int, about("how many times keep their profiles", integer(0, 1000))] = 4

    @property
    def last_time(self) -> float:
        return self.times[-1] if self.times else self.t_end or 0.0

    def as_dict(self) -> dict[str, Any]:
        return {"model": self.model, **self.model_dump(exclude_none=True)}

    def describe(self) -> str:
        """The model, and the parameters that aren't at their defaults."""
        given = self.model_dump(exclude_defaults=True, exclude={"times", "t_end"})
        return ", ".join([self.model, *(f"{key} = {value}" for key, value in given.items())])


class Continuum(Parameters):
    """Eq. 14, converged to a tolerance."""

    model = "continuum"
    tolerance: Tolerance = 1e-4


class OnSites(Parameters):
    """A model on evenly spaced sites, whose size and cost are known beforehand."""

    @property
    def site_spacing(self) -> float:
        raise NotImplementedError


class Ftcs(OnSites):
    """Eq. 14 by the paper's scheme."""

    model = "ftcs"
    dx: Annotated[float, about("the grid spacing", read_spacing)] = 0.02
    dt: Annotated[float, about("the time step", read_positive)] = 2e-4

    @property
    def site_spacing(self) -> float:
        return self.dx


class Hopping(OnSites):
    """Hops of length d, tried every Δt = d/v."""

    spacing: Annotated[float, about("d, the lattice spacing", read_spacing)] = 0.05

    @property
    def site_spacing(self) -> float:
        return self.spacing


class Lattice(Hopping):
    """Eqs. 6-7."""

    model = "lattice"
    update: Annotated[
        str,
        about("continuous, or synchronous as in the paper", choice("continuous", "synchronous")),
    ] = "continuous"


class Walkers(Hopping):
    """The random process behind eqs. 6-7."""

    model = "walkers"
    capacity: Annotated[int, about("K, the walkers that fit on a site", integer(1, 10**6))] = 1
    replicas: Annotated[int, about("independent copies to average", integer(2, 10**7))] = 1000
    seed: Annotated[int, about("the seed of the random numbers", integer(0, 2**63 - 1))] = 0
