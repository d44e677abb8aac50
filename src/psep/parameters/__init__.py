"""What is asked: the parameters of a run, and grids of them."""

from collections.abc import Callable, Mapping
from typing import Any

from psep.errors import ParameterError
from psep.parameters.records import NEUTRAL, Continuum, Ftcs, Lattice, Parameters, Walkers
from psep.parameters.values import choice, format_value, validate

MODELS: dict[str, type[Parameters]] = {
    kind.model: kind for kind in (Continuum, Ftcs, Lattice, Walkers)
}
DEFAULT_MODEL = Continuum.model
FIELDS = {key: field for kind in MODELS.values() for key, field in kind.model_fields.items()}
read_model = choice(*MODELS)
WHY_NOT = {
    "rod_length": "the paper's lattice and scheme are for walkers that cover one site",
    "tracers": "reversals are counted hop by hop",
}


def takers(key: str) -> list[str]:
    """The models that take a parameter."""
    return [name for name, kind in MODELS.items() if key in kind.model_fields]


def _help(key: str) -> str:
    notes = [] if len(takers(key)) == len(MODELS) else [", ".join(takers(key))]
    notes += [] if DEFAULTS[key] is None else [f"default {DEFAULTS[key]}"]
    return f"{FIELDS[key].description}" + (f" ({'; '.join(notes)})" if notes else "")


DEFAULTS = {"model": DEFAULT_MODEL} | {key: field.default for key, field in FIELDS.items()}
HELP = {"model": f"{', '.join(MODELS)} (default {DEFAULT_MODEL})"} | {k: _help(k) for k in FIELDS}


def require_taken(key: str, value: Any, models: tuple[str, ...]) -> None:
    if key in FIELDS and not set(takers(key)) & set(models) and not _is_neutral(key, value):
        why = f"; {WHY_NOT[key]}" if key in WHY_NOT else ""
        raise ParameterError(
            f"{key} = {format_value(value)}: not a parameter of {' or '.join(models)}, "
            f"only of {' and '.join(takers(key))}{why}"
        )


def read_value(key: str, value: Any) -> Any:
    try:
        return reader(key)(value)
    except ValueError as error:
        raise ParameterError(f"{key} = {format_value(value)}: {error}") from None


def reader(key: str) -> Callable[[Any], Any]:
    """What reads a single value of a parameter."""
    if key == "model":
        return read_model
    read: Callable[[Any], Any] = FIELDS["t_end" if key == "times" else key].metadata[0].func
    return read


def parse(given: Mapping[str, Any]) -> Parameters:
    """Validate the parameters of one run, with the model's name under `model`."""
    values = {key: value for key, value in given.items() if value is not None}
    model = read_value("model", values.pop("model", DEFAULT_MODEL))
    for key in [key for key in values if key in FIELDS and key not in MODELS[model].model_fields]:
        require_taken(key, values.pop(key), (model,))
    p = validate(MODELS[model], values)
    # These load NumPy, which a plain refusal doesn't need.
    from psep.parameters.limits import check
    from psep.readers.pulses import read_pulse

    if p.pulse is not None:
        p = p.model_copy(update={"pulse": read_pulse(p.pulse, p.pulse_columns)})
    check(p)
    return p


def _is_neutral(key: str, value: Any) -> bool:
    """Every model has point walkers, and can do without tracers."""
    return key in NEUTRAL and read_value(key, value) == NEUTRAL[key]
