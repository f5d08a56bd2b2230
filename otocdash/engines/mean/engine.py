"""The Markov chain behind the engines' interface. Each word of samples has a random stream of its own."""

from dataclasses import dataclass

import numpy as np

from otocdash.engines.interface import Ability, Cost, Engine
from otocdash.engines.mean.strings import WORD, apply_layers
from otocdash.engines.realization import Realization
from otocdash.errors import InputError
from otocdash.numerics.pauli import PauliString
from otocdash.systems.doped import DopedBrickwork
from otocdash.systems.model import Model, System
from otocdash.systems.setup import Setup
from otocdash.work.slices import Work

GATES_A_SLICE = 300_000
NO_CIRCUIT = (
    "The mean over all circuits is no one circuit's, and is at infinite temperature. Use mean_cone or butterfly."
)
_UNCOUNTED = np.zeros((0, 0, 3), dtype=np.uint32)


class _Strings:
    """One word of samples on some sites. `key` names its random stream."""

    def __init__(self, setup: Setup, string: PauliString, first: int, sites: int, key: tuple[int, ...]) -> None:
        model = setup.source
        assert isinstance(model, DopedBrickwork)
        self.x, self.z = np.zeros((2, sites), dtype=np.uint64)
        for site, letter in string.factors:
            self.x[site - first], self.z[site - first] = (
                (2**WORD - 1) * (letter != "Z"),
                (2**WORD - 1) * (letter != "X"),
            )
        # The last entry is the parity of a circuit's first layer, which acts on B last.
        self.span = np.array([string.support[0] - first, string.support[1] - first + 1, (1 - first) % 2])
        self._stream = np.random.SeedSequence(setup.seed, spawn_key=key).generate_state(1, np.uint64)
        self._chances = model.swap, model.generic

    def apply(self, parity: int, layers: int, lanes: int = WORD, counts: np.ndarray = _UNCOUNTED) -> None:
        mask = np.uint64(2**lanes - 1)
        apply_layers(self.x, self.z, self.span, self._stream, parity % 2, layers, self._chances, mask, counts)

    def ends(self) -> np.ndarray:
        """(2, WORD): the index of each sample's first and last letter."""
        busy = (self.x | self.z)[self.span[0] : self.span[1]]
        bits = np.unpackbits(busy.astype("<u8").view(np.uint8).reshape(-1, 8), axis=1, bitorder="little")
        return np.array([self.span[0] + bits.argmax(axis=0), self.span[1] - 1 - bits[::-1].argmax(axis=0)])


def _words(samples: range) -> list[tuple[int, int]]:
    """Each word's number, and how many of its lanes count."""
    return [(start // WORD, min(WORD, samples.stop - start)) for start in samples[::WORD]]


@dataclass(frozen=True)
class Mean(Engine):
    method, averages = "mean", True
    cannot = dict.fromkeys(set(Ability) - {Ability.SAMPLES}, NO_CIRCUIT) | {
        Ability.PHASE: "a mean over doped circuits is judged by its front, which butterfly() follows",
        Ability.CONE_IN_STATE: "The mean over doped circuits is at infinite temperature, and takes no state.",
    }

    @staticmethod
    def serves(source: Model | System) -> bool:
        """A subclass that builds other circuits has another mean."""
        return getattr(type(source), "build", None) is DopedBrickwork.build

    def refusal(self, setup: Setup, ability: Ability = Ability.CONE) -> str:
        if ability is Ability.SAMPLES and not self.serves(setup.source):
            return f"Only a DopedBrickwork's mean is a Markov chain; got {type(setup.source).__name__}. Use light_cone."
        return super().refusal(setup, ability)

    def cone_cost(self, setup: Setup, observable: str, realizations: int) -> Cost:
        raise InputError(NO_CIRCUIT)

    def cone(self, setup: Setup, system: System, observable: str, rows: np.ndarray | None = None) -> Work[Realization]:
        raise InputError(NO_CIRCUIT)

    def counts(self, setup: Setup, observable: str, sites: range, samples: range) -> Work[np.ndarray]:
        string, steps = PauliString.parse(observable, setup.source.n), setup.steps
        found = np.zeros((2, steps // 2 + 1, len(sites), 3), dtype=np.uint32)  # the odd times, and the even ones
        stride = 2 * max(1, GATES_A_SLICE // len(sites))
        for word, lanes in _words(samples):
            for even in (0, 1):  # the last layer acts first, so these are two chains
                strings = _Strings(setup, string, sites.start, len(sites), (even, word))
                for done in range(0, steps, stride):
                    strings.apply(strings.span[2] + even, min(stride, steps - done), lanes, found[even, done // 2 :])
                    yield 2 * found.nbytes
        return found.transpose(1, 0, 2, 3).reshape(-1, len(sites), 3)[:steps]

    def fronts(self, setup: Setup, times: np.ndarray, samples: range) -> Work[np.ndarray]:
        middle, found = int(times[-1]) + 1, []
        for word, lanes in _words(samples):
            strings, done, ends = _Strings(setup, PauliString(((middle, "X"),)), 0, 2 * middle + 1, (2, word)), 0, []
            for time in times.tolist():
                while done < time:
                    layers = min(time - done, max(1, GATES_A_SLICE // (done + 1)))
                    strings.apply(done, layers)
                    done += layers
                    yield None
                ends.append((strings.ends()[:, :lanes] - middle) * [[-1], [1]])
            found.append(ends)
        return np.concatenate(found, axis=2)
