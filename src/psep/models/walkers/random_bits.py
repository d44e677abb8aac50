"""Random bits, in a fraction of the time of a call to NumPy's generators."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from psep.models.compiled import subroutine


def _multiply(_: object, a: Any, b: Any) -> Any:
    """The upper and the lower 64 bits of a product: one instruction, which numba doesn't offer."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(each, wide) for each in factors))
        halves = builder.lshr(product, wide(64)), product
        words = [builder.trunc(each, ir.IntType(64)) for each in halves]
        return context.make_tuple(builder, signature.return_type, words)

    return numba.types.UniTuple(numba.uint64, 2)(numba.uint64, numba.uint64), generate


multiply = intrinsic(_multiply)


@subroutine
def draw(counter: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Wang Yi's generator wyrand: the next counter, and 64 random bits."""
    counter += np.uint64(0xA0761D6478BD642F)
    upper, lower = multiply(counter, counter ^ np.uint64(0xE7037ED1A0B428DB))
    return counter, upper ^ lower
