"""The editor's further terms, and files that interact."""

import otocdash as od
from otocdash.web.link.fields import Link
from otocdash.web.link.formula import formula_query, read_formula
from tests.harness import settle, type_into, visit
from tests.readers.test_interacting_files import XXZ
from tests.web.views.test_page_files import upload


def test_a_link_tells_a_term_from_a_letter_of_its_name():
    assert read_formula(Link("xx=zz&zz=2"), 6, 0.25) == od.Formula(6, xx="zz", zz=2)
    assert read_formula(Link("term-zz=J&term-x=1"), 6, 0.25).texts == {"x": "1", "zz": "J"}
    typed = od.MixedFieldIsing(n=6)._typed()
    assert read_formula(Link(formula_query(typed)), 6, 0.25) == typed
    read_formula(link := Link("xx=zz&term-zz=1"), 6, 0.25)
    assert "cannot be a parameter too" in link.refusal("term-zz")


def test_the_length_slider_is_short_where_the_terms_may_interact():
    spans = [od.Formula(xx=1, yy=1, z="U", zz=zz, U=0).parameters()["n"].span for zz in ("0", "U")]
    assert spans == [(10, 400), (4, 12)]


def test_a_term_is_added_typed_and_taken_away(page, server):
    visit(page, f"{server.url}?model=formula&n=5&t_max=2&paused=1&long_t_max=10")
    assert page.locator(".term:visible").count() == 5
    page.select_option(".add-term", "term-zz")
    page.wait_for_selector("#box-term-zz:focus")
    type_into(page, "term-zz", "U")
    page.wait_for_selector("[data-slider=U]")
    assert "term-zz=U" in page.url and "xx=J" in page.url and page.locator(".term:visible").count() == 6
    type_into(page, "term-zz", "")
    page.wait_for_selector("#box-term-zz", state="hidden")
    settle(page)
    assert "term-zz" not in page.url


def test_an_interacting_file_is_taken_and_the_page_says_why(app, visitor):
    key = upload(app, "xxz.qasm", XXZ.format(4, 0.4)).json["file"]
    visitor.settle(f"file={key}&observable=X1")
    assert "interact, through the gate rzz on q[0], q[1] (line 6)" in visitor.text("parameters")
    assert visitor.values("light-cone").max() > 0.1
    assert "interacting=True" in app.test_client().get(f"/api/download/view.py?file={key}").text
    key = upload(app, "long.qasm", XXZ.format(40, 0.4)).json["file"]
    visitor.settle(f"file={key}&observable=X1")
    assert "line 6" in visitor.text("parameters") and "method: MPO" in visitor.words("cone-status")
