"""The workflow's config: its keys, their defaults, and the sources that it is read from.

docs/configuration.md describes the same keys for users.
"""

import json
import keyword
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from psep.messages import format_value, suggestion
from psep.parameters import FIELDS, reader
from psep.parameters.sweep_grids import INHERITED, axis_reader
from psep.parameters.validation import Settings, validate
from psep.parameters.values import choice, integer
from psep.workflow.config.layers import merge_layers
from psep.workflow.config.yaml_text import read_yaml

MAX_CURVES = 100  # in one of the paper's figures; a larger grid belongs in a sweep
MINUTES_IN_A_YEAR = 525_600
# A user's figure cannot have one of these names. The list never grows, since a user may already
# have a figure under any other name that psep might take up.
RESERVED_FIGURES = {"fig1", "fig2", "profiles", "crossover", "exponent", "levels", "dense"}
RESERVED_FIGURES |= {"rods", "switching", "jams"}

# Pydantic passes each value through its parameter's `reader`, a function that converts the value as
# it was typed, and checks its range.
Speed = Annotated[float, BeforeValidator(reader("speed"))]
ReversalRate = Annotated[float, BeforeValidator(reader("reversal_rate"))]
Tolerance = Annotated[float, BeforeValidator(reader("tolerance"))]
Phis = Annotated[tuple[float, ...], BeforeValidator(axis_reader("phi"))]
Betas = Annotated[tuple[float, ...], BeforeValidator(axis_reader("beta"))]


def read_one_beta(given: Any) -> float:
    """Read the β of Fig. 1, and tell someone who gives several how to get a figure for each."""
    betas: tuple[float, ...] = axis_reader("beta")(given)
    if len(betas) > 1:
        example = f"{betas[-1]:g}"
        raise ValueError(
            "must be one number. To draw Fig. 1 for several, give each a working folder of its "
            f"own: snakemake paper --cores 2 --directory beta{example} "
            f"--config 'figure1={{beta: {example}}}'"
        )
    return betas[0]


class Figure1(Settings):
    """The section `figure1`: the MSD against time, with one curve for each φ."""

    phi: Phis = (0.1, 0.2, 0.3, 0.4, 0.5)
    beta: Annotated[float, BeforeValidator(read_one_beta)] = 10.0
    t_end: Annotated[float, BeforeValidator(reader("t_end"))] = 1e4
    times: Annotated[tuple[float, ...], BeforeValidator(axis_reader("times"))] = ()
    lattice_spacing: Annotated[float, BeforeValidator(reader("spacing"))] = 0.1
    axes: Annotated[str, BeforeValidator(choice("linear", "loglog"))] = "linear"

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if {"times", "t_end"} <= self.model_fields_set:
            raise ValueError("give either times or t_end, and not both")
        last_time = max(self.times) if self.times else self.t_end
        if last_time == 0:
            raise ValueError("the last time is 0, and must be above 0")
        if len(self.phi) > MAX_CURVES:
            raise ValueError(f"phi has {len(self.phi)} values, and the limit is {MAX_CURVES}")
        return self


class Figure2(Settings):
    """The section `figure2`: the effective velocity against φ, with one curve for each β."""

    beta: Betas = (1.0, 10.0, math.inf)
    phi: Phis = axis_reader("phi")({"start": 0.05, "stop": 0.95, "num": 10})

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if len(self.beta) > MAX_CURVES:
            raise ValueError(f"beta has {len(self.beta)} values, and the limit is {MAX_CURVES}")
        return self


def read_sweep_names(given: Any) -> tuple[str, ...]:
    """Read the sweeps that a figure draws, given as one name or as a list of names."""
    if given is None:
        return ()
    names = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(name, str) for name in names):
        raise ValueError("must be a list of the names of sweeps, such as [shape]")
    return tuple(dict.fromkeys(names))


def read_notebook_parameters(given: Any) -> dict[str, Any]:
    """Check the names of a notebook's parameters, which become Python variables in it."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ValueError("must be a section of named values, such as {colour: red}")
    for name in given:
        if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name):
            raise ValueError(
                f"{name} cannot be the name of a Python variable; use letters, digits and "
                "underscores, and no reserved word such as lambda"
            )
        if name == "results":
            raise ValueError("psep sets results itself; give your parameter another name")
    return dict(given)


class UserFigure(Settings):
    """An entry under `figures`: a notebook of the user's, and what it is given."""

    sweeps: Annotated[tuple[str, ...], BeforeValidator(read_sweep_names)] = ()
    parameters: Annotated[dict[str, Any], BeforeValidator(read_notebook_parameters)] = Field(
        default_factory=dict
    )


