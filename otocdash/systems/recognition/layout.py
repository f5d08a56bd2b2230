"""Finding the chain: which of a circuit's qubits stands on which site."""

from collections import Counter

from otocdash.systems.recognition.program import Gate, Program

_ROUTE = "Any circuit here needs an open chain; route the gate along it with fermionic swaps, or remove it"


def _neighbours(
    program: Program, bonds: dict[tuple[int, int], Gate], uses: Counter[tuple[int, int]]
) -> dict[int, list[int]]:
    """The likeliest bonds are laid first, so that the one which does not fit is the stray one."""
    neighbours: dict[int, list[int]] = {}
    far_end: dict[int, int] = {}  # of the piece of chain that ends on a qubit
    in_order = sum(b - a == 1 for a, b in bonds) * 2 > len(bonds)
    for a, b in sorted(bonds, key=lambda bond: (in_order and bond[1] - bond[0] > 1, -uses[bond])):
        for qubit, other in ((a, b), (b, a)):
            if len(neighbours.setdefault(qubit, [])) == 2:
                names = [program.names[each] for each in (qubit, *neighbours[qubit], other)]
                reason = "makes a branching graph: {} would have the three neighbours {}, {} and {}".format(*names)
                raise program.refusal(bonds[a, b].source, f"{reason}. {_ROUTE}")
        first, last = far_end.get(a, a), far_end.get(b, b)
        if first == b:
            raise program.refusal(bonds[a, b].source, f"closes the chain into a ring. {_ROUTE}")
        far_end[first], far_end[last] = last, first
        neighbours[a].append(b)
        neighbours[b].append(a)
    return neighbours


def find_chain(program: Program) -> list[int]:
    """The qubit on each site. If the file's own order is a chain it stays, with its idle qubits."""
    bonds: dict[tuple[int, int], Gate] = {}
    uses: Counter[tuple[int, int]] = Counter()
    for gate in program.gates:
        if len(gate.qubits) == 2:
            bonds.setdefault(bond := (min(gate.qubits), max(gate.qubits)), gate)
            uses[bond] += 1
    if all(b - a == 1 for a, b in bonds):
        return list(range(len(program.names)))
    neighbours, chain = _neighbours(program, bonds, uses), dict[int, None]()
    for end in sorted(qubit for qubit, beside in neighbours.items() if len(beside) == 1):
        qubit: int | None = None if end in chain else end
        while qubit is not None:
            chain[qubit] = None
            qubit = next((other for other in neighbours[qubit] if other not in chain), None)
    return [*chain, *sorted({gate.qubits[0] for gate in program.gates} - set(chain))]
