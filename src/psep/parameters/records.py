"""The parameters of each model: their names, meanings, defaults and ranges."""

import csv
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from psep.parameters.ranges import Range
from psep.parameters.values import Record, boolean, choice, distinct, integer, number, validate

MAX_TIMES = 100_000
NEVER_AN_AXIS = ("times", "t_end", "positions", "pulse_columns")
# Parameters that came after format 1. At these values they are no part of a run's name.
NEUTRAL: dict[str, Any] = {"rod_length": 1, "tracers": False}

read_phi = number("in (0, 1], and at least 1e-100", lambda x: 1e-100 <= x <= 1)
read_beta = number("from 0.5 to inf", lambda x: x >= 0.5)
read_positive = number("from 1e-30 to 1e30", lambda x: 1e-30 <= x <= 1e30)
read_non_negative = number("from 0 to 1e30", lambda x: 0 <= x <= 1e30)
read_position = number("from -1e30 to 1e30", lambda x: abs(x) <= 1e30)
read_tolerance = number("from 1e-9 to 0.1", lambda x: 1e-9 <= x <= 0.1)


def read_times(values: Any) -> tuple[float, ...]:
    if len(times := distinct(values, read_non_negative)) > MAX_TIMES:
        raise ValueError(f"holds {len(times):,} times, and the limit is {MAX_TIMES:,}")
    return times


def read_positions(given: Any) -> tuple[float, ...]:
    """Read a list or a range of at least two rising positions."""
    if isinstance(given, Mapping):
        given = validate(Range, given).values()
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    positions = tuple(map(read_position, given)) if is_list else ()
    if len(positions) < 2 or any(left >= right for left, right in pairwise(positions)):
        raise ValueError("must be a list or a range of at least two rising values")
    return positions


def read_pulse_columns(given: Any) -> tuple[str, str]:
    words = next(csv.reader([given.strip("[]")]), []) if isinstance(given, str) else given
    names = [str(word).strip() for word in words] if isinstance(words, Iterable) else []
    if len(names) != 2:
        raise ValueError("must be two columns, x and then the density, by name or counted from 1")
    return names[0], names[1]


def about(description: str, read: Callable[[Any], Any]) -> Any:
    """A parameter's help text and its reader, as one annotation."""
    field = Field(description=description)
    field.metadata.append(BeforeValidator(read))
    return field


# `parse` reads the pulse, since that needs the columns too.
OwnPulse = Annotated[Any, about("your own x and density, instead of beta", lambda given: given)]
PulseColumns = Annotated[
    tuple[str, str] | None, about("which two columns of its file to read", read_pulse_columns)
]
Beta = Annotated[float | None, about("β, the sharpness: 1 Gaussian, inf a step", read_beta)]
LastTime = Annotated[float | None, about("the last of ten times a decade", read_non_negative)]
Speed = Annotated[float, about("v, the speed of a free walker", read_positive)]
ReversalRate = Annotated[float, about("r, the rate of turning round", read_non_negative)]
RodLength = Annotated[int, about("ℓ, the sites that a walker covers", integer(1, 1000))]
Tolerance = Annotated[float, about("relative error allowed in the MSD", read_tolerance)]


class Parameters(Record):
    """What every model takes."""

    model: ClassVar[str]

    pulse: OwnPulse = None
    pulse_columns: PulseColumns = None
    phi: Annotated[float | None, about("φ, the pulse's peak density over ρM", read_phi)] = None
    beta: Beta = None
    speed: Speed = 1.0
    reversal_rate: ReversalRate = 1.0
    max_density: Annotated[float, about("ρM, the density of a full line", read_positive)] = 1.0
    exclusion: Annotated[bool, about("whether walkers block each other", boolean)] = True
    times: Annotated[tuple[float, ...] | None, about("the times to report", read_times)] = None
    t_end: LastTime = None
    positions: Annotated[
        tuple[float, ...] | None, about("where to report the density profile", read_positions)
    ] = None
    snapshots: Annotated[int, about("how many times keep their profiles", integer(0, 1000))] = 4

    @property
    def last_time(self) -> float:
        return self.times[-1] if self.times else self.t_end or 0.0

    def as_dict(self) -> dict[str, Any]:
        """What identifies the run. A pulse counts by its numbers, wherever they came from."""
        given = {key: value for key, value in vars(self).items() if value != NEUTRAL.get(key)}
        given.pop("pulse_columns", None)
        if pulse := given.pop("pulse", None):
            given["pulse_digest"] = pulse.digest
        return {"model": self.model, **given}

    def describe(self) -> str:
        """The model, and the parameters that aren't at their defaults."""
        given = (
            f"{key} = {value}"
            for key, value in self
            if value != type(self).model_fields[key].default
            and key not in ("times", "t_end", "positions")
        )
        return ", ".join([self.model, *given])


class Continuum(Parameters):
    """Eq. 14, converged to a tolerance."""

    model = "continuum"
    tolerance: Tolerance = 1e-4
    rod_length: RodLength = NEUTRAL["rod_length"]


class OnSites(Parameters):
    """A model on evenly spaced sites, whose size and cost are known beforehand."""

    @property
    def site_spacing(self) -> float:
        raise NotImplementedError


class Ftcs(OnSites):
    """Eq. 14 by the paper's scheme."""

    model = "ftcs"
    dx: Annotated[float, about("the grid spacing", read_positive)] = 0.02
    dt: Annotated[float, about("the time step", read_positive)] = 2e-4

    @property
    def site_spacing(self) -> float:
        return self.dx


class Hopping(OnSites):
    """Hops of length d, tried every Δt = d/v."""

    spacing: Annotated[float, about("d, the lattice spacing", read_positive)] = 0.05
    tracers: Annotated[bool, about("whether to count reversals too", boolean)] = NEUTRAL["tracers"]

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
    rod_length: RodLength = NEUTRAL["rod_length"]
