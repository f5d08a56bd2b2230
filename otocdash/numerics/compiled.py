"""How kernels are compiled and kept between runs."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

from otocdash.numerics.linking import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def source_digest(*folders: Path) -> str:
    """A short hash of the Python source in `folders`, the same for any line ends."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


@cache
def _digest(module: str) -> str:
    """Of all that a kernel in this module can call: these shared parts, and its own engine's."""
    shared, parts = Path(__file__).parent, module.split(".")
    return source_digest(shared, *[shared.parent.joinpath(*parts[1:3])] * (parts[1:2] == ["engines"]))


# Each is given a kernel that is about to be compiled or loaded, and may wait for another process to compile it.
BEFORE_COMPILING: list[Callable[[Any], None]] = []


class _CheckedFiles(IndexDataCacheFile):
    """Numba's cache files, where anything damaged counts as missing. Numba itself would raise, or run it."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}

    def holds(self, machine: Any) -> bool:
        """Whether there is code for this processor. The index is written first, so it alone does not tell."""
        return any(
            key[1] == machine and Path(self._data_path(name)).exists() for key, name in self._load_index().items()
        )

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            checksum, content = super().load(key)
            if checksum == hashlib.sha256(content).digest():
                saved_key, data = pickle.loads(content)
                return data if saved_key == key else None  # a new index gives out the old file names again
        return None

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))


class _CheckedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next launch's time
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    # Numba notices edits to the kernel's own file only, not to the helpers that it calls.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # no writable folder for the cache
        compiled._cache = _CheckedCache(function)
    compile_for = compiled._compile_for_args

    def after_waiting(*arguments: Any, **named: Any) -> Any:
        for wait in BEFORE_COMPILING:  # here Numba's one lock is not yet held, so other kernels can load meanwhile
            wait(compiled)
        return compile_for(*arguments, **named)

    compiled._compile_for_args = after_waiting
    return cast(Function, compiled)


def can_be_kept(compiled: Any) -> bool:
    return isinstance(compiled._cache, _CheckedCache)


def is_kept(compiled: Any) -> bool:
    """Whether the cache on disk has this kernel, for any types of arguments."""
    return can_be_kept(compiled) and compiled._cache._cache_file.holds(compiled.targetctx.codegen().magic_tuple())


def helper(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call."""
    options |= {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(pipeline_class=HelperCompiler, **options)(function))


def summing(function: Function) -> Function:
    """A helper that may add in any order, and so in vectors."""
    return helper(function, fastmath={"reassoc", "contract"})


def inlined(function: Function) -> Function:
    """A helper for an inner loop, where passing arrays would cost more than the work."""
    return cast(Function, numba.njit(error_model="numpy", inline="always")(function))
