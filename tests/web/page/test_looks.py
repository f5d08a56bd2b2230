"""Themes, large type, phones, the keyboard and axe, in every view."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe

from otocdash.figures.common.look import Look
from otocdash.web.app import ASSETS
from tests.harness import field, settle, visit

SMALL = "n=24&t_max=8&realizations=2&resolution=3"
LINKS = [
    f"{SMALL}&point=12,4&play=1&pin=n%3D10&tour=noise&seed=bad",
    "file=kicked-ising&focus=envelope",
    f"{SMALL}&focus=transport&guide=1&long_t_max=20",
    f"{SMALL}&view=simulate",
    "view=check&qubits=4",
    "view=paper&paused=1",
]


def open_everything(page):
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")


@pytest.mark.parametrize(("theme", "width"), [("light", 1440), ("dark", 1440), ("light", 390)])
@pytest.mark.parametrize("query", LINKS)
def test_no_view_has_a_serious_fault_or_scrolls_sideways(page, server, query, theme, width):
    page.set_viewport_size({"width": width, "height": 900})
    visit(page, f"{server.url}?{query}&theme={theme}")
    page.wait_for_selector("#formula svg", state="attached")
    for _ in range(2):
        found = [v for v in Axe().run(page).response["violations"] if v["impact"] in ("serious", "critical")]
        assert [(v["id"], node["html"][:150]) for v in found for node in v["nodes"]] == []
        assert page.evaluate("document.documentElement.scrollWidth") == width
        open_everything(page)


@pytest.mark.parametrize("query", LINKS)
def test_every_control_and_plot_is_explained(page, server, query):
    visit(page, f"{server.url}?{query}")
    unexplained = """[...document.querySelectorAll('button, select, input:not([hidden]), [role=slider], .plot')]
      .filter(e => !e.closest('[title], .modebar') && !e.closest('.row, .slider, .card')?.querySelector('[data-help]'))
      .map(e => e.outerHTML.slice(0, 100))"""
    assert page.evaluate(unexplained) == []


def plot_font(page):
    settle(page)
    return page.evaluate("otoc.plot('envelope').layout.font")


def test_the_theme_follows_the_system_until_one_is_chosen(page, server):
    page.emulate_media(color_scheme="dark")
    visit(page, f"{server.url}?{SMALL}")
    assert plot_font(page)["color"] == Look(dark=True).muted
    page.click(".theme")
    assert plot_font(page)["color"] == Look().muted
    page.reload()
    assert plot_font(page)["color"] == Look().muted
    assert page.get_attribute("html", "data-theme") == "light"


def test_presentation_mode_enlarges_the_page_and_its_plots(page, server):
    visit(page, f"{server.url}?{SMALL}")
    small = page.locator("#verdict strong").bounding_box()["height"], plot_font(page)["size"]
    page.click(".present")
    assert plot_font(page)["size"] > 1.3 * small[1]
    assert page.locator("#verdict strong").bounding_box()["height"] > 1.3 * small[0]
    assert page.evaluate("document.querySelector('main').scrollHeight <= innerHeight")


def test_plots_and_page_share_their_colours():
    light, dark = (
        dict(re.findall(r"--(\w+): (#\w+)", part)) for part in (ASSETS / "0-theme.css").read_text().split("data-theme")
    )
    for colours, look in ((light, Look()), (dark, Look(dark=True))):
        assert [colours[name] for name in ("ink", "muted", "card", "accent")] == [
            look.ink,
            look.muted,
            look.ground,
            look.accent,
        ]


def test_on_a_phone_the_cone_and_the_sliders_are_in_sight_together(page, server):
    page.set_viewport_size({"width": 390, "height": 844})
    visit(page, f"{server.url}?{SMALL}&present=1")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    cone, controls, slider = (
        page.locator(s).bounding_box() for s in ("#light-cone", ".sidebar", "[data-slider=n] [role=slider]")
    )
    assert cone["y"] + cone["height"] < controls["y"] < slider["y"] < 844
    page.click(".handle")
    assert page.locator(".sidebar").bounding_box()["height"] < 50


def test_what_a_click_does_the_keyboard_does_too(page, server):
    def tab_to(selector):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        settle(page)

    visit(page, f"{server.url}?{SMALL}&nu=0&delta=0")
    tab_to("[data-slider=mu] [role=slider]")
    press("ArrowRight")
    assert field(page, "mu") == "1.01"
    tab_to(".cone .plot")
    press("ArrowRight", "ArrowRight", "+")
    assert field(page, "point") == "15,4"
    assert page.evaluate("otoc.plot('light-cone').layout.yaxis.range") == [2, 6]
    assert page.is_visible("#matrix table")
    for key, times in (("+", [3, 5]), ("-", [2, 6]), ("-", [0, 8])):
        press(key)
        assert page.evaluate("otoc.plot('light-cone').layout.yaxis.range") == times
    assert field(page, "zoom") is None
    tab_to(".diagram .plot")
    press("ArrowUp", "ArrowUp", "ArrowRight")
    assert (field(page, "nu"), field(page, "delta")) == ("3", "0.001")


def test_the_sidebar_stands_still_while_the_page_loads(page, server):
    page.add_init_script(
        """window.places = new Set();
        const ask = fetch, {promise: painted, resolve} = Promise.withResolvers();
        let frames = 0;  // the first reply waits until the bare sidebar has been on the screen
        window.fetch = async (url, options) => {
          if (String(url).endsWith("api/update")) await painted;
          return ask(url, options);
        };
        (function look() {
          const fold = document.querySelector(".sidebar > .fold:last-child");
          if (fold?.checkVisibility({visibilityProperty: true})) places.add(fold.getBoundingClientRect().top);
          if (fold && ++frames > 2) resolve();
          requestAnimationFrame(look);
        })()"""
    )
    visit(page, f"{server.url}?n=12&t_max=2&paused=1&long_t_max=2")
    page.wait_for_selector("#formula svg")
    assert page.evaluate("places.size") == 1
