"""The matrix product operator on one core: beside TeNPy, how far a bond reaches, and the cost of a longer chain."""

import logging
from importlib.util import find_spec

import numpy as np

import otocdash as od
from benchmarks.timing import best_times, cores, report, seconds
from otocdash.engines.mpo.chain import Chain
from otocdash.engines.mpo.gates import bond_terms, on_strings, turned
from otocdash.numerics.gates import PAULI

SITES, STEP, STEPS, CUTOFF = 40, 0.05, 60, 1e-7  # the last is the least Schmidt value that both keep
ISING = od.MixedFieldIsing(n=SITES, dt=STEP)


def ours(bond: int) -> np.ndarray:
    """C of the probe Z on X at the last time, by Strang's formula with its half steps joined, as TeNPy has it."""
    chain, modes = (
        Chain({SITES // 2: np.eye(3)[0]}, bond),
        np.linalg.eigh(bond_terms(ISING.realize(STEP), 0, np.arange(SITES - 1))),
    )
    gates = {share: on_strings(turned(modes, share * STEP)) for share in (0.5, 1)}
    for layer, share in enumerate([0.5, *[1] * (2 * STEPS - 1), 0.5]):
        for site in range(1 - layer % 2, SITES - 1, 2):
            chain.apply(site, gates[share][site], CUTOFF**2)
    return chain.matrices(0, SITES - 1)[:, 2, 2]


def tenpy(bond: int) -> np.ndarray:
    """The purification of B, with U† on its spins and the conjugate on their partners."""
    from tenpy.algorithms.purification import PurificationTEBD
    from tenpy.linalg.np_conserved import Array
    from tenpy.models.spins import SpinChain
    from tenpy.networks.purification_mps import PurificationMPS

    model = SpinChain(
        {"L": SITES, "Jx": 0, "Jy": 0, "Jz": 4, "hx": -2 * ISING.hx, "hz": -2 * ISING.hz, "conserve": None}
    )
    state = PurificationMPS.from_infiniteT(model.lat.mps_sites(), unit_cell_width=SITES)
    state.apply_local_op(SITES // 2, 2 * model.lat.site(0).Sx, unitary=True)
    options = {"dt": STEP, "N_steps": STEPS, "order": 2, "disentangle": "backwards"}
    PurificationTEBD(state, model, options | {"trunc_params": {"chi_max": bond, "svd_min": CUTOFF}}).run()
    found = []
    for site in range(SITES):
        theta: Array = state.get_theta(site, 1).itranspose(["vL", "vR", "p0", "q0"])
        found.append((np.abs(theta.to_ndarray()) ** 2 * (PAULI["X"].real > 0)).sum())
    return np.array(found)


def beside_tenpy() -> None:
    for bond in (32, 64):
        results: dict[str, np.ndarray] = {}
        own, theirs = best_times(
            lambda: results.update(ours=ours(bond)),  # noqa: B023
            lambda: results.update(theirs=tenpy(bond)),  # noqa: B023
            rounds=2,
        )
        gap = np.abs(results["ours"] - results["theirs"]).max()
        report(
            f"bond {bond}, beside TeNPy",
            f"{own:.1f} s, {theirs / own:.1f}×; within {gap:.0e}",
            "≥ 5×",
            theirs >= 5 * own,
        )
        whole = seconds(lambda: od.light_cone(od.MixedFieldIsing(n=SITES), "X", STEP * STEPS, bond=bond, tolerance=0.1))  # noqa: B023
        report("  light_cone, with its own steps and its error", f"{whole:.1f} s, {theirs / whole:.1f}×")


def reaches() -> None:
    for name, model, observable in (
        ("MixedFieldIsing(), X", od.MixedFieldIsing(n=100), "X"),
        ("XX + YY + 0.5 ZZ, Z", od.Formula(xx=1, yy=1, zz=0.5), "Z"),
        ("XX + YY + 0.1 ZZ, Z", od.Formula(xx=1, yy=1, zz=0.1), "Z"),
        ("Heisenberg(w=8), X", od.Heisenberg(n=100), "X"),
    ):
        for bond in (32, 64):
            cones: list[od.LightCone] = []
            taken = seconds(lambda: cones.append(od.light_cone(model, observable, 50, 1, bond=bond)))  # noqa: B023
            width = (cones[0].otoc("max")[-1] > 0.01).sum()
            report(f"{name}, bond {bond}", f"t = {cones[0].times[-1]:g}, {width} sites, {taken:.1f} s")


def main() -> None:
    logging.disable(logging.WARNING)
    with cores(1):
        if find_spec("tenpy"):
            beside_tenpy()
        else:
            print('TeNPy is left out; pip install ".[rivals]" brings it.')
        short, long = best_times(
            *(lambda n=n: od.light_cone(od.MixedFieldIsing(n=n), "X", bond=32) for n in (100, 1000)),
            rounds=3,  # type: ignore[misc]
        )
        report("1,000 sites over 100", f"{long / short:.2f}×", "≤ 1.2×", long <= 1.2 * short)
        reaches()


if __name__ == "__main__":
    main()
