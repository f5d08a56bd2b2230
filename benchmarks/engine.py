"""The engine against the paper's method in NumPy, and how its cost grows."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import expm

import otocdash as od
from benchmarks.timing import best_times, cores, report
from tests import twins

BASELINE_STEPS = 4
STEPS = 200


def papers_method(drive: od.Drive, observable: str, u: np.ndarray) -> None:
    """`expm` of the generator each step, then Theorem 1's determinant for each site's X probe."""
    alpha = twins.modes_of(observable, drive.n)
    for step in range(BASELINE_STEPS):
        u = expm(twins.generator(drive, step) * drive.dt) @ u
        rows = u[alpha]
        for site in range(1, drive.n + 1):
            signs = np.ones(2 * drive.n)
            signs[: 2 * site - 1] = -1
            np.linalg.det((rows * signs) @ rows.T)


def ours(system: object, observable: str, t_max: float = 50, realizations: int = 1) -> Callable[[], np.ndarray]:
    return lambda: od.light_cone(system, observable, t_max, realizations).otoc()  # type: ignore[arg-type]


def against_the_baseline() -> None:
    model = od.FluctuatingField()
    drive = model.realize()
    halfway = twins.propagators(model.realize(25))[-1]  # a full matrix, as in most of a run, and free of denormals
    for observable, target in (("X50", 100), ("Z50", 30)):
        slow, fast = best_times(partial(papers_method, drive, observable, halfway), ours(model, observable), rounds=15)
        slow *= STEPS / BASELINE_STEPS
        found = f"{slow / fast:.0f}× ({1e3 * fast:.1f} ms against {slow:.2f} s)"
        report(f"n = 100, {observable}", found, f"≥ {target}×", slow / fast >= target)


def typed() -> None:
    formula = od.Formula(z="2*(0.75*rand + 2/dt*noise)", xx=2, yy=2)
    built_in, own = best_times(ours(od.FluctuatingField(), "X"), ours(formula, "X"), rounds=25)
    report("Model 1 typed as a Formula, over the built-in", f"{own / built_in:.2f}×", "≤ 1.3×", own / built_in <= 1.3)


def growth() -> None:
    sizes = (ours(od.FluctuatingField(n=n), "X") for n in (100, 1000, 10_000))
    small, medium, large, long = best_times(*sizes, ours(od.FluctuatingField(), "X", 500), rounds=9)
    for what, time, unit, limit in (
        ("n = 1,000 over n = 100", medium, small, 30),
        ("n = 10,000 over n = 1,000", large, medium, 3),
        ("ten times the steps", long, small, 11),
    ):
        report(what, f"{time / unit:.1f}× ({1e3 * time:.0f} ms)", f"≤ {limit}×", time / unit <= limit)


def memory() -> None:
    script = (
        "import otocdash as od; od.light_cone(od.FluctuatingField(n=10_000), 'X', realizations=1).otoc();"
        "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    )
    peak = int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout) / 1e3
    report("n = 10,000, peak of the whole process", f"{peak:.0f} MB", "< 1,000 MB", peak < 1000)
    for t_max in (50, 500):
        tracemalloc.start()
        ours(od.FluctuatingField(), "X", t_max)()
        peak, output = tracemalloc.get_traced_memory()[1] / 1e6, (4 * t_max + 1) * 100 * 5 * 8 / 1e6
        tracemalloc.stop()
        report(f"t_max = {t_max}, peak allocation", f"{peak:.1f} MB for {output:.1f} MB of output")


def other_systems() -> None:
    rng = np.random.default_rng(0)
    gates = [twins.random_gate(rng) for _ in range(50)]
    splitter = expm(1j * np.pi / 8 * (twins.operator("X1 X2", 2) + twins.operator("Y1 Y2", 2)))
    cases: dict[str, Callable[[int], object]] = {
        "Model 2, Δ = 1": lambda n: od.FluctuatingCoupling(n=n, delta=1),
        "Drive with all five terms": lambda n: twins.random_drive(rng, n, STEPS, 0.25),
        "Circuit of random matchgates": lambda n: twins.brickwork(n, STEPS, lambda: gates[rng.integers(50)]),
        "Circuit of π/8 gates (vanishing minors)": lambda n: twins.brickwork(n, STEPS, lambda: splitter),
        "ballistic": lambda n: od.FluctuatingField(n=n, nu=0, delta=0),
    }
    for name, make in cases.items():
        unit, small, large = best_times(
            ours(od.FluctuatingField(), "X"), ours(make(100), "X"), ours(make(1000), "X"), rounds=3
        )
        report(
            name,
            f"n = 100: {small / unit:.1f}× Model 1",
            f"n = 1,000: {large:.2f} s, as n^{np.log10(large / small):.1f}",
        )


def main() -> None:
    ours(od.FluctuatingField(), "X")()  # compile
    with cores(1):
        against_the_baseline()
        typed()
        growth()
        memory()
        other_systems()
    run, results, times = ours(od.FluctuatingField(), "X", realizations=10), {}, {1: [], 2: []}
    for count in (1, 2) * 10:
        with cores(count):
            results[count] = run()
            times[count] += best_times(run, rounds=1)
    speedup, same = min(times[1]) / min(times[2]), np.array_equal(results[1], results[2])
    report(
        "ten realizations, two cores",
        f"{speedup:.2f}×, {'same' if same else 'OTHER'} numbers",
        "≥ 1.7×",
        speedup >= 1.7 and same,
    )


if __name__ == "__main__":
    main()
