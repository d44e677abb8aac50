"""The parameters of each model: their names, defaults and limits."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from psep.errors import ParameterError
from psep.parameters.values import (
    Record,
    boolean,
    choice,
    distinct,
    integer,
    number,
    show,
    validate,
)

MAX_TIMES = 100_000
MAX_SITES = 1e7  # also the limit on the walkers in one replica
MAX_UPDATES = 1e12
DISTANCE_RANGE = (1e-9, 1e9)  # of v t
MAX_RATE = 1e6  # of r/v
TIMES_PER_DECADE = 10
TAIL = 25.0  # a density below exp(-TAIL) of the peak counts as nothing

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

    @property
    def output_times(self) -> tuple[float, ...]:
        """`times`, or the powers 10^(j/10) from 0.001 (earlier for short runs) and `t_end`."""
        end = self.last_time
        if self.times or end == 0:
            return self.times or (0.0,)
        first = TIMES_PER_DECADE * min(-3, math.floor(math.log10(end)) - 2)
        powers = range(first, math.ceil(TIMES_PER_DECADE * math.log10(end)))
        shared = (float(f"{10 ** (j / TIMES_PER_DECADE):.3g}") for j in powers)
        earliest = DISTANCE_RANGE[0] / self.speed
        return (*(t for t in shared if earliest <= t < end), end)

    @property
    def edge(self) -> tuple[float, float]:
        """The pulse is flat inside the first distance and nothing beyond the second."""
        power = 0.5 / self.beta
        return math.pow(2 * math.exp(-TAIL), power), math.pow(2 * TAIL, power)

    @property
    def seconds(self) -> float:
        """A rough running time on one core, for batching jobs and asking a cluster for time."""
        raise NotImplementedError

    @property
    def megabytes(self) -> float:
        """A rough size of the working arrays on one core."""
        return 10.0

    def as_dict(self) -> dict[str, Any]:
        return {"model": self.model, **self.model_dump(exclude_none=True)}

    @model_validator(mode="after")
    def _times_in_range(self) -> Self:
        if (self.times is None) == (self.t_end is None):
            raise ValueError("give either times or t_end, and not both")
        low, high = DISTANCE_RANGE
        for t in (next((t for t in self.times or () if t), 0.0), self.last_time):
            if t and not low <= self.speed * t <= high:
                raise ValueError(
                    f"{'times' if self.times else 't_end'} = {t:g}: speed × time is "
                    f"{self.speed * t:g}, and must be 0 or from {low:g} to {high:g}"
                )
        if self.reversal_rate / self.speed > MAX_RATE:
            raise ValueError(
                f"reversal_rate = {self.reversal_rate:g}: must be at most {MAX_RATE:g} × speed"
            )
        return self


def ballistic_time(beta: float, speed: float, reversal_rate: float) -> float:
    """When MSD/t² first changes: at a reversal, or once a wave has crossed a smooth edge."""
    return 1 / max(reversal_rate, speed, speed * beta if math.isfinite(beta) else 0)


def reach(distance: float, rate: float) -> float:
    """How far density spreads while v t = `distance`, for r/v = `rate`.

    This is where the telegraph kernel, about exp(-r(t - √(t² - x²/v²))), falls to exp(-TAIL).
    """
    if rate * distance <= TAIL:
        return distance
    return math.sqrt(TAIL / rate * (2 * distance - TAIL / rate))


def distance_to_reach(x: float, rate: float) -> float:
    """The inverse of `reach`."""
    return x if rate * x <= TAIL else (rate * x * x / TAIL + TAIL / rate) / 2


class Continuum(Parameters):
    """Eq. 14, converged to a tolerance."""

    model = "continuum"
    tolerance: Tolerance = 1e-4

    @property
    def ill_posed(self) -> bool:
        """Whether the wave speeds of eq. 14 are complex in the middle of the pulse."""
        return self.exclusion and self.phi > 0.5

    @property
    def seconds(self) -> float:
        # Shocks, which are strongest for sharp pulses and rare reversals, need the finest grids.
        shocks = (10 if self.beta > 30 else 1) * (10 if self.reversal_rate < self.speed / 3 else 1)
        return min(60, 0.03 + 0.02 * shocks * (1e-4 / self.tolerance) ** 2)


class OnSites(Parameters):
    """A model on evenly spaced sites, whose size and cost are known beforehand."""

    seconds_per_update: ClassVar[float] = 1e-9

    @property
    def site_spacing(self) -> float:
        raise NotImplementedError

    @property
    def updates(self) -> float:
        raise NotImplementedError

    @property
    def sites(self) -> float:
        return self.sites_at(self.last_time)

    def sites_at(self, time: float) -> float:
        """A generous count of the sites that hold mass."""
        distance = self.speed * time
        spread = self.edge[1] + reach(distance, self.reversal_rate / self.speed)
        return 2 * (spread / self.site_spacing + 5 * math.sqrt(distance / self.site_spacing) + 32)

    @property
    def seconds(self) -> float:
        return 0.03 + self.updates * self.seconds_per_update

    @property
    def megabytes(self) -> float:
        return super().megabytes + 2e-4 * self.sites

    def _refuse_above(self, limit: float, estimate: float, what: str) -> None:
        if estimate > limit:
            own = (key for key in type(self).model_fields if key not in Parameters.model_fields)
            given = ", ".join(f"{key} = {getattr(self, key)}" for key in own)
            raise ValueError(
                f"{given} up to time {self.last_time:g} needs about {estimate:.1e} {what}, "
                f"and the limit is {limit:.0e}"
            )

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        self._refuse_above(MAX_SITES, self.sites, "sites")
        self._refuse_above(MAX_UPDATES, self.updates, "updates")
        return self


class Ftcs(OnSites):
    """Eq. 14 by the paper's scheme."""

    model = "ftcs"
    dx: Annotated[float, about("the grid spacing", read_spacing)] = 0.02
    dt: Annotated[float, about("the time step", read_positive)] = 2e-4

    @property
    def site_spacing(self) -> float:
        return self.dx

    @property
    def updates(self) -> float:
        return (self.sites + 1000) * self.last_time / self.dt  # a step costs 1000 sites at least


