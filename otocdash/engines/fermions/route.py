"""The way to each time. Early ones are reached by steps, which keep the tails, and late ones in one leap."""

from collections.abc import Iterator

import numpy as np

from otocdash.engines.fermions.evolution import planes
from otocdash.engines.fermions.evolution.evolution import Evolution
from otocdash.engines.fermions.states.gaussian import generator
from otocdash.numerics.dynamics import Dynamics, Hamiltonian, Layers
from otocdash.numerics.pauli import PauliString
from otocdash.systems.drive import Drive
from otocdash.systems.model import System
from otocdash.systems.timeline.periods import EPSILON
from otocdash.systems.timeline.rows import rows_of
from otocdash.systems.timeline.times import placed
from otocdash.work.memory import check_memory

EARLY_ANGLE, EARLY_STEPS = 32, 2048  # steps are taken up to this angle plus n, by when a front has crossed the chain
LEAP_BYTES = 64  # for each entry of u


def all_modes(n: int) -> PauliString:
    return PauliString(tuple((site, "Z") for site in range(1, n + 1)))


def _repeated(dynamics: Dynamics, count: int) -> Dynamics:
    if count == 1:
        return dynamics
    if isinstance(dynamics, Hamiltonian):
        terms = tuple(np.tile(term, (count, 1)) for term in dynamics.terms)
        return Hamiltonian(np.tile(dynamics.durations, count), terms)
    starts = np.concatenate([[0], np.tile(np.diff(dynamics.starts), count).cumsum()])
    sites, blocks, flips = (
        np.concatenate([part] * count) for part in (dynamics.sites, dynamics.blocks, dynamics.flips)
    )
    return Layers(dynamics.n, starts, sites, blocks, flips)


class Route:
    """Through all of a system's own times, or through chosen ones for a system that holds one period.

    Its rows start with time 0, asked for or not, and `picks` gives the row of each time that was asked for.
    """

    def __init__(self, system: System, times: np.ndarray | None = None) -> None:
        self._system = system
        self._planes: planes.Planes | None = None
        self._is_constant = isinstance(system, Drive) and system.steps == 1
        self.dynamics, self.steps = system.dynamics, rows_of(system)  # of the early rows
        self.times, self.own_rows = system.times, np.arange(system.steps + 1)
        self.picks, self._leaps, self._angle = self.own_rows, np.empty(0), 0.0
        if times is not None:
            (self._through_any_times if self._is_constant else self._through_periods)(np.append(0.0, times))

    def _through_any_times(self, times: np.ndarray) -> None:
        step = self.dynamics
        assert isinstance(step, Hamiltonian)
        self.times, picks = np.unique(times, return_inverse=True)
        self._angle = float(step._angles[0] / step.durations[0])
        early = self.times * self._angle <= EARLY_ANGLE + step.n
        self.picks, self.own_rows = picks[1:], np.zeros(len(early), dtype=np.int64)
        self.steps, self._leaps = np.arange(early.sum()), self.times[~early]
        if len(durations := np.diff(self.times[early])):
            terms = tuple(np.broadcast_to(term, (len(durations), term.shape[1])) for term in step.terms)
            self.dynamics = Hamiltonian(durations, terms)

    def _through_periods(self, times: np.ndarray) -> None:
        period, own = self.dynamics, self.steps
        places, first, picks = np.unique(placed(self.times, times), axis=1, return_index=True, return_inverse=True)
        self.times, self.picks, (whole, self.own_rows) = times[first], picks.ravel()[1:], places
        length = max(1, int(own[-1]))
        # Each step's rounding counts too, however little the step turns.
        turn = float(period._angles.sum()) if isinstance(period, Hamiltonian) else length
        self._angle = turn + length
        periods = max(1, min(EARLY_STEPS // length, int((EARLY_ANGLE + period.n) / (turn + 1e-9))))
        early = whole + (self.own_rows > 0) <= periods
        self.steps, self._leaps = (whole * own[-1] + own[self.own_rows])[early], whole[~early]
        self.dynamics = _repeated(period, max(1, -(-int(self.steps[-1]) // length)))

    @property
    def leaps(self) -> int:
        """How many of the last rows are late."""
        return len(self._leaps)

    @property
    def is_plain(self) -> bool:
        """Whether each row is one step after the last."""
        return not self.leaps and self.steps[-1] == len(self.steps) - 1

    @property
    def nbytes(self) -> int:
        return self.dynamics.nbytes + (LEAP_BYTES * (2 * self._system.n) ** 2 if self._planes else 0)

    @property
    def blur(self) -> np.ndarray:
        """For each row, how far rounding may have moved the modes; 0 for the early ones."""
        n = self._system.n
        return np.append(np.zeros(len(self.steps)), EPSILON * np.sqrt(n) * (n + 4 * self._angle * self._leaps))

    def evolution(self, string: PauliString) -> Evolution:
        return Evolution(self.dynamics, string, whole=self.leaps > 0)

    def reaching(self, evolution: Evolution, row: int, out: np.ndarray | None = None) -> Iterator[None]:
        """Bring one of its evolutions on to this row, with pauses. `out` is as in `Evolution.advance`."""
        if row < len(self.steps):
            while (left := int(self.steps[row]) - evolution.step) > 1:
                yield from evolution.advancing(min(64, left - 1))
            if left:
                yield from evolution.advancing(1, out)
        elif evolution.step != -row:
            yield from self._leaping(evolution, row)
            evolution.step = -row  # it is at no step now, and this marks where it is
            if out is not None:
                yield from evolution.measuring(out[0])

    def _leaping(self, evolution: Evolution, row: int) -> Iterator[None]:
        system, n = self._system, self._system.n
        if self._planes is None:
            check_memory("A late time", LEAP_BYTES * (2 * n) ** 2)
            yield from self._decomposing()
        assert self._planes
        rest, u = int(rows_of(system)[self.own_rows[row]]), np.zeros((2 * n, 2 * n))
        wanted = np.arange(2 * n) if rest or evolution.odd else np.flatnonzero(evolution.modes)
        yield from self._planes.filling(float(self._leaps[row - len(self.steps)]), wanted, u)
        if rest:
            last = Evolution(system.dynamics, all_modes(n))
            last.put(u)
            yield from last.advancing(rest)
            u = last.rows(1, n)
        evolution.put(u)

    def _decomposing(self) -> Iterator[None]:
        period, n = self._system.dynamics, self._system.n
        if not self._is_constant:
            whole = Evolution(period, all_modes(n))
            yield from whole.advancing(whole.steps)
            self._planes = planes.of_rotation(whole.rows(1, n), period.conserving)
        elif isinstance(period, Hamiltonian) and period.conserving:
            self._planes = planes.of_hopping(period.terms[0][0], period.terms[1][0])
        elif isinstance(period, Hamiltonian):
            self._planes = planes.of_generator(generator(period, 1, n))
        yield
