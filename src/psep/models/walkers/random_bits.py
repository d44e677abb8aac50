"""The random numbers that place and move the walkers.

A whole attempt to hop takes a few nanoseconds, which is less than one call to a NumPy generator.
So the kernel has its own generator, Wang Yi's wyrand. Its whole state is one 64-bit counter. Each
draw advances the counter and scrambles it with one multiplication.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload

from psep.models.compiled import subroutine

# The two constants that define wyrand.
INCREMENT = np.uint64(0xA0761D6478BD642F)
SCRAMBLER = np.uint64(0xE7037ED1A0B428DB)


@subroutine
def draw(counter: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Return the counter for the next draw, and 64 random bits."""
    counter += INCREMENT  # wraps round at 2⁶⁴
    upper, lower = wide_product(counter, counter ^ SCRAMBLER)
    return counter, upper ^ lower


@subroutine
def as_fraction(bits: np.uint64) -> float:
    """Turn the top 53 random bits, which is all that a float holds, into a number in [0, 1)."""
    top_bits = np.int64(bits >> np.uint64(64 - 53))
    return float(top_bits) * 2.0**-53


def wide_product(a: np.uint64, b: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Return the upper and the lower 64 bits of the 128-bit product a × b.

    This is the version for plain Python. A kernel gets the one below, with the same result.
    """
    upper, lower = divmod(int(a) * int(b), 2**64)
    return np.uint64(upper), np.uint64(lower)


@overload(wide_product)  # type: ignore[untyped-decorator]
def _wide_product_in_kernels(a: Any, b: Any) -> Any:
    """Tell numba what to compile where a kernel calls `wide_product`."""

    def implementation(a: Any, b: Any) -> Any:
        return _multiply_instruction(a, b)

    return implementation


@intrinsic  # type: ignore[untyped-decorator]
def _multiply_instruction(typing_context: Any, a: Any, b: Any) -> Any:
    """Emit the processor's own 128-bit multiplication, for which numba has no integer type."""

    def emit(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        word = ir.IntType(64)
        double_word = ir.IntType(128)
        first, second = (builder.zext(factor, double_word) for factor in factors)
        product = builder.mul(first, second)
        upper = builder.trunc(builder.lshr(product, double_word(64)), word)
        lower = builder.trunc(product, word)
        return context.make_tuple(builder, signature.return_type, [upper, lower])

    two_words = numba.types.UniTuple(numba.uint64, 2)
    return two_words(numba.uint64, numba.uint64), emit
