"""The fit names the right phase, or none and says what to change."""

import dataclasses
from collections import Counter
from urllib.parse import parse_qsl

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.probes import AVERAGES, checked_probe
from otocdash.analysis.envelope.exponent import Curves, envelope_curves, fit_exponent
from otocdash.analysis.envelope.reach import measure_reach
from otocdash.analysis.envelope.verdict import UNCHECKED, Doubt, judge, phase_of
from tests import TESTS
from tests.harness import field, visit
from tests.known_phases import PROBES, known_cones

FORMAT_1 = TESTS / "format-1"
CLEAN, FROZEN = od.FluctuatingField(nu=0, delta=0), od.FluctuatingField(nu=2, delta=0)


def fit(model, observable="X", probe="X", window=None, **options):
    return od.fit_envelope(od.light_cone(model, observable, **options), probe, window)


def test_known_phases_are_never_misnamed_and_mostly_named():
    wrong, named = [], Counter()
    for truth, cone in known_cones(seed=11, rounds=4):
        reach = measure_reach(cone)
        for probe, average in ((checked_probe(probe), average) for probe in PROBES for average in AVERAGES):
            curves = envelope_curves(cone, probe, average, reach)
            phase = judge(curves, fit_exponent(curves, None)).phase
            wrong += [(cone, probe, average, phase)] * (phase not in (truth, "undetermined"))
            named[probe, average] += phase == truth
    assert wrong == []
    assert named["X", "geometric"] >= 26  # of 28


def test_the_reach_is_a_sum_over_the_matrices():
    cone = od.light_cone(od.FluctuatingField(n=30), "Z8", t_max=5, realizations=3)
    shares = [np.trace(cone.matrix(index), axis1=2, axis2=3) / 2 for index in range(3)]
    each = [[sum(row[site:].max() for site in range(8, 30)) for row in share] for share in shares]
    assert np.allclose(measure_reach(cone).sites[:2], [np.mean(each, axis=0), np.mean(each[1:], axis=0)])


@pytest.mark.parametrize("observable", ["X10", "Z91", "X1", "Z100", "X50 X51"])
def test_the_observable_may_be_anywhere(observable):
    frozen, clean = fit(FROZEN, observable), fit(CLEAN, observable)
    assert (frozen.phase, frozen.window, clean.phase) == ("localized", (5, 50), "ballistic")
    assert "only until t ≈" in repr(clean) and "until" not in repr(frozen)


def test_a_faint_front_ends_the_window():
    found = fit(od.FluctuatingField(n=200, nu=0, delta=0.2), "Z", t_max=400, realizations=4)
    assert found.cut_by_wall and found.window[1] < 200 and found.phase == "diffusive"


def test_a_chain_with_no_coupling_is_localized():
    assert fit(od.FluctuatingField(n=20, mu=0)).phase == "localized"


@pytest.mark.parametrize(
    ("query", "doubt", "change", "truth"),
    [
        ("nu=0&delta=0&observable=Z&probe=Z", Doubt.EDGES, "probe=X", "ballistic"),
        ("observable=Z&probe=0.1,0,1", Doubt.EDGES, "probe=X", "diffusive"),
        ("file=kicked-ising", Doubt.EDGES, "probe=Z", "ballistic"),
        ("model=haar&refresh=0", Doubt.RUNNING, "t_max=500", "localized"),
        ("nu=0&delta=0&fit_start=5&fit_end=50", Doubt.PAST_WALL, "fit_start=&fit_end=", "ballistic"),
        ("nu=0&delta=0&n=12", Doubt.FEW_STEPS, "n=48", "ballistic"),
    ],
)
def test_the_offered_change_leads_to_the_true_phase(visitor, query, doubt, change, truth):
    visitor.settle(f"{query}&paused=1")
    assert "undetermined" in visitor.text("verdict") and doubt[1:] in visitor.text("verdict")
    assert f'"data-set": "{change}"' in visitor.text("verdict")
    fields = dict(parse_qsl(f"{query}&{change}&paused=1", keep_blank_values=True))
    visitor.settle("&".join(f"{name}={value}" for name, value in fields.items() if value))
    assert visitor.words("verdict").startswith(truth)


