"""Chains whose phase is known, with any site, observable, probe and average."""

import numpy as np

import otocdash as od

PROBES = ("X", "Y", "Z", "mean", "max", (1, 0, 1), (0.2, 0.1, 1), (0.5, 0, 1))


def _kinds(rng, n):
    between = rng.uniform
    return [
        ("ballistic", od.FluctuatingField(n=n, nu=0, delta=0, mu=between(0.3, 1.2))),
        ("ballistic", od.AnisotropicXY(n=n, gamma=between(0, 1), h=between(0.6, 1.6))),
        ("ballistic", od.Quasiperiodic(n=n, potential=between(0.2, 1.2))),
        ("localized", od.FluctuatingField(n=n, nu=between(2, 5), delta=0)),
        ("localized", od.Quasiperiodic(n=n, potential=between(3, 5))),
        ("diffusive", od.FluctuatingField(n=n, nu=between(0, 2), delta=between(0.7, 1.5))),
        ("diffusive", od.HaarBrickwork(n=n)),
    ]


def _observable(rng, n):
    site, letters = int(rng.integers(1, n + 1)), rng.choice(list("XYZ"), size=rng.choice([1, 1, 1, 2, 3]))
    site = min(site, n + 1 - len(letters))
    return " ".join(f"{letter}{site + offset}" for offset, letter in enumerate(letters))


def known_cones(seed, rounds, lengths=(100,), realizations=(10,)):
    """Pairs of a phase and a light cone; each round has one of every kind."""
    rng = np.random.default_rng(seed)
    for _ in range(rounds):
        for phase, model in _kinds(rng, int(rng.choice(lengths))):
            draws = {"realizations": int(rng.choice(realizations)), "seed": int(rng.integers(10**6))}
            yield phase, od.light_cone(model, _observable(rng, model.n), **draws)
