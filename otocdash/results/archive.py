"""The saved format: a dataclass as the plain arrays of an NPZ, and back."""

import dataclasses
import io
import json
import math
import typing
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from otocdash.errors import InputError
from otocdash.readers.files import MAX_UNPACKED, npz_arrays
from otocdash.version import __version__

FORMAT_VERSION = 2
OPTIONAL = {"optional": True}  # the metadata of a field that a file of the present format may lack
MAX_GROWTH = 20  # over the file's size; results are saved uncompressed, so none of ours comes near
MAX_FIELD_BYTES, MAX_FIELD_ITEMS = 2**24, 1000  # of what becomes Python objects


class Archived:
    """Subclasses are dataclasses. Their names, and those of their fields, are part of the file format."""

    _kinds: ClassVar[dict[str, type["Archived"]]] = {}
    parameters: dict[str, Any]

    def __init_subclass__(cls) -> None:
        cls._kinds.setdefault(cls.__name__, cls)

    def _arrays(self) -> dict[str, Any]:
        arrays: dict[str, Any] = {}
        for name in self._stored():
            value = getattr(self, name)
            if hasattr(value, "_fields"):
                arrays |= {f"{name}_{part}": item for part, item in value._asdict().items()}
            else:
                arrays[name] = json.dumps(value) if isinstance(value, dict) else value
        return arrays

    @classmethod
    def _from_arrays(cls, arrays: Mapping[str, np.ndarray], **others: Any) -> Self:
        """A field that has a default may be absent from a file of an older format, and a NaN or () one from any."""
        kinds, older = cls._stored(), arrays["format_version"] < FORMAT_VERSION
        for field in dataclasses.fields(cls):  # type: ignore[arg-type]
            has_default = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
            optional = field.default is math.nan or field.default == () or field.metadata == OPTIONAL
            optional |= bool(older and has_default)
            if optional and not any(f"{key}_".startswith(f"{field.name}_") for key in arrays):
                kinds.pop(field.name, None)
        return cls(**{name: _restored(arrays, name, kind) for name, kind in kinds.items()}, **others)

    @classmethod
    def _stored(cls) -> dict[str, Any]:
        kinds = typing.get_type_hints(cls)
        return {field.name: kinds[field.name] for field in dataclasses.fields(cls) if field.name[0] != "_"}  # type: ignore[arg-type]


def _restored(arrays: Mapping[str, np.ndarray], name: str, kind: Any) -> Any:
    if hasattr(kind, "_fields"):
        return kind(*(_restored(arrays, f"{name}_{part}", hint) for part, hint in typing.get_type_hints(kind).items()))
    if kind == tuple[str, ...] and (arrays[name].ndim != 1 or (arrays[name].size and arrays[name].dtype.kind != "U")):
        raise ValueError(repr(name))
    kind = typing.get_origin(kind) or kind
    if kind is np.ndarray:
        return arrays[name]
    return json.loads(_plain(arrays, name)) if kind is dict else kind(_plain(arrays, name))


def _plain(arrays: Mapping[str, np.ndarray], name: str) -> Any:
    array = arrays[name]
    if array.ndim > 1 or array.size > MAX_FIELD_ITEMS or array.nbytes > MAX_FIELD_BYTES:
        raise ValueError(repr(name))
    return array.tolist()


def npz_bytes(result: Archived) -> bytes:
    header: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "kind": type(result).__name__,
    }
    seed = {"seed": result.parameters["seed"]} if "seed" in result.parameters else {}
    stream = io.BytesIO()
    np.savez(stream, **header, **seed, **result._arrays())
    return stream.getvalue()


def load(path: str | PathLike[str]) -> Any:
    """The result, of whichever kind, that was saved as an NPZ. Nothing is unpickled."""
    with open(path, "rb") as file:
        arrays = npz_arrays(file, max(MAX_UNPACKED, MAX_GROWTH * Path(path).stat().st_size))
    name = Path(path).name
    if "format_version" not in arrays or arrays["format_version"].ndim:
        raise InputError(f"{name} is not a saved result: it has no format_version. For a drive, use read_drive.")
    if (version := arrays["format_version"].tolist()) not in range(1, FORMAT_VERSION + 1):
        known = f"This otocdash reads formats 1 to {FORMAT_VERSION}"
        raise InputError(f"{known}; {name} has format {version}. Upgrade otocdash.")
    try:
        return Archived._kinds[str(arrays["kind"])]._from_arrays(arrays)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{name} has been altered or damaged, and lacks a valid {error}. Save it again.") from None
