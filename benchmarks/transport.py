"""One fermion on a long chain, on two cores, beside dense matrices in NumPy."""

import numpy as np
from scipy.linalg import eigh_tridiagonal

import otocdash as od
from benchmarks.timing import best_times, cores, report

DENSE_SITES, DENSE_STEPS = 800, 4  # the default run's packet ends about this wide


def dense_steps() -> None:
    """Diagonalize each step's hopping matrix, and apply its exponential to one vector."""
    drive, psi = od.FluctuatingField(n=DENSE_SITES).realize(DENSE_STEPS / 4), np.eye(DENSE_SITES)[DENSE_SITES // 2]
    for z, xx in zip(drive.z, drive.xx, strict=True):
        energies, states = eigh_tridiagonal(2 * z, -2 * xx)
        psi = states @ (np.exp(0.25j * energies) * (psi @ states))


def main() -> None:
    od.transport(od.FluctuatingField(), 2)
    with cores(2):
        usual, weak, clean, haar, dense = best_times(
            lambda: od.transport(od.FluctuatingField()),
            lambda: od.transport(od.FluctuatingField(nu=2, delta=0.01), 10**4),
            lambda: od.transport(od.FluctuatingField(nu=0, delta=0)),
            lambda: od.transport(od.HaarBrickwork()),
            dense_steps,
            rounds=3,
        )
    baseline = dense / DENSE_STEPS * 8000 * 16 / 2
    report("the default call", f"{usual:.2f} s", "≤ 1.5 s", usual <= 1.5)
    report("  dense NumPy on two cores, scaled from 4 steps", f"{baseline:,.0f} s: {baseline / usual:,.0f}× slower")
    report("ν = 2, Δ = 0.01, to t = 10,000", f"{weak:.2f} s", "≤ 4 s", weak <= 4)
    report("the clean chain, 32,000 sites wide", f"{clean:.2f} s")
    report("Haar brickwork", f"{haar:.2f} s")


if __name__ == "__main__":
    main()
