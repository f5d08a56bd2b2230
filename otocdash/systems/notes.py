"""Saying aloud what was assumed, for those who look only at the numbers."""

import logging
from collections.abc import Iterable

from otocdash.systems.drive import Drive
from otocdash.systems.model import System, as_system
from otocdash.systems.states import Thermal

log = logging.getLogger(__name__)


def system_notes(system: System, state: object = None) -> tuple[str, ...]:
    thermal = isinstance(state, Thermal) and state.beta > 0
    return (*system.notes, *(system._thermal_notes if thermal and isinstance(system, Drive) else ()))


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        log.warning(note)


def told(system: object, state: object = None) -> System:
    """`as_system`, for a function that returns bare numbers and so can only log its notes."""
    checked = as_system(system)
    tell(system_notes(checked, state))
    return checked
