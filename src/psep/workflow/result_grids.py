"""The grids that each result is made of, as a config gives them."""

from typing import Any, NamedTuple

from psep import studies
from psep.problem.times import SHORTEST_TIME
from psep.theory.pulses import SuperGaussian
from psep.theory.scales import ballistic_time
from psep.workflow.config import Config


class Given(NamedTuple):
    grid: Any
    defaults: dict[str, Any]
    where: str  # in the config, for a refusal to name


def results_of(config: Config) -> dict[str, dict[str, Given]]:
    """By result, then by name."""
    return {
        "figure1": _figure1(config),
        "figure2": _figure2(config),
        **{
            f"sweeps/{name}": {name: Given(grid, config.defaults, f"sweeps.{name}")}
            for name, grid in config.sweeps.items()
        },
        **{
            result: {name: Given(grid, {}, result) for name, grid in topic.grids.items()}
            for result, topic in studies.TOPICS.items()
        },
    }


def _figure1(config: Config) -> dict[str, Given]:
    figure = config.figure1
    timing = {"times": figure.times} if figure.times else {"t_end": figure.t_end}
    shared = {"beta": figure.beta, **timing}
    grids = {"continuum": Given({"phi": figure.phi, **shared}, config.defaults, "figure1")}
    if dense := [phi for phi in figure.phi if phi > 0.5]:
        lattice = {"model": "lattice", "phi": dense, "spacing": figure.lattice_spacing}
        where = "figure1 (phi above 1/2 adds a lattice at lattice_spacing)"
        grids["lattice"] = Given(lattice | shared, config.defaults, where)
    return grids


def _figure2(config: Config) -> dict[str, Given]:
    """For each β, three times that are early enough to give v_e."""
    grids = {}
    for beta in config.figure2.beta:
        first = 1e-3 * ballistic_time(SuperGaussian(1, beta), config.speed, config.reversal_rate)
        first = max(first, 2 * SHORTEST_TIME / config.speed)
        grid = {"phi": config.figure2.phi, "beta": beta, "times": [first, 2 * first, 4 * first]}
        grids[repr(beta)] = Given(grid, config.defaults, "figure2")
    return grids
