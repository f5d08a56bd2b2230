"""What a system's rows stand for. A circuit that was read may have several layers in one, and axes of its own."""

import numpy as np

from otocdash.systems.circuit import Circuit
from otocdash.systems.model import System

ALIGNED = 1 - 1e-12  # the cosine between two axes that count as one


def turns_of(system: System) -> dict[int, np.ndarray]:
    """For the rows that have any, each site's rotation (n, 3, 3) from the matchgates' basis to the user's."""
    return system._turns if isinstance(system, Circuit) else {}


def rows_of(system: System) -> np.ndarray:
    """How many of the engine's steps lie before each time."""
    return system._rows if isinstance(system, Circuit) else np.arange(system.steps + 1)


def names_terms(system: System) -> bool:
    """Whether each of the matchgates' Pauli terms is one Pauli term for the user too."""
    return bool((np.abs(turns_of(system).get(0, np.eye(3))).max(axis=-1) > ALIGNED).all())