def read_sweeps(sweeps: Any) -> Any:
    """Check the names under `sweeps`. Their grids are read later, when the jobs are planned."""
    if not isinstance(sweeps, Mapping):
        raise ValueError("must be a section of named grids, such as {shape: {phi: 0.3, ...}}")
    _require_file_names(sweeps)
    return {name: grid or {} for name, grid in sweeps.items()}


def read_figures(figures: Any) -> Any:
    """Check the names under `figures`."""
    if not isinstance(figures, Mapping):
        raise ValueError("must be a section of named figures, such as {mine: {sweeps: [shape]}}")
    _require_file_names(figures)
    for name in figures:
        if name.casefold() in RESERVED_FIGURES:
            raise ValueError(
                f"{name} is one of psep's own figures; give yours and its notebook another name, "
                f"such as my_{name}"
            )
    return {name: figure or {} for name, figure in figures.items()}


def _require_file_names(names: Iterable[Any]) -> None:
    """Refuse names that would not make distinct, plain file names on every system."""
    by_lower_case: dict[str, str] = {}
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]{0,59}", name):
            raise ValueError(
                f"the name {format_value(name)} is not a plain file name; use up to 60 letters, "
                "digits and underscores, with - or . after the first"
            )
        first = by_lower_case.setdefault(name.casefold(), name)
        if first != name:
            raise ValueError(f"the names {first} and {name} are one file on some systems")


class Config(Settings):
    """The whole config, validated."""

    speed: Speed = FIELDS["speed"].default
    reversal_rate: ReversalRate = FIELDS["reversal_rate"].default
    tolerance: Tolerance = FIELDS["tolerance"].default
    figure1: Figure1 = Figure1()
    figure2: Figure2 = Figure2()
    sweeps: Annotated[dict[str, Any], BeforeValidator(read_sweeps)] = Field(default_factory=dict)
    figures: Annotated[dict[str, UserFigure], BeforeValidator(read_figures)] = Field(
        default_factory=dict
    )
    user: Any = Field(default_factory=dict)
    max_job_minutes: Annotated[int, BeforeValidator(integer(1, MINUTES_IN_A_YEAR))] = 240

    @model_validator(mode="after")
    def _figures_draw_known_sweeps(self) -> Self:
        for name, figure in self.figures.items():
            for sweep in figure.sweeps:
                if sweep not in self.sweeps:
                    raise ValueError(
                        f"figures.{name}.sweeps: there is no sweep named {sweep}"
                        f"{suggestion(sweep, self.sweeps)}; define it under sweeps"
                    )
        return self

    @property
    def defaults(self) -> dict[str, Any]:
        """The top-level values, such as `tolerance`, which all grids but the studies' inherit."""
        return self.model_dump(include=set(INHERITED))

    def as_given(self) -> dict[str, Any]:
        """Return the config, defaults included, as the plain data that rules see as `config`."""
        unused = "t_end" if self.figure1.times else "times"
        dumped = self.model_dump(exclude={"figure1": {unused}, "user": True})
        plain: dict[str, Any] = json.loads(json.dumps(dumped, default=str))  # tuples become lists
        return plain | {"user": self.user}


def combine(layers: Iterable[Mapping[str, Any]]) -> Config:
    """Merge several sources of the config, of which the later ones win, and validate the result."""
    return validate(Config, merge_layers(layers))


def usual_files(root: Path) -> list[Path]:
    """Return the files named config.yaml in the Snakefile's folder and in the working folder."""
    return [path for path in (root / "config.yaml", Path("config.yaml")) if path.exists()]


def read_config(root: Path, files: Iterable[Path], overrides: Mapping[str, Any]) -> Config:
    """Read the config from all its sources.

    In rising order of priority they are config.yaml in `root`, which is the Snakefile's folder,
    config.yaml in the working folder, the `files` of --configfile, and the `overrides` of --config.
    """
    layers = [read_yaml(path) for path in [*usual_files(root), *files]]
    return combine([*layers, overrides])
