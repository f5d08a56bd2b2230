"""Side by side with quimb and MatchCake, on one core. Needs the `rivals` extra."""

import numpy as np

import otocdash as od
from benchmarks.timing import best_times, cores, report
from tests import twins


def against_matchcake(n: int = 100, depth: int = 40) -> None:
    import matchcake
    import pennylane as qml
    import torch

    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    gates = [[(site, twins.random_gate(rng)) for site in range(1 + d % 2, n, 2)] for d in range(depth)]
    bits, values = np.arange(n) // 7 % 2, {}

    def ours() -> None:
        halves = [[(s, g[::3, ::3], g[1:3, 1:3]) for s, g in layer] for layer in gates]
        circuit = od.Circuit(n, [[(s, od.matchgate(v, w)) for s, v, w in layer] for layer in halves])
        values["ours"] = od.expectation(circuit, "Z50", "".join(map(str, bits)))[-1]

    def theirs() -> None:
        def circuit() -> object:
            qml.BasisState(bits, wires=range(n))
            for layer in gates:
                for site, gate in layer:
                    matchcake.operations.MatchgateOperation(gate, wires=[site - 1, site])
            return qml.expval(qml.PauliZ(49))

        values["theirs"] = float(qml.QNode(circuit, matchcake.NonInteractingFermionicDevice(wires=n))())

    slow, fast = best_times(theirs, ours, rounds=4)
    report(
        "⟨Z50⟩ after 40 layers, against MatchCake",
        f"{slow / fast:.0f}× ({1e3 * fast:.0f} ms against {slow:.1f} s)",
        "≥ 20×",
        slow / fast >= 20,
    )
    gap = abs(values["ours"] - values["theirs"])
    report("  agreement", f"{values['ours']:.10f}, apart by {gap:.1e}", "< 1e-6", gap < 1e-6)


def against_quimb(n: int = 20, t_max: float = 0.5) -> None:
    import quimb
    import quimb.tensor as qtn
    from quimb.tensor.tn1d.tebd import OTOC_local

    model = od.FluctuatingField(n=n, nu=2, delta=0)
    drive = model.realize(t_max)
    x, y, z = (quimb.pauli(axis) for axis in "XYZ")

    def hamiltonian(sign: int) -> object:
        bond = sign * 2 * model.mu * ((x & x) + (y & y)).real
        return qtn.LocalHam1D(n, H2=bond, H1={s: sign * drive.z[0, s] * z.real for s in range(n)})

    def theirs() -> None:
        state = qtn.MPS_neel_state(n)
        options = {"dt": 0.025, "split_opts": {"cutoff": 1e-10}, "progbar": False}
        list(OTOC_local(state, hamiltonian(1), hamiltonian(-1), drive.times[1:], n // 2, z, n // 2 + 2, z, **options))

    long = od.FluctuatingField(nu=2, delta=0)
    slow, fast, full = best_times(
        theirs, lambda: od.light_cone(drive, "Z").otoc(), lambda: od.light_cone(long, "Z", 50, 1).otoc(), rounds=2
    )
    report(f"n = {n}, t = {t_max}: quimb, one pair of sites", f"{slow:.2f} s")
    report("  ours, every site and probe", f"{1e3 * fast:.2f} ms ({slow / fast:.0f}×)")
    report("  ours, n = 100 to t = 50", f"{1e3 * full:.0f} ms")


if __name__ == "__main__":
    with cores(1):
        against_matchcake()
        against_quimb()
