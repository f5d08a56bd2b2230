"""A realization that is drawn in pieces, and only within reach, against the one that is drawn whole."""

import dataclasses
import tracemalloc

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.compute.limits import cone_cost
from otocdash.systems import stretches
from otocdash.systems.terms import TERMS
from otocdash.work.slices import finish

NOISY = {"z": "noise", "xx": "1 + noise2", "yy": "1 + noise3", "xy": "noise4"}
MODELS = [
    od.FluctuatingField(),
    od.FluctuatingCoupling(),
    od.AnisotropicXY(nu=1),
    od.AnisotropicXY(gamma=0),
    od.Quasiperiodic(delta=0.1),
    od.Formula(**NOISY),
    od.Formula(z="rand(floor(s/3)) + cos(t*s + phase)", xx="exp(-s/n)*rand^2", yy="rand(t + s)", yx="sin(t)"),
    od.Formula(z="t", xx="t", yy="t"),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("piece", [7, 64, 1000])
def test_pieces_have_the_very_numbers_of_the_whole(model, piece, monkeypatch):
    monkeypatch.setattr(stretches, "PIECE", piece)
    whole = model.realize(2.5, 3, 2)
    for first, last in [(1, 2), (38, 61), (90, 100), (1, 100)]:
        part = finish(stretches.stretch, model, 10, 3, 2, first, last)
        for name in TERMS:
            assert np.array_equal(getattr(part, name), getattr(whole, name)[:, first - 1 : last - (name != "z")])
    for name in ("conserving", "travel", "_angles", "_bands"):
        assert np.array_equal(getattr(part.dynamics, name), getattr(whole.dynamics, name))
    assert np.array_equal(part.dynamics.radii(), whole.dynamics.radii())


@pytest.mark.parametrize("observable", ["X2", "Z1500 X1503", "Y3000"])
@pytest.mark.parametrize(
    ("model", "error"),
    [(MODELS[0], 0), (MODELS[5], 1e-13), (od.Formula(xx="1 + 3*(abs(s - 1500) > 60)", yy="1", z="rand"), 1e-13)],
)
def test_a_cone_within_reach_is_that_of_the_whole_chain(model, error, observable):
    model = dataclasses.replace(model, n=3000)
    part, whole = od.light_cone(model, observable, 4, 1), od.light_cone(model.realize(4), observable)
    assert np.abs(part.matrix() - whole.matrix()).max() <= error
    assert np.array_equal(part._realizations[0].survey, whole._realizations[0].survey)


def test_states_entropy_and_simulation_within_reach():
    model = od.FluctuatingField(n=2500)
    whole = model.realize(4)
    for state in (od.Thermal(0.2), od.Thermal(0.2, before={"nu": 2}), "01" * 1250):
        found = [od.light_cone(system, "Z900", 4, 1, state=state).otoc() for system in (model, whole)]
        assert np.array_equal(*found)
    assert np.array_equal(*(od.simulate(system, "Z900", "0" * 2500, t_max=4).exact for system in (model, whole)))
    entropies = [od.operator_entanglement(system, "Z900", 4, 1).table() for system in (model, whole)]
    assert np.array_equal(*(table["entropy"] for table in entropies))


def test_a_long_chain_takes_the_memory_and_price_of_its_cone():
    ensemble = Ensemble(od.Formula(400_000, **NOISY), 50)
    tracemalloc.start()
    try:
        pauses = list(ensemble.drawing(0, "X200000"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(pauses) > 5
    assert peak / 3 < max(pauses) <= peak < 30e6
    assert cone_cost(ensemble, "X200000", 1).bytes < peak


def test_the_memory_is_told_before_it_is_taken():
    work = Ensemble(od.Formula(10**6, **NOISY), 5).drawing(0)
    assert next(work) >= 4 * 8 * 10**6 * 20


def test_a_fault_in_a_late_piece_names_its_own_place():
    with pytest.raises(ValueError, match=r"divides by zero at s = 5010 and t = 100\.125"):
        od.light_cone(od.Formula(10_000, z="1/((s != 5010) + (t < 100))", xx="0.01"), "Z5000", 110, 1)


def test_a_users_own_build_is_still_used():
    class Still(od.FluctuatingField):
        def build(self, steps, stream):
            return od.Drive(self.dt, z=np.ones((steps, self.n)))

    assert od.light_cone(Still(n=3000), "X9", 5, 1).reached == (9, 9)
