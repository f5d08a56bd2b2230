"""The main view in Chromium. The `page` fixture checks the console and the hosts asked."""

import numpy as np
import pytest

import otocdash as od
from tests.harness import (
    Server,
    click_plot,
    drawn,
    eventually,
    field,
    plot_point,
    settle,
    slider_point,
    type_into,
    visit,
)

SMALL = "?n=24&t_max=8&realizations=2&resolution=3"


def test_the_first_screen_is_complete_and_tiles_arrive_progressively(page, tmp_path):
    with Server(tmp_path) as server:
        page.goto(server.url)
        page.wait_for_selector("#phase-diagram .hm", timeout=120_000)
        counts = set()
        eventually(lambda: counts.add(np.isfinite(drawn(page, "phase-diagram")).sum()) or 144 in counts)
        assert len(counts) >= 3
        assert page.text_content("#verdict").startswith("diffusiveup to t = 50,m = 0.4")
        for graph in ("light-cone", "envelope", "phase-diagram"):
            box = page.locator(f"#{graph}").bounding_box()
            assert box["height"] > 200
            assert box["y"] + box["height"] <= 900
        page.click("text=Pause")
        settle(page)
        status = page.inner_text("#diagram-status")
        page.reload()
        settle(page)
        assert status.startswith("Paused")
        assert np.isfinite(drawn(page, "phase-diagram")).all()
        page.goto("about:blank")


@pytest.mark.parametrize("name", ["nu", "delta", "mu", "n"])
def test_each_slider_changes_the_cone(page, server, name):
    visit(page, server.url + SMALL + "&paused=1")
    before = drawn(page, "light-cone")
    page.mouse.click(*slider_point(page, name, 0.6 if name != "n" else 0.2))
    eventually(lambda: not np.array_equal(drawn(page, "light-cone"), before))
    settle(page)
    value = float(page.input_value(f"#box-{name}"))
    cone = od.light_cone(od.FluctuatingField(**{"n": 24, name: value}), "X", 8, 2)
    assert np.allclose(drawn(page, "light-cone") ** 2, cone.otoc(), rtol=1e-6)


def test_the_cone_follows_a_drag_and_back_undoes_it(page, server):
    visit(page, server.url + SMALL + "&paused=1")
    before = drawn(page, "light-cone")
    x, y = slider_point(page, "nu", 0.25)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 120, y, steps=25)
    eventually(lambda: not np.array_equal(drawn(page, "light-cone"), before))
    page.mouse.up()
    settle(page)
    assert page.evaluate("history.length") < 8
    while field(page, "nu"):
        page.go_back()
    settle(page)
    assert page.input_value("#box-nu") == "0.75"
    assert np.array_equal(drawn(page, "light-cone"), before)


def test_a_tile_click_moves_the_sliders_and_the_marker(page, server):
    visit(page, server.url + SMALL)
    click_plot(page, "phase-diagram", 1, 2)
    assert "2 realizations" in page.text_content("#phase-diagram .hoverlayer")
    eventually(lambda: page.input_value("#box-nu") == "3")
    settle(page)
    assert page.input_value("#box-delta") == "0.001"
    assert page.get_attribute("[data-slider=nu] [role=slider]", "aria-valuenow") == "3"
    marker = page.evaluate("otoc.plot('phase-diagram').data.find(trace => trace.name === 'sliders')")
    assert (marker["x"], marker["y"]) == ([1], [2])


def test_a_copied_link_restores_the_view(page, server):
    visit(page, server.url + SMALL)
    page.select_option("select[name=model]", "coupling")
    settle(page)
    type_into(page, "mu", "1.7")
    for label in ("Log", "Z | X"):
        page.get_by_role("button", name=label, exact=True).click()
        settle(page)
    click_plot(page, "light-cone", 9, 4)
    page.wait_for_selector("#matrix table")
    settle(page)
    before = drawn(page, "light-cone", 1), page.inner_text("#matrix"), page.inner_text("#verdict")
    page.click("text=Copy link")
    link = page.evaluate("navigator.clipboard.readText()")
    page.goto("about:blank")
    visit(page, link)
    assert np.array_equal(drawn(page, "light-cone", 1), before[0])
    assert (page.inner_text("#matrix"), page.inner_text("#verdict")) == before[1:]
    assert (page.input_value("#box-mu"), field(page, "point")) == ("1.7", "9,4")


def test_zoom_survives_updates(page, server):
    visit(page, server.url + SMALL)
    page.mouse.move(*plot_point(page, "light-cone", 6, 6))
    page.mouse.down()
    page.mouse.move(*plot_point(page, "light-cone", 18, 2), steps=4)
    page.mouse.up()
    eventually(lambda: field(page, "zoom"))
    page.click("text=Localized")
    settle(page)
    across = "otoc.plot('light-cone').layout.xaxis.range"
    assert page.evaluate(across) == pytest.approx([6, 18], abs=0.2)
    page.mouse.dblclick(*plot_point(page, "light-cone", 12, 4))
    eventually(lambda: not field(page, "zoom"))
    settle(page)
    assert page.evaluate(across) == [0.5, 24.5]


def test_bad_input_is_named_and_the_page_goes_on(page, server):
    visit(page, server.url + SMALL + "&observable=<img src=x>")
    assert "got '<img src=x>'" in page.inner_text("[role=alert]")
    page.click("[role=alert] >> text=Reset")
    type_into(page, "nu", "")
    assert page.inner_text("[role=alert]").startswith("nu (ν) must be a number from 0 to 100")
    type_into(page, "nu", "2")
    assert page.inner_text("[role=alert]") == ""


def test_the_diagrams_axes_can_be_changed_and_panels_enlarged(page, server):
    visit(page, server.url + SMALL)
    page.click("summary:text('Axes')")
    page.select_option("select[name=y]", "mu")
    type_into(page, "y_max", "2")
    type_into(page, "resolution", "4")
    assert page.evaluate("otoc.plot('phase-diagram').layout.meta.axes")[1] == ["mu", [0, 0.667, 1.33, 2]]
    small = page.locator("#phase-diagram").bounding_box()["height"]
    page.get_by_label("Enlarge the diagram").click()
    settle(page)
    assert page.locator("#phase-diagram").bounding_box()["height"] > 1.8 * small
    page.click("text=Four panels")
    settle(page)
    assert "Singular values" in page.text_content("#envelope")
