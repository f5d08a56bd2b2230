"""Reading a compiled circuit of 100 qubits and 50 Trotter steps: python -m benchmarks.reading"""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3, transpile

from benchmarks.timing import best_times, report
from otocdash.readers import parse_system
from otocdash.readers.qasm import program_from_qasm


def compiled(n: int = 100, steps: int = 50) -> QuantumCircuit:
    """An XY chain with couplings and fields that differ from site to site."""
    bonds, fields = np.random.default_rng(0).uniform(0.1, 0.9, (2, n))
    circuit = QuantumCircuit(n)
    for _ in range(steps):
        for site in [*range(0, n - 1, 2), *range(1, n - 1, 2)]:
            circuit.rxx(bonds[site], site, site + 1)
            circuit.ryy(bonds[site] / 2, site, site + 1)
        for site in range(n):
            circuit.rz(fields[site], site)
        circuit.barrier()
    return transpile(circuit, basis_gates=["cx", "rz", "sx"], optimization_level=1, seed_transpiler=0)


def main() -> None:
    circuit = compiled()
    baseline = partial(qasm2.loads, qasm2.dumps(circuit), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    for version, text in ((2, qasm2.dumps(circuit)), (3, qasm3.dumps(circuit))):
        parsing, reading, theirs = best_times(
            partial(program_from_qasm, text), partial(parse_system, "a.qasm", text.encode()), baseline, rounds=2
        )
        found = f"{parsing:.2f} s, {parsing / theirs:.1f}× Qiskit's of version 2"
        report(f"OpenQASM {version}, {circuit.size():,} gates: parsing", found)
        report(f"OpenQASM {version}: the whole reading", f"{reading:.2f} s", "3 s", reading <= 3)


if __name__ == "__main__":
    main()
