"""Expectation values, Pauli terms and Theorem 2."""

import itertools
import math
import re

import numpy as np
import pytest

import otocdash as od
from otocdash.engines.fermions.linalg.pfaffian import pfaffian
from otocdash.engines.fermions.states.terms import by_weight, heavy_terms
from otocdash.engines.fermions.values import wedges
from otocdash.systems.frames import frame_change
from otocdash.systems.states import bloch_vectors, named_state
from tests import twins


def turned_circuit(rng, n):
    change = frame_change("X")
    layers = twins.brickwork(n, 4, lambda: twins.random_gate(rng, flips=True)).layers
    return od.Circuit(n, [[(s, change.conj().T @ g @ change) for s, g in layer] for layer in layers], parity_axis="X")


SYSTEMS = {
    "drive": lambda rng, n: twins.random_drive(rng, n, 3),
    "model": lambda rng, n: od.FluctuatingField(n=n).realize(0.75, seed=1),
    "circuit": lambda rng, n: twins.brickwork(n, 4, lambda: twins.random_gate(rng, flips=True)),
    "eighths": lambda rng, n: twins.brickwork(n, 4, lambda: twins.eighth_turn(rng, 0)),
    "turned": turned_circuit,
}


def value_of(terms, bloch):
    factors = ([bloch[int(f[1:]) - 1, "XYZ".index(f[0])] for f in string.split()] for string in terms)
    return sum(coefficient * np.prod(parts) for coefficient, parts in zip(terms.values(), factors, strict=True))


@pytest.mark.parametrize("kind", SYSTEMS)
@pytest.mark.parametrize("n", [2, 3, 6])
def test_values_and_terms_match_brute_force(kind, n):
    rng = np.random.default_rng(n)
    system = SYSTEMS[kind](rng, n)
    windows = [None, *itertools.combinations_with_replacement(range(1, n + 1), 2)]
    for observable in ["X1", f"X{n}", "Y2", "Z2", *(twins.random_string(rng, n) for _ in range(4))]:
        for index in rng.permutation(len(windows))[:7]:
            window = windows[index]
            bloch = (
                twins.random_state(rng, n) if index % 3 else bloch_vectors("".join(rng.choice(list("01+-rl"), n)), n)
            )
            expected = twins.brute_expectation(system, observable, bloch, window)
            assert np.abs(od.expectation(system, observable, bloch, window) - expected).max() < 1e-10
            assert abs(value_of(od.pauli_terms(system, observable, window), bloch) - expected[-1]) < 1e-10


@pytest.mark.parametrize("kind", ["circuit", "turned"])
def test_the_terms_add_up_to_the_operator(kind):
    system = SYSTEMS[kind](np.random.default_rng(0), 4)
    for observable in ("X2", "Y4", "Z1", "X1 Y3"):
        total = sum(c * twins.operator(s, 4) for s, c in od.pauli_terms(system, observable, (1, 4)).items())
        assert np.abs(total - twins.heisenberg(system, observable)[-1]).max() < 1e-12


@pytest.mark.parametrize("observable", ["X31", "Y30", "Z30", "X29 Y32", "Z28 X31"])
def test_a_long_circuit_equals_its_light_cone_alone(observable):
    rng = np.random.default_rng(5)
    long = twins.brickwork(60, 2, lambda: twins.random_gate(rng, flips=True))
    short = od.Circuit(9, [[(s - 25, gate) for s, gate in layer if 26 <= s < 34] for layer in long.layers])
    bloch, shifted = twins.random_state(rng, 60), re.sub(r"\d+", lambda site: str(int(site[0]) - 25), observable)
    for window, inner in ((None, None), ((30, 50), (5, 9)), ((3, 31), (1, 6))):
        expected = twins.brute_expectation(short, shifted, bloch[25:34], inner)
        assert np.abs(od.expectation(long, observable, bloch, window) - expected).max() < 1e-12
    assert not od.expectation(long, observable, bloch, (50, 60)).any()


