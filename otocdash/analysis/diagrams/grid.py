"""A grid of points over two parameters of a model, which every kind of diagram starts from."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from otocdash.errors import InputError, choice, shown
from otocdash.systems.model import Model

Axis = tuple[str, tuple[float, ...]]
GivenAxis = tuple[str, Sequence[float] | np.ndarray]
Cell = tuple[int, int]  # (row, column)
NOT_COMPUTED = "not computed"
MAX_NOTES = 100


@dataclass(frozen=True)
class Grid:
    model: Model
    x: Axis
    y: Axis
    t_max: float
    realizations: int
    seed: int

    def cells(self) -> Iterator[Cell]:
        return ((row, column) for row in range(len(self.y[1])) for column in range(len(self.x[1])))

    def model_at(self, cell: Cell) -> Model:
        values: dict[str, Any] = {self.x[0]: self.x[1][cell[1]], self.y[0]: self.y[1][cell[0]]}
        return dataclasses.replace(self.model, **values)

    def describe(self) -> dict[str, Any]:
        """The parameters that a saved diagram records."""
        values = self.model._settings()
        return {
            "system": type(self.model).__name__,
            **{name: value for name, value in values.items() if name not in (self.x[0], self.y[0])},
            "t_max": float(self.t_max),
            "seed": int(self.seed),
            "realizations": self.realizations,
        }


def gathered_notes(tiles: Iterable[Iterable[str]]) -> tuple[str, ...]:
    """The notes of a diagram's tiles, without repeats."""
    notes = tuple(dict.fromkeys(note for tile in tiles for note in tile))
    more = len(notes) - MAX_NOTES
    return notes if more <= 0 else (*notes[:MAX_NOTES], f"The tiles have {more:,} more notes. Run one to see its own.")


def _checked_axis(model: Model, label: str, axis: GivenAxis) -> Axis:
    try:
        name, values = axis[0], list(axis[1])
    except (TypeError, IndexError, KeyError):
        raise InputError(
            f"{label} must be (parameter, values), such as ('nu', [0, 1, 2]); got {shown(axis)}."
        ) from None
    name = choice(f"The parameter on the {label} axis", name, model.parameters())
    if not values:
        raise InputError(f"The {label} axis needs at least one value of {name}; got none.")
    return name, tuple(model.parameters()[name].check(name, value) for value in values)


def checked_axes(model: Model, x: GivenAxis, y: GivenAxis) -> tuple[Model, Axis, Axis]:
    """The model is moved to the grid's corner, so that equal grids compare equal wherever the sliders stood."""
    if not isinstance(model, Model):
        raise InputError(f"A phase diagram varies a model, such as FluctuatingField(); got {type(model).__name__}.")
    across, up = _checked_axis(model, "x", x), _checked_axis(model, "y", y)
    if across[0] == up[0]:
        raise InputError(f"The two axes must be different parameters; got {up[0]} for both.")
    corner: dict[str, Any] = {across[0]: across[1][0], up[0]: up[1][0]}
    return dataclasses.replace(model, **corner), across, up


def places(diagram: Any, columns: dict[str, Any]) -> dict[str, Any]:
    """A diagram's table: its two parameters, and then `columns`, from which a letter such as m is told apart."""
    x, y = (f"parameter_{name}" if name in columns else name for name in (diagram.x_name, diagram.y_name))
    return {x: np.tile(diagram.x, len(diagram.y)), y: np.repeat(diagram.y, len(diagram.x))} | columns
