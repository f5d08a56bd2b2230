"""Chosen times on the fermions, against every step, against dense matrices, and against many digits."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.cli import main
from otocdash.engines.fermions.evolution.evolution import Evolution
from otocdash.engines.fermions.states.gaussian import generator
from otocdash.errors import InputError
from otocdash.numerics.gates import PAULI
from otocdash.numerics.pauli import PauliString
from otocdash.systems.setup import Setup, log_times
from otocdash.web.export.python import explore_script
from otocdash.web.link.fields import Link
from otocdash.web.link.scene import read_scene
from otocdash.web.link.transport import read_long_chain
from otocdash.work.slices import finish


def random_drive(n, steps, kind, repeats=1, seed=0, dt=0.5, **options):
    rng = np.random.default_rng(seed)
    names = {"hopping": ["z", "xx"], "pairing": ["z", "xx", "yy"], "all": ["z", "xx", "yy", "xy", "yx"]}[kind]
    terms = {name: np.tile(rng.normal(size=(steps, n - (name != "z"))), (repeats, 1)) for name in names}
    return od.Drive(np.tile(np.broadcast_to(dt, steps), repeats), **{"yy": terms["xx"]} | terms, **options)


def random_circuit(n, depth, repeats=1):
    def gate(seed):
        v, w = (half / np.sqrt(np.linalg.det(half)) for half in unitary_group.rvs(2, size=2, random_state=seed))
        return od.matchgate(v, w) @ np.kron(PAULI["X" if seed % 5 == 1 else "I"], PAULI["I"])

    layers = [[(site, gate(n * layer + site)) for site in range(1 + layer % 2, n, 2)] for layer in range(depth)]
    return od.Circuit(n, layers * repeats)


SYSTEMS = {
    "constant hopping": lambda repeats: random_drive(11, 1, "hopping", 3 * repeats),
    "constant pairing": lambda repeats: random_drive(11, 1, "pairing", 3 * repeats, parity_axis="X"),
    "constant with all terms": lambda repeats: random_drive(11, 1, "all", 3 * repeats),
    "periodic hopping": lambda repeats: random_drive(11, 3, "hopping", repeats),
    "periodic with uneven steps": lambda repeats: random_drive(11, 3, "all", repeats, dt=[0.25, 0.5, 0.125]),
    "circuit that flips parity": lambda repeats: random_circuit(11, 3, repeats),
}
ROWS = [1, 2, 3, 7, 60, 100, 119, 120]


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("observable", ["X4", "Z6", "Y2 X9"])
def test_chosen_times_agree_with_every_step(name, observable):
    whole, short = SYSTEMS[name](40), SYSTEMS[name](2)
    times = whole.times[ROWS]
    cone = od.light_cone(short, observable, times=times)
    assert np.array_equal(cone.times, times)
    assert cone.error[-1].any() and not cone.error[0].any()  # so both ways were taken
    assert np.abs(cone.matrix() - od.light_cone(whole, observable).matrix()[ROWS]).max() < 1e-10
    for state in ["01+-01+-01+"] + [od.Thermal(0.7)] * isinstance(whole, od.Drive):
        found, stepped = (
            od.light_cone(s, observable, state=state, times=t) for s, t in ((short, times), (whole, None))
        )
        assert all(np.abs(found.otoc(probe) - stepped.otoc(probe)[ROWS]).max() < 1e-10 for probe in "XYZ")
    found = od.operator_entanglement(short, observable, times=times).entropy
    assert np.abs(found - od.operator_entanglement(whole, observable).entropy[ROWS]).max() < 1e-8


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_states_entropy_agrees_with_every_step(name):
    whole, rows = SYSTEMS[name](40), [0, *ROWS]
    found = od.entanglement(SYSTEMS[name](2), "0+1-0101+01", times=whole.times[rows], method="fermions")
    assert np.abs(found.entropy - od.entanglement(whole, "0+1-0101+01").entropy[rows]).max() < 1e-8


def pauli(letters, before, n):
    return reduce(np.kron, [PAULI[letter] for letter in ("I" * before + letters).ljust(n, "I")])


def dense_otoc(u, n):
    moved = u.conj().T @ pauli("X", 1, n) @ u
    commutators = [moved @ pauli("Y", site, n) - pauli("Y", site, n) @ moved for site in range(n)]
    return np.array([np.linalg.norm(each) ** 2 / 4 / 2**n for each in commutators])


@pytest.mark.parametrize("kind", ["hopping", "all"])
def test_any_times_agree_with_dense_matrices(kind):
    drive, times = random_drive(5, 1, kind), [1e-3, np.pi, 77.7, 12345.678]
    terms = [(name.upper(), *each) for name, term in drive.terms.items() for each in enumerate(term[0])]
    hamiltonian = sum(value * pauli(letters, site, 5) for letters, site, value in terms)
    dense = [dense_otoc(expm(-1j * hamiltonian * time), 5) for time in times]
    assert np.abs(od.light_cone(drive, "X2", times=times).otoc("Y") - dense).max() < 1e-9


def test_late_periods_agree_with_dense_matrices():
    circuit = random_circuit(5, 3)
    layers = [
        reduce(np.matmul, [np.kron(np.kron(np.eye(2 ** (s - 1)), gate), np.eye(2 ** (4 - s))) for s, gate in layer])
        for layer in circuit.layers
    ]
    late = np.linalg.matrix_power(layers[2] @ layers[1] @ layers[0], 10**4)
    cone = od.light_cone(circuit, "X2", times=[30_000, 30_001])
    assert np.abs(cone.otoc("Y") - [dense_otoc(late, 5), dense_otoc(layers[0] @ late, 5)]).max() < 1e-9
    assert "taken as one period" in cone.notes[0]


def test_the_stated_error_covers_a_closed_form_at_the_latest_time():
    """A clean chain's orbitals are sines, and long doubles keep three more digits of their phases."""
    n, times = 40, np.array([1e2, 1e6, 1e10])
    cone = od.light_cone(od.FluctuatingField(n=n, nu=0, delta=0), "Z7", times=times)
    waves = 4 * np.arctan(np.longdouble(1)) * np.arange(1, n + 1) / (n + 1)
    orbitals = np.sqrt(np.longdouble(2) / (n + 1)) * np.sin(np.outer(np.arange(1, n + 1), waves))
    weights = np.abs((np.exp(8j * np.outer(times, np.cos(waves))) * orbitals[6]) @ orbitals.T) ** 2
    missed = np.abs(cone.otoc("Z") - 2 * weights * (1 - weights))
    assert (missed <= cone.error).all() and cone.error.max() < 1e-3
    assert "t = 1e10 may be off" in cone.notes[0]
    assert not od.light_cone(od.FluctuatingField(n=n, nu=0, delta=0), "Z7", times=[1e4]).notes


