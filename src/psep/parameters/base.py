"""The parameters that every model takes, and what a model must declare about itself.

A parameter is a Pydantic field, whose type names the *reader* of its value (see `values.py`). Its
flag, its help text, its key in the config and its attribute in a run's file all follow from that
field. Each model adds its own fields in `models/`.

Modules that load NumPy are imported only where they are needed, here and in `models/`, because the
command imports these classes even to print its help.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from enum import Enum
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from psep.conversion import column_names, is_several
from psep.errors import ParameterError
from psep.parameters.ranges import Range
from psep.parameters.validation import Settings, validate
from psep.parameters.values import (
    boolean,
    distinct,
    integer,
    number,
    read_each,
)

if TYPE_CHECKING:
    from psep.theory.pulses import Pulse

MAX_TIMES = 100_000
MAX_POSITIONS = 100_000

# A sweep gives these whole to every run. Any other parameter may vary, along an axis of the sweep.
NEVER_AN_AXIS = ("times", "t_end", "positions", "pulse_columns")

# Every model has these parameters, but a solver could overlook them. So each stays at its default
# unless the model declares that it supports it.
OPTIONAL = ("pulse", "exclusion", "turns_when_blocked", "positions")

# A model that lacks one of these parameters behaves as if it had this value. At this value the
# parameter is left out of a run's name, which therefore stays what it was in psep 0.1.
NEUTRAL: dict[str, Any] = {
    "rod_length": 1,
    "tracers": False,
    "turns_when_blocked": False,
    "trajectories": False,
}

read_phi = number("in (0, 1], and at least 1e-100", lambda x: 1e-100 <= x <= 1)
read_beta = number("from 0.5 to inf", lambda x: 0.5 <= x <= math.inf)
# The bounds of 1e±30 keep the products of several parameters far from overflow and underflow.
read_positive = number("from 1e-30 to 1e30", lambda x: 1e-30 <= x <= 1e30)
read_non_negative = number("from 0 to 1e30", lambda x: 0 <= x <= 1e30)
read_position = number("from -1e30 to 1e30", lambda x: abs(x) <= 1e30)


def read_times(given: Any) -> tuple[float, ...]:
    """Read one time, a list or a range, and return the times sorted and without repeats."""
    if isinstance(given, Mapping):
        given = validate(Range, given).values()
    times = distinct(given, read_non_negative)
    if len(times) > MAX_TIMES:
        raise ValueError(f"holds {len(times):,} times, and the limit is {MAX_TIMES:,}")
    return times


def read_t_end(given: Any) -> float:
    """Read the last time of a run. A sweep may give it as a list of one value."""
    if not is_several(given) and not isinstance(given, Mapping):
        return read_non_negative(given)
    times = read_times(given)
    if len(times) > 1:
        raise ValueError(
            "must be one number, and is never an axis; for several, give times in place of t_end"
        )
    return times[0]


def read_snapshots(given: Any) -> int:
    """Read how many of the output times keep a snapshot of the profile."""
    if is_several(given) or isinstance(given, Mapping):
        raise ValueError(
            "must be one number, which says at how many of the times the profile is kept; to "
            "choose those times, give them as times and their number as snapshots, or give "
            "positions, which keeps a profile at every time"
        )
    return integer(0, 1000)(given)


def read_positions(given: Any) -> tuple[float, ...]:
    """Read a list or a range of at least two rising positions."""
    if isinstance(given, Mapping):
        given = validate(Range, given).values()
    positions = read_each(given, read_position) if is_several(given) else []
    if len(positions) < 2:
        raise ValueError(
            "must be at least two rising values, as a list such as [-1, 0, 1] or as a range such "
            'as {"start": -5, "stop": 5, "num": 101}'
        )
    if len(positions) > MAX_POSITIONS:
        raise ValueError(f"holds {len(positions):,} positions, and the limit is {MAX_POSITIONS:,}")
    for left, right in pairwise(positions):
        if not left < (left + right) / 2 < right:  # where their two bins would meet
            raise ValueError(
                f"must be rising, but {right:g} comes after {left:g}; sort them, and drop any that "
                "repeat or differ only by rounding (a range's start must be below its stop)"
            )
    return tuple(positions)


def read_pulse_columns(given: Any) -> tuple[str, str]:
    """Read the two columns of a pulse's file, from a pair or from text such as "x,density"."""
    names = column_names(given)
    if len(names) != 2:
        raise ValueError(
            "must be two columns, x and then the density, by name or counted from 1, as in 1,3"
        )
    return names[0], names[1]


Boolean = Annotated[bool, BeforeValidator(boolean)]
Positive = Annotated[float, BeforeValidator(read_positive)]
NonNegative = Annotated[float, BeforeValidator(read_non_negative)]
# `parse` reads the pulse later, since that needs pulse_columns too.
UnreadPulse = Annotated[Any, BeforeValidator(lambda given: given)]
PulseColumns = Annotated[tuple[str, str] | None, BeforeValidator(read_pulse_columns)]
Phi = Annotated[float | None, BeforeValidator(read_phi)]
Beta = Annotated[float | None, BeforeValidator(read_beta)]
Times = Annotated[tuple[float, ...] | None, BeforeValidator(read_times)]
LastTime = Annotated[float | None, BeforeValidator(read_t_end)]
Positions = Annotated[tuple[float, ...] | None, BeforeValidator(read_positions)]
Snapshots = Annotated[int, BeforeValidator(read_snapshots)]
# Two models take this parameter, so its description is here too.
RodLength = Annotated[
    int, BeforeValidator(integer(1, 1000)), Field(description="ℓ, the sites that a walker covers")
]


