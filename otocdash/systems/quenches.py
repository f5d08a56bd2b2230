"""The Hamiltonian in which a thermal state was prepared: its model with other values, and the same draws."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from otocdash.errors import InputError, number_from_text, shown
from otocdash.systems.drive import Drive
from otocdash.systems.model import HamiltonianModel, Model, System
from otocdash.systems.states import Thermal
from otocdash.systems.stretches import has_own_terms, stretch
from otocdash.work.slices import Work

FIXED = ("n", "dt")
LARGEST = 1e300


def changeable(model: Model) -> list[str]:
    return [name for name in model.parameters() if name not in FIXED]


def model_before(source: Model | System, before: Mapping[str, float]) -> Model:
    """The model, or the one that a drive was drawn from, with the values that it had before the quench."""
    model = source._origin[0] if isinstance(source, Drive) and source._origin else source
    if not isinstance(model, Model):
        raise InputError(
            f"before changes a model's values, and this {type(source).__name__} was not drawn from a model. "
            "Use a model or model.realize(...), or make the earlier Hamiltonian a very short first step."
        )
    names = changeable(model)
    for name in before:
        if name not in names:
            remedy = f"Choose among {', '.join(names)}." if names else "It has none: make one of its numbers a letter."
            raise InputError(f"before must name parameters of {type(model).__name__}; got {shown(name)}. {remedy}")
    try:
        return dataclasses.replace(model, **before)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"Before the quench: {error}") from None


def prepared_in(drive: Drive, state: Thermal) -> Drive:
    """The drive whose first step the state belongs to."""
    if drive._prepared or not state.before:
        return drive._prepared or drive
    model = model_before(drive, state.before)
    assert drive._origin
    steps = 1 if model._built_in else drive.steps  # a user's draws, or a ramp, may depend on how many there are
    try:
        earlier = model._drawn(steps, *drive._origin[1:])
    except InputError as error:
        raise InputError(f"Before the quench: {error}") from None
    # A setup has seen to a model of terms: if its axis changes, the state is not the fermions' to hold.
    any_axis = has_own_terms(model) or earlier.interaction or drive.interaction
    if not isinstance(earlier, Drive) or earlier.n != drive.n or (earlier.axes != drive.axes and not any_axis):
        raise InputError(
            f"A quench must keep the chain and its parity axis, as in {drive!r}; before gives {earlier!r}. "
            "Leave out the value that changes them."
        )
    return earlier


def preparing(model: HamiltonianModel, state: Thermal, seed: int, index: int) -> Work[Drive]:
    """As `prepared_in`, with pauses, for a model that comes in pieces."""
    earlier = model_before(model, state.before) if state.before else model
    assert isinstance(earlier, HamiltonianModel)
    try:
        return (yield from stretch(earlier, 1, seed, index, 1, model.n))
    except InputError as error:
        raise InputError("Before the quench: " * bool(state.before) + str(error)) from None


def values_from_text(parts: Iterable[str]) -> dict[str, Any]:
    """From parts such as "h=2" or "h = 2, nu = 0"."""
    values: dict[str, Any] = {}
    for part in filter(str.strip, ",".join(parts).split(",")):
        name, equals, value = map(str.strip, part.partition("="))
        if not (name and equals) or name in values or "=" in value:
            raise InputError(f"Give each value before the quench once, as in h=2, nu=0; got {shown(part.strip())}.")
        values[name] = number_from_text(f"{shown(name)} before the quench", value, -LARGEST, LARGEST)
    return values
