"""The page says what it shows in plain words, whole and in sight."""

import re

import pytest

from otocdash.analysis.envelope.verdict import Doubt
from otocdash.wording import counted, significant
from tests.harness import settle, visit
from tests.web.page.test_room import in_sight

QUICK = "paused=1&realizations=4&long_t_max=200&long_realizations=8"
CONTROLS = """() => [...document.querySelectorAll('button, select, input, summary, a[href]')]
  .filter(control => control.checkVisibility() && !control.closest('.modebar')).length"""
SPILLS = """([reasons, remedy]) => reasons.filter(reason => {
  const row = document.querySelector('.caveat');
  const [why, button] = ['.why', 'button'].map(part => row.querySelector(part));
  [why.textContent, button.textContent] = [reason, remedy];
  return row.scrollWidth > row.clientWidth || Math.max(why.offsetHeight, button.offsetHeight) > row.offsetHeight + 1;
})"""


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (1412.5, 3, "1,410"),
        (123, 2, "120"),
        (0.7749, 3, "0.775"),
        (999.9, 3, "1,000"),
        (0, 3, "0"),
        (3.14e9, 2, "3.1e9"),
    ],
)
def test_a_rounded_number_reads_as_one_would_write_it(value, digits, text):
    assert significant(value, digits) == text


def test_counts_agree_with_their_nouns(visitor):
    assert [counted(count, "step") for count in (0, 1, 2000)] == ["0 steps", "1 step", "2,000 steps"]
    visitor.settle("n=12&t_max=0.25&paused=1&realizations=1&scale=bold")
    assert "holds 1 step, and" in visitor.words("fit-note")
    assert "The page uses the default, linear, instead." in visitor.text("messages")


def test_a_late_window_is_written_out_and_m_width_is_one_click_away(visitor):
    visitor.settle("n=20&nu=9&delta=0&dt=50&t_max=14100&realizations=1&paused=1&focus=envelope")
    assert "from t = 1,410 to 14,100" in visitor.words("fit-note")
    assert re.search(r"m_width\s+= -?0\.\d\d", visitor.words("fit-note"))


def test_the_first_screen_needs_no_hover_and_no_reason_is_cut_short(page, server):
    visit(page, f"{server.url}?{QUICK}")
    assert 30 < page.evaluate(CONTROLS) <= 41
    text = page.inner_text(".explore")
    assert not re.search(r"X50|wall|width|probe", text)
    for words in ("√C", "X on qubit 50", "size grows as t", "cone's size u₁", "random walk", "Each tile is"):
        assert words in text

    page.set_viewport_size({"width": 390, "height": 844})
    settle(page)
    assert page.inner_text("#verdict-brief") == "Diffusive up to t = 50" and in_sight(page, "#verdict-brief")

    page.evaluate("query => otoc.link.jump(query)", f"{QUICK}&observable=Z&probe=Z&present=1&focus=diagram")
    for width, height in ((360, 740), (1366, 768)):
        page.set_viewport_size({"width": width, "height": height})
        settle(page)
        assert page.evaluate(SPILLS, [list(Doubt), "Use dt = 0.05, though that weakens the noise"]) == []


def test_a_formula_with_nothing_to_sweep_says_how_to_get_a_diagram(visitor):
    for z, caption in (("3*noise", "replace a number by a name"), ("a*noise", "Each tile is the slope m")):
        visitor.settle(f"model=formula&z={z}&xx=0.5&n=12&realizations=1&paused=1")
        assert caption in visitor.words("diagram-caption")
