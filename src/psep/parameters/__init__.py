"""What the user asks for: the parameters of one run, and grids of them.

Python calls, flags and the config all arrive here as dictionaries. `parse` turns the dictionary of
one run into validated `Parameters`, in three steps:

1. Each value is read by itself, with the readers of `values.py` and `ranges.py`. `base.py` has the
   parameters of all models, and `models/` has each model's own.
2. The user's own pulse is loaded, if there is one (`psep.readers.pulse`).
3. The values are checked against each other (`limits.py`), and against the model's own limits.

`costs.py` estimates what a run needs, and `sweep_grids.py` expands the lists and ranges of a sweep
into such dictionaries. The config uses `validation.py` too.
"""

from collections.abc import Mapping
from typing import Any

from psep.errors import ParameterError
from psep.messages import format_value, naming
from psep.parameters.base import NEUTRAL, Parameters
from psep.parameters.models.continuum import Continuum
from psep.parameters.models.ftcs import Ftcs
from psep.parameters.models.lattice import Lattice
from psep.parameters.models.walkers import Walkers
from psep.parameters.validation import validate
from psep.parameters.values import Reader, choice

# The table of models. docs/architecture.md shows how to add one.
MODELS = {kind.model: kind for kind in (Continuum, Ftcs, Lattice, Walkers)}
DEFAULT_MODEL = Continuum.model

# The parameters of all models together. Each field has a `description` and a `default`.
FIELDS = {key: field for kind in MODELS.values() for key, field in kind.model_fields.items()}
DEFAULTS = {"model": DEFAULT_MODEL} | {key: field.default for key, field in FIELDS.items()}

# Why the other models lack a parameter, where a user may wonder.
WHY_NOT_TAKEN = {
    "rod_length": "the paper's lattice and scheme are for walkers that cover one site",
    "tracers": "reversals are counted hop by hop",
    "trajectories": "a mean field has no single walkers",
}


def parse(given: Mapping[str, Any]) -> Parameters:
    """Validate the parameters of one run, or raise a ParameterError.

    The key `model` chooses the class of the result. A value of None counts as not given.

    >>> parse({"model": "Lattice", "phi": "0.3", "beta": "inf", "t_end": 10}).describe()
    'lattice, phi = 0.3, beta = inf'
    """
    values = {key: value for key, value in given.items() if value is not None}
    model = read_value("model", values.pop("model", DEFAULT_MODEL))
    kind = MODELS[model]
    own_fields = kind.model_fields
    for key in list(values):
        if key in FIELDS and key not in own_fields:
            require_taken(key, values.pop(key), (model,))
    parameters = validate(kind, values)

    # These two load NumPy. Importing them only now lets the refusals above come at once.
    from psep.parameters.limits import check
    from psep.readers.pulse import read_pulse

    if parameters.pulse is not None:
        samples = read_pulse(parameters.pulse, parameters.pulse_columns)
        parameters = parameters.model_copy(update={"pulse": samples})
    check(parameters)
    return parameters


def reader(key: str) -> Reader:
    """Return the function that reads the value of the parameter `key`, which may be `model`."""
    if key == "model":
        return choice(*MODELS)
    (validator,) = FIELDS[key].metadata  # the BeforeValidator in the field's type
    read: Reader = validator.func
    return read


def read_value(key: str, value: Any) -> Any:
    """Read the value of one parameter, or raise a ParameterError that names both."""
    with naming(key, value):
        return reader(key)(value)


def models_taking(key: str) -> list[str]:
    """Return the names of the models that have the parameter `key`."""
    return [name for name, kind in MODELS.items() if key in kind.model_fields]


def require_taken(key: str, value: Any, models: tuple[str, ...]) -> None:
    """Raise a ParameterError if none of `models` has the parameter `key`.

    A neutral value is always accepted, since it asks for what every model does anyway.
    """
    takers = models_taking(key)
    if any(model in takers for model in models):
        return
    if key in NEUTRAL and read_value(key, value) == NEUTRAL[key]:
        return
    why = f"; {WHY_NOT_TAKEN[key]}" if key in WHY_NOT_TAKEN else ""
    raise ParameterError(
        f"{key} = {format_value(value)}: not a parameter of {' or '.join(models)}, "
        f"only of {' and '.join(takers)}{why}"
    )


def _help_text(key: str) -> str:
    """Return a parameter's description, with the models that take it and its default."""
    notes = []
    takers = models_taking(key)
    if len(takers) < len(MODELS):
        notes.append(", ".join(takers))
    if DEFAULTS[key] is not None:
        notes.append(f"default {DEFAULTS[key]}")
    description = str(FIELDS[key].description)
    return f"{description} ({'; '.join(notes)})" if notes else description


# The text for each parameter in `psep run --help` and in `help(psep.simulate)`.
HELP = {"model": f"one of {', '.join(MODELS)} (default {DEFAULT_MODEL})"}
HELP |= {key: _help_text(key) for key in FIELDS}
