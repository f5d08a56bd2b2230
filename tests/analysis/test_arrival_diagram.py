"""Diagrams of a model that may interact: arrival times, and no phases."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.cone.interacting import may_interact
from otocdash.analysis.diagrams.diagram import plan_sweep
from otocdash.cli import main
from otocdash.cli.running import run_sweeps
from otocdash.compute.settings import Settings
from otocdash.errors import InputError

TIMES = (0.0, *np.geomspace(1, 1e6, 13).tolist())
AXES = ("jz", [0, 1]), ("w", [1, 5, 30])


def diagram_of(observable="X1", **options):
    return od.phase_diagram(od.Heisenberg(n=5), observable, *AXES, realizations=2, times=TIMES, **options)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (od.Heisenberg(n=8), True),
        (od.Heisenberg(n=8, jz=0), True),
        (od.Heisenberg(n=100, jz=0), False),
        (od.MixedFieldIsing(n=6, hz=0), True),
        (od.Formula(n=6, xx=1, yy=1, zz="U", values={"U": 0}), True),
        (od.Formula(n=6, xx=1, yy=1, zz="U - V", values={"U": 1, "V": 1}), True),
        (od.Formula(n=6, zz="J", x="h"), False),
        (od.FluctuatingField(n=6), False),
        (od.HaarBrickwork(n=6), False),
    ],
)
def test_a_model_may_interact_if_its_sliders_could_make_it_at_its_size(model, expected):
    assert may_interact(Ensemble(model, 1)) is expected


@pytest.mark.parametrize(("observable", "far"), [("X1", 5), ("X4", 1), ("X2 X3", 5)])
def test_a_tile_is_when_its_own_cone_first_passes_the_level_at_the_far_end(observable, far):
    diagram = diagram_of(observable)
    for (row, column), found in np.ndenumerate(diagram.arrival):
        model = od.Heisenberg(n=5, jz=diagram.x[column], w=diagram.y[row])
        values = od.light_cone(model, observable, realizations=2, times=TIMES).otoc()[:, far - 1]
        np.testing.assert_equal(found, next((t for t, c in zip(TIMES, values, strict=True) if c > 0.1), np.nan))
    assert 0 < np.isnan(diagram.arrival).sum() < diagram.arrival.size
    assert set(diagram.phase.flat) == {"undetermined"} and np.isnan(diagram.m).all()
    assert set(diagram.caveat.flat) == {"5 sites cannot settle a phase"}


def test_it_is_saved_tabulated_and_drawn_and_a_free_models_diagram_has_none(tmp_path):
    diagram = diagram_of(executor=ThreadPoolExecutor(1))
    diagram.save(tmp_path / "d.npz")
    np.testing.assert_equal(od.load(tmp_path / "d.npz").table()["arrival"], diagram.arrival.ravel())
    (crosses,) = (trace for trace in diagram.plot().data if trace.name == "not by the horizon")
    assert len(crosses.x) == np.isnan(diagram.arrival).sum()
    assert "<img" in diagram._repr_html_()
    np.savez(tmp_path / "bad.npz", **dict(np.load(tmp_path / "d.npz")) | {"arrival": np.zeros(2)})
    with pytest.raises(InputError, match="arrival"):
        od.load(tmp_path / "bad.npz")
    free = od.phase_diagram(od.FluctuatingField(n=6), "X", ("nu", [0]), ("delta", [0]), 2)
    free.save(tmp_path / "free.npz")
    assert "arrival" not in free.table() and not od.load(tmp_path / "free.npz").arrival.size


def test_a_chain_too_long_to_interact_is_refused_before_any_work():
    with pytest.raises(InputError, match="sites"):
        od.phase_diagram(od.Heisenberg(n=40, jz=0), "X", *AXES)


def test_the_papers_localized_example_with_an_interaction_is_a_heisenberg_chain_that_scrambles():
    times = np.array([0, 1, 3, 1e5])
    papers = od.Formula(n=6, xx=2, yy=2, zz=2, z="2*2*rand")
    found = od.light_cone(papers, "X1", realizations=3, times=times).otoc()
    np.testing.assert_allclose(found, od.light_cone(od.Heisenberg(n=6, w=1), "X1", 1, 3, times=8 * times).otoc(), 1e-6)
    assert found[-1, -1] == pytest.approx(0.5, abs=0.05)


def planned(times=TIMES):
    return plan_sweep(od.Heisenberg(n=5), "X1", *AXES, 50, 2, 0, "X", "geometric", None, at=times)


def test_tiles_come_back_from_the_cache_for_the_same_times_only(tmp_path, capsys):
    expected = diagram_of().arrival
    for cached in (False, True):
        np.testing.assert_equal(run_sweeps([planned()], Settings(cache_dir=tmp_path))[0].arrival, expected)
        assert ("6 tiles came from the cache" in capsys.readouterr().err) is cached
    run_sweeps([planned(TIMES[::2])], Settings(cache_dir=tmp_path))
    assert "cache" not in capsys.readouterr().err


def test_a_cluster_gives_the_same_tiles(tmp_path, cluster):
    (found,) = run_sweeps([planned()], Settings(cache_dir=tmp_path / "cache", scheduler=cluster.address))
    np.testing.assert_equal(found.arrival, diagram_of().arrival)


def test_the_command_takes_times_and_counts_the_arrivals(tmp_path, capsys):
    path, times = str(tmp_path / "out.npz"), ["--times", ",".join(map(repr, TIMES)), "--cache-dir", str(tmp_path)]
    chain = ["sweep", "--model", "heisenberg", "--n", "5", "--observable", "X1", "--realizations", "2"]
    assert main([*chain, "--x", "jz=0,1", "--y", "w=1,5,30", *times, "-o", path]) == 0
    expected = diagram_of().arrival
    np.testing.assert_array_equal(od.load(path).arrival, expected)
    assert f"{np.isnan(expected).sum()} not by the horizon" in capsys.readouterr().out
    for free, remedy in ((["--model", "xy"], "give t_max"), (["--colour", "regime"], "--long-t-max")):
        assert main(["sweep", "--n", "8", *free, *times]) == 2 and remedy in capsys.readouterr().err
