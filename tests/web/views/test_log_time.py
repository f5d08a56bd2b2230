"""Time on a logarithmic axis: in figures, in a drag's frames, and in the page's controls."""

import re
from urllib.parse import quote

import numpy as np
import pytest

import otocdash as od
from otocdash.figures.common.still import still
from otocdash.figures.common.time_axis import is_logarithmic, time_text
from tests.harness import click_plot, drawn, eventually, field, plot_point, settle, slider_point, visit
from tests.web.server.test_drag import frame, open_without_plotly, pixels

QUICK = "realizations=1&paused=1&long_t_max=10"
FREE = f"n=12&nu=2&delta=0&time-axis=log&t_max=1e6&{QUICK}"
CHAIN = od.FluctuatingField(n=12, nu=2, delta=0)


@pytest.mark.parametrize(
    ("times", "log"),
    [
        (np.r_[0, np.geomspace(0.1, 1e8, 40)], True),
        (np.unique(np.geomspace(1, 1000, 60).round()), True),
        ([1, 10, 100], True),
        ([0, 1, 2, 5, 10, 20, 50, 100], True),
        (np.arange(100_000) / 4, False),
        (np.r_[0, 1e-6, 1:50], False),
        (np.r_[0:50, 1e8 : 1e8 + 50], True),
        ([0, 0.2, 3.8, 4], False),
        ([0, 1e8], False),
        ([0], False),
    ],
)
def test_the_axis_suits_the_times(times, log):
    assert is_logarithmic(np.array(times, float)) == log


def test_times_are_written_short():
    texts = [time_text(time) for time in (0.25, 31.62, 3162.3, 1e4, 9.999e7, 2.512e8)]
    assert texts == ["0.25", "31.6", "3162", "10<sup>4</sup>", "10<sup>8</sup>", "2.51 × 10<sup>8</sup>"]


def test_python_picks_the_log_axis_by_itself():
    times = np.r_[0, np.geomspace(1, 1e8, 9)]
    cone = od.light_cone(CHAIN, "X", realizations=1, times=times)
    for result in cone, od.entanglement(CHAIN, "01" * 6, realizations=1, times=times):
        figure = result.plot()
        assert (figure.layout.yaxis.type, list(figure.layout.yaxis.range)) == ("log", [0, 8])
        assert np.array_equal(figure.data[0].y, times[1:])
    assert np.allclose(cone.plot().data[0].z, np.sqrt(cone.otoc())[1:], atol=1e-6)
    heights = {text: int(y) for y, text in re.findall(r'y="(\d+)"[^>]*>(1|10⁴|10⁸)<', still(cone.plot()))[::-1][:3]}
    assert heights["10⁴"] == pytest.approx((heights["1"] + heights["10⁸"]) / 2, abs=1)
    assert od.light_cone(CHAIN, "X", 8, 1).plot().layout.yaxis.type is None


def test_a_linear_pin_joins_the_log_axis_and_a_drag_agrees(app, visitor):
    query = f"{FREE}&pin={quote('n=12&t_max=500&realizations=1')}&point=6,30"
    visitor.settle(query)
    figure = visitor.screen["light-cone"]["figure"]
    assert [figure["layout"][axis]["type"] for axis in ("yaxis", "yaxis2")] == ["log", "log"]
    assert visitor.screen["slices"]["figure"]["layout"]["xaxis"]["type"] == "log"
    assert frame(app, query)[0]["frame"][2:] == pytest.approx(figure["layout"]["yaxis"]["range"])
    early = np.sqrt(od.light_cone(od.FluctuatingField(n=12), "X", 500, 1).otoc())[1:9]
    assert np.allclose(visitor.values("light-cone")[:8], early, atol=1e-6)  # pooling spares the early rows


@pytest.mark.parametrize(
    ("zoom", "expected"), [("1,5,10,1e5", [1, 5]), ("1,5,1e3,1e12", [3, 12]), ("1,5,-3,0.01", [-3, -2])]
)
def test_a_zoom_holds_times(visitor, zoom, expected):
    assert "zoom" not in visitor.settle(f"{FREE}&play=1&zoom={zoom}")["invalid"]
    assert visitor.screen["light-cone"]["figure"]["layout"]["yaxis"]["range"] == pytest.approx(expected)


def test_a_value_can_be_typed_into_a_formula_in_log_time(app):
    body = {"query": "model=formula&n=6&time-axis=log&W=2", "field": "W"}
    assert app.test_client().post("/api/field", json=body).json == {"refusal": "", "text": "2"}


