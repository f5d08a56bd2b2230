"""The mean over doped circuits: against its transfer matrix, real circuits, the fermions, and the exact front."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom

import otocdash as od
from otocdash.cli import main
from otocdash.engines.mean import engine

CLASSES = ["II"], ["ZZ"], ["XI", "YI", "ZX", "ZY"], ["IX", "IY", "XZ", "YZ"], ["ZI", "IZ", "XX", "XY", "YX", "YY"]
PAIRS = ["".join(pair) for pair in product("IXYZ", repeat=2)]


def transfer(model, observable, steps):
    """The exact mean C, of shape (times, sites, probes), from the shares of all 4ⁿ strings."""
    matched = np.array(
        [[sum((a in group) * (b in group) / len(group) for group in CLASSES) for a in PAIRS] for b in PAIRS]
    )
    swap = np.array([[a == b[::-1] for a in PAIRS] for b in PAIRS])
    generic = np.array([[(a == "II") * (b == "II") + (a != "II") * (b != "II") / 15 for a in PAIRS] for b in PAIRS])
    gate = model.generic * generic + (1 - model.generic) * matched @ (model.swap * swap + (1 - model.swap) * np.eye(16))
    letters, n, rows = {int(word[1:]): word[0] for word in observable.split()}, model.n, []
    for time in range(steps + 1):
        shares = np.zeros((4,) * n)
        shares[tuple("IXYZ".index(letters.get(site, "I")) for site in range(1, n + 1))] = 1
        for layer in reversed(range(time)):
            for left in range(layer % 2, n - 1, 2):
                shares = gate @ shares.reshape(4**left, 16, -1)
        own = np.array([shares.reshape(4**site, 4, -1).sum(axis=(0, 2)) for site in range(n)])
        rows.append(own[:, 1:].sum(axis=1, keepdims=True) - own[:, 1:])
    return np.array(rows)


def all_probes(cone):
    return np.stack([cone.otoc(probe, "arithmetic") for probe in "XYZ"], axis=-1)


def test_the_transfer_matrix_gives_the_worked_example():
    found = transfer(od.DopedBrickwork(n=5, swap=0.4, generic=0.1), "Z2", 4)[-1, :, 0]
    assert_allclose(found, [0.454242, 0.468242, 0.461216, 0.444715, 0.287293], atol=1e-6)


@pytest.mark.parametrize(
    ("swap", "generic", "observable"),
    [(0.4, 0.1, "Z2"), (0, 0, "X5"), (1, 0, "Y3 Z4 X7"), (0, 1, "X8"), (0.03, 0, "Z5")],
)
def test_it_is_the_transfer_matrix_within_errors_that_mean_what_they_say(swap, generic, observable):
    model = od.DopedBrickwork(n=8, swap=swap, generic=generic)
    cone, exact = od.mean_cone(model, observable, 9, 200_001), transfer(model, observable, 9)
    gaps, known = np.abs(all_probes(cone) - exact), cone.error == 0
    scores = gaps[~known] / cone.error[~known][:, None]
    assert cone.method == "mean" and not gaps[known].any() and not exact[1:][known[1:]].any()
    assert scores.max() < 4.5 and 0.4 < np.sqrt((scores**2).mean()) < 1.3


@pytest.mark.parametrize(("n", "swap", "generic", "method"), [(5, 0.4, 0.1, "exact"), (30, 0, 0, "fermions")])
def test_it_is_the_mean_of_real_circuits(n, swap, generic, method):
    model = od.DopedBrickwork(n=n, swap=swap, generic=generic)
    real, mean = od.light_cone(model, "Z3", 5, 300), od.mean_cone(model, "Z3", 5, 10**5)
    each = np.array([real.matrix(index)[..., 0, 0] for index in range(300)])
    error = np.hypot(each.std(axis=0) / math.sqrt(300), mean.error) + 1e-12
    assert real.method == method and (np.abs(each.mean(axis=0) - mean.otoc()) < 4.5 * error).all()


def test_the_numbers_depend_on_the_seed_alone_and_more_extends_the_run(monkeypatch):
    model = od.DopedBrickwork(n=30, swap=0.2, generic=0.1)
    usual = od.mean_cone(model, "X", 20, 1100).otoc()
    monkeypatch.setattr(engine, "GATES_A_SLICE", 70)
    assert np.array_equal(usual, od.mean_cone(model, "X", 25, 1100, executor=ThreadPoolExecutor(1)).otoc()[:21])
    assert set(np.round(1101 * od.mean_cone(model, "X", 20, 1101).otoc() - 1100 * usual, 6).ravel()) == {0, 1}
    assert not np.array_equal(usual, od.mean_cone(model, "X", 20, 1100, seed=1).otoc())


def test_what_a_mean_cannot_give_is_refused_or_marked(tmp_path):
    model = od.DopedBrickwork(n=60)
    od.mean_cone(model, "X", 25, 100).save(tmp_path / "cone.npz")
    cone = od.load(tmp_path / "cone.npz")
    unresolved = cone.otoc() < cone.error - 1e-12
    assert unresolved.any() and np.array_equal(np.isnan(np.array(cone.plot(scale="log").data[0].z)), unresolved)
    assert cone.table()["average"] == "arithmetic" and od.fit_envelope(cone).phase == "undetermined"
    for call, message in (
        (lambda: cone.otoc("X", "geometric"), "no geometric mean"),
        (lambda: od.mean_cone(model, "X", state="0" * 60), "no state"),
        (lambda: od.mean_cone(od.FluctuatingField(), "X"), "Only a DopedBrickwork"),
        (lambda: od.light_cone(model, "X", method="mean"), "Use mean_cone"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_the_front_of_fully_random_gates_is_a_biased_walk(tmp_path):
    """Nahum, Vijay and Haah: the last gate that holds a letter moves on with the chance 4/5, and else falls back."""
    model, layers = od.DopedBrickwork(swap=0, generic=1), 40
    cone = od.mean_cone(od.DopedBrickwork(n=200, swap=0, generic=1), "X100", layers, 10**5)
    # That gate's two sites have C = 8/15, and those behind it ½.
    gates, sites = np.arange(layers), 100 + 2 * np.arange(layers) - (layers - 1)
    profile = binom.sf(gates, layers - 1, 0.8) / 2 + binom.pmf(gates, layers - 1, 0.8) * 8 / 15
    ahead = sites > 105
    assert (np.abs(cone.otoc()[-1, sites - 1] - profile) < 4 * cone.error[-1, sites - 1])[ahead].all()
    od.butterfly(model, 600, 512).save(tmp_path / "front.npz")
    front = od.load(tmp_path / "front.npz")
    assert abs(front.velocity - 0.6) < 3 * front.velocity_error < 0.015
    assert front.width[-1] == pytest.approx(0.8 * math.sqrt(600), rel=0.08)
    assert front.plot().data and front.table()["velocity"] == front.velocity


@pytest.mark.parametrize(("swap", "generic", "velocity"), [(1, 0, 0.832), (0.1, 0, 0.291), (0, 0.1, 0.270)])
def test_the_velocity_under_each_doping(swap, generic, velocity):
    front = od.butterfly(od.DopedBrickwork(swap=swap, generic=generic), 2000)
    assert abs(front.velocity - velocity) < 3 * math.hypot(front.velocity_error, 0.002) < 0.02


@pytest.mark.parametrize(
    ("swap", "t_max", "why"), [(0, 500, "no doping"), (1e-5, 500, "too early"), (0.5, 8, "32 layers")]
)
def test_no_velocity_is_given_before_it_shows(swap, t_max, why):
    front = od.butterfly(od.DopedBrickwork(swap=swap), t_max)
    assert math.isnan(front.velocity) and why in front.reason and why in repr(front) and front.plot().data


def test_the_commands_give_the_librarys_numbers(tmp_path, capsys):
    model, flags = od.DopedBrickwork(n=20, swap=0.3), ["--swap", "0.3", "--t-max", "64", "--samples", "100", "-o"]
    assert main(["mean", "--n", "20", *flags, str(tmp_path / "cone.npz"), "-o", str(tmp_path / "cone.csv")]) == 0
    assert main(["butterfly", *flags, str(tmp_path / "front.npz"), "-o", str(tmp_path / "front.html")]) == 0
    assert np.array_equal(od.load(tmp_path / "cone.npz").otoc(), od.mean_cone(model, "X", 64, 100).otoc())
    assert np.array_equal(od.load(tmp_path / "front.npz").position, od.butterfly(model, 64, 100).position)
    assert "On a long chain" in capsys.readouterr().out and main(["mean", "--swap", "2"]) == 2
