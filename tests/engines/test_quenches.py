"""States that are prepared at other values, or in one parity, against 2ⁿ×2ⁿ matrices and Calabrese and Cardy."""

import dataclasses
import pickle
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import entr

import otocdash as od
from otocdash.analysis.checks.check import run_check
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.cli import main
from otocdash.errors import InputError

N, INF = 5, np.inf
PAULI = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


class Ramp(od.Model):
    """Its first step depends on the number of steps, and its parity axis is X."""

    h: float = od.parameter(1.0)

    def build(self, steps, stream):
        draws = stream(0)
        bonds = draws.normal(size=(steps, self.n - 1))
        return od.Drive(1.0, z=self.h * draws.normal(size=(steps, self.n)), yy=bonds, xy=bonds / 2, parity_axis="X")


def pauli(letters, before=0):
    return reduce(np.kron, [PAULI[letter] for letter in ("I" * before + letters).ljust(N, "I")])


def hamiltonian(drive, step):
    return sum(v * pauli(name.upper(), s) for name, term in drive.terms.items() for s, v in enumerate(term[step]))


def density(drive, state):
    h = hamiltonian(drive, 0)
    if state.beta < INF:
        return expm(-state.beta * h) / np.trace(expm(-state.beta * h))
    signs, basis = np.linalg.eigh(pauli(drive.parity_axis * N))
    basis = basis[:, np.isclose(signs, state.parity)] if state.parity else basis
    vector = basis @ np.linalg.eigh(basis.conj().T @ h @ basis)[1][:, 0]
    return np.outer(vector, vector.conj())


QUENCHES = [
    (od.AnisotropicXY(n=N, gamma=0.6, nu=0.5), {"h": 2, "nu": 1}),
    (od.AnisotropicXY(n=N), {"h": 0}),
    (od.FluctuatingField(n=N, delta=0.2), {"nu": 3}),
    (od.Formula(n=N, z="h*(rand + noise)", xx="1 + rand(floor(s/2))/2", xy="g", yx="g*rand2"), {"h": 0.4, "g": -2}),
    (od.Formula(n=N, z="h", xx="1", xy="0.5"), {"h": 0}),
    (Ramp(n=N), {"h": 0.3}),
]


@pytest.mark.parametrize(("beta", "parity"), [(0.7, None), (INF, 1), (INF, -1)])
@pytest.mark.parametrize(("model", "before"), QUENCHES)
def test_a_quench_agrees_with_brute_force(model, before, beta, parity):
    state, t_max = od.Thermal(beta, before, parity), 3 * model.step_time
    cones, entropies = [], []
    for index in range(2):
        drive, u = model.realize(t_max, 4, index), np.eye(2**N)
        rho = density(dataclasses.replace(model, **before).realize(t_max, 4, index), state)
        for step in range(3):
            u = expm(-1j * model.step_time * hamiltonian(drive, step)) @ u
        for name, matrix in {"X2": pauli("X", 1), "Z3": pauli("Z", 2), "Y2 Y3": pauli("YY", 1)}.items():
            b, a = u.conj().T @ matrix @ u, pauli("YX", 2)
            f = np.trace(rho @ b @ a @ b @ a)
            assert od.expectation(drive, name, state)[-1] == pytest.approx(np.trace(rho @ b), abs=1e-10)
            assert od.four_point(drive, "Y3 X4", name, state)[-1] == pytest.approx(f, abs=1e-10)
            assert od.otoc(drive, "Y3 X4", name, state=state)[-1] == pytest.approx((1 - f.real) / 2, abs=1e-10)
        b, later = u.conj().T @ pauli("Y", 1) @ u, u @ rho @ u.conj().T
        cones.append([(1 - np.trace(rho @ b @ pauli("Y", s) @ b @ pauli("Y", s)).real) / 2 for s in range(N)])
        parts = [np.einsum("ajbj", later.reshape([2**cut, 2 ** (N - cut)] * 2)) for cut in range(1, N)]
        entropies.append([entr(np.linalg.eigvalsh(part).clip(0)).sum() for part in parts])
    cone = od.light_cone(model, "Y2", t_max, 2, 4, state=state)
    assert cone.otoc("Y", "arithmetic")[-1] == pytest.approx(np.mean(cones, axis=0), abs=1e-10)
    if parity:
        found = od.entanglement(model, state, t_max, 2, 4)
        assert found.entropy[-1] == pytest.approx(np.mean(entropies, axis=0), abs=1e-9)


