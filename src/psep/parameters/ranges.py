"""Ranges: evenly spaced values, given by their ends and their number."""

import math
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from psep.parameters.values import Record, choice, integer, number

MAX_LENGTH = 100_000

Finite = Annotated[float, BeforeValidator(number("and finite", math.isfinite))]


class Range(Record):
    """`num` values from `start` to `stop`, both included."""

    start: Finite
    stop: Finite
    num: Annotated[int, BeforeValidator(integer(1, MAX_LENGTH))]
    scale: Annotated[str, BeforeValidator(choice("linear", "log"))] = "linear"

    @model_validator(mode="after")
    def _log_is_positive(self) -> Self:
        if self.scale == "log" and min(self.start, self.stop) <= 0:
            raise ValueError("start and stop must be above 0 on a log scale")
        return self

    def values(self) -> list[float]:
        """Rounded to 12 digits, so that 0.1 + 0.2 is the point 0.3."""
        fractions = (i / max(self.num - 1, 1) for i in range(self.num))
        if self.scale == "log":
            exact = (self.start ** (1 - f) * self.stop**f for f in fractions)
        else:
            exact = (self.start * (1 - f) + self.stop * f for f in fractions)
        return [float(f"{value:.12g}") for value in exact]