class Hopping(OnSites):
    """Hops of length d, tried every Δt = d/v."""

    spacing: Annotated[float, about("d, the lattice spacing", read_spacing)] = 0.05

    @property
    def site_spacing(self) -> float:
        return self.spacing

    @property
    def hop_time(self) -> float:
        return self.spacing / self.speed

    @property
    def q(self) -> float:
        """The probability of turning round."""
        return min(1.0, self.reversal_rate * self.hop_time)

    @model_validator(mode="after")
    def _q_is_a_probability(self) -> Self:
        if (q := self.reversal_rate * self.hop_time) > 1 + 1e-12:
            raise ValueError(
                f"spacing = {self.spacing:g}: q = reversal_rate × spacing / speed is {q:g}, and "
                f"must be at most 1; use a spacing of {self.speed / self.reversal_rate:g} or less"
            )
        return self


class Lattice(Hopping):
    """Eqs. 6-7."""

    model = "lattice"
    update: Annotated[
        str,
        about("continuous, or synchronous as in the paper", choice("continuous", "synchronous")),
    ] = "continuous"

    @property
    def updates(self) -> float:
        evaluations_per_hop = 12 if self.update == "continuous" else 1
        return evaluations_per_hop * self.sites * self.last_time / self.hop_time


class Walkers(Hopping):
    """The random process behind eqs. 6-7."""

    model = "walkers"
    seconds_per_update = 1.5e-8
    capacity: Annotated[int, about("K, the walkers that fit on a site", integer(1, 10**6))] = 1
    replicas: Annotated[int, about("independent copies to average", integer(2, 10**7))] = 1000
    seed: Annotated[int, about("the seed of the random numbers", integer(0, 2**63 - 1))] = 0

    @property
    def places(self) -> float:
        """How many walkers the starting sites could hold."""
        return self.capacity * (2 * self.edge[1] / self.spacing + 2)

    @property
    def updates(self) -> float:
        walkers = self.phi * self.capacity * 2.5 / self.spacing
        looks = len(self.output_times) * (walkers + 10) / 10
        return self.replicas * (self.places + looks + walkers * self.last_time / self.hop_time)

    @property
    def megabytes(self) -> float:
        return super().megabytes + 2e-5 * (self.places + self.replicas)

    @model_validator(mode="after")
    def _walkers_fit(self) -> Self:
        self._refuse_above(MAX_SITES, self.places, "places for walkers")
        return self


MODELS: dict[str, type[Parameters]] = {
    kind.model: kind for kind in (Continuum, Ftcs, Lattice, Walkers)
}
DEFAULT_MODEL = Continuum.model
FIELDS = {key: field for kind in MODELS.values() for key, field in kind.model_fields.items()}
read_model = choice(*MODELS)


def takers(key: str) -> list[str]:
    """The models that take a parameter."""
    return [name for name, kind in MODELS.items() if key in kind.model_fields]


def require_taken(key: str, value: Any, models: tuple[str, ...]) -> None:
    if key in FIELDS and not set(takers(key)) & set(models):
        raise ParameterError(
            f"{key} = {show(value)}: not a parameter of {' or '.join(models)}, "
            f"only of {' and '.join(takers(key))}"
        )


def parse(given: Mapping[str, Any]) -> Parameters:
    """Validate the parameters of one run, with the model's name under `model`."""
    values = {key: value for key, value in given.items() if value is not None}
    name = values.pop("model", DEFAULT_MODEL)
    try:
        model = read_model(name)
    except ValueError as error:
        raise ParameterError(f"model = {show(name)}: {error}") from None
    for key, value in values.items():
        require_taken(key, value, (model,))
    return validate(MODELS[model], values)
