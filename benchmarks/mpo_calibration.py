"""The matrix product operator's true error, as a share of its tolerance and of its own estimate. Both must be below 1.

The rule's constants were set on other chains, of 9 sites. It was then amended for three of these: the Ising chains with
tiny steps and with a strong field, and "drawn 16". Those drawn from seed 1000 on had no say in it.
An argument runs only the chains that have it in their name.
"""

import itertools
import logging
import sys
from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm

import otocdash as od
from benchmarks.timing import cores, report
from otocdash.systems.model import System
from otocdash.systems.terms import ALL_TERMS
from otocdash.systems.timeline.periods import first_steps

BONDS, TOLERANCES = (3, 8, 20), (0.1, 0.01, 0.001)
FLOOR = 1e-12  # of the reference's own rounding


def brickwork(n: int, layers: int, strength: float, seed: int, repeats: bool = False) -> od.Circuit:
    draws = np.random.default_rng(seed)

    def layer(depth: int) -> list[tuple[int, np.ndarray]]:
        parts = draws.normal(size=(n, 4, 4)) + 1j * draws.normal(size=(n, 4, 4))
        gates = expm(-0.25j * strength * (parts + parts.conj().transpose(0, 2, 1)))
        return [(site, gates[site]) for site in range(1 + depth % 2, n, 2)]

    own = [layer(0), layer(1)] * (layers // 2) if repeats else [layer(depth) for depth in range(layers)]
    return od.Circuit(n, own, interacting=True)


def drawn(seed: int) -> tuple[str, System, str]:
    """A few terms whose strengths differ by up to a hundred times, so that nobody chose the chain."""
    draws = np.random.default_rng(seed)
    names = ["xx", "zz", "z", *draws.choice(ALL_TERMS, 3).tolist()]
    terms = {
        name: f"{10 ** draws.uniform(-1.3, 0.7):.3f}*{draws.choice(['1', '1', f'rand{i + 2}'])}"
        for i, name in enumerate(names)
    }
    dt = round(10 ** draws.uniform(-1.7, -0.3), 2)
    system = od.Formula(n=8, dt=dt, **terms).realize(30 * dt, seed=seed)
    return f"drawn {seed}", system, f"{draws.choice([*'XYZ'])}{draws.integers(1, 5)}"


def chains() -> Iterator[tuple[str, System, str]]:
    def typed(t_max: float, n: int = 10, **terms: str | float) -> System:
        return od.Formula(n=n, **terms).realize(t_max, seed=7)  # type: ignore[arg-type]

    yield "Ising, mixed fields", od.MixedFieldIsing(n=10, hx=0.9, hz=0.8).realize(6), "Y5"
    yield "Ising, at the end", od.MixedFieldIsing(n=10, hx=1.4, hz=0.3).realize(8), "X1"
    yield "Ising, tiny steps", od.MixedFieldIsing(n=10, dt=0.02).realize(3), "Z6"
    yield "Ising, long steps", od.MixedFieldIsing(n=10, hx=0.5, hz=0.2, dt=1.5).realize(15), "X4"
    yield "Ising, strong field", od.MixedFieldIsing(n=10, hx=0.7, hz=6).realize(12), "X5"
    yield "XXX", typed(2, 12, xx=1, yy=1, zz=1, dt=0.1), "Z6"
    yield "XXZ, gapped", typed(2, 11, xx=1, yy=1, zz=3, dt=0.05), "X6"
    yield "XXZ, weak", typed(8, 12, xx=1, yy=1, zz=0.07), "Z6"
    yield "XXZ, very weak", typed(40, xx=1, yy=1, zz=0.005, dt=1), "Z3"
    yield "XXZ, tilted", typed(8, xx=0.5, yy=0.5, zz=0.3, z="1.5*s"), "Z5"
    yield "XXZ, weak link", typed(5, xx="1 - 0.95*(s == 6)", yy="1 - 0.95*(s == 6)", zz=0.2), "Z4"
    yield "XYZ, a string", typed(3, xx=1, yy=0.6, zz=0.3, dt=0.125), "X4 Z6"
    yield "quasi-periodic", typed(10, 11, xx=0.5, yy=0.5, zz=0.25, z="2*cos(3.883*s)"), "X6"
    yield "all twelve terms", typed(4, **{term: f"rand{i + 2}/2" for i, term in enumerate(ALL_TERMS)}), "Y5"
    yield "Heisenberg, w = 5", od.Heisenberg(n=10, w=5, dt=1).realize(40, seed=7), "X1"
    yield "Heisenberg, w = 12", od.Heisenberg(n=10, w=12, dt=2).realize(40, seed=8), "Z5"
    yield "Heisenberg, w = 1", od.Heisenberg(n=12, w=1, dt=0.5).realize(10, seed=9), "Z6"
    yield "noise", typed(3, xx=1, yy=1, zz=0.1, z="rand + noise"), "X5"
    yield "kicked", typed(8, zz="0.8*(cos(2*pi*t - 0.1) > 0)", x="1.2*(cos(2*pi*t - 0.1) < 0)", z=0.3), "Z5"
    yield "ramp", typed(5, zz="t/4", x="1 - t/8", z=0.2), "X5"
    yield "circuit, random", brickwork(10, 6, 2, 7), "X5"
    yield "circuit, gentle", brickwork(10, 30, 0.2, 8), "Z1"
    yield "circuit, repeating", brickwork(10, 60, 0.08, 9, True), "Y6"
    yield "circuit, doped", od.DopedBrickwork(n=10, swap=0.15).realize(14, seed=7), "Z5"
    yield "free, clean", od.FluctuatingField(nu=0, delta=0, dt=0.1).realize(1.5), "X50"
    yield "free, localized", od.FluctuatingField(nu=4, delta=0, dt=0.1).realize(3, seed=7), "X50"
    yield "free, noisy", od.FluctuatingField(nu=0.75, delta=1).realize(1.5, seed=7), "Z50"
    yield "free, Ising", typed(8, 100, xx=1, z=0.8), "Y50"
    yield "free, Haar", od.HaarBrickwork().realize(20, seed=7), "X50"
    yield from map(drawn, [*range(40), *range(1000, 1060)])


def ratios(system: System, observable: str) -> tuple[float, float, float, float]:
    """The worst error of any probe over the tolerance and over `error`, that of the entropy, and the latest time."""
    settings, reference = list(itertools.product(BONDS, TOLERANCES)), "exact" if system.interaction else "fermions"
    cones = [od.light_cone(system, observable, method="mpo", bond=b, tolerance=t) for b, t in settings]
    rows = max(len(cone.times) for cone in cones)
    true = od.light_cone(first_steps(system, max(1, rows - 1)), observable, method=reference).matrix()
    errors = [np.abs(np.linalg.eigvalsh(c.matrix() - true[: len(c.times)])).max(axis=-1) for c in cones]
    of_tolerance = max(error.max() / tolerance for error, (_, tolerance) in zip(errors, settings, strict=True))
    of_estimate = max((error / (cone.error + FLOOR)).max() for error, cone in zip(errors, cones, strict=True))
    of_entropy = 0.0
    if system.n in (8, 10, 100):  # an exact entropy on 12 sites takes minutes
        runs = [od.operator_entanglement(system, observable, method="mpo", bond=b, tolerance=t) for b, t in settings]
        steps = max(1, max(len(run.times) for run in runs) - 1)
        whole = od.operator_entanglement(first_steps(system, steps), observable, method=reference).entropy
        gaps = [np.abs(run.entropy - whole[: len(run.times)]).max() for run in runs]
        of_entropy = max(gap / tolerance for gap, (_, tolerance) in zip(gaps, settings, strict=True))
    return of_tolerance, of_estimate, of_entropy, float(system.times[rows - 1])


def main() -> None:
    logging.disable(logging.WARNING)
    found = []
    with cores(1):
        for name, system, observable in chains():
            if "".join(sys.argv[1:]) in name:
                found.append(ratios(system, observable))
                report(f"{name}, n = {system.n}", "C {:.2f}, {:.2f}; S {:.2f}; to t = {:g}".format(*found[-1]))
    names = "C, over the tolerance", "C, over the estimate", "the entropy, over the tolerance"
    for name, worst in zip(names, np.max(found, axis=0), strict=False):
        report(f"worst error of {name}", f"{worst:.2f}", "< 1", worst < 1)


if __name__ == "__main__":
    main()
