"""The tour: its links, its buttons, and that what it promises comes true."""

import re
from urllib.parse import parse_qsl

import pytest

from otocdash.systems.model import MODELS
from otocdash.web.tour.steps import STEPS, step_query
from tests.harness import drawn, eventually, field, settle, type_into, visit
from tests.web.page.test_room import FAULTS, FITTED, in_sight


@pytest.mark.parametrize(
    ("key", "task", "panel", "before", "after"),
    [
        ("ballistic", "mu=2", "verdict", r"to (5\.[5-9]|6\.[0-4])\d*, when", r"to (2\.9|3\.)\d*, when"),
        ("disorder", "nu=0", "verdict", "localized", "ballistic"),
        ("noise", "delta=0.01", "verdict", "localized.*diffusive", "localized.*localized"),
        ("exponent", "nu=0&delta=0", "verdict", r"m = 0\.4", r"m = 0\.9"),
        ("phases", "n=400", "verdict", "ballistic.*until", "localized"),
        ("transport", "delta=0.1", "long-chain", "localized.*ξ = ", "(diffusive|too).*D = "),
        ("simulation", "nu=0", "lesson", "hardly grown", "swallows the chain"),
        ("doping", "swap=0.05", "long-chain", "diffusive.*no velocity", "ballistic.* = 0.2"),
        ("interaction", "jz=1", "verdict", "stays below 0.1 at site 8", "passes 0.1 at site 8"),
    ],
)
def test_the_task_has_the_promised_outcome(visitor, key, task, panel, before, after):
    for change, outcome in (("", before), (task, after)):
        visitor.settle(
            f"{step_query(key)}&paused=1&{change}"
            + {"transport": "&long_t_max=&long_realizations=8", "doping": "&long_t_max="}.get(key, "")
        )
        assert re.search(outcome, visitor.text(panel))


# Each step's moves, what the verdict says after each, what must be in sight, and the least height of its plots.
TASKS = {
    "otoc": ({"scrub": ""}, "#light-cone, .player canvas", 200),
    "ballistic": ({"mu=2": ""}, "#light-cone", 300),
    "disorder": ({"nu=0": ""}, "#light-cone", 300),
    "noise": ({"delta=0.01": ""}, "#light-cone", 300),
    "string": ({"scrub": ""}, "#light-cone, .player canvas", 200),
    "exponent": ({"Ballistic": "m = 0.9", "Diffusive": "m = 0.4", "Localized": "m = 0.0"}, "#verdict, #envelope", 300),
    "phases": ({"n=400": "Localized"}, "#verdict, #phase-diagram, #light-cone", 250),
    "transport": ({"delta=0.1": ""}, "#verdict, .long-chain, #transport", 100),
    "entanglement": ({"Ballistic": "", "Localized": "", "Diffusive": ""}, "#light-cone, #slices, #matrix", 130),
    "simulation": ({"Ballistic": ""}, "#lesson, #light-cone", 200),
    "doping": ({"swap=0.05": ""}, "#verdict, .long-chain, #light-cone", 200),
    "interaction": ({"jz=1": "passes 0.1"}, "#verdict, #envelope, #light-cone", 100),
    "log-entanglement": ({"jz=0.2": ""}, "#light-cone, #slices, #matrix", 130),
}
HEIGHTS = """selector => [...document.querySelectorAll(selector)]
  .flatMap(part => [...part.querySelectorAll('.nsewdrag')]).map(area => area.getBoundingClientRect().height)"""
CLIPPED = """() => [...document.querySelectorAll('.statement :is(.scope, .detail, .caveat)')]
  .filter(part => part.scrollWidth > part.clientWidth + 1 || part.scrollHeight > part.clientHeight + 2)
  .map(part => part.textContent)"""


def make(page, move):
    if move == "scrub":
        clock = page.inner_text(".clock")
        page.click(".scrubber input")
        eventually(lambda: page.inner_text(".clock") != clock, 10)
    elif "=" in move:
        type_into(page, *move.split("="))
    else:
        page.click(f".examples >> text={move}")
    settle(page)
    page.wait_for_function(FITTED)


