"""Every engine comes through one door, and what stands above it asks instead of assuming."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.compute.cache import Shelf
from otocdash.compute.cones import ConeJob
from otocdash.work.slices import finish

MODEL = od.AnisotropicXY(n=5, gamma=0.4, nu=1)


@pytest.mark.parametrize("state", [None, od.Thermal(0.7), "0+1-r"])
def test_the_exact_engine_gives_a_light_cone_like_any_other(state, tmp_path):
    usual, exact = (od.light_cone(MODEL, "X2", 3, 2, state=state, method=method) for method in (None, "exact"))
    exact.save(tmp_path / "cone.npz")
    loaded = od.load(tmp_path / "cone.npz")
    assert (usual.method, exact.method, loaded.method) == ("fermions", "exact", "exact")
    for probe in "XYZ":
        assert_allclose(loaded.otoc(probe, "arithmetic"), usual.otoc(probe, "arithmetic"), atol=1e-10)
    assert loaded.error.shape == (13, 5) and not loaded.error.any() and not usual.error.any()
    assert loaded.plot().data and loaded.table().keys() == usual.table().keys()


def test_an_engine_that_names_no_phase_gives_its_reason():
    fit = od.fit_envelope(od.light_cone(od.FluctuatingField(n=7, nu=30, delta=0), "X", 10, 1, method="exact"))
    assert fit.phase == "undetermined" and "cannot settle a phase" in fit.caveat and fit.caveat in fit.reason


@pytest.mark.parametrize(("method", "message"), [("exact", "at most .* sites; got 100"), ("guess", "one of fermions")])
def test_a_method_that_cannot_serve_is_refused_at_once(method, message):
    with pytest.raises(ValueError, match=message):
        od.light_cone(od.FluctuatingField(), "X", method=method)


def test_realizations_are_averaged_as_far_as_all_go_and_keep_their_errors(tmp_path):
    ensemble = Ensemble(MODEL, 2)
    runs = [finish(ensemble.trace, "Z3", index) for index in range(2)]
    runs = [run._replace(error=np.full(run.components.shape[:2], 0.1 * i)) for i, run in enumerate(runs)]
    ensemble.cone("Z3", {0: runs[0], 1: runs[1].until(4)}, 2).save(tmp_path / "cone.npz")
    cone = od.load(tmp_path / "cone.npz")
    assert_allclose(cone.otoc(), od.light_cone(MODEL, "Z3", 0.75, 2).otoc(), atol=1e-12)
    assert cone.times[-1] == 0.75 and np.allclose(cone.error, 0.05)


def test_the_cache_and_the_price_follow_the_engine(tmp_path):
    usual = Ensemble(MODEL, 2)
    jobs = [
        ConeJob(Shelf(tmp_path, 10**6), "same", each, "X2", 1)
        for each in (usual, dataclasses.replace(usual, method="exact"))
    ]
    assert jobs[0].key != jobs[1].key and jobs[0].cost != jobs[1].cost
