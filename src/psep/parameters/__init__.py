"""What is asked: the parameters of a run, and grids of them."""

from collections.abc import Mapping
from typing import Any

from psep.errors import ParameterError
from psep.parameters.records import Continuum, Ftcs, Lattice, Parameters, Walkers
from psep.parameters.values import choice, show, validate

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
    p = validate(MODELS[model], values)
    from psep.parameters.limits import check  # loads NumPy, which a plain refusal doesn't need

    check(p)
    return p
