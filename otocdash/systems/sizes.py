"""How large a system from a file may be."""

from otocdash.errors import InputError

MAX_GATES = 10**6
MAX_QUBITS = 10**4


def check_qubits(n: int) -> None:
    if not 2 <= n <= MAX_QUBITS:
        raise InputError(f"A file must have from 2 to {MAX_QUBITS:,} qubits; this one has {n:,}.")


def check_gates(count: int) -> None:
    if count > MAX_GATES:
        raise InputError(
            f"A circuit may have {MAX_GATES:,} gates once its definitions are expanded; this one has more. Shorten it."
        )
