"""The page's requests, made without a browser."""

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.compute import cache
from otocdash.compute.store import Store
from otocdash.compute.sweeps import coarse_first
from otocdash.web.panels.encoding import to_json
from tests.harness import Visitor, running_app

SMALL = "n=16&t_max=6&realizations=3&resolution=3"


@pytest.fixture
def traces(monkeypatch):
    """Grows by one for each realization that is computed."""
    calls, real = [], Ensemble.trace
    monkeypatch.setattr(Ensemble, "trace", lambda *given: given[0].source.n > 4 and calls.append(1) or real(*given))
    return calls


def test_the_page_shows_the_librarys_numbers(visitor):
    visitor.settle(f"{SMALL}&n=60&nu=1.5&delta=0.1&site=30&observable=Y&seed=3&probe=max&average=arithmetic")
    model, reading = od.FluctuatingField(n=60, nu=1.5, delta=0.1), {"probe": "max", "average": "arithmetic"}
    cone = od.light_cone(model, "Y30", 6, 3, 3)
    assert np.allclose(visitor.values("light-cone") ** 2, cone.otoc(**reading), rtol=1e-6)
    assert f"m = {od.fit_envelope(cone, **reading).m:.2f}" in visitor.text("verdict")
    diagram = od.phase_diagram(model, "Y30", ("delta", [0, 1e-3, 1]), ("nu", [0, 1.5, 3]), 6, 3, 3, **reading)
    assert np.allclose(visitor.values("phase-diagram"), diagram.m, atol=1e-6, equal_nan=True)


def test_probe_average_and_fit_recompute_no_dynamics(visitor, traces):
    visitor.settle(SMALL)
    count, before = len(traces), visitor.values("light-cone")
    for change in ("probe=Z", "average=arithmetic", "fit_start=1&fit_end=5", "probe=mean&scale=log"):
        visitor.settle(f"{SMALL}&{change}")
    visitor.settle(f"{SMALL}&probe=1,0,1&paused=1")
    assert len(traces) == count > 0
    assert not np.allclose(visitor.values("light-cone"), before)


def test_a_restart_reads_the_cache_unless_the_numerics_changed(tmp_path, traces, monkeypatch):
    def work_done():
        traces.clear()
        with running_app(tmp_path) as app:
            Visitor.inside(app).settle(SMALL)
        return len(traces)

    first = work_done()
    assert (first > 0, work_done()) == (True, 0)
    monkeypatch.setattr(cache, "NUMERICS", "other")
    assert work_done() == first


def test_the_cache_is_bounded_and_never_unpickles(tmp_path):
    store = Store(tmp_path / "store", 10**6)
    for index in range(60):
        store.put(str(index), bytes(100_000))
    assert store.usage()[1] <= 1.1e6
    assert (store.get("0"), store.get("59")) == (None, bytes(100_000))

    class Planted:
        def __reduce__(self):
            return (tmp_path / "ran").mkdir, ()

    with store._opened() as cache:
        cache.set("planted", Planted())
    assert store.get("planted") is None
    assert not (tmp_path / "ran").exists()


def test_coarse_tiles_come_first():
    order = coarse_first([(row, column) for row in range(12) for column in range(12)])
    assert set(order[:9]) == {(row, column) for row in (0, 4, 8) for column in (0, 4, 8)}


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ("nu=", "nu (ν) must be a number from 0 to 100; got nothing"),
        ("nu=-1", "nu (ν) must be a number from 0 to 100; got -1"),
        ("delta=nan", "delta (Δ) must be a number from 0 to 10"),
        ("mu=1e999", "mu (μ) must be a number from 0 to 20"),
        ("site=17", "site must be a whole number from 1 to 16"),
        ("seed=1.5", "seed must be a whole number"),
        ("model=<script>", "model must be one of field, coupling"),
        ("observable=Q3", "observable must be X, Y or Z"),
        ("probe=0,0,0", "probe must be"),
        ("zoom=1,2", "zoom must be 4 numbers"),
        ("fit_start=5&fit_end=2", "must start before it ends"),
        ("x_min=2&x_max=1", "The x axis must start below its end"),
        ("%FF%00=%", "which this page does not use"),
        ("nuu=2", "'nuu'"),
    ],
)
def test_a_bad_field_is_named_on_a_page_that_works(visitor, field, message):
    visitor.settle(f"{SMALL}&paused=1&{field}")
    assert message in visitor.text("messages")
    assert visitor.values("light-cone").shape == (25, 16)


def test_no_garbled_link_breaks_the_server(visitor):
    rng = np.random.default_rng(0)
    fields = list(visitor.ask("paused=1&n=8")["texts"])
    values = [
        "",
        "0",
        "-0",
        "1",
        "2",
        "7",
        "1e-300",
        "1e300",
        "9" * 5000,
        "٣",
        "²",
        "X",
        "n",
        "dt",
        "1,2",
        "\\ud800",
        "%00",
    ]
    values += ["simulate", "check", "haar", "xy", "0.0001", "1,9,0,3"]
    for _ in range(150):
        chosen = "&".join(f"{field}={rng.choice(values)}" for field in rng.choice(fields, 4))
        assert "have" in visitor.open(f"n=8&t_max=2&resolution=2&realizations=1&{chosen}"), chosen[:200]


@pytest.mark.parametrize("body", [None, [], {"tab": "a"}, {"tab": "a", "query": "", "have": {}, "mark": ""}])
def test_a_malformed_request_is_refused(app, body):
    assert app.test_client().post("/api/update", json=body).status_code == 400


def test_an_absurd_request_is_refused_before_any_work(visitor, traces):
    visitor.settle("n=1000000&t_max=100000")
    assert "this server allows" in visitor.text("messages")
    assert "Reduce n, the horizon" in visitor.text("messages")
    assert not traces


def test_a_long_chain_is_framed_and_a_zoom_shows_every_site(visitor):
    query = "n=10000&nu=0&delta=0&paused=1"
    assert len(to_json(visitor.settle(query))) < 1e6
    first, last = visitor.screen["light-cone"]["figure"]["layout"]["xaxis"]["range"]
    assert 4400 < first < 4600 < 5400 < last < 5600
    visitor.settle(f"{query}&zoom=5300,5420,40,50")
    exact = od.light_cone(od.FluctuatingField(n=10_000, nu=0, delta=0), "X", realizations=1).otoc()
    assert np.allclose(visitor.values("light-cone") ** 2, exact[159:, 5299:5420], rtol=1e-6, atol=1e-30)


@pytest.mark.parametrize(
    ("query", "warned"),
    [
        ("file=kicked-ising", True),
        ("file=kicked-ising&observable=Z", False),
        ("observable=Z&probe=Z", True),
        ("", False),
    ],
)
def test_a_probe_that_hides_the_phase_is_pointed_out(visitor, query, warned):
    visitor.settle(f"n=20&paused=1&{query}")
    assert ("sees only the cone" in visitor.text("verdict")) == warned


def test_a_tile_with_no_fit_looks_different_from_one_not_yet_computed(visitor):
    visitor.settle("n=20&t_max=0.5&resolution=2")
    assert np.isnan(visitor.values("phase-diagram")).all()
    assert np.isfinite(visitor.values("phase-diagram", 1)).all()
