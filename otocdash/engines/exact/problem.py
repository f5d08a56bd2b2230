"""One system and one state, solved in the whole Hilbert space."""

import numpy as np

from otocdash.engines.exact import measures
from otocdash.engines.exact.evolution import evolution_of, modes_of
from otocdash.engines.exact.sectors import Blocks, overlap, sectors_of
from otocdash.engines.exact.states import product_root, thermal_root
from otocdash.engines.exact.symmetry import symmetry_of
from otocdash.engines.realization import Realization
from otocdash.errors import InputError
from otocdash.numerics.pauli import AXES, PauliString
from otocdash.systems.drive import Drive
from otocdash.systems.model import System
from otocdash.systems.quenches import prepared_in
from otocdash.systems.states import Product, State, Thermal, in_frame
from otocdash.systems.timeline.rows import turns_of
from otocdash.work.slices import Work

BYTES_AN_ENTRY = 80
BLUR, DRIFT = 1e-11, 1e-5  # smaller errors, of a state and of late phases, go unreported
_ENTRIES = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]  # of M_s, as a Realization's components


class Problem:
    """One system and state, in the frame and the sectors that suit both."""

    def __init__(self, system: System, state: State | None, times: np.ndarray | None = None) -> None:
        self.n, self._state, self.blur = system.n, state, 0.0
        self._earlier = prepared_in(system, state) if isinstance(state, Thermal) and isinstance(system, Drive) else None
        # A parity is one about the user's axis, and the turns around a circuit are given in the user's basis.
        axes = system.parity_axis if isinstance(state, Thermal) and state.parity else "Z" if turns_of(system) else "ZXY"
        self.symmetry = symmetry_of([system, self._earlier or system], axes)
        if reason := self.symmetry.too_long(self.n):
            raise InputError(reason)
        self.sectors = sectors_of(self.n, len(self.symmetry.sizes(self.n)))
        self.evolution = evolution_of(self.sectors, system, self.symmetry.axis, times)
        self.times, self.held = self.evolution.times, BYTES_AN_ENTRY * self.symmetry.entries(self.n)

    def string(self, text: str) -> PauliString:
        return PauliString.parse(text, self.n).renamed(self.symmetry.axes)

    def root(self) -> Work[Blocks]:
        if isinstance(self._state, Product):
            return product_root(self.sectors, in_frame(self._state.bloch(self.n), self.symmetry.axes))
        if self._state is None or self._earlier is None:
            return {key: block / 2 ** (self.n / 2) for key, block in self.sectors.identity().items()}
        modes = yield from modes_of(self.sectors, self._earlier, self.symmetry.axis)
        root, self.blur = thermal_root(modes, self._state)
        return root

    def cone(self, observable: str, rows: np.ndarray | None) -> Work[Realization]:
        string, order = self.string(observable), [self.symmetry.axes.index(axis) for axis in AXES]
        components = np.zeros((len(self.times), self.n, 6))
        root = (yield from self.root()) if self._state else {}
        in_state = np.zeros((len(self.times), self.n, 3)) if root else np.empty(0)
        for row in range(len(self.times)) if rows is None else rows.tolist():
            operator = yield from self.evolution.operator(string, row)
            matrices = yield from measures.site_matrices(self.sectors, operator)
            components[row] = matrices[:, order][:, :, order][:, *_ENTRIES]
            if root:
                in_state[row] = (yield from measures.otocs_in_state(self.sectors, operator, root))[:, order]
        drift = self.evolution.drift * self.times
        error = np.minimum(1, drift * (drift > DRIFT) + self.blur * (self.blur > BLUR))[:, None].repeat(self.n, axis=1)
        return Realization(self.times, 1, components, AXES, in_state, error if error.any() else np.empty(0))

    def entropy(self, observable: str | None, rows: np.ndarray) -> Work[np.ndarray]:
        found, root = np.empty((len(rows), self.n - 1)), {} if observable else (yield from self.root())
        if len({(key[1], column) for key, part in root.items() for column in range(part.shape[1])}) > 1:
            raise InputError(
                "Entanglement needs a pure state, and this ground state is degenerate. Pick one state with parity=1 or "
                "parity=-1 (--parity in a command), or choose a product state."
            )
        for row, out in zip(rows.tolist(), found, strict=True):
            if observable:
                operator = yield from self.evolution.operator(self.string(observable), row)
                vector = yield from measures.pauli_vector(self.sectors, operator)
            else:
                vector = self.sectors.vector((yield from self.evolution.state(root, row)))
            out[:] = yield from measures.entropies(vector, self.n)
        return found

    def four_points(self, probe: PauliString, observable: str) -> Work[np.ndarray]:
        found, root, probe = np.empty(len(self.times), complex), (yield from self.root()), self.string(str(probe))
        for row in range(len(found)):
            operator = yield from self.evolution.operator(self.string(observable), row)
            found[row] = yield from measures.four_point(self.sectors, operator, probe, root)
        return found

    def expectations(self, observable: str) -> Work[np.ndarray]:
        found, root = np.empty(len(self.times)), (yield from self.root())
        for row in range(len(found)):
            state = yield from self.evolution.state(root, row)
            found[row] = overlap(state, self.sectors.acting(self.string(observable), state)).real
        return found
