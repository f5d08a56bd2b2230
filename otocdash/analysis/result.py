"""What every result can do: be drawn, be tabulated and be saved."""

import dataclasses
import inspect
import io
import json
import typing
from collections.abc import Callable, Mapping
from functools import partial, singledispatch
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from otocdash.analysis.writing import Table, csv_bytes, figure_bytes, format_of, write_atomically
from otocdash.errors import InputError
from otocdash.systems.readers.files import npz_arrays
from otocdash.version import __version__

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FORMAT_VERSION = 1


@singledispatch
def figure_of(result: object, **options: Any) -> "Figure":
    """The standard figure of a result. The figures layer, which lies above this one, registers each kind."""
    raise TypeError(f"No figure is registered for {type(result).__name__}.")


def _check_options(what: str, function: Callable[..., object], options: Mapping[str, object]) -> None:
    known = inspect.signature(function).parameters
    for name in options.keys() - known.keys():
        raise InputError(f"{what} takes {', '.join(known) or 'no options'}; got {name}. Leave it out.")


class Result:
    """Subclasses are dataclasses, and the names of their fields are part of the file format."""

    parameters: dict[str, Any]

    def plot(self, **options: Any) -> "Figure":
        """The result as a Plotly figure."""
        _check_options("This figure", partial(figure_of.dispatch(type(self)), self), options)
        return figure_of(self, **options)

    def table(self, *args: Any, **options: Any) -> Table:
        """The result as tidy columns, which `pandas.DataFrame` accepts."""
        raise NotImplementedError

    def save(self, path: str | PathLike[str], **options: Any) -> None:
        """Write the file atomically, in the format of its extension.

        An npz holds everything, and `load` reads it back. A csv holds `table(**options)`. An html,
        png, svg or pdf shows `plot(**options)`; the last three need the `images` extra.
        """
        kind = format_of(path)
        if kind == "npz":
            write_atomically(path, npz_bytes(self))
        elif kind == "csv":
            _check_options("This table", self.table, options)
            write_atomically(path, csv_bytes(self.table(**options)))
        else:
            write_atomically(path, figure_bytes(self.plot(**options), kind))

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
        return cls(**{name: _restored(arrays, name, kind) for name, kind in cls._stored().items()}, **others)

    @classmethod
    def _stored(cls) -> dict[str, Any]:
        kinds = typing.get_type_hints(cls)
        return {field.name: kinds[field.name] for field in dataclasses.fields(cls) if field.name[0] != "_"}  # type: ignore[arg-type]


def _restored(arrays: Mapping[str, np.ndarray], name: str, kind: Any) -> Any:
    if hasattr(kind, "_fields"):
        return kind(*(_restored(arrays, f"{name}_{part}", hint) for part, hint in typing.get_type_hints(kind).items()))
    kind = typing.get_origin(kind) or kind
    if kind is np.ndarray:
        return arrays[name]
    return json.loads(arrays[name].item()) if kind is dict else kind(arrays[name].tolist())


def npz_bytes(result: Result) -> bytes:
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
    """The LightCone, EnvelopeFit, PhaseDiagram or Simulation that was saved as an NPZ. Nothing is unpickled."""
    with open(path, "rb") as file:
        arrays = npz_arrays(file)
    name, kinds = Path(path).name, {kind.__name__: kind for kind in Result.__subclasses__()}
    if "format_version" not in arrays:
        raise InputError(f"{name} is not a saved result: it has no format_version. For a drive, use read_drive.")
    if (version := arrays["format_version"].tolist()) != FORMAT_VERSION:
        raise InputError(f"This otocdash reads format {FORMAT_VERSION}; {name} has format {version}. Upgrade otocdash.")
    try:
        return kinds[str(arrays["kind"])]._from_arrays(arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{name} has been altered or damaged, and lacks a valid {error}. Save it again.") from None
