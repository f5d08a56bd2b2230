"""Explore, for the mean over doped circuits."""

import csv
import io

import numpy as np
import pytest
from distributed import get_task_stream

import otocdash as od
from otocdash.wording import measured
from tests.harness import Visitor, running_app
from tests.web.views.test_page_interacting import script_values

DOPED = "model=doped&n=30&t_max=12&swap=0.3&mean-samples=1000&long_t_max=400&resolution=2"
MODEL = od.DopedBrickwork(n=30, swap=0.3)


def test_the_page_its_exports_and_its_script_have_the_librarys_numbers(app, visitor):
    visitor.settle(DOPED)
    cone, front = od.mean_cone(MODEL, "X15", 12, 1000), od.butterfly(MODEL, 400, 64)
    assert visitor.words("messages") == "" and "arithmetic mean of 1,000 samples" in visitor.words("cone-status")
    np.testing.assert_allclose(visitor.values("light-cone") ** 2, cone.otoc(), atol=1e-6)
    assert measured(front.velocity, front.velocity_error) in visitor.words("long-chain")
    values = script_values(app, DOPED)
    np.testing.assert_equal(values["cone"].otoc(), cone.otoc())
    np.testing.assert_allclose(visitor.values("phase-diagram"), values["diagram"]().velocity, rtol=1e-6)
    rows = list(csv.DictReader(io.StringIO(app.test_client().get(f"/api/download/light-cone.csv?{DOPED}").text)))
    np.testing.assert_allclose([float(row["error"]) for row in rows], cone.error.ravel())


def test_on_a_log_scale_only_what_no_gate_can_reach_is_drawn_as_zero(visitor):
    visitor.settle(f"{DOPED}&swap=0&scale=log&paused=1")
    drawn = visitor.values("light-cone")
    assert np.isnan(drawn[-1, 15 + 10]) and drawn[2, 0] == -11 and drawn[-1, 15] > -1


@pytest.mark.parametrize("asked", ["show=operator", "average=geometric", "time-axis=log", "initial=neel", "view=check"])
def test_what_a_mean_cannot_give_gets_the_reason_and_a_working_page(visitor, asked):
    reply = visitor.settle(f"{DOPED}&{asked}&paused=1")
    assert reply["invalid"] == [asked.partition("=")[0]] and visitor.words("messages")
    assert visitor.values("light-cone").max() > 0.5


def test_a_cluster_gives_the_same_velocities(tmp_path, cluster, visitor):
    visitor.settle(DOPED)
    with running_app(tmp_path / "remote", scheduler=cluster.address) as app, get_task_stream(cluster.client) as tasks:
        (remote := Visitor.inside(app)).settle(DOPED)
    assert tasks.data and np.isfinite(remote.values("phase-diagram")).any()
    np.testing.assert_equal(remote.values("phase-diagram"), visitor.values("phase-diagram"))


def test_a_drag_gets_the_mean_and_not_one_circuit(app):
    body = {"tab": "mean", "lane": 0, "sequence": 1, "query": DOPED}
    cells = np.frombuffer(app.test_client().post("/api/frame", json=body).data[-13 * 30 :], np.uint8).reshape(13, 30)
    np.testing.assert_allclose(cells[::-1] / 255, np.sqrt(od.mean_cone(MODEL, "X15", 12, 1000).otoc()), atol=0.003)