@pytest.mark.parametrize("observable", ["X60", "Z60"])
def test_the_papers_sum_agrees_with_the_pfaffian_on_a_long_chain(observable):
    drive = od.FluctuatingField(n=120, nu=4, delta=0).realize(t_max=3)
    bloch = twins.random_state(np.random.default_rng(0), 120)
    value = od.expectation(drive, observable, bloch, (57, 62))[-1]
    assert value_of(od.pauli_terms(drive, observable, (57, 62)), bloch) == pytest.approx(value, abs=1e-12)
    assert abs(value) > 1e-4


def test_worked_example(worked_drive):
    assert od.expectation(worked_drive, "X2", "+0-+")[-1] == pytest.approx(0.08100397, abs=1e-8)
    assert od.expectation(worked_drive, "X2", "+0-+", (2, 3))[-1] == pytest.approx(0.09150410, abs=1e-8)


def test_the_clean_autocorrelation_is_gaussian_at_n_1000():
    drive = od.FluctuatingField(n=1000, nu=0, delta=0, mu=0.5).realize(t_max=2)
    found = od.expectation(drive, "X500", "+" * 1000, (500, 500))
    assert found == pytest.approx(np.exp(-4 * drive.times**2), rel=1e-6)


def test_a_string_of_a_thousand_sites():
    drive = od.Drive(0.5, z=np.full((1, 1000), 0.6))  # each X turns by 0.6
    found = od.expectation(drive, " ".join(f"X{site}" for site in range(1, 1001)), "+" * 1000)
    assert found == pytest.approx([1, math.cos(0.6) ** 1000], rel=1e-10, abs=0)


def test_the_pfaffian_pivots_and_keeps_its_exponent():
    rng = np.random.default_rng(0)
    for size in (2, 4, 6, 8) * 5:
        half = rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.5)
        assert pfaffian(half - half.T) == pytest.approx(twins.expanded_pfaffian(half - half.T), abs=1e-12)
    for first, second in ((1e-3, 1e3), (1e3, 1e-3)):
        blocks = np.kron(np.diag([first] * 500 + [second] * 500), [[0, 1], [-1, 0]])
        assert pfaffian(blocks) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(10))
def test_theorem_2_holds_over_all_sign_flips(seed):
    rng, n = np.random.default_rng(seed), 5
    system = twins.random_drive(rng, n, 3, dt=0.08) if seed % 2 else turned_circuit(rng, n)
    observable, bloch = rng.choice(["X3", "Z3", "Y2", "X2 Y3"]), twins.random_state(rng, n)
    window = int(rng.integers(1, 4)), int(rng.integers(3, 5))
    states = [bloch * np.array(signs)[:, None] for signs in itertools.product((1, -1), repeat=n)]
    errors = np.abs(
        [od.expectation(system, observable, s) - od.expectation(system, observable, s, window) for s in states]
    )
    best = od.truncation_bound(system, observable, bloch, window)
    assert (errors.mean(axis=0) <= best + 1e-12).all()
    assert errors[:, -1].mean() > 1e-6
    share = od.truncation_bound(system, observable, bloch, window, error=0.05)
    assert np.array_equal(share, np.minimum(1, best / 0.05))
    assert ((errors >= 0.05).mean(axis=0) <= share + 1e-12).all()

    matrix = np.delete(twins.brute_matrix(system, observable), slice(window[0] - 1, window[1]), axis=1)
    outside = np.delete(bloch, slice(window[0] - 1, window[1]), axis=0)
    planes = np.linalg.svd(outside[:, None])[2][:, 1:]
    lowest = np.linalg.eigvalsh(planes @ matrix @ planes.transpose(0, 2, 1))[..., 0]
    assert best == pytest.approx(np.sqrt(np.abs(lowest)).sum(axis=1), abs=1e-7)
    axes = np.linalg.svd(bloch[:, None])[2][:, 1]
    given = np.sqrt(np.abs(np.einsum("sa,tsab,sb->ts", planes[:, 0], matrix, planes[:, 0]))).sum(axis=1)
    assert od.truncation_bound(system, observable, bloch, window, axes) == pytest.approx(given, abs=1e-7)


