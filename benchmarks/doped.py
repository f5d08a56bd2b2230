"""The mean cone of doped circuits on one core, beside a plain table look-up; and v_B under each kind of doping."""

import numba
import numpy as np

import otocdash as od
from benchmarks.timing import best_times, cores, report, seconds

CLASSES = [0], [15], [4, 8, 13, 14], [1, 2, 7, 11], [12, 3, 5, 6, 9, 10]  # pairs of letters, as 4·left + right
TABLE = np.array([np.resize(next(group for group in CLASSES if pair in group), 12) for pair in range(16)], np.uint8)


@numba.njit
def looked_up(n: int, layers: int, samples: int, swap: float) -> np.ndarray:
    """One string at a time, with one random number for each gate that is not on II."""
    counts = np.zeros((layers + 1, n, 4), np.uint32)
    for chain in range(2 * samples):
        letters = np.zeros(n, np.uint8)
        letters[n // 2 - 1] = 1
        for layer in range(layers):
            for s in range((layer + chain) % 2, n - 1, 2):
                if letters[s] | letters[s + 1]:
                    draw = 12 * np.random.random()  # noqa: NPY002  (Numba's own, and its fastest)
                    left, right = (s + 1, s) if draw - int(draw) < swap else (s, s + 1)
                    pair = TABLE[4 * letters[left] + letters[right], int(draw)]
                    letters[s], letters[s + 1] = pair >> 2, pair & 3
            for s in range(n if (layer + chain) % 2 == 0 else 0):
                counts[layer + 1, s, letters[s]] += 1
    return counts


def main() -> None:
    model = od.DopedBrickwork(n=100, swap=0.05)
    with cores(1):
        ours, plain = best_times(lambda: od.mean_cone(model, "X50", 100), lambda: looked_up(100, 100, 4096, 0.05))
        large = seconds(lambda: od.mean_cone(od.DopedBrickwork(n=10_000, swap=0.05), "X", 2000, 1024))
    counts = looked_up(100, 100, 4096, 0.05)
    gap = np.abs(counts[1:, :, 2:].sum(axis=2) / 4096 - od.mean_cone(model, "X50", 100).otoc()[1:]).max()
    report("100 qubits, 100 layers, 4,096 samples", f"{1e3 * ours:.0f} ms", "≤ 30 ms", ours <= 0.03)
    report("  a table look-up", f"{plain / ours:.1f}× slower; within {gap:.2f}", "≥ 5×", plain >= 5 * ours)
    report("10,000 qubits, 2,000 layers, 1,024 samples", f"{large:.1f} s", "≤ 10 s", large <= 10)
    for name in ("swap", "generic"):
        for chance in (1, 0.1, 0.01, 0.001):
            front = od.butterfly(od.DopedBrickwork(**{"swap": 0, name: chance}), 4000 if chance > 0.01 else 16_000)
            report(f"{name} = {chance:g}", repr(front))


if __name__ == "__main__":
    main()
