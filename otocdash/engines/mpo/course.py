"""B(t) at rising times. The last step acts on B first, so only dynamics that repeat can go on from an earlier row."""

import numpy as np

from otocdash.engines.mpo.gates import bond_terms, on_strings, turned
from otocdash.engines.mpo.pair import Pair
from otocdash.engines.mpo.splitting import Splitter, cheapest
from otocdash.errors import InputError
from otocdash.numerics.pauli import AXES, PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.drive import Drive
from otocdash.systems.model import System
from otocdash.systems.timeline.periods import repetition
from otocdash.systems.timeline.rows import rows_of, turns_of
from otocdash.work.slices import Work

SPLITTING_SHARE = 0.4  # of the tolerance, as t → ∞
SETTLING_ANGLE = 10.0  # by three times this ‖h‖·t, half of that share is spent
TRIMMING_SHARE = 0.03  # of the tolerance, or of 0.01: the amplitude that a bond may drop unforced, in unit ‖h‖·t
MOST_LAYERS = 10**5  # from one row to the next


class Course:
    """With `times`, the system is one period."""

    def __init__(
        self, system: System, observable: PauliString, bond: int, tolerance: float, times: np.ndarray | None = None
    ) -> None:
        self.system, self._observable, self._bond, self._tolerance = system, observable, bond, tolerance
        self.times = system.times if times is None else times
        lag = 0 if turns_of(system) else repetition(system) if times is None else system.steps
        self._lag, self._is_constant = lag or system.steps + 1, lag == 1 and isinstance(system, Drive)
        self.steps = np.arange(len(self.times)) if times is None else self._steps_to(times)
        self._splitter = Splitter(system) if isinstance(system, Drive) else None
        self._kept: dict[int, tuple[int, Pair]] = {}  # by the place in the period: a row, and B there
        self._layers = 0

    def _steps_to(self, times: np.ndarray) -> np.ndarray:
        own = self.system.times
        periods = np.floor(times / own[-1] + np.diff(own).min() / own[-1] / 4)
        within = np.searchsorted((own[1:] + own[:-1]) / 2, times - periods * own[-1])
        return periods.astype(np.int64) * self._lag + within

    @property
    def nbytes(self) -> int:
        return sum(pair.nbytes for _, pair in self._kept.values())

    def turn(self, row: int) -> np.ndarray | None:
        """Each site's rotation from the letters of this row's pair to the user's."""
        return turns_of(self.system).get(0) if row else None

    def _start(self, row: int) -> Pair:
        turn = turns_of(self.system).get(int(self.steps[row])) if row else None
        letters = {
            site - 1: (np.eye(3) if turn is None else turn[site - 1])[AXES.index(letter)]
            for site, letter in self._observable.factors
        }
        return Pair(letters, self._bond)

    def reach(self, row: int) -> Work[Pair]:
        """Rows never fall. Each pause yields the pair as it stands, so that a hopeless one can be given up."""
        steps, self._layers = int(self.steps[row]), 0
        place = 0 if self._is_constant else steps % self._lag
        earlier, pair = self._kept.pop(place) if place in self._kept else (-1, self._start(row))
        if self._is_constant:
            yield from self._evolve(pair, 0, self.times[row] - (self.times[earlier] if earlier >= 0 else 0))
        else:
            for step in range(steps - (self.steps[earlier] if earlier >= 0 else 0))[::-1]:
                yield from self._step(pair, step % self._lag)
        if self._is_constant or steps + self._lag <= self.steps[-1]:
            self._kept[place] = row, pair
        return pair

    def _step(self, pair: Pair, step: int) -> Work[None]:
        system = self.system
        if not isinstance(system, Circuit):
            yield from self._evolve(pair, step, float(np.broadcast_to(system.dt, system.steps)[step]))
            return
        for layer in range(*rows_of(system)[step : step + 2])[::-1]:
            start, stop = system._starts[layer : layer + 2]
            met = start + np.flatnonzero(np.isin(system._sites[start:stop] - 1, pair.bonds(system.n)))
            yield from self._layer(pair, system._sites[met] - 1, system._gates[met], 1.0)

    def _evolve(self, pair: Pair, step: int, duration: float) -> Work[None]:
        drive = self.system
        assert self._splitter and isinstance(drive, Drive)
        while duration > 0:
            energy, constants = self._splitter.measures(step, pair.bonds(drive.n))
            # What is left of the share is spent ever more slowly, so no horizon is needed, and none changes a row.
            share = SPLITTING_SHARE * self._tolerance
            rate = share * max(1e-3, 1 - pair.split / share) ** 3 * max(energy, 1e-50) / (2 * SETTLING_ANGLE)
            formula, time, error = cheapest(constants, duration, rate)
            for layer, part in enumerate(formula.shares):
                bonds = pair.bonds(drive.n)
                bonds = bonds[bonds % 2 == layer % 2]
                gates = turned(np.linalg.eigh(bond_terms(drive, step, bonds)), part * time)
                yield from self._layer(pair, bonds, gates, min(1.0, energy * time / len(formula.shares)))
            pair.split += error
            duration -= time

    def _layer(self, pair: Pair, bonds: np.ndarray, gates: np.ndarray, angle: float) -> Work[None]:
        self._layers += 1
        if self._layers > MOST_LAYERS + self.system.steps:
            raise InputError(
                "A matrix product operator must take every step, and from one of these times to the next there are "
                f"over {MOST_LAYERS:,}. Choose earlier times, or a chain short enough to be solved exactly."
            )
        negligible = max(1e-14, TRIMMING_SHARE * min(0.01, self._tolerance) * angle) ** 2
        for bond, gate in zip(bonds.tolist(), on_strings(gates), strict=True):
            pair.apply(bond, gate, negligible)
            yield pair
        yield pair
