"""What every result can do: be drawn, be tabulated and be saved."""

import base64
import html
import importlib
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from otocdash.errors import InputError
from otocdash.results.archive import Archived, npz_bytes
from otocdash.results.provenance import NOTES, Facts, with_columns
from otocdash.results.writing import Table, as_plotly, csv_bytes, figure_bytes, format_of, write_atomically

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def _check_options(what: str, function: Callable[..., object], options: Mapping[str, object]) -> None:
    known = inspect.signature(function).parameters
    for name in options.keys() - known.keys():
        raise InputError(f"{what} takes {', '.join(known) or 'no options'}; got {name}. Leave it out.")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Archived, ABC):
    """`notes` are sentences on what was assumed, or had no effect, in making the result."""

    notes: tuple[str, ...] = field(default=(), kw_only=True)

    @abstractmethod
    def plot(self, *, size: str = "screen") -> "Figure":
        """The result as a Plotly figure, for the "screen" or a journal's "one-column" or "two-column" width."""

    def _facts(self, **reading: Any) -> Facts:
        """What made this result, for its files to tell. `reading` holds the options of its table or figure."""
        brief = {name: value for name, value in self.parameters.items() if name != "bloch_vectors"}
        brief |= {NOTES: self.notes} if self.notes else {}
        return brief | ({"observable": self.observable} if hasattr(self, "observable") else {})

    def _figure(self, size: str, *options: object, **reading: Any) -> "Figure":
        """`plot` of the module in figures/ that has the name of this result's own.

        That layer stands above the results, so it is looked up when needed and not imported.
        """
        name = type(self).__module__.rpartition(".")[2]
        own, printing = (importlib.import_module(f"otocdash.figures.{each}") for each in (name, "common.printing"))
        figure = own.plot(self, *options, size)
        return as_plotly(printing.captioned(figure, {"": self._facts(**reading)}))

    def _repr_html_(self) -> str:
        """For a notebook: a still picture, which needs no script, and the line that `print` gives."""
        still = importlib.import_module("otocdash.figures.common.still").still
        picture = base64.b64encode(still(self.plot()).encode())
        line, notes = html.escape(repr(self)), "".join(f"<p>Note: {html.escape(note)}</p>" for note in self.notes)
        return f'<img alt="{line}" src="data:image/svg+xml;base64,{picture.decode()}"><p>{line}</p>{notes}'

    def __str__(self) -> str:
        return "\nNote: ".join([repr(self), *self.notes])

    @abstractmethod
    def table(self) -> Table:
        """The result as tidy columns, which `pandas.DataFrame` accepts."""

    def save(self, path: str | PathLike[str], **options: Any) -> None:
        """Write the file atomically, in the format of its extension.

        An npz holds everything, and `load` reads it back. A csv holds `table(**options)`, then the
        parameters. An html, png, svg or pdf shows `plot(**options)`; the last three need the `images` extra.
        """
        kind = format_of(path)
        if kind == "npz":
            write_atomically(path, npz_bytes(self))
        elif kind == "csv":
            _check_options("This table", self.table, options)
            write_atomically(path, csv_bytes(with_columns(self.table(**options), {"": self._facts(**options)})))
        else:
            _check_options("This figure", self.plot, options)
            write_atomically(path, figure_bytes(self.plot(**options), kind))
