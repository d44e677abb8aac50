"""How every kernel is compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np
from llvmlite import binding
from numba.extending import register_jitable
from numba.misc.appdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., object])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning: they signal blow-up.
OPTIONS = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy"}
Index = np.uint64
ONE = Index(1)
ROOM = 2**21  # bytes that a cache folder must have free: numba fails a call that it can't save


def kernel(function: Function) -> Function:
    """Compile to machine code on first use, and keep the result on disk if there is a place."""
    folder = _cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        # Inlined, or a kernel that calls another rounds one way when new and another when cached.
        jit = numba.njit(cache=bool(folder), nogil=True, inline="always", **OPTIONS)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def subroutine(function: Function) -> Function:
    """For use inside kernels: compiled once, and without the branches that a None rules out."""
    return cast(
        Function, register_jitable(forceinline=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    )


@cache
def _cache_folder() -> str:
    """A folder for this processor and this source alone, or "" if none can be written.

    numba replaces its files atomically but numbers them without a lock, and it overlooks changes
    outside a kernel's own file. Jobs that share this folder all write the same code under the
    same name, so it doesn't matter which of them wins.
    """
    models = Path(__file__).parent
    machine = (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    key = hashlib.sha256(repr((machine, numba.__version__)).encode())
    for source in sorted(models.rglob("[!.]*.py")):
        key.update(source.read_bytes())
    for base in (numba.config.CACHE_DIR, models / "__pycache__", user_cache_dir("psep")):
        if not base:
            continue
        folder = os.path.join(base, f"kernels-{key.hexdigest()[:12]}")
        try:
            os.makedirs(folder, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(bytes(ROOM))
        except OSError:
            continue
        return folder
    return ""


@subroutine
def span(low: int, high: int) -> Iterable[Index]:
    """A range of unsigned indices. numba tests a signed one for being negative, which is slow."""
    return range(np.uint64(low), np.uint64(high))  # type: ignore[return-value]