@pytest.mark.parametrize("observable", ["X", "Z"])
def test_a_file_that_freezes_and_thaws_has_no_phase_and_no_button(visitor, observable):
    visitor.settle(f"file=freeze-thaw&observable={observable}")
    assert "undetermined here , m" in visitor.words("verdict") and "data-set" not in visitor.text("verdict")


def test_a_chain_without_noise_is_never_diffusive():
    cone = od.light_cone(od.HaarBrickwork(n=60), "X")
    curves = envelope_curves(cone, "X", "geometric", measure_reach(cone))
    exponent = fit_exponent(curves, None)
    assert judge(curves, exponent).phase == "diffusive"
    assert judge(curves._replace(noiseless=True), exponent).caveat == Doubt.NOISELESS
    assert fit(od.Quasiperiodic(potential=2), realizations=4).phase == "undetermined"


def test_a_value_within_its_error_of_a_boundary_is_not_named():
    times = np.arange(201) / 4

    def verdict(*exponents):
        curves = Curves(
            times, times ** np.array(exponents)[:, None], times, np.nan, times[None] ** 0.5, 10, False, False
        )
        return judge(curves, fit_exponent(curves, None))[:2]

    assert verdict(0.22, 0.19, 0.25) == ("undetermined", Doubt.BORDERLINE)
    assert verdict(0.22, 0.21, 0.23) == ("diffusive", "")


def test_tiles_files_and_tables_carry_the_verdict(tmp_path):
    diagram = od.phase_diagram(CLEAN, "X", ("delta", [0]), ("nu", [0, 1.3]), t_max=20, realizations=4)
    fits = [fit(dataclasses.replace(CLEAN, nu=nu), t_max=20, realizations=4) for nu in (0, 1.3)]
    assert [each.phase for each in fits] == ["ballistic", "undetermined"] and np.isfinite(diagram.m).all()
    for result, expected in ((diagram, fits), (fits[1], fits[1:])):
        result.save(tmp_path / "result.npz")
        table = od.load(tmp_path / "result.npz").table()
        assert set(zip(table["phase"], table["caveat"], strict=True)) == {(f.phase, f.caveat) for f in expected}
    assert od.load(tmp_path / "result.npz").remedy == fits[1].remedy
    figure = diagram.plot()
    assert "only until" in figure.data[0].text[0][0] and fits[1].caveat in figure.data[0].text[1][0]
    assert [list(trace.y) for trace in figure.data if trace.name == "undetermined"] == [[1]]


def test_an_old_result_keeps_its_phase_with_a_warning(tmp_path):
    old, diagram = od.load(FORMAT_1 / "envelope.npz"), od.load(FORMAT_1 / "diagram.npz")
    assert (old.phase, diagram.phase[1, 1]) == (phase_of(old.m), phase_of(diagram.m[1, 1]))
    old.save(tmp_path / "again.npz")
    assert all(UNCHECKED in repr(result) for result in (old, diagram, od.load(tmp_path / "again.npz")))
    np.savez(tmp_path / "odd.npz", **dict(np.load(FORMAT_1 / "envelope.npz")) | {"format_version": 2})
    with pytest.raises(ValueError, match="damaged.*phase"):
        od.load(tmp_path / "odd.npz")


def test_one_click_makes_the_change_and_the_plot_keeps_its_place(page, server):
    visit(page, f"{server.url}?observable=Z&probe=Z&paused=1")
    page.wait_for_selector("#verdict button")
    height = page.locator("#verdict").bounding_box()["height"]
    page.click("#verdict button")
    page.wait_for_selector("#verdict :text('diffusive')")
    assert field(page, "probe") in (None, "X") and page.locator("#verdict").bounding_box()["height"] == height
