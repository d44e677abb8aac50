"""How the models' inner loops are compiled to machine code, with numba.

A *kernel* is a compiled function that Python calls. A *subroutine* is one that only kernels call.
numba compiles a kernel when it first meets a new *signature*, which is the list of the arguments'
types. That takes seconds, so the machine code is kept on disk: see `kernel_cache.py`.

To debug a kernel, set the environment variable NUMBA_DISABLE_JIT=1. Every kernel then runs as
plain Python, several hundred times more slowly, where `print` and the debugger work.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from psep.models import kernel_cache

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS = {
    # The compiler may reorder sums and divisions, which lets it vectorise loops. It may not assume
    # that numbers are finite, because NaN and infinity are how a scheme shows that it blew up.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    # Dividing by zero gives infinity or NaN, as in NumPy. Raising an error would cost a test.
    "error_model": "numpy",
    # No C code calls these functions, and an entry point for it would take time to compile.
    "no_cfunc_wrapper": True,
}

# numba tests every signed index for being negative, which keeps a loop from being vectorised.
# Unsigned indices need no test. Adding a plain 1 to one would give a signed result, so add ONE.
Index = np.uint64
ONE = Index(1)


def kernel(function: Function) -> Function:
    """Decorate a function so that it is compiled on first use, and cached on disk.

    A kernel releases Python's global lock, so several threads can run it at once. It cannot be
    interrupted, so it should return to Python several times a second.

    The cache notices edits in the kernel's own folder and in this one. A kernel must therefore
    take its subroutines and constants from those two folders, and anything else as an argument.
    """
    if numba.config.DISABLE_JIT:
        # Compiled code overflows silently, and the random number generator relies on that.
        return np.errstate(all="ignore")(function)
    # A kernel that another kernel calls is inlined. Otherwise the caller would round one way when
    # it has just been compiled, and another way when it is loaded from the cache.
    options = {"nopython": True, "nogil": True, "inline": "always", **OPTIONS}
    return cast(Function, _Kernel(function, targetoptions=options))


def subroutine(function: Function) -> Function:
    """Decorate a function so that kernels can call it. From Python it runs as plain Python.

    It is inlined into the kernel, so a call costs nothing. If an argument is None, the branches
    that this rules out are not compiled at all.
    """
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


@subroutine
def span(low: int, high: int) -> Iterable[Index]:
    """Return `range(low, high)` with unsigned indices (see `Index`)."""
    return range(np.uint64(low), np.uint64(high))  # type: ignore[return-value]


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """What `numba.njit` returns, except that each signature is cached in a folder of its own."""

    def compile(self, signature: Any) -> Any:
        """Load or compile the code for one signature. numba calls this when it meets a new one."""
        with global_compiler_lock:  # one thread at a time, since numba's settings are global
            folder = kernel_cache.folder_for(self.py_func, signature)
            if folder is None:
                self._cache = NullCache()
                return super().compile(signature)

            # numba takes the folder from its settings at the moment when caching is enabled.
            users_setting = numba.config.CACHE_DIR
            numba.config.CACHE_DIR = str(folder)
            try:
                self.enable_caching()
            finally:
                numba.config.CACHE_DIR = users_setting

            with kernel_cache.compile_lock(folder):
                return super().compile(signature)
