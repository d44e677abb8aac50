"""The pulse that a run starts from."""

from functools import lru_cache
from typing import TYPE_CHECKING

from psep.theory.pulses import Pulse, Sampled, SuperGaussian

if TYPE_CHECKING:
    from psep.parameters.records import Parameters
    from psep.readers.samples import Samples


def pulse_of(p: "Parameters") -> Pulse:
    if p.pulse is not None:
        return _sampled(p.pulse, p.phi, p.max_density)
    assert p.phi is not None
    assert p.beta is not None
    return SuperGaussian(p.phi, p.beta)


@lru_cache(16)
def _sampled(samples: "Samples", phi: float | None, max_density: float) -> Sampled:
    given = samples.density
    return Sampled(samples.x, given / max_density if phi is None else given / given.max() * phi)