def test_models_open_as_suits_them_unless_the_link_says_otherwise(visitor):
    def opened(query):
        reply = visitor.open(f"{query}&{QUICK}")
        assert not reply["invalid"]
        return [reply["texts"][name] for name in ("n", "observable", "time-axis", "t_max")]

    assert opened("model=heisenberg") == ["8", "X1", "log", "1e8"]
    assert opened("model=heisenberg&time-axis=linear&n=4&observable=Z") == ["4", "Z", "linear", "50"]
    assert opened(f"model={od.MixedFieldIsing.key}") == ["8", "X1", "linear", "10"]
    assert opened("model=heisenberg&file=kicked-ising")[1:3] == ["X", "linear"]


def test_slices_zoom_keys_play_and_export_follow_the_log_axis(page, server):
    page.emulate_media(reduced_motion="reduce")
    release = open_without_plotly(page, f"{server.url}?{FREE}&play=1")
    area = page.locator("canvas.opening").bounding_box()
    x, y, height = round(area["x"] + 0.43 * area["width"]), round(area["y"]) + 30, round(area["height"]) - 80
    column = {"x": x, "y": y, "width": 37, "height": height}  # `pixels` takes one in 37
    before = pixels(page, column)
    page.add_style_tag(content=".playhead { opacity: 0 }")
    release()
    after = pixels(page, column)
    misses = np.min([np.abs(before - np.roll(after, shift, 0)).max(axis=1) for shift in (-1, 0, 1)], axis=0) > 6
    assert len(np.unique(before, axis=0)) > 20
    assert not misses.any()  # each row's edge is right to a pixel
    times = drawn(page, "light-cone", key="y")
    top, bottom = (plot_point(page, "light-cone", 1, time)[1] for time in times[[-1, 0]])
    assert page.locator(".playhead").bounding_box()["y"] == pytest.approx((top + bottom) / 2, abs=8)

    click_plot(page, "light-cone", 6, time := times[len(times) // 3])
    assert float(eventually(lambda: field(page, "point")).split(",")[1]) == pytest.approx(time)
    settle(page)
    page.press(".plot:has(#light-cone)", "ArrowUp")
    assert 1.1 < float(field(page, "point").split(",")[1]) / time < 1.6
    page.press(".plot:has(#light-cone)", "+")
    settle(page)
    start, end = map(float, field(page, "zoom").split(",")[2:])
    assert end / start == pytest.approx(np.sqrt(times[-1] / times[0]), rel=1e-4)

    page.mouse.move(*plot_point(page, "light-cone", 5, 10))
    page.mouse.down()
    page.mouse.move(*plot_point(page, "light-cone", 8, 1000), steps=3)
    page.mouse.up()
    eventually(lambda: float(field(page, "zoom").split(",")[2]) != start)
    assert list(map(float, field(page, "zoom").split(",")[2:])) == pytest.approx([10, 1000], rel=0.1)
    settle(page)

    page.click("summary:text('Export')")
    with page.expect_download() as download:
        page.click("[data-file='light-cone.npz']")
    assert np.allclose(od.load(download.value.path()).times[1:], times)


def test_the_menu_opens_heisenberg_a_drag_lines_up_and_the_way_back_is_whole(page, server):
    def shown():
        settle(page)
        return drawn(page, "light-cone").shape[1], page.evaluate("otoc.plot('light-cone')._fullLayout.yaxis.type")

    visit(page, f"{server.url}?n=24&site=20&t_max=8&{QUICK}")
    page.select_option("select[name=model]", "heisenberg")
    assert shown() == (8, "log")
    assert page.inner_text("#messages") == ""
    page.evaluate("window.seen = []; otoc.on('frame', (header) => seen.push(header))")
    page.evaluate("window.later = setTimeout; window.setTimeout = (call, ms) => later(call, ms === 350 ? 1e6 : ms)")
    x, y = slider_point(page, "jz", 0.3)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 20, y, steps=3)
    eventually(lambda: f"jz={page.input_value('#box-jz')}" in page.evaluate("seen.at(-1)?.system ?? ''"))
    assert page.evaluate("seen.at(-1).frame.slice(2)") == pytest.approx(
        page.evaluate("otoc.plot('light-cone').layout.yaxis.range")
    )
    area = page.locator("#light-cone .nsewdrag").bounding_box()
    during = pixels(page, area)
    page.mouse.up()
    page.wait_for_selector("canvas.frames", state="detached")
    settle(page)
    assert np.abs(during - pixels(page, area)).mean() < 8  # of 255; the drag's rows are fewer

    page.click("button:text('Edit as formula')")
    assert (shown(), field(page, "observable")) == ((8, "log"), "X1")
    page.select_option("select[name=model]", "heisenberg")
    page.click("summary:text('More settings')")
    page.click("[aria-label='Time axis'] :text('Linear')")
    assert shown() == (8, "linear")
    page.click("[aria-label='Time axis'] :text('Log')")
    page.select_option("select[name=model]", "field")
    assert shown() == (100, "linear")
