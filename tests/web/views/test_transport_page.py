"""The long chain in the page, in the diagram and on the command line."""

import csv
import io
import runpy
from concurrent.futures import Future

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.checks.weak_noise import noise_table, plateau_end
from otocdash.analysis.transport.regime import REGIMES
from otocdash.analysis.transport.transport import summary
from otocdash.cli import main
from otocdash.compute import transport as jobs
from otocdash.figures.common.look import Look
from otocdash.figures.weak_noise import noise_figure
from otocdash.readers import parse_system
from tests.harness import Visitor, drawn, eventually, field, running_app, settle, visit

SMALL = "n=24&t_max=4&realizations=2&resolution=2&long_t_max=60&long_realizations=12"
AXES = ("delta", [0, 1]), ("nu", [0, 3])


def test_the_line_the_plot_the_export_and_the_script_give_the_librarys_numbers(app, visitor, tmp_path):
    query = f"{SMALL}&paused=1&focus=transport&seed=2"
    visitor.settle(query)
    run = od.transport(od.FluctuatingField(n=24), 60, 12, 2)
    assert "on a long chain" in visitor.words("long-chain")
    assert visitor.words("long-chain").endswith(summary(run).removeprefix("diffusive,"))
    assert np.array_equal(visitor.values("transport", 0, "y"), run.sigma)
    rows = list(csv.DictReader(io.StringIO(app.test_client().get(f"/api/download/transport.csv?{query}").text)))
    assert (float(rows[-1]["sigma"]), float(rows[0]["diffusion"])) == (run.sigma[-1], run.diffusion)
    (tmp_path / "script.py").write_bytes(app.test_client().get(f"/api/download/view.py?{query}").data)
    assert runpy.run_path(str(tmp_path / "script.py"))["long_chain"].diffusion == run.diffusion


def test_a_run_with_no_times_can_be_shown_before_its_job_has_ended(app, visitor, monkeypatch):
    compute = jobs.TransportJob._compute

    def lingering(job):
        yield from compute(job)
        yield Future()

    monkeypatch.setattr(jobs.TransportJob, "_compute", lingering)
    text = b"z1,z2,z3,xx1,xx2,dt\n1,2,3,1,1,1"  # the first step meets the walls
    run = od.transport(parse_system("short.csv", text))
    query = f"file={app.extensions['otocdash'].uploads.add('short.csv', text).key}&focus=transport"
    assert len(run.times) == 0
    eventually(
        lambda: (
            "have" in visitor.ask(query)
            and f"crossover for one fermion {run.passage}".strip() == visitor.words("long-chain")
        )
    )
    assert "so far" not in visitor.text("long-chain")


def test_the_line_sharpens_and_comes_back_from_the_cache(tmp_path, monkeypatch):
    shown, show = [], jobs.TransportJob._show
    monkeypatch.setattr(
        jobs.TransportJob, "_show", lambda job, track: shown.append(track.times[-1]) or show(job, track)
    )
    for _ in range(2):
        with running_app(tmp_path) as app:
            Visitor.inside(app).settle(f"{SMALL}&paused=1&long_t_max=400")
    assert len(shown) > 3 and shown == sorted(shown) and shown[0] < 100 and shown[-2:] == [400, 400]


@pytest.mark.parametrize(
    ("query", "name", "distance"),
    [
        ("nu=0&delta=0", "vt", lambda run: 4 * run.velocity),
        ("nu=0.75&delta=1", "√(2Dt)", lambda run: np.sqrt(8 * run.diffusion)),
        ("nu=4&delta=0", "ξ", lambda run: run.length),
    ],
)
def test_each_law_can_be_drawn_on_the_cone(visitor, query, name, distance):
    visitor.settle(f"{SMALL}&paused=1&guide=1&pair=1&{query}")
    values = {key: float(value) for key, value in (part.split("=") for part in query.split("&"))}
    guide = visitor.screen["light-cone"]["figure"]["data"][-1]
    assert (guide["name"], guide["xaxis"]) == (name, "x2")
    expected = 12 + distance(od.transport(od.FluctuatingField(n=24, **values), 60, 12))
    assert visitor.values("light-cone", -1, "x")[-1] == pytest.approx(expected)


