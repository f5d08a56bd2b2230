"""The gates that toolkits use without defining them. The first qubit is the left Kronecker factor."""

from cmath import exp
from collections.abc import Callable
from math import cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

INCLUDES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "qdk.inc", "braket_gates.inc")
AMBIGUOUS = ("ms", "gpi", "gpi2", "fsim", "givens")  # turns or radians, and either sign
UNSETTLED_PHASE = ("U", "u", "u2", "u3")  # Qiskit and the standard differ by a global phase


class Builtin(NamedTuple):
    angles: int
    qubits: int
    matrix: Callable[..., np.ndarray] | None  # None where it is unknown, or too large to be of use


ONE = np.eye(2, dtype=complex)
X, Y, Z = (np.array(rows, complex) for rows in ([[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]))
XX, YY, ZZ = np.kron(X, X), np.kron(Y, Y), np.kron(Z, Z)
H, SX = (X + Z) / sqrt(2), ((1 + 1j) * ONE + (1 - 1j) * X) / 2


def controlled(matrix: np.ndarray, on: int = 1) -> np.ndarray:
    size = len(matrix)
    result = np.eye(2 * size, dtype=complex)
    result[on * size : (on + 1) * size, on * size : (on + 1) * size] = matrix
    return result


def _fixed(matrix: np.ndarray) -> Builtin:
    return Builtin(0, len(matrix) // 2, lambda: matrix)


def _turn(pauli: np.ndarray, angle: float) -> np.ndarray:
    return cos(angle / 2) * (ONE if len(pauli) == 2 else np.eye(4)) - 1j * sin(angle / 2) * pauli


def _rotation(pauli: np.ndarray) -> Builtin:
    return Builtin(1, len(pauli) // 2, lambda angle: _turn(pauli, angle))


def _phase(angle: float, entry: int = 1, size: int = 2) -> np.ndarray:
    result = np.eye(size, dtype=complex)
    result[entry, entry] = exp(1j * angle)
    return result


def _u(theta: float, phi: float, lam: float) -> np.ndarray:
    c, s = cos(theta / 2), sin(theta / 2)
    return np.array([[c, -exp(1j * lam) * s], [exp(1j * phi) * s, exp(1j * (phi + lam)) * c]])


def _mixing(first: int, second: int, theta: float, beta: float) -> np.ndarray:
    result = np.eye(4, dtype=complex)
    result[first, first] = result[second, second] = cos(theta / 2)
    result[first, second], result[second, first] = (-1j * sin(theta / 2) * exp(sign * beta) for sign in (1j, -1j))
    return result


def _phased_swap(angle: float) -> np.ndarray:
    return np.diag([1, exp(1j * angle), exp(1j * angle), 1])[[0, 2, 1, 3]]


def _by_name(table: dict[str, Builtin]) -> dict[str, Builtin]:
    return {name: gate for names, gate in table.items() for name in names.split()}


GATES = _by_name(
    {
        "gphase": Builtin(1, 0, lambda angle: np.array([[exp(1j * angle)]])),
        "id i": _fixed(ONE),
        "u0 delay": Builtin(1, 1, lambda duration: ONE),
        "x": _fixed(X),
        "y": _fixed(Y),
        "z": _fixed(Z),
        "h": _fixed(H),
        "s": _fixed(_phase(pi / 2)),
        "sdg si": _fixed(_phase(-pi / 2)),
        "t": _fixed(_phase(pi / 4)),
        "tdg ti": _fixed(_phase(-pi / 4)),
        "sx v": _fixed(SX),
        "sxdg vi": _fixed(SX.conj()),
        "rx": _rotation(X),
        "ry": _rotation(Y),
        "rz": _rotation(Z),
        "p u1 phase phaseshift": Builtin(1, 1, _phase),
        "u2": Builtin(2, 1, lambda phi, lam: _u(pi / 2, phi, lam)),
        "U u u3": Builtin(3, 1, _u),
        "r prx": Builtin(2, 1, lambda theta, phi: _turn(cos(phi) * X + sin(phi) * Y, theta)),
        "cx CX cnot": _fixed(controlled(X)),
        "cy": _fixed(controlled(Y)),
        "cz": _fixed(controlled(Z)),
        "ch": _fixed(controlled(H)),
        "cs": _fixed(_phase(pi / 2, 3, 4)),
        "csdg": _fixed(_phase(-pi / 2, 3, 4)),
        "csx cv": _fixed(controlled(SX)),
        "crx": Builtin(1, 2, lambda angle: controlled(_turn(X, angle))),
        "cry": Builtin(1, 2, lambda angle: controlled(_turn(Y, angle))),
        "crz": Builtin(1, 2, lambda angle: controlled(_turn(Z, angle))),
        "cp cu1 cphase cphaseshift": Builtin(1, 2, lambda angle: _phase(angle, 3, 4)),
        "cphaseshift00": Builtin(1, 2, lambda angle: _phase(angle, 0, 4)),
        "cphaseshift01": Builtin(1, 2, lambda angle: _phase(angle, 1, 4)),
        "cphaseshift10": Builtin(1, 2, lambda angle: _phase(angle, 2, 4)),
        "cu3": Builtin(3, 2, lambda *angles: controlled(_u(*angles))),
        "cu": Builtin(4, 2, lambda theta, phi, lam, gamma: controlled(exp(1j * gamma) * _u(theta, phi, lam))),
        "swap": _fixed(_phased_swap(0)),
        "iswap": _fixed(_phased_swap(pi / 2)),
        "pswap": Builtin(1, 2, _phased_swap),
        "dcx": _fixed(np.eye(4, dtype=complex)[[0, 2, 3, 1]]),
        "ecr": _fixed((np.kron(X, ONE) - np.kron(Y, X)) / sqrt(2)),
        "rxx xx": _rotation(XX),
        "ryy yy": _rotation(YY),
        "rzz zz": _rotation(ZZ),
        "rzx": _rotation(np.kron(Z, X)),
        "xy": Builtin(1, 2, lambda angle: _mixing(1, 2, -angle, 0)),
        "xx_plus_yy": Builtin(2, 2, lambda theta, beta: _mixing(1, 2, theta, beta)),
        "xx_minus_yy": Builtin(2, 2, lambda theta, beta: _mixing(3, 0, theta, beta)),
        "ccx ccnot ccz cswap rccx": Builtin(0, 3, None),
        "c3x c3sqrtx rc3x": Builtin(0, 4, None),
        "c4x": Builtin(0, 5, None),
    }
)
# Known only where the file includes Quantinuum's library, since others use these names in other ways.
QUANTINUUM = {
    "U1q": GATES["r"],
    "Rz": GATES["rz"],
    "RZZ": GATES["rzz"],
    "ZZ": _fixed(_turn(ZZ, pi / 2)),
    "Rxxyyzz": Builtin(3, 2, lambda a, b, c: _turn(XX, a) @ _turn(YY, b) @ _turn(ZZ, c)),
}