@pytest.mark.parametrize("observable", ["X60", "Z60"])
def test_tails_keep_three_digits(observable):
    model, rows = od.FluctuatingField(n=120, nu=6, delta=0), [1, 8, 400]
    stepped = od.light_cone(model, observable, 100, 1).otoc()[rows]
    cone = od.light_cone(model, observable, realizations=1, times=0.25 * np.array(rows))
    tails = stepped > 1e-20
    assert (stepped[tails] < 1e-18).any() and np.abs(cone.otoc()[tails] / stepped[tails] - 1).max() < 1e-3
    assert (np.abs(cone.otoc() - stepped)[-1] <= cone.error[-1]).all()


@pytest.mark.parametrize(
    ("model", "steps"),
    [
        (od.Quasiperiodic(n=9), 1),
        (od.Formula(9, z="rand + 0*noise", xx=1), 1),
        (od.HaarBrickwork(n=9, refresh=0), 2),
        (od.Formula(9, 0.125, z="rand + cos(2*pi*t)", xx=1), 8),
    ],
)
def test_a_models_period_is_found_and_its_draws_are_the_usual_ones(model, steps):
    assert Setup(model, at=log_times(Setup(model), 1e10, 9)).system(1).steps == steps
    stepped, rows = od.light_cone(model, "X3", 203 * model.step_time, 2, seed=4), [0, 5, 203]
    cone = od.light_cone(model, "X3", realizations=2, seed=4, times=stepped.times[rows])
    assert np.abs(cone.otoc() - stepped.otoc()[rows]).max() < 1e-10


