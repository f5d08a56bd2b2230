"""The share of this machine's matrix-multiply rate that the engine's inner loops reach.

Only flops that the method needs are counted: none for padding, ragged edges or the symmetric half.
"""

import numba
import numpy as np

import otocdash as od
from benchmarks.timing import best_times, cores, report
from otocdash.engines.fermions.course import Course
from otocdash.engines.fermions.evolution.propagator import apply_step
from otocdash.engines.fermions.evolution.steps import hamiltonian_step
from otocdash.engines.fermions.linalg.minors import measure_side

REPEATS = 200


@numba.njit
def repeat(part, values, spans, terms, band, rows, n):  # type: ignore[no-untyped-def]
    out = np.zeros((n, 4))
    diagonals, margin = hamiltonian_step(terms, 0, n, True, band)
    for _ in range(REPEATS):
        if part == 0:
            diagonals, margin = hamiltonian_step(terms, 0, n, True, band)
        elif part == 1:
            values = apply_step(values, spans, diagonals, margin, 0, 2 * n, 2, (0, spans.shape[0]))
        else:
            measure_side(values, spans, rows.left, rows.pair, rows.centre, 1, out)
            measure_side(values, spans, rows.right, rows.pair, rows.centre + 1, -1, out)


def main() -> None:
    square = np.random.default_rng(0).random((1500, 1500))
    for n, model in ((100, od.FluctuatingField()), (400, od.FluctuatingField(n=400, delta=0.02, nu=0))):
        drive = model.realize(100)
        evolution = Course(drive, "X").at(0)[0]
        evolution.advance(300)  # by now u is full
        batch = drive.dynamics.batch(300, 301, 0, len(evolution.modes) // 2)
        band = int(batch.bands[0])
        state = evolution._values, evolution._spans, batch.terms[0], band, evolution._rows, n
        parts = [lambda part=part, state=state: repeat(part, *state) for part in range(3)]
        blas, build, product, minors = best_times(lambda: square @ square, *parts, rounds=7)
        rate = 2 * 1500**3 / blas
        report(f"n = {n}: BLAS on 1500×1500", f"{rate / 1e9:.0f} GFLOP/s")
        report("  building a step", f"{1e6 * build / REPEATS:.0f} µs")
        entries = n * (2 * band + 1) - band * (band + 1)
        for name, time, flops in (("band product", product, 8 * n * entries), ("minors", minors, n**3 * (1 + 2 / 3))):
            report(f"  {name}", f"{1e6 * time / REPEATS:.0f} µs", f"{flops * REPEATS / time / rate:.0%} of BLAS")


if __name__ == "__main__":
    with cores(1):
        main()
