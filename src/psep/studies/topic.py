"""What a topic is made of, and the helpers that its claims share.

NaN fails every comparison, so a missing number never confirms anything.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

PULSE = {"phi": 0.3, "beta": 10}  # wherever a study needs just one

Studies = Mapping[str, "xr.Dataset"]  # the table of each grid


class Finding(NamedTuple):
    """What was measured, and whether the claim holds in full or in part."""

    measured: str
    in_full: Any
    in_part: Any = False

    @property
    def verdict(self) -> str:
        return "confirmed" if self.in_full else "qualified" if self.in_part else "not confirmed"


Check = Callable[[Studies], Finding]


class Claim(NamedTuple):
    text: str
    criterion: str
    check: Check
    source: str  # who states it: "paper" or "psep"
    revision: int  # raised whenever the criterion is corrected


class Figure(NamedTuple):
    """What a notebook reads, and what the report says of its figure."""

    result: str  # the folder under data/ that holds its studies
    studies: list[str]
    caption: str


@dataclass
class Topic:
    """Fixed grids, and the figures and claims that read them, each by name."""

    grids: dict[str, dict[str, Any]]
    figures: dict[str, Figure]
    claims: dict[str, Claim] = field(default_factory=dict)

    def claim(
        self, text: str, criterion: str, *, source: str, revision: int = 1
    ) -> Callable[[Check], Check]:
        def register(check: Check) -> Check:
            self.claims[check.__name__] = Claim(text, criterion, check, source, revision)
            return check

        return register

    def __or__(self, other: "Topic") -> "Topic":
        return Topic(
            self.grids | other.grids, self.figures | other.figures, self.claims | other.claims
        )

    def judge(self, studies: Studies) -> list[dict[str, Any]]:
        rows = []
        for name, claim in self.claims.items():
            finding = claim.check(studies)
            rows.append(
                {
                    "id": name,
                    "claim": claim.text,
                    "measured": finding.measured,
                    "criterion": claim.criterion,
                    "verdict": finding.verdict,
                    "source": claim.source,
                    "revision": claim.revision,
                }
            )
        return rows


def largest(values: Any) -> float:
    """The largest size, or NaN if any value is."""
    return float(np.max(np.abs(np.asarray(values))))


def listed(values: Any, spec: str = "g") -> str:
    return ", ".join(format(value, spec) for value in np.ravel(values)).replace("inf", "∞")


def rises(value: "xr.DataArray", error: "xr.DataArray", dim: str) -> "xr.DataArray":
    """For each step along `dim`, whether the value goes up by more than both errors together."""
    return (value - error > (value + error).shift({dim: 1})).isel({dim: slice(1, None)})
