"""What a system's rows stand for. A circuit that was read may have several layers in one, and axes of its own."""

import numpy as np

from otocdash.systems.circuit import Circuit
from otocdash.systems.model import System


def turns_of(system: System) -> dict[int, np.ndarray]:
    """For the rows that have any, each site's rotation (n, 3, 3) from the matchgates' basis to the user's."""
    return system._turns if isinstance(system, Circuit) else {}


def rows_of(system: System) -> np.ndarray:
    """How many of the engine's steps lie before each time."""
    return system._rows if isinstance(system, Circuit) else np.arange(system.steps + 1)