def test_on_a_projector_each_task_leaves_what_it_promises_in_sight(page, server):
    page.set_viewport_size({"width": 1366, "height": 768})
    visit(page, f"{server.url}?n=12&paused=1&present=1")
    tabs, tools = (page.locator(f".cone {part}").bounding_box() for part in (".modes", ".tools"))
    assert tools["y"] < tabs["y"] + tabs["height"], "the card's head wraps"
    faults, entropy = [], {}
    for key, step in STEPS.items():
        moves, subject, least = TASKS[key]
        page.evaluate("query => otoc.link.jump(query)", f"{step_query(key)}&present=1&paused=1&long_t_max=20")
        settle(page)
        for move, verdict in moves.items():
            make(page, move)
            found = page.evaluate(FAULTS) + page.evaluate(CLIPPED)
            found += [f"{part} is hidden" for part in (".tour", step.control, subject) if not in_sight(page, part)]
            if (height := min(page.evaluate(HEIGHTS, subject))) < least:
                found.append(f"a plot is {height} px tall")
            if verdict and verdict not in (said := page.inner_text("#verdict")):
                found.append(said)
            faults += [(key, move, fault) for fault in found]
            if key == "entanglement":
                entropy[move] = drawn(page, "light-cone")
    assert faults == []
    widths = {move: (rows[[len(rows) // 4, -1]] > 1).sum(axis=1) for move, rows in entropy.items()}
    growth = {move: rows[-20:, 49].mean() / rows[40:60, 49].mean() for move, rows in entropy.items()}
    assert 1.5 * widths["Diffusive"][0] < widths["Diffusive"][1] < 60 < 90 < widths["Ballistic"][1]
    assert growth == pytest.approx(growth | {"Diffusive": 2, "Localized": 1}, rel=0.15)  # over four times as long


def test_short_links_expand_and_others_are_left_alone(app, visitor):
    client = app.test_client()
    assert client.get("/?tour=noise&present=1").location == f"/?{step_query('noise')}&present=1"
    for key in STEPS:
        for extra in ("paused=1", "nu=1.5"):
            location = client.get(f"/?tour={key}&{extra}").location
            assert dict(parse_qsl(location[2:])) == dict(parse_qsl(f"{step_query(key)}&{extra}"))
            assert client.get(location).status_code == 200
    for query in (*map(step_query, STEPS), "tour=noise&nu=1&delta=0", "tour=noise&model=haar", "tour=9"):
        assert client.get(f"/?{query}").status_code == 200
    visitor.settle("tour=9&paused=1&n=10")
    assert "otoc, ballistic" in visitor.text("messages")


def test_the_whole_tour_by_keyboard(page, server):
    def reach(id):
        page.wait_for_selector(f"#{id}:focus")
        page.wait_for_selector("body[data-final=true]", state="attached")

    page.set_default_timeout(120_000)
    visit(page, f"{server.url}?model=haar&n=12&paused=1&present=1")
    page.press("#tour-start", "Enter")
    page.focus("#tour-next")
    for key, step in STEPS.items():
        page.wait_for_selector(f".tour h2:text-is('{step.title}')")
        page.wait_for_selector(f"{step.control}[data-wanted]")
        reach("tour-next")
        assert page.inner_text("[role=alert]") == ""
        settings = dict(parse_qsl(step.settings))
        assert (field(page, "tour"), field(page, "model"), field(page, "present")) == (key, settings.get("model"), "1")
        disorder = next(name for name in ("nu", "w", "swap") if name in settings)
        assert float(page.input_value(f"#box-{disorder}")) == float(settings[disorder])
        page.keyboard.press("PageDown" if key == "noise" else "Enter")
    page.wait_for_selector(".tour", state="detached")
    page.go_back()
    page.wait_for_selector(".tour h2:text('log t')")


@pytest.mark.parametrize("system", [*(f"model={key}" for key in MODELS), "file=weak-link", "file=freeze-thaw"])
def test_every_system_is_typeset(app, system):
    lines = app.test_client().get(f"/api/formula?{system}&n=12").json["lines"]
    assert lines and all(line.count("<path") > 5 and "currentColor" in line for line in lines)


def test_the_hamiltonian_follows_the_values(page, server):
    visit(page, f"{server.url}?n=12&paused=1")
    page.wait_for_selector("#formula svg")

    for value in ("1.937", "2.64", "1.937"):
        type_into(page, "mu", value)
        eventually(lambda value=value: value in page.get_attribute("#formula", "aria-label"))
        assert page.locator("#formula svg:visible").count() == 3


@pytest.mark.parametrize(("step", "button"), [(1, ".tour .close"), (len(STEPS), "#tour-next")])
def test_leaving_restores_the_settings_and_keeps_the_keyboards_place(page, server, step, button):
    visit(page, f"{server.url}?file=weak-link&observable=Z")
    page.click("#tour-start")
    page.click(f"#tour-step-{step}")
    page.wait_for_selector(f"#tour-step-{step}[aria-current]")
    page.reload()
    page.press(button, "Enter")
    page.wait_for_selector(".tour", state="detached")
    settle(page)
    assert page.evaluate("otoc.link.query()") == "file=weak-link&observable=Z"
    assert page.evaluate("document.activeElement.tagName") == "BUTTON"


def test_an_example_has_its_phase_whatever_a_step_left_folded_away(page, server):
    visit(page, f"{server.url}?{step_query('otoc')}&paused=1&fit_start=0.1&fit_end=1")
    page.click(".examples >> text=Localized")
    settle(page)
    assert page.text_content("#verdict").startswith("localized")
    assert page.inner_text(".examples [aria-pressed=true]") == "Localized"


def test_z_and_x_are_as_bright_in_the_middle_and_z_fades_sooner(visitor):
    visitor.settle(f"{step_query('string')}&paused=1")
    z, x = (visitor.values("light-cone", trace)[-1] for trace in (0, 1))
    assert [z[45:54].mean(), x[45:54].mean()] == pytest.approx([0.7, 0.7], abs=0.05)
    assert (x > 0.65).sum() > 1.5 * (z > 0.65).sum()


@pytest.mark.parametrize("model", [model for model in MODELS.values() if "delta" in model.parameters()])
def test_the_hamiltonian_names_the_noise_as_its_slider_does(model):
    tex = " ".join(model(delta=0.3, dt=0.5).formula())
    assert all(part in tex for part in (r"\Delta=0.3", r"\tfrac{2}{dt}", "dt=0.5"))
