"""Slow, obviously right versions of what the engine computes. They share no code with it."""

import re
from functools import cache, lru_cache, reduce

import numpy as np
from scipy.linalg import expm
from scipy.stats import unitary_group

import otocdash as od

PAULI = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
BONDS = ("xx", "yy", "xy", "yx")


def letters_of(text, n):
    letters = ["I"] * n
    for letter, site in re.findall(r"([XYZ])(\d+)", text):
        letters[int(site) - 1] = letter
    return letters


def frozen(array):
    """What is remembered is shared between tests."""
    array = np.array(array)
    array.flags.writeable = False
    return array


@lru_cache(maxsize=256)
def operator(text, n):
    return frozen(reduce(np.kron, [PAULI[letter] for letter in letters_of(text, n)]))


@lru_cache(maxsize=1)
def unitaries(system):
    """U(t) in the 2ⁿ Hilbert space, at every time."""
    n, found = system.n, [np.eye(2**system.n)]
    for step in range(system.steps):
        if isinstance(system, od.Circuit):
            u = np.eye(2**n)
            for site, gate in system.layers[step]:
                u = reduce(np.kron, [np.eye(2 ** (site - 1)), gate, np.eye(2 ** (n - site - 1))]) @ u
        else:
            fields, bonds = ("xyz", [a + b for a in "xyz" for b in "xyz"]) if system.interaction else ("z", BONDS)
            h = sum(getattr(system, a)[step, s] * operator(f"{a.upper()}{s + 1}", n) for a in fields for s in range(n))
            for name in bonds:
                a, b = name.upper()
                h = h + sum(getattr(system, name)[step, s - 1] * operator(f"{a}{s} {b}{s + 1}", n) for s in range(1, n))
            u = expm(-1j * h * np.diff(system.times)[step])
        found.append(u @ found[-1])
    return frozen(found)


@lru_cache(maxsize=1)
def heisenberg(system, observable):
    return frozen([u.conj().T @ operator(observable, system.n) @ u for u in unitaries(system)])


def brute_otoc(system, probe, observable):
    a = operator(probe, system.n)
    return np.array([np.linalg.norm(a @ b - b @ a) ** 2 for b in heisenberg(system, observable)]) / 2 ** (system.n + 2)


def brute_matrix(system, observable):
    n = system.n
    probes = np.array([[operator(f"{axis}{s}", n) for axis in "XYZ"] for s in range(1, n + 1)])
    commutators = [(probes @ b - b @ probes).reshape(n, 3, -1) for b in heisenberg(system, observable)]
    return np.array([(c.conj() @ c.transpose(0, 2, 1)).real for c in commutators]) / 2 ** (n + 2)


def generator(drive, step):
    h = np.zeros((2 * drive.n, 2 * drive.n))
    x = 2 * np.arange(drive.n)
    h[x, x + 1] = -2 * drive.z[step]
    x = x[:-1]
    h[x + 1, x + 2], h[x, x + 3] = -2 * drive.xx[step], 2 * drive.yy[step]
    h[x + 1, x + 3], h[x, x + 2] = -2 * drive.xy[step], 2 * drive.yx[step]
    return h - h.T


def propagators(system):
    """The 2n×2n matrix u(t), at every time."""
    found = [np.eye(2 * system.n)]
    modes = np.array([operator(text, 2) for text in ("X1", "Y1", "Z1 X2", "Z1 Y2", "Z1 Z2")])
    for step in range(system.steps):
        u = found[-1].copy()
        if isinstance(system, od.Circuit):
            for site, gate in system.layers[step]:
                block = np.einsum("aij,bji->ab", gate.conj().T @ modes @ gate, modes).real / 4
                u[2 * site - 2 : 2 * site + 2] = block[:4, :4] @ u[2 * site - 2 : 2 * site + 2]
                u[2 * site + 2 :] *= block[4, 4]
        else:
            u = expm(generator(system, step) * np.diff(system.times)[step]) @ u
        found.append(u)
    return found