@pytest.mark.parametrize(("h0", "h", "parity"), [(3, 1, None), (2, 0.5, None), (0.3, 1.5, 1), (0, 0.6, -1)])
def test_the_ising_chains_entropy_grows_at_calabrese_and_cardys_rate(h0, h, parity):
    k = np.pi * (np.arange(4000) + 0.5) / 4000
    energy, earlier = (np.sqrt(1 + field**2 - 2 * field * np.cos(k)) for field in (h, h0))
    filled = (1 - (1 + h * h0 - (h + h0) * np.cos(k)) / (energy * earlier)).clip(0, 2) / 2
    rate = np.mean(2 * h * np.sin(k) / energy * (entr(filled) + entr(1 - filled)))  # ∫ dk/2π |v| s, for one cut
    found = od.entanglement(od.AnisotropicXY(n=120, h=h, dt=1), od.Thermal(INF, {"h": h0}, parity), t_max=25)
    assert np.polyfit(found.times[8:], found.entropy[8:, 59], 1)[0] == pytest.approx(rate, rel=0.02)


@pytest.mark.parametrize("n", [44, 45, 300])
def test_the_ordered_chain_is_a_cat_state_at_any_length(n):
    model = od.AnisotropicXY(n=n, h=0.2)
    with pytest.raises(InputError, match="parity=1"):
        od.entanglement(model, od.Thermal(INF), t_max=0.25)
    for parity in (1, -1, "auto"):
        entropy = od.entanglement(model, od.Thermal(INF, parity=parity), t_max=0.25).entropy
        assert entropy[:, n // 2] == pytest.approx(np.log(2), abs=2e-3)


@pytest.mark.parametrize(("h", "asked", "found"), [(2, "auto", -1), (2, 1, 1), (0, "auto", 1), (0, -1, -1)])
def test_the_parity_is_the_product_of_all_z(h, asked, found):
    drive, state = od.AnisotropicXY(n=N, h=h).realize(0.5), od.Thermal(INF, parity=asked)
    assert od.expectation(drive, "Z1 Z2 Z3 Z4 Z5", state) == pytest.approx(found)


@pytest.mark.parametrize("state", [od.Thermal(1, {"h": 2}), *(od.Thermal(INF, {"h": 0}, p) for p in (-1, "auto"))])
def test_the_check_prepares_the_same_state(state):
    work = run_check(Ensemble(od.AnisotropicXY(n=N), 0.5, state=state), "X2")
    with pytest.raises(StopIteration) as ended:
        while True:
            next(work)
    assert ended.value.value.difference.max() < 1e-10


def test_a_tile_is_the_fit_of_its_own_quench():
    model, state = od.AnisotropicXY(n=30, nu=0.5), od.Thermal(INF, {"h": 3})
    tiles = od.phase_diagram(model, "Z15", ("h", [0.5, 1]), ("nu", [0.5, 1]), t_max=5, realizations=2, state=state)
    assert tiles.m[0, 1] == pytest.approx(od.fit_envelope(od.light_cone(model, "Z15", 5, 2, state=state)).m)
    assert tiles.parameters["state"] == "ground state at h = 3"


def test_a_state_is_a_key():
    given = {"nu": 1, "h": np.float64(0.1) + 0.2}
    state = od.Thermal(2, given)
    assert len({state, od.Thermal(2.0, dict(reversed(given.items()))), pickle.loads(pickle.dumps(state))}) == 1
    given["nu"] = 5
    assert repr(state) == "Thermal(beta=2.0, before={'h': 0.30000000000000004, 'nu': 1.0})"
    assert repr(od.Thermal(INF, {}, -1.0)) == "Thermal(beta=inf, parity=-1)"
    assert repr(od.Thermal(2, {})) == "Thermal(beta=2.0)"


def cone_of(source, *state):
    return od.light_cone(source, "X2", 1, state=od.Thermal(*state))


ISING, BARE = od.AnisotropicXY(n=6), od.Drive(1, z=np.ones((1, 3)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((ISING, 1, {"W": 1}), "got 'W'. Choose among gamma, h, nu, j"),
        ((ISING, 0, {"W": 1}), "got 'W'"),
        ((ISING, 1, {"n": 8}), "cannot change n"),
        ((ISING, 1, {"dt": 1}), "cannot change dt"),
        ((ISING, 1, {"h": 1e3}), "Before the quench: h must be"),
        ((ISING, 1, {"h": np.nan}), "finite"),
        ((ISING, 1, {"h": "2"}), "finite"),
        ((ISING, 1, 2), "must be a dict"),
        ((ISING, INF, None, 0), "1, -1 or"),
        ((ISING, INF, None, True), "1, -1 or"),
        ((ISING, 5, None, 1), "Wick"),
        ((BARE, 1, {"h": 1}), r"model\.realize"),
        ((od.HaarBrickwork(n=4), 1, {"strength": 0.5}), "no Hamiltonian"),
        ((od.Formula(n=4, z="1/h"), 1, {"h": 0}), "Before the quench"),
        ((od.Formula(n=6, xx="s != 3"), INF, None, 1), "still degenerate"),
        ((od.Formula(n=6, xx="s != 3"), INF, None, "auto"), "more than twofold"),
        ((od.Formula(n=4, xx="1", yy="1"), INF, None, -1), "other parity"),
    ],
)
def test_what_cannot_be_prepared_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        cone_of(*arguments)


def test_a_command_saves_its_quench(tmp_path, capsys):
    command = "entanglement --model xy --n 8 --t-max 1 --state ground --before h=0,gamma=0.5 --before nu=1 --parity -1"
    assert main([*command.split(), "-o", str(tmp_path / "s.npz"), "-o", str(tmp_path / "s.csv")]) == 0
    saved, state = od.load(tmp_path / "s.npz"), od.Thermal(INF, {"h": 0, "gamma": 0.5, "nu": 1}, -1)
    assert saved.entropy == pytest.approx(od.entanglement(od.AnisotropicXY(n=8), state, 1).entropy)
    assert saved.parameters["state"] == "lowest state of parity -1 at gamma = 0.5, h = 0, nu = 1"
    assert saved.parameters["state"] in (tmp_path / "s.csv").read_text()
    for flags, words in [("--before h=2", "Add --beta"), ("--beta 1 --before h", "h=2")]:
        assert main(["cone", "--model", "xy", *flags.split()]) != 0
        assert words in capsys.readouterr().err


def test_realizations_differ_if_only_the_preparation_is_random():
    model, state = od.AnisotropicXY(n=6), od.Thermal(INF, {"nu": 1})
    each = [od.entanglement(model.realize(1, 0, index), state).entropy for index in range(3)]
    found = od.entanglement(model, state, 1, 3)
    assert found.entropy == pytest.approx(np.mean(each, axis=0))
    assert found.error.min() > 0
    assert np.isnan(od.entanglement(model, state, 1, 1).error).all()
    cones = [od.light_cone(model.realize(1, 0, index), "Z3", state=state).otoc("Z") for index in range(3)]
    assert od.light_cone(model, "Z3", 1, 3, state=state).otoc("Z", "arithmetic") == pytest.approx(np.mean(cones, 0))
