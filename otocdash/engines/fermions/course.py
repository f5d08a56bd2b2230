"""An observable at each of a system's times. A circuit that was read may have several layers in a row, and own axes."""

from collections.abc import Iterator

import numpy as np

from otocdash.engines.fermions.evolution.evolution import Evolution
from otocdash.engines.fermions.route import Route
from otocdash.errors import InputError
from otocdash.numerics.pauli import AXES, PauliString
from otocdash.systems.model import System
from otocdash.systems.states import in_frame
from otocdash.systems.timeline.rows import ALIGNED, turns_of


def _followed(turns: list[np.ndarray], site: int) -> list[str]:
    return [
        letter
        for index, letter in enumerate(AXES)
        if all(np.abs(turn[site - 1, index]).max() > ALIGNED for turn in turns)
    ]


def turned(system: System, string: PauliString, row: int, what: str = "observable") -> tuple[PauliString, float]:
    """The string as the engine sees it at this row, and its sign."""
    turns = turns_of(system)
    if row not in turns:
        return string.renamed(system.axes), 1.0
    factors, sign = [], 1.0
    for site, letter in string.factors:
        image = turns[row][site - 1, AXES.index(letter)]
        if np.abs(image).max() < ALIGNED:
            others = _followed([turn for each, turn in turns.items() if bool(each) == bool(row)], site)
            offer = "On that qubit it can follow " + (" and ".join(f"{other}{site}" for other in others) or "nothing")
            raise InputError(
                f"The method cannot follow the {what} {letter}{site}: at time {row} it is neither along its qubit's "
                "parity axis nor at right angles to it, and so is no single string of fermions. "
                f"{offer}; or remove the one-qubit gates that tilt it."
            )
        factors.append((site, AXES[np.abs(image).argmax()]))
        sign *= float(np.sign(image.sum()))
    return PauliString(tuple(factors)).renamed(system.axes), sign


def probe_strings(system: System, probe: PauliString) -> tuple[PauliString, PauliString]:
    """The probe as the engine sees it at row 0, where nothing has acted, and at all later rows."""
    return probe.renamed(system.axes), turned(system, probe, 0, "probe")[0]


def state_at(system: System, bloch: np.ndarray, row: int) -> np.ndarray:
    """The input as the engine sees it. At row 0 nothing has acted, so nothing is turned."""
    opening = turns_of(system).get(0) if row else None
    return in_frame(bloch if opening is None else np.einsum("sij,si->sj", opening, bloch), system.axes)


class Course:
    """One evolution for each string that the observable is at some row. Rows are visited in order."""

    def __init__(self, system: System, observable: object, times: np.ndarray | None = None) -> None:
        string, self.route = PauliString.parse(observable, system.n), Route(system, times)
        self._usual, turns = (string.renamed(system.axes), 1.0), turns_of(system)
        own_rows = enumerate(self.route.own_rows.tolist()) if turns else ()
        self._strings = {row: turned(system, string, own) for row, own in own_rows if own and own in turns}
        self._evolutions: dict[PauliString, Evolution] = {}
        self.is_plain = not self._strings and self.route.is_plain

    @property
    def nbytes(self) -> int:
        return self.route.nbytes + sum(evolution.nbytes for evolution in self._evolutions.values())

    def _evolution(self, row: int) -> tuple[Evolution, float]:
        string, sign = self._strings.get(row, self._usual)
        if string not in self._evolutions:
            self._evolutions[string] = self.route.evolution(string)
        return self._evolutions[string], sign

    def reaching(self, row: int, out: np.ndarray | None = None) -> Iterator[None]:
        """Bring the evolution to this row, with pauses. `out` is as in `Evolution.advance`."""
        return self.route.reaching(self._evolution(row)[0], row, out)

    def at(self, row: int) -> tuple[Evolution, float]:
        """The evolution, brought to this row, and the observable's sign."""
        for _ in self.reaching(row):
            pass
        return self._evolution(row)


def in_users_basis(system: System, terms: dict[str, float]) -> dict[str, float]:
    """Terms that were named in the matchgates' basis. `names_terms` must hold."""
    if (opening := turns_of(system).get(0)) is None:
        return terms
    renamed = {}
    for name, value in terms.items():
        images = [
            (site, opening[site - 1, :, AXES.index(letter)])
            for site, letter in PauliString.parse(name, system.n).factors
        ]
        string = PauliString(tuple((site, AXES[np.abs(image).argmax()]) for site, image in images))
        renamed[str(string)] = value * float(np.prod([np.sign(image.sum()) for _, image in images]))
    return renamed
