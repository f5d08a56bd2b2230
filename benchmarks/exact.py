"""The exact engine on one core, beside plain diagonalization in NumPy with the same output, and beside quimb."""

from functools import reduce
from importlib.util import find_spec

import numpy as np

import otocdash as od
from benchmarks.timing import best_times, cores, report, seconds
from otocdash.numerics.gates import PAULI

TIMES, SAMPLED = np.geomspace(0.1, 1e6, 40), 4  # the baselines take a few of the times, and are scaled


def pauli(letters: str, site: int, n: int) -> np.ndarray:
    return reduce(
        np.kron, [np.eye(2 ** (site - 1)), *(PAULI[a] for a in letters), np.eye(2 ** (n + 1 - site - len(letters)))]
    )


def site_matrices(b: np.ndarray, n: int) -> np.ndarray:
    found = []
    for site in range(n):
        (b00, b01), (b10, b11) = b.reshape((2**site, 2, 2 ** (n - 1 - site)) * 2).transpose(1, 4, 0, 2, 3, 5)
        parts = np.array([b01 + b10, 1j * (b01 - b10), b00 - b11]).reshape(3, -1)
        w = (parts.conj() @ parts.T).real / 2 ** (n + 1)
        found.append(np.trace(w) * np.eye(3) - w)
    return np.array(found)


def baseline(drive: od.Drive, diagonalize: object) -> tuple[float, np.ndarray]:
    """The seconds for all of TIMES, and M_s at the first few. Building H is not counted."""
    n, made, rows = drive.n, [], []
    h = sum(
        value * pauli(name.upper(), s, n)
        for name, term in drive.terms.items()
        for s, value in enumerate(term[0], 1)
        if value
    )

    def prepare() -> None:
        energies, states = map(np.asarray, diagonalize(h))
        made.extend([energies, states, states.conj().T @ pauli("X", 5, n) @ states])

    def row(time: float) -> None:
        turned = made[1] * np.exp(1j * time * made[0])
        rows.append(site_matrices(turned @ made[2] @ turned.conj().T, n))

    return seconds(prepare) + seconds(lambda: list(map(row, TIMES[:SAMPLED]))) * len(TIMES) / SAMPLED, np.array(rows)


def main() -> None:
    def cone(n: int) -> od.LightCone:
        return od.light_cone(od.Heisenberg(n=n), "X5", realizations=1, times=TIMES)

    rivals = {"plain NumPy": np.linalg.eigh}
    if find_spec("quimb"):
        import quimb

        rivals["quimb, which finds the blocks"] = lambda h: quimb.eigh(quimb.qarray(h.real), autoblock=True)
        rivals["quimb, which finds the blocks"](np.eye(4))
    with cores(1):
        (ours,) = best_times(lambda: cone(10), rounds=3)
        report("Heisenberg, n = 10, X, 40 times", f"{ours:.2f} s")
        for name, diagonalize in rivals.items():
            theirs, matrices = baseline(od.Heisenberg(n=10).realize(1), diagonalize)
            gap = np.abs(cone(10).matrix()[:SAMPLED] - matrices).max()
            goal = ("≥ 25×", theirs >= 25 * ours and gap < 1e-10) if name == "plain NumPy" else ()
            report(f"  {name}", f"{theirs / ours:.0f}× slower; they differ by {gap:.0e}", *goal)
        longer = seconds(lambda: cone(12))
    report("n = 12", f"{longer:.1f} s", "≤ 60 s", longer <= 60)


if __name__ == "__main__":
    main()