def test_a_diagram_of_the_long_chain_is_the_same_everywhere(app, visitor, tmp_path, capsys):
    diagram = od.transport_diagram(od.FluctuatingField(n=24), *AXES, 60, 12)
    run = od.transport(od.FluctuatingField(n=24, nu=3, delta=1), 60, 12)
    assert diagram.regime.tolist() == [["ballistic", "diffusive"], ["localized", "diffusive"]]
    assert (diagram.diffusion[1, 1], diagram.diffusion_error[1, 1]) == (run.diffusion, run.diffusion_error)
    visitor.settle(f"{SMALL}&colour=regime")
    assert np.array_equal(np.array(REGIMES)[visitor.values("phase-diagram").astype(int)], diagram.regime)
    visitor.settle(f"{SMALL}&colour=diffusion")
    assert np.allclose(10 ** visitor.values("phase-diagram"), diagram.diffusion, equal_nan=True)
    (tmp_path / "script.py").write_bytes(app.test_client().get(f"/api/download/view.py?{SMALL}&colour=length").data)
    assert np.array_equal(runpy.run_path(str(tmp_path / "script.py"))["diagram"]().length, diagram.length, True)
    flags = "sweep --n 24 --resolution 2 --colour length --long-t-max 60 --long-realizations 12"
    files = "--cache-dir", str(tmp_path), "-o", str(tmp_path / "d.npz"), "-o", str(tmp_path / "d.html")
    assert main([*flags.split(), *files]) == 0
    assert "4 tiles came from the cache" in capsys.readouterr().err
    assert np.array_equal(od.load(tmp_path / "d.npz").velocity, diagram.velocity, equal_nan=True)


def test_the_command(tmp_path, capsys):
    outputs = [f"--output={tmp_path / f'run.{kind}'}" for kind in ("npz", "csv", "html")]
    assert main(["transport", "--model", "haar", "--t-max", "100", "--seed", "3", *outputs]) == 0
    run = od.transport(od.HaarBrickwork(), 100, seed=3)
    assert f"On a long chain: {summary(run)}" in capsys.readouterr().out
    assert np.array_equal(od.load(tmp_path / "run.npz").sigma, run.sigma)
    assert main(["transport", "--t-max", "1e15"]) == main(["transport", "--realizations", "0"]) == 2


def test_weak_noise_ends_the_plateau_and_the_weaker_the_later():
    runs = {delta: od.transport(od.FluctuatingField(nu=2, delta=delta), 1000, 8) for delta in (0, 0.01, 0.1)}
    (slow, slow_error), (fast, _) = (plateau_end(runs[delta], runs[0]) for delta in (0.01, 0.1))
    assert slow > 10 * fast and 0 < slow_error < slow
    assert np.interp(slow, runs[0.01].times, runs[0.01].sigma) ** 2 == pytest.approx(2 * 6**2, rel=0.25)
    assert noise_table(runs)["regime"] == ["crossover", "diffusive"]
    assert len(noise_figure(runs, Look())["data"]) == 7


@pytest.mark.outside
def test_a_cluster_gives_the_local_numbers(cluster, tmp_path):
    flags = f"sweep --resolution 2 --colour regime --long-t-max 60 --scheduler {cluster.address}"
    assert main([*flags.split(), "--cache-dir", str(tmp_path), "-o", str(tmp_path / "d.npz")]) == 0
    local = od.transport_diagram(od.FluctuatingField(), *AXES, 60)
    assert np.array_equal(od.load(tmp_path / "d.npz").diffusion, local.diffusion, equal_nan=True)
    remote = od.transport(od.FluctuatingField(nu=3), 60, executor=cluster.client.get_executor())
    assert remote.diffusion == local.diffusion[1, 1]


def test_the_line_opens_the_plot_and_the_diagram_changes_colour(page, server):
    visit(page, f"{server.url}?{SMALL}")
    assert "D = " in page.inner_text(".long-chain")
    page.click(".long-chain")
    page.click("button:text('On the cone')")
    eventually(lambda: "√(2Dt)" in page.text_content("#light-cone"))
    settle(page)
    assert np.array_equal(drawn(page, "transport", 0, "y"), od.transport(od.FluctuatingField(n=24), 60, 12).sigma)
    page.get_by_label("Close the long chain").click()
    page.click("summary:text('Axes')")
    page.select_option("select[name=colour]", "regime")
    settle(page)
    assert field(page, "focus") is None and "crossover" in page.text_content("#phase-diagram")
