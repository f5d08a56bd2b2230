"""How kernels are compiled and kept between runs."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def source_digest(*folders: Path) -> str:
    """A short hash of the Python source in `folders`, the same for any line ends."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


_DIGEST = source_digest(Path(__file__).parent)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    # Numba notices edits to the kernel's own file only, not to the helpers that it calls.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))  # type: ignore[call-overload]


def inlined(function: Function) -> Function:
    """A helper for an inner loop, where passing arrays would cost more than the work."""
    return cast(Function, numba.njit(error_model="numpy", inline="always")(function))