@pytest.mark.parametrize(
    "model",
    [
        od.FluctuatingField(n=6, delta=1e-9),
        od.HaarBrickwork(n=6, refresh=1e-9),
        od.Formula(6, z="t > 1e6", xx=1),
        od.Formula(6, z="1 + 1e-14*t", xx=1),
        od.Formula(6, z="cos(6.2831853*t)", xx=1),
    ],
)
def test_a_changing_model_is_refused_beyond_its_own_steps(model):
    with pytest.raises(InputError, match="changes in time without repeating"):
        od.light_cone(model, "X3", times=[1e9])
    stepped = od.light_cone(model, "X3", 9, 2)
    cone = od.light_cone(model, "X3", realizations=2, times=stepped.times[[2, -1]])
    assert np.abs(cone.otoc() - stepped.otoc()[[2, -1]]).max() < 1e-12


def test_a_quench_keeps_its_earlier_hamiltonian():
    model, state = od.AnisotropicXY(n=10, h=0.5, nu=0.3), od.Thermal(np.inf, before={"h": 2})
    stepped = od.entanglement(model, state, 40, 2).entropy[[0, -1]]
    assert np.abs(od.entanglement(model, state, realizations=2, times=[0, 40]).entropy - stepped).max() < 1e-8


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "1 to 100,000"),
        ([2, 1], "must rise"),
        ([1, 1], "must rise"),
        ([-1], "from 0 to"),
        ([1e11], "from 0 to"),
        ([np.nan], "finite"),
        ("late", "real numbers"),
        ([1e9 + 0.5], "nearest such time is 1000000000"),
    ],
)
def test_bad_times_are_refused(times, message):
    with pytest.raises(InputError, match=message):
        od.light_cone(od.HaarBrickwork(n=6, refresh=0), "X3", times=times)


def test_a_long_chain_has_early_times_only():
    model = od.FluctuatingField(n=5000, delta=0)
    assert od.light_cone(model, "Z99", realizations=1, times=[0.1, 3]).otoc()[1, 105] > 0
    with pytest.raises(InputError, match="at most 2,000 sites"):
        od.light_cone(model, "Z99", times=[1e6])


def test_only_time_zero_or_only_a_late_time():
    model = od.AnisotropicXY(n=6)
    both = od.light_cone(model, "X3", times=[0, 500]).otoc("Z")
    assert np.array_equal(od.light_cone(model, "X3", times=[0]).otoc("Z"), [[0, 0, 1, 0, 0, 0]])
    assert np.array_equal(od.light_cone(model, "X3", times=500).otoc("Z"), both[1:])


def test_rows_thin_a_cone_in_a_state_and_the_price_ignores_the_horizon():
    model, state = od.AnisotropicXY(n=8), od.Thermal(1)
    ensemble = Ensemble(model, at=(1, 1e3, 1e4), state=state)
    thin, whole = finish(ensemble.trace, "X3", 0, np.array([2])), finish(ensemble.trace, "X3", 0)
    assert np.array_equal(thin.in_state[2], whole.in_state[2]) and not thin.in_state[:2].any()
    later = Ensemble(model, at=(1, 1e9, 1e10), state=state)
    assert later.engine.cone_cost(later, "X3", 1) == ensemble.engine.cone_cost(ensemble, "X3", 1)


def test_arrival_is_the_first_time_above_the_level():
    """On two sites C = ½ sin²(4t) for XX + YY."""
    drive = od.Drive(1, xx=[[1, 0]], yy=[[1, 0]])
    cone = od.light_cone(drive, "Z1", times=np.arange(1, 40) / 100)
    assert np.array_equal(cone.arrival(0.25, "Z"), [0.2, 0.2, np.nan], equal_nan=True)
    with pytest.raises(InputError, match="level"):
        cone.arrival(2)


def test_a_saved_result_keeps_its_times_and_errors(tmp_path):
    model, times = od.FluctuatingField(n=12, delta=0), [0.3, 1e3, 1e9]
    cone, entropy = od.light_cone(model, "X3", times=times), od.operator_entanglement(model, "X3", times=times)
    for result in (cone, entropy):
        result.save(tmp_path / "late.npz")
        loaded = od.load(tmp_path / "late.npz")
        assert loaded.times.tolist() == times and np.array_equal(loaded.error, result.error)
        assert loaded.notes == result.notes and loaded.parameters == result.parameters


