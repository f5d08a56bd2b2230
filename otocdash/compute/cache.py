"""Results on disk, named by their inputs and by the numerics that made them."""

import hashlib
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from otocdash.compute.store import Store
from otocdash.numerics.compiled import source_digest

_PACKAGE = Path(__file__).parent.parent
# Taken from the source itself, so that nobody can forget to raise it. NumPy decides the random draws.
_LAYERS = "numerics", "systems", "readers", "engines", "analysis", "compute"
NUMERICS = source_digest(*(_PACKAGE / layer for layer in _LAYERS)) + np.__version__


class Shelf(Store):
    """Lists of arrays, under keys that are tuples of values with a faithful repr."""

    def load(self, key: tuple[Any, ...]) -> list[Any] | None:
        """Arrays, and plain numbers or text where those were saved."""
        data = self.get(_name(key))
        if data is None:
            return None
        stream, arrays = io.BytesIO(data), []
        while stream.tell() < len(data):
            arrays.append(np.load(stream, allow_pickle=False))
        return [array if array.ndim else array.item() for array in arrays]

    def save(self, key: tuple[Any, ...], arrays: Iterable[Any]) -> None:
        stream = io.BytesIO()
        for array in arrays:
            np.save(stream, array, allow_pickle=False)
        self.put(_name(key), stream.getvalue())


def _name(key: tuple[Any, ...]) -> str:
    return hashlib.sha256(repr((NUMERICS, key)).encode()).hexdigest()


class Cache:
    """Three stores, so that an hour of sliders cannot push out a day's tiles or anyone's uploaded file."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        self.cones = Shelf(folder / "otocdash-cones", size_limit * 4 // 10)
        self.tiles = Shelf(folder / "otocdash-tiles", size_limit * 5 // 10)
        self.uploads = Store(folder / "otocdash-uploads", size_limit // 10)
