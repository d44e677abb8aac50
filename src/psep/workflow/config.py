"""The workflow's config: its keys, its defaults, and how several sources combine."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from psep.parameters import FIELDS, reader
from psep.parameters.records import ReversalRate, Speed, Tolerance
from psep.parameters.sweep_grids import INHERITED, axis_reader
from psep.parameters.values import Record, choice, format_value, integer, validate
from psep.workflow.yaml_text import read_yaml

MAX_CURVES = 100
MINUTES_IN_A_YEAR = 525_600
REPLACED_BY = {
    "times": {"t_end"},
    "t_end": {"times"},
    "beta": {"pulse"},
    "pulse": {"beta"},
    "pulse_columns": {"beta"},
}

Phis = Annotated[tuple[float, ...], BeforeValidator(axis_reader("phi"))]
Betas = Annotated[tuple[float, ...], BeforeValidator(axis_reader("beta"))]


class Figure1(Record):
    phi: Phis = (0.1, 0.2, 0.3, 0.4, 0.5)
    beta: Annotated[float, BeforeValidator(reader("beta"))] = 10.0
    t_end: Annotated[float, BeforeValidator(reader("t_end"))] = 1e4
    times: Annotated[tuple[float, ...], BeforeValidator(axis_reader("times"))] = ()
    lattice_spacing: Annotated[float, BeforeValidator(reader("spacing"))] = 0.1
    axes: Annotated[str, BeforeValidator(choice("linear", "loglog"))] = "linear"

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if {"times", "t_end"} <= self.model_fields_set:
            raise ValueError("give either times or t_end, and not both")
        if max(self.times or [self.t_end]) == 0:
            raise ValueError("the last time is 0, and must be above 0")
        if len(self.phi) > MAX_CURVES:
            raise ValueError(f"phi has {len(self.phi)} values, and the limit is {MAX_CURVES}")
        return self


class Figure2(Record):
    beta: Betas = (1.0, 10.0, math.inf)
    phi: Phis = axis_reader("phi")({"start": 0.05, "stop": 0.95, "num": 10})

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if len(self.beta) > MAX_CURVES:
            raise ValueError(f"beta has {len(self.beta)} values, and the limit is {MAX_CURVES}")
        return self


def read_sweeps(sweeps: Any) -> Any:
    """Check the names. The grids are read with the defaults, when the jobs are planned."""
    if not isinstance(sweeps, Mapping):
        raise ValueError("must be a section of named grids, such as {shape: {phi: 0.3, ...}}")
    seen: dict[str, str] = {}
    for name in sweeps:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]{0,59}", name):
            raise ValueError(
                f"the name {format_value(name)} is not a plain file name; use up to 60 letters, "
                "digits and underscores, with - or . after the first"
            )
        if (other := seen.setdefault(name.casefold(), name)) != name:
            raise ValueError(f"the names {other} and {name} are one file on some systems")
    return sweeps


class Config(Record):
    speed: Speed = FIELDS["speed"].default
    reversal_rate: ReversalRate = FIELDS["reversal_rate"].default
    tolerance: Tolerance = FIELDS["tolerance"].default
    figure1: Figure1 = Figure1()
    figure2: Figure2 = Figure2()
    sweeps: Annotated[dict[str, Any], BeforeValidator(read_sweeps)] = {}  # noqa: RUF012 - copied
    max_job_minutes: Annotated[int, BeforeValidator(integer(1, MINUTES_IN_A_YEAR))] = 240

    @property
    def defaults(self) -> dict[str, Any]:
        """The top-level values, which every grid inherits."""
        return self.model_dump(include=set(INHERITED))

    def as_given(self) -> dict[str, Any]:
        """The config in force, as plain lists and numbers."""
        unused = "t_end" if self.figure1.times else "times"
        return dict(json.loads(json.dumps(self.model_dump(exclude={"figure1": {unused}}))))


def merge(old: Any, new: Any, depth: int) -> Any:
    """Lay `new` over `old` key by key down to `depth`; below that a value is replaced whole."""
    if depth and new in (None, ""):  # an empty section changes nothing
        return old
    if not depth or not isinstance(old, Mapping) or not isinstance(new, Mapping):
        return new
    kept = {key: value for key, value in old.items() if not REPLACED_BY.get(key, set()) & set(new)}
    return kept | {key: merge(old.get(key, {}), value, depth - 1) for key, value in new.items()}


def combine(layers: Iterable[Mapping[str, Any]]) -> Config:
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            depth = {"figure1": 1, "figure2": 1, "sweeps": 2}.get(key, 0)
            merged[key] = merge(merged.get(key, {}), value, depth)
    return validate(Config, merged)


def load_config(root: Path, files: Iterable[Path], overrides: Mapping[str, Any]) -> Config:
    """config.yaml beside the Snakefile, the working folder's, each --configfile, then --config."""
    found = [path for path in (root / "config.yaml", Path("config.yaml")) if path.exists()]
    return combine([*map(read_yaml, [*found, *files]), overrides])