def precise_cone(drive, observable, doublings):
    """M_s after 2^doublings periods, with u squared in long doubles."""
    u = identity = np.eye(2 * drive.n, dtype=np.longdouble)
    for step in range(drive.steps):
        one = od.Drive(1, **{name: term[step : step + 1] for name, term in drive.terms.items()})
        h, turn = generator(one.dynamics, 1, drive.n).astype(np.longdouble) * drive.dt, identity
        for order in range(60, 0, -1):
            turn = identity + h @ turn / order
        u = turn @ u
    for _ in range(doublings):
        u = u @ u
    evolution, out = Evolution(drive.dynamics, PauliString.parse(observable, drive.n), True), np.zeros((drive.n, 4))
    evolution.put(u.astype(float))
    list(evolution.measuring(out))
    return out


@pytest.mark.parametrize("kind", ["hopping", "pairing", "all"])
@pytest.mark.parametrize("steps", [1, 3])
def test_the_stated_error_covers_extended_precision(kind, steps):
    drive = random_drive(24, steps, kind, dt=0.25)
    for observable, doublings in [("X9", 12), ("X9", 33), ("Z9", 33)]:
        cone = od.light_cone(drive, observable, times=[drive.times[-1] * 2**doublings])
        missed = np.abs(cone.matrix()[0].diagonal(axis1=1, axis2=2) - precise_cone(drive, observable, doublings)[:, :3])
        assert (missed.max(axis=1) <= cone.error[0]).all()


def test_a_formula_is_not_looked_at_past_the_horizon_nor_judged_by_one_draw():
    assert od.light_cone(od.Formula(6, z="sqrt(10 - t)", xx=1), "X3", times=[1, 5]).otoc().any()
    with pytest.raises(InputError, match="without repeating"):
        Setup(od.Formula(6, z="noise > 0.9999999", xx=1), at=(1e9,))
    switched = od.Formula(6, z="t > 10*phase", xx=1)
    seed = next(seed for seed in range(50) if not switched.realize(10, seed).z.any())
    with pytest.raises(InputError, match="repeat alike"):
        od.light_cone(switched, "X3", realizations=40, seed=seed, times=[10])


@pytest.mark.parametrize("times", [[0], [5], [1e3, 1e6], np.geomspace(0.1, 1e8, 60)])
def test_the_envelope_of_chosen_times_names_no_phase(times):
    cone = od.light_cone(od.FluctuatingField(n=30, nu=4, delta=0), "X15", times=times)
    fit = od.fit_envelope(cone)
    assert fit.phase == "undetermined" and "every step" in fit.reason
    assert abs(fit.m) < 0.1 if len(times) > 2 else np.isnan(fit.m)
    assert cone.plot().data and fit.plot().data


def test_the_commands_take_times(tmp_path, capsys):
    path, chain = str(tmp_path / "out.npz"), ["--n", "8", "--delta", "0", "--realizations", "1"]
    assert main(["cone", *chain, "--times", "log:1:1e4:5", "-o", path]) == 0
    assert od.load(path).times.tolist() == [1, 10, 100, 1e3, 1e4]
    assert main(["entanglement", *chain, "--state", "neel", "--times", "0,2.5,1e6", "-o", path]) == 0
    assert od.load(path).times.tolist() == [0, 2.5, 1e6]
    assert main(["cone", "--n", "8", "--xx", "times", "--times", "2", "--t-max", "1", "-o", path]) == 0
    assert od.load(path).parameters["times"] == 2  # a letter comes before the flag
    for bad in (["log:0:1:5"], ["log:1:2"], ["1,x"], ["2,1"], ["log:1:9:2.5"], ["1", "--t-max", "9"]):
        capsys.readouterr()
        assert main(["cone", *chain, "--times", *bad]) == 2 and capsys.readouterr().err.startswith("otocdash: ")


@pytest.mark.parametrize("query", ["delta=0&nu=3", "model=haar&refresh=0&t_max=1e10", "t_max=20"])
def test_a_log_axis_is_copied_as_python_and_named_in_the_cache(query):
    def scene_of(more):
        link = Link(f"n=10&realizations=2&long_t_max=2&long_realizations=2&time-axis=log&{query}{more}")
        scene = read_scene(link, None)
        assert not link.problems
        return scene, read_long_chain(link, scene)

    (scene, long), names = scene_of(""), {}
    exec(explore_script([scene], long, None, "operator").partition("long_chain =")[0], names)
    assert tuple(names["cone"].times) == scene.ensemble.at and len(names["entropy"]) == len(scene.ensemble.at)
    assert scene_of("&t_max=19")[0].identity != scene.identity != scene_of("&time-axis=linear&t_max=20")[0].identity
