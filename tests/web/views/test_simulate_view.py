import numpy as np

import otocdash as od
from otocdash.systems.states import named_state
from tests.harness import click_plot, drawn, eventually, settle, type_into, visit


def test_the_view_shows_the_librarys_numbers(page, server):
    visit(page, server.url + "?n=20&t_max=4&nu=9&delta=0&paused=1&observable=Z")
    page.get_by_role("button", name="Simulate").click()
    page.get_by_role("button", name="Néel").click()
    type_into(page, "window", "9-12")
    drive, state = od.FluctuatingField(n=20, nu=9, delta=0).realize(4), named_state("neel", 20, 0)
    assert np.allclose(drawn(page, "values", 0, "y"), od.expectation(drive, "Z10", state))
    assert np.allclose(drawn(page, "values", 1, "y"), od.expectation(drive, "Z10", state, (9, 12)))
    assert "keeps 28 of 780 terms" in page.inner_text("#terms")
    assert {8.5, 12.5} <= {shape["x0"] for shape in page.evaluate("otoc.plot('light-cone').layout.shapes")}
    click_plot(page, "light-cone", 10, 2)
    eventually(lambda: "at t = 2" in page.inner_text("#terms"))
    type_into(page, "state", "+-r")
    assert "each of the 20 sites; got 3" in page.inner_text("[role=alert]")


def test_the_examples_make_the_lesson_plain(page, server):
    visit(page, server.url + "?view=simulate")
    page.click("text=Localized")
    settle(page)
    assert "of 200 qubits are kept. The window needed has hardly grown" in page.inner_text("#lesson")
    page.click("text=Ballistic")
    settle(page)
    assert "200 of 200 qubits are kept. The window needed swallows the chain" in page.inner_text("#lesson")
    type_into(page, "window", "90,110")
    assert "exceeds 1 and says nothing" in page.inner_text("#lesson")


def test_the_tab_opens_on_a_lively_case_and_keeps_what_the_user_chose(page, server):
    visit(page, server.url + "?n=20&t_max=4&paused=1&long_t_max=5")
    page.get_by_role("button", name="Simulate").click()
    settle(page)
    assert np.abs(drawn(page, "values", 0, "y")[4:]).mean() > 0.1
    page.get_by_role("button", name="Explore").click()
    assert page.evaluate("otoc.link.query()") == "n=20&t_max=4&paused=1&long_t_max=5"
    page.get_by_role("button", name="Simulate").click()
    settle(page)
    type_into(page, "nu", "2")
    page.get_by_role("button", name="Explore").click()
    assert page.evaluate("otoc.link.query()") == "n=20&t_max=4&paused=1&long_t_max=5&nu=2&delta=0"
    visit(page, server.url + "?n=20&t_max=4&paused=1&long_t_max=5&observable=Y&nu=1")
    page.get_by_role("button", name="Simulate").click()
    settle(page)
    assert all(field in page.url for field in ("view=simulate", "observable=Y", "nu=1"))
    assert not any(field in page.url for field in ("state=", "delta="))
