"""Every plot keeps its room, and what is opened or asked for is in sight. Each test loads the page once."""

from itertools import cycle, product

import pytest

from otocdash.web.tour.steps import STEPS, step_query
from tests.harness import OVERPRINTS, click_plot, eventually, field, plot_point, settle, visit

SMALL = "n=24&t_max=8&realizations=2&resolution=2&paused=1&long_t_max=20&qubits=4"
SIZES = [(1024, 600), (1160, 600), (1280, 720), (1024, 768), (1920, 1080)]
EXTRAS = ["tour=string", "present=1", "play=1", "pin=n%3D20%26t_max%3D8", "point=12,4"]
FITTED = """() => [...document.querySelectorAll('.js-plotly-plot')].every(plot => !plot.offsetParent ||
  Math.abs(plot._fullLayout.height - plot.offsetHeight) + Math.abs(plot._fullLayout.width - plot.offsetWidth) < 3)"""
FAULTS = """() => {
  const overprints = OVERPRINTS;
  const shown = selector => [...document.querySelectorAll(selector)].filter(element => element.checkVisibility());
  const box = element => element.getBoundingClientRect(), faults = [];
  for (const plot of shown('.js-plotly-plot')) {
    const {id} = plot.closest('.graph'), {w, h} = plot._fullLayout._size;
    if (Math.min(w, h) < (id === 'light-cone' ? 200 : 80)) faults.push(`${id} is ${w} by ${h}`);
    faults.push(...overprints(plot).map(fault => `${id}: ${fault}`));
  }
  for (const part of shown('.card > *, .card button, .card table, .tour *')) {
    const [inner, outer] = [box(part), box(part.closest('.card, .tour'))];
    if (inner.height && (inner.bottom > outer.bottom + 1 || inner.right > outer.right + 1))
      faults.push(`${part.outerHTML.slice(0, 60)} spills`);
  }
  const blocks = shown('.card, .tour');
  for (const [index, one] of blocks.entries()) for (const other of blocks.slice(index + 1)) {
    const [a, b] = [box(one), box(other)];
    if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
      faults.push(`${one.className} overlaps`);
  }
  if (box(shown('.tools')[0]).height > 1.5 * box(shown('.tools button')[0]).height) faults.push('the tools wrap');
  return [...faults, ...shown('html, main').filter(e => e.scrollWidth > e.clientWidth).map(() => 'scrolls sideways')];
}""".replace("OVERPRINTS", OVERPRINTS)
IN_SIGHT = """selector => [...document.querySelectorAll(selector)].map(element => {
  const {left, width, top, bottom} = element.getBoundingClientRect();
  return [top + 3, bottom - 3].every(y => element.contains(document.elementFromPoint(left + width / 2, y)));
})"""


def show(page, query, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.evaluate("query => otoc.link.jump(`present=&${query}`)", query)
    settle(page)
    page.wait_for_function(FITTED)


def in_sight(page, selector):
    return set(page.evaluate(IN_SIGHT, selector)) == {True}


def test_any_mix_leaves_every_plot_its_room(page, server):
    mixes = ["&".join(filter(None, mix)) for mix in product(*(("", extra) for extra in EXTRAS))]
    layouts = [
        *(f"focus={name}" for name in ("cone", "envelope", "diagram", "transport")),
        "view=simulate",
        "view=check",
    ]
    cases = [
        *zip(mixes, cycle(SIZES)),
        *((f"{mixes[-1]}&{layout}", size) for layout in layouts for size in SIZES[:2]),
        *((f"{mixes[-1]}&tour=&{layout}", SIZES[1]) for layout in layouts[1:]),
    ]
    visit(page, f"{server.url}?{SMALL}")
    faults = {}
    for query, size in cases:
        show(page, f"{SMALL}&{query}", size)
        faults[query, size] = page.evaluate(FAULTS)
    assert {case: found for case, found in faults.items() if found} == {}


SUBJECTS = {
    "exponent": "#verdict, #envelope [data-subplot=xy].nsewdrag",
    "phases": "#verdict, #phase-diagram",
    "transport": "#verdict, .long-chain, #transport",
    "simulation": "#lesson, #light-cone",
}


@pytest.mark.parametrize("size", [(1024, 768), (1280, 720), (390, 844)])
def test_a_steps_words_subject_and_control_are_in_sight_together(page, server, size):
    visit(page, f"{server.url}?{SMALL}")
    hidden = []
    for key, step in STEPS.items():
        show(page, f"{step_query(key)}&{SMALL}" + "&n=6" * ("heisenberg" in step.settings), size)
        wanted = ".tour", step.control, SUBJECTS.get(key, "#light-cone")
        hidden += [(key, selector) for selector in wanted if not in_sight(page, selector)]
    assert hidden == []


@pytest.mark.parametrize("size", [(1024, 600), (1280, 720), (390, 844)])
def test_what_a_click_opens_is_in_sight(page, server, size):
    visit(page, f"{server.url}?{SMALL}")
    show(page, f"{SMALL}&present=1&focus=diagram", size)
    page.locator("#light-cone").scroll_into_view_if_needed()
    click_plot(page, "light-cone", 12, 6)
    eventually(lambda: in_sight(page, "#slices, #matrix"), 20)
    for button, opened in (
        ("text=Play", ".scrubber"),
        (".long-chain", "#transport"),
        ("summary:text('Run')", ".long .sheet"),
    ):
        page.click(f".explore >> {button}")
        eventually(lambda opened=opened: in_sight(page, opened), 20)


def test_pan_stays_chosen(page, server):
    visit(page, f"{server.url}?{SMALL}&zoom=6,18,2,6")
    page.hover("#light-cone")
    page.click("#light-cone [data-title=Pan]")
    for start in (8, 10):
        page.mouse.move(*plot_point(page, "light-cone", 14, 4))
        page.mouse.down()
        page.mouse.move(*plot_point(page, "light-cone", 12, 4), steps=4)
        page.mouse.up()
        settle(page)
        assert [float(end) for end in field(page, "zoom").split(",")] == pytest.approx(
            [start, start + 12, 2, 6], abs=0.2
        )


def test_a_swipe_over_a_plot_scrolls_and_a_tap_opens_the_slices(browser, server):
    with browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True) as phone:
        page = phone.new_page()
        visit(page, f"{server.url}?{SMALL}")
        page.touchscreen.tap(*plot_point(page, "light-cone", 12, 4))
        assert eventually(lambda: field(page, "point"), 20) == "12,4"
        settle(page)
        page.evaluate("scrollTo(0, 0)")
        (x, y), finger = plot_point(page, "light-cone", 12, 2), phone.new_cdp_session(page)
        for kind, rise in (("touchStart", 0), *(("touchMove", rise) for rise in range(20, 160, 20))):
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]})
        finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function("scrollY > 80")
        assert (field(page, "zoom"), field(page, "point")) == (None, "12,4")