@cache
def modes_of(text, n):
    modes = set()
    for s, letter in enumerate(letters_of(text, n)):
        if letter != "I":
            modes ^= {"X": set(range(2 * s + 1)), "Y": {*range(2 * s), 2 * s + 1}, "Z": {2 * s, 2 * s + 1}}[letter]
    return sorted(modes)


def theorem_1(u, probe, observable):
    alpha, eta = modes_of(observable, len(u) // 2), modes_of(probe, len(u) // 2)
    signs = np.ones(len(u))
    signs[eta] = -1
    return (1 + (-1) ** (len(alpha) * len(eta) + 1) * np.linalg.det(u[alpha] * signs @ u[alpha].T)) / 2


def appendix_e(u, observable):
    n = len(u) // 2
    rows = u[modes_of(observable, n)]
    matrix = np.zeros((n, 3, 3))
    for s in range(1, n + 1):
        matrix[s - 1] = np.diag([theorem_1(u, f"{axis}{s}", observable) for axis in "XYZ"])
        left, right = rows[:, : 2 * s - 2], rows[:, 2 * s :]
        bordered = [[np.zeros((1, 1)), rows[:, [2 * s - 1]].T], [rows[:, [2 * s - 2]], left @ left.T - right @ right.T]]
        matrix[s - 1, 0, 1] = matrix[s - 1, 1, 0] = np.linalg.det(np.block(bordered))
    return matrix


def random_drive(rng, n, steps, dt=0.3):
    return od.Drive(dt, z=rng.normal(size=(steps, n)), **{name: rng.normal(size=(steps, n - 1)) for name in BONDS})


def random_gate(rng, flips=False):
    v, w = (unitary_group.rvs(2, random_state=rng) for _ in range(2))
    gate = od.matchgate(v, w * np.sqrt(np.linalg.det(v) / np.linalg.det(w)))
    return gate @ operator(rng.choice(["", "X1", "Y2", "X1 X2"]), 2) if flips else gate


def eighth_turn(rng, offset):
    """A rotation by a multiple of π/8, whose minors vanish, or nearly so."""
    angle = rng.integers(1, 5) * np.pi / 8 + offset * rng.normal()
    terms = rng.choice(["X1 X2", "Y1 Y2", "X1 Y2", "Y1 X2", "Z1", "X1 X2+Y1 Y2"])
    return expm(1j * angle * sum(operator(term, 2) for term in terms.split("+")))


def brickwork(n, depth, make_gate):
    return od.Circuit(n, [[(s, make_gate()) for s in range(1 + layer % 2, n, 2)] for layer in range(depth)])


def random_string(rng, n):
    sites = rng.choice(n, size=rng.integers(1, min(n, 5) + 1), replace=False)
    return " ".join(f"{rng.choice(list('XYZ'))}{site + 1}" for site in sites)


def random_state(rng, n):
    vectors = rng.normal(size=(n, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def brute_expectation(system, observable, bloch, window=None):
    """Tr ρB(t), with the qubits outside the window depolarized."""
    first, last = window or (1, system.n)
    kept = [vector * (first <= site <= last) for site, vector in enumerate(bloch, 1)]
    rho = reduce(np.kron, [(PAULI["I"] + x * PAULI["X"] + y * PAULI["Y"] + z * PAULI["Z"]) / 2 for x, y, z in kept])
    return np.array([np.sum(rho.T * b).real for b in heisenberg(system, observable)])


def expanded_pfaffian(a):
    """Along the first row, as the definition has it."""
    rest = [[i for i in range(1, len(a)) if i != j] for j in range(len(a))]
    terms = ((-1) ** (j + 1) * a[0, j] * expanded_pfaffian(a[np.ix_(rest[j], rest[j])]) for j in range(1, len(a)))
    return sum(terms) if len(a) else 1.0