class ErrorKind(Enum):
    """What the errors of a model's results mean."""

    BOUND = "bound"  # the true error is smaller
    STANDARD_ERROR = "standard error"  # of a mean of random results, which chance often exceeds


class Parameters(Settings):
    """The parameters of one run. Build them with `psep.parameters.parse`.

    A model is a subclass that sets the four class variables and defines the four abstract methods.
    None of them has a default.

    A solver may read the fields and the properties, so the properties are part of its hash (see
    `psep.provenance`). It must not use the class variables or the methods, which are not.
    """

    model: ClassVar[str]  # its name, which is also that of its solver in `psep.models`
    supports: ClassVar[tuple[str, ...]]  # those of OPTIONAL that its solver acts on
    error_kind: ClassVar[ErrorKind]
    # Whether the MSD grows as t² from t = 0, so that v_e can be measured.
    starts_ballistically: ClassVar[bool]

    pulse: UnreadPulse = Field(None, description="your own x and density, instead of beta")
    pulse_columns: PulseColumns = Field(
        None, description="which two columns of the pulse's file hold x and the density, as in 1,3"
    )
    phi: Phi = Field(None, description="φ, the pulse's peak density over ρM")
    beta: Beta = Field(None, description="β, the sharpness: 1 Gaussian, inf a step")
    speed: Positive = Field(1.0, description="v, the speed of a free walker")
    reversal_rate: NonNegative = Field(1.0, description="r, the rate of turning round")
    max_density: Positive = Field(1.0, description="ρM, the density of a full line")
    exclusion: Boolean = Field(True, description="whether walkers block each other")
    turns_when_blocked: Boolean = Field(
        False, description="whether a blocked walker can turn, as run-and-tumble particles do"
    )
    times: Times = Field(None, description="the times at which to report")
    t_end: LastTime = Field(
        None,
        description="instead of times: the last time, with ten reports in each decade before it",
    )
    positions: Positions = Field(
        None, description="where to report the density profile, at every time"
    )
    snapshots: Snapshots = Field(4, description="the number of times at which the profile is kept")

    @abstractmethod
    def solving_seconds(self) -> float:
        """Estimate the solver's time on one core, to within a factor of about four."""

    @abstractmethod
    def working_megabytes(self) -> float:
        """Estimate the size of the solver's arrays on one core."""

    @abstractmethod
    def most_threads(self) -> int:
        """Return how many threads the solver can keep busy in a long run."""

    @abstractmethod
    def check_limits(self) -> None:
        """Raise a ParameterError if the solver cannot make this run.

        The checks that hold for all models (see `limits.py`) have already been passed.
        """

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """Refuse a model that leaves something undeclared. Pydantic calls this for a subclass."""
        if "model" not in vars(cls):  # it only holds what several models share
            return
        missing = {name for name in cls.__class_vars__ if not hasattr(cls, name)}
        missing |= cls.__abstractmethods__
        missing |= {
            f"a reader for {key}" for key, field in cls.model_fields.items() if not field.metadata
        }
        if missing:
            raise TypeError(f"the model {cls.model} must declare {', '.join(sorted(missing))}")

    @property
    def last_time(self) -> float:
        """The time at which the run ends."""
        if self.times:
            return self.times[-1]
        return self.t_end or 0.0

    def initial_pulse(self) -> "Pulse":
        """Return the density at t = 0."""
        from psep.problem.initial_pulse import pulse_of

        return pulse_of(self)

    def time_count(self) -> int:
        """Return the number of output times."""
        from psep.problem.times import output_times

        return len(output_times(self))

    def profile_values(self) -> int:
        """Return how many numbers the run's `profile` holds, which is 0 without `positions`."""
        if self.positions is None:
            return 0
        return self.time_count() * len(self.positions)

    def refuse_above(self, limit: float, estimate: float, what: str, cure: str) -> None:
        """Raise a ParameterError if the run's `estimate` of `what` is above `limit`."""
        if estimate > limit:
            raise ParameterError(
                f"{self.describe()}: up to time {self.last_time:g} it needs about "
                f"{estimate:.1e} {what}, and the limit is {limit:.0e}; {cure}"
            )

    def as_dict(self) -> dict[str, Any]:
        """Return the values that identify the run.

        A pulse counts by a digest of its numbers, whichever file and columns they came from.
        """
        identity: dict[str, Any] = {"model": self.model}
        for key, value in self:
            is_unused = value is None or value == NEUTRAL.get(key)
            if not is_unused and key not in ("pulse", "pulse_columns"):
                identity[key] = value
        if self.pulse is not None:
            identity["pulse_digest"] = self.pulse.digest
        return identity

    def describe(self) -> str:
        """Name the run for a message, by its model and the parameters not at their defaults."""
        fields = type(self).model_fields
        words = [self.model]
        for key, value in self:
            if value != fields[key].default and key not in ("times", "t_end", "positions"):
                words.append(f"{key} = {value}")
        return ", ".join(words)