@pytest.mark.parametrize("tolerance", [1e-9, 1e-2, 0.3, 50])
def test_the_chosen_window_is_the_smallest(tolerance):
    drive, state = od.FluctuatingField(n=14, nu=20, delta=0).realize(t_max=3), "+0" * 7
    spans = itertools.combinations_with_replacement(range(1, 15), 2)
    good = [span for span in spans if od.truncation_bound(drive, "X5", state, span).max() <= tolerance]
    first, last = od.choose_window(drive, "X5", state, tolerance)
    assert (first, last) in good
    assert last - first == min(b - a for a, b in good)


def test_the_search_finds_the_heaviest_terms():
    drive = od.FluctuatingField(n=8, nu=2, delta=0).realize(t_max=5)
    *_, wedge = wedges(drive, "X4")
    found = by_weight({name: value for term in heavy_terms(wedge, "XYZ", 8) for name, value in term.items()})
    every = od.pauli_terms(drive, "X4", None)
    assert np.abs(list(found.values())[:8]) == pytest.approx(np.abs(list(every.values())[:8]))
    assert found == pytest.approx({name: every[name] for name in found})


def test_a_simulation_gathers_the_single_functions():
    model, state = od.FluctuatingField(n=30, nu=12, delta=0), named_state("random", 30, 4)
    drive, run = model.realize(4, seed=2), od.simulate(model, "X", state, tolerance=0.5, t_max=4, seed=2)
    assert run.window == od.choose_window(drive, "X15", state, 0.5)
    assert np.array_equal(run.exact, od.expectation(drive, "X15", state))
    assert np.array_equal(run.truncated, od.expectation(drive, "X15", state, run.window))
    assert np.array_equal(run.bound, od.truncation_bound(drive, "X15", state, run.window))
    assert run.curve.error[2] == pytest.approx(abs(run.exact[-1] - od.expectation(drive, "X15", state, (13, 17))[-1]))
    assert (run.curve.mean_error <= run.curve.bound + 1e-12).all()
    narrow = od.simulate(drive, "X15", state, (13, 17))
    assert narrow.kept_weight == pytest.approx(sum(c**2 for c in od.pauli_terms(drive, "X15", (13, 17)).values()))
    assert narrow.term_counts == (math.comb(10, 5), math.comb(60, 29))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda d: od.expectation(d, "X2", "+++"), "each of the 4 sites; got 3"),
        (lambda d: od.expectation(d, "X2", "++x+"), "got 'x' at site 3"),
        (lambda d: od.expectation(d, "X2", np.full((4, 3), 0.5)), "mixed state"),
        (lambda d: od.expectation(d, "X2", np.ones((4, 3))), "must have length 1"),
        (lambda d: od.expectation(d, "X2", np.eye(3)), r"shape \(4, 3\)"),
        (lambda d: od.expectation(d, "X2", "++++", (3, 2)), "is empty"),
        (lambda d: od.expectation(d, "X2", "++++", (0, 2)), "from 1 to 4; got 0"),
        (lambda d: od.pauli_terms(d, "X2", (2, 5)), "from 1 to 4; got 5"),
        (lambda d: od.pauli_terms(d, "X2", 3), "a pair of sites"),
        (lambda d: od.truncation_bound(d, "X2", "++++", (2, 3), "X"), "at right angles"),
        (lambda d: od.truncation_bound(d, "X2", "++++", (2, 3), "ZZ"), "one in all or 4"),
        (lambda d: od.choose_window(d, "X2", "++++", 0), "tolerance must be"),
        (lambda d: od.expectation(od.FluctuatingField(n=4), "X2", "++++"), "model.realize"),
        (lambda d: od.pauli_terms(od.FluctuatingField().realize(), "X50", (41, 60)), "holds 131,282,408,400"),
        (lambda d: od.pauli_terms(od.Drive(1, z=np.ones((1, 10**4))), "X", None), "holds 2.2×10⁶⁰¹⁸"),
    ],
)
def test_bad_input_says_why(worked_drive, attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt(worked_drive)
