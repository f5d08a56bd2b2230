"""The page's one verdict, and how each regime shows in the figures."""

import dataclasses
import math

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.transport.regime import REGIMES
from otocdash.figures.common.look import REGIME_COLOURS, Look
from otocdash.figures.transport import transport_figure, with_guide
from otocdash.figures.transport_diagram import transport_diagram_figure
from otocdash.figures.weak_noise import noise_figure
from tests.harness import settle, visit

QUICK = "paused=1&realizations=4&long_realizations=8"


@pytest.mark.parametrize(
    ("query", "first", "second"),
    [
        ("nu=1&delta=0&long_t_max=2000", "ballistic until t ≈ ", "localized on a long chain"),
        ("long_t_max=200", "diffusive up to t = 50 , m = 0.4", "and on a long chain too diffusion D = 1."),
        ("observable=Z&probe=Z&long_t_max=200", "undetermined here", "diffusive on a long chain diffusion D = 1."),
        ("pin=nu%3D4%26delta%3D0&long_t_max=200", "pinned localized", "now and on a long chain too"),
    ],
)
def test_the_two_halves_make_one_statement(visitor, query, first, second):
    visitor.settle(f"{QUICK}&{query}")
    assert visitor.words("verdict").startswith(first) and visitor.words("long-chain").startswith(second)
    assert "may differ" not in visitor.words("verdict")


def test_a_crossover_says_from_what_to_what(visitor):
    visitor.settle(f"{QUICK}&nu=2&delta=0.01&long_t_max=300")
    passage = od.transport(od.FluctuatingField(nu=2, delta=0.01), 300, 8).passage
    assert visitor.words("long-chain") == f"crossover on a long chain {passage}".strip()


def test_in_a_state_the_second_half_is_about_one_fermion(visitor):
    visitor.settle(f"{QUICK}&n=12&t_max=1&initial=neel&long_t_max=200")
    assert visitor.words("long-chain").startswith("diffusive for one fermion, no walls diffusion D = ")


def test_the_second_half_follows_a_change_in_the_first(visitor):
    for probe, words in (("X", "and on a long chain too"), ("Z", "diffusive on a long chain")):
        visitor.settle(f"{QUICK}&long_t_max=200&observable=Z&probe={probe}")
        assert visitor.words("long-chain").startswith(words)


CUT_SHORT = """() => [...document.querySelectorAll('.statement :is(.scope, .detail), .halves > div, #long-chain')]
  .filter(part => part.scrollWidth > part.clientWidth + 1).map(part => part.textContent)"""


def test_the_statement_keeps_its_place_and_is_never_cut_short(page, server):
    visit(page, f"{server.url}?{QUICK}&long_t_max=10")
    for width, height, mode in ((1440, 900, ""), (1280, 720, "1"), (360, 740, "")):
        page.set_viewport_size({"width": width, "height": height})
        heights = set()
        for query in (
            "nu=0&delta=0&long_t_max=100",
            "nu=2&delta=0.01&long_t_max=1000",
            "probe=Z&observable=Z&long_t_max=1",
        ):
            page.evaluate("query => otoc.link.jump(query)", f"present={mode}&{QUICK}&{query}")
            settle(page)
            assert page.evaluate(CUT_SHORT) == []
            heights.add(page.locator(".statement").bounding_box()["height"])
        assert len(heights) == 1


def test_an_anomalous_run_is_drawn_with_its_own_law():
    run = od.transport(od.FluctuatingField(), 50, 2)
    nothing = {"diffusion": math.nan, "velocity": math.nan, "length": math.nan}
    run = dataclasses.replace(run, regime="anomalous", alpha=0.75, sigma=3 * run.times**0.75, **nothing)
    sigma, _, law, level = transport_figure(run, Look())["data"]
    assert np.allclose(law["y"], sigma["y"]) and "0.75" in law["name"] and set(level["y"]) == {0.75}
    cone = with_guide({"data": [{"xaxis": "x", "yaxis": "y"}], "layout": {"annotations": []}}, run, (10, 10), 16)
    assert [trace["x"][-1] for trace in cone["data"][1:]] == pytest.approx([10 + 3 * 8])


def test_an_anomalous_tile_has_its_own_colour_and_tells_its_exponent():
    diagram = od.transport_diagram(od.FluctuatingField(), ("delta", [0.5, 1]), ("nu", [0, 1]), 20, 2)
    alpha = {"alpha": np.full((2, 2), 0.75), "alpha_error": np.full((2, 2), 0.02)}
    diagram = dataclasses.replace(diagram, regime=np.full((2, 2), "anomalous"), **alpha)
    assert "anomalous, α = 0.75 ± 0.02" in transport_diagram_figure(diagram, Look(), "regime")["data"][0]["text"][0][0]
    assert len({REGIME_COLOURS[regime] for regime in REGIMES}) == len(REGIMES)


def test_the_plot_of_d_says_which_runs_gave_none():
    runs = {delta: od.transport(od.FluctuatingField(nu=2, delta=delta), 300, 8) for delta in (0, 0.003)}
    texts = [note["text"] for note in noise_figure(runs, Look())["layout"]["annotations"]]
    assert [text for text in texts if "no D" in text] == ["Δ = 0.003: no D by t = 300"]
