"""Typed values: decimal commas, and what a refusal leaves behind."""

import pytest

from otocdash.web.link.fields import Link
from tests.harness import field, settle, type_into, visit


@pytest.mark.parametrize(
    ("text", "value"), [("0,5", 0.5), (",5", 0.5), ("0,125", 0.125), ("-12,25", -12.25), ("1,5e-3", 0.0015)]
)
def test_a_decimal_comma_is_a_point(text, value):
    link = Link(f"a={text}&b={text}")
    assert link.number("a", 1, -100, 100) == link.optional("b", -100, 100) == float(link.used["a"]) == value
    assert not link.problems


@pytest.mark.parametrize(
    ("text", "advice"), [("1,000", "Write 1000 or 1."), ("12,500", "Write 12500 or 12.5."), ("1,2,3", "got '1,2,3'.")]
)
def test_an_unclear_comma_is_refused(text, advice):
    link = Link(f"a={text}")
    assert link.number("a", 7, 0, 1e6) == 7
    assert link.refusal("a").endswith(advice)


def test_a_field_is_judged_within_its_link(app):
    def judge(query, name):
        return app.test_client().post("/api/field", json={"query": query, "field": name})

    assert judge("nu=0,5&seed=bad", "nu").json == {"refusal": "", "text": "0.5"}
    assert judge("view=simulate&window=2,5", "window").json == {"refusal": "", "text": "2,5"}
    assert judge("n=20&site=30", "site").json["refusal"] == "site must be a whole number from 1 to 20; got 30."
    assert judge("y_min=2&y_max=1", "y_max").json["refusal"].endswith("got 2 to 1.")
    assert judge(None, "nu").status_code == 400


def test_a_refused_value_leaves_the_last_good_one(page, server):
    visit(page, f"{server.url}?n=12&t_max=5&paused=1&long_t_max=5")
    type_into(page, "nu", "0,5")
    assert field(page, "nu") == page.input_value("#box-nu") == "0.5"
    page.evaluate("() => { window.changes = 0; otoc.on('changed', () => changes++) }")
    type_into(page, "nu", "-3")
    assert "from 0 to 100; got -3" in page.inner_text("[role=alert]")
    assert page.evaluate("changes") == 0
    assert field(page, "nu") == page.input_value("#box-nu") == "0.5"
    assert page.get_attribute("[data-slider=nu] [role=slider]", "aria-valuenow") == "0.5"

    page.fill("#box-nu", "1.25")  # left by the click, which must have the last word
    page.click(".examples >> text=Localized")
    settle(page)
    assert field(page, "nu") == page.input_value("#box-nu") == "2"
    assert page.inner_text("[role=alert]") == ""


def test_text_that_outruns_the_pages_timers_stays_in_order(page, server):
    visit(page, f"{server.url}?model=formula&xx=1&n=12&t_max=2&paused=1&long_t_max=2")
    page.click("#box-z")
    text = "0.5*cos(2*s)+rand"
    page.evaluate(
        """async text => {
          document.activeElement.select();
          for (const letter of text) {
            const early = new Promise(resolve => setTimeout(resolve));  // before any timer that this key sets
            document.execCommand("insertText", false, letter);
            await early;
          }
        }""",
        text,
    )
    assert page.input_value("#box-z") == text
