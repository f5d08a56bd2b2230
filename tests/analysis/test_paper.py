"""The paper's claims as the manual reports them, and the view that shows its figures."""

import csv
import io
import runpy
from functools import cache

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.checks.paper import POINTS
from tests.harness import click_plot, drawn, eventually, field, settle, visit


@cache
def cone(phase, letter):
    return od.light_cone(POINTS[phase], letter)


def fit(model, letter="X", **options):
    return od.fit_envelope(od.light_cone(model, letter, **options))


@pytest.mark.parametrize("phase", ["diffusive", "localized"])
def test_x_is_brighter_inside_than_z(phase):
    z, x = (cone(phase, letter).otoc()[100:, 39:60].mean() for letter in "ZX")
    assert x > 1.25 * z


@pytest.mark.parametrize("phase", POINTS)
def test_singular_values_fall_by_two_orders_and_early_growth_is_alike(phase):
    values = od.fit_envelope(cone(phase, "X")).singular_values
    assert 1.9 < np.log10(values[0] / values[9]) < 2.6
    z, x = (cone(phase, letter).otoc()[:, [59, 69]] for letter in "ZX")
    early = (x > 1e-12) & (x < 1e-4)
    assert 0.3 < np.abs(np.log10(x[early] / z[early])).max() < 1.2


def test_model_2_has_a_near_ballistic_region_for_x_alone():
    model = od.FluctuatingCoupling(mu=2, delta=0.1)
    assert [fit(model, letter).phase for letter in "ZX"] == ["diffusive", "ballistic"]


def test_weak_noise_delays_the_spreading():
    model = od.FluctuatingField(nu=2, delta=0.01)
    early, late = (fit(model, t_max=t_max, realizations=4) for t_max in (50, 5000))
    assert early.phase == "localized" and late.m > early.m + 3 * late.m_error and "still running" in late.caveat


def test_the_localized_tail_looks_gaussian_only_on_a_short_chain():
    assert od.fit_envelope(cone("localized", "X")).tail.better == "gaussian"
    assert fit(od.FluctuatingField(n=300, nu=2, delta=0)).tail.better == "exponential"


def test_the_view_gives_the_librarys_numbers(app, visitor, tmp_path):
    visitor.settle("view=paper&paused=1&nu=3&n=10")
    for trace, (letter, phase) in enumerate((letter, phase) for letter in "ZX" for phase in POINTS):
        assert np.allclose(visitor.values("paper-cones", trace) ** 2, cone(phase, letter).otoc(), atol=1e-6)

    def download(name):
        return app.test_client().get(f"/api/download/{name}?view=paper")

    (tmp_path / "script.py").write_bytes(download("view.py").data)
    fits = runpy.run_path(str(tmp_path / "script.py"))["fits"]
    rows = csv.DictReader(io.StringIO(download("exponents.csv").data.decode("utf-8-sig")))
    assert [float(row["m"]) for row in rows] == [found.m for found in fits.values()]
    for name in ("light-cones", "phase-diagrams", "envelopes"):
        assert len(download(f"{name}.json").json["data"]) >= 6


def test_each_kind_of_panel_leads_into_the_explorer(page, server):
    def open_from(graph, x, y, subplot):
        visit(page, f"{server.url}?view=paper&theme=dark&paused=1")
        page.locator(f"#{graph}").scroll_into_view_if_needed()
        click_plot(page, graph, x, y, subplot)
        page.wait_for_selector("#light-cone .hm")
        return page.evaluate("otoc.link.query()")

    page.set_default_timeout(120_000)
    assert open_from("paper-cones", 50, 25, "3") == "theme=dark&nu=2&delta=0&observable=Z"
    expected = "theme=dark&model=coupling&observable=X&focus=diagram&delta=1&mu=3"
    assert open_from("paper-diagrams", 11, 11, "4") == expected
    assert open_from("paper-envelopes", 48, 0.088, "") == "theme=dark&nu=0.75&delta=1&focus=envelope"
    visit(page, f"{server.url}?view=paper&paused=1")
    page.click("button:text('Pause')")
    eventually(lambda: np.isfinite(drawn(page, "paper-diagrams")).any())
    page.click("text=X, localized")
    page.wait_for_selector("#verdict :text('localized')")
    page.click("button:text('Pause')")
    settle(page)
    assert field(page, "view") is None
    assert np.allclose(drawn(page, "light-cone") ** 2, cone("localized", "X").otoc(), atol=1e-6)
