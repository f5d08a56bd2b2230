"""Results say what was assumed: names in doubt, parts with no effect, and a state taken after a jump."""

import csv
import dataclasses
import io
import math
import pickle
from urllib.parse import urlencode

import numpy as np
import pytest

import otocdash as od
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.cli import main
from otocdash.systems.formula.model import from_settings
from otocdash.web.link.formula import formula_query
from tests.harness import field, settle, type_into, visit

DOUBTFUL = od.Formula(8, z="W*rand + U*ZZ", xx="J", yy="J")
SMALL = "n=8&t_max=2&realizations=1&resolution=2&model=formula"


def notes_of(state=None, **terms):
    return Ensemble(od.Formula(**terms), state=state).notes


def named(notes):
    return [note.split()[0] for note in notes]


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("an operator", "Z X ZZ XYZ X_n X_1 Z1 Zj ZiZj Z_iZ_j zz Sx S_z sz Sz_s SzSz sigma_z σx sigmaZ n_s n_i cdag"),
        ("a random draw", "randn random Random uniform gauss gaussian normal rnd rng randint rand_s rand0 noise_1"),
        ("a site index", "site idx index pos"),
        ("a value for each site", "h_s J_i eps_j"),
    ],
)
def test_a_name_that_looks_like_something_else_is_noted_until_it_has_a_value(kind, names):
    for name in names.split():
        (note,) = notes_of(z=f"W*{name}", xx=1)
        assert note.startswith(f"{name} looks like {kind}, but was taken for a parameter equal to 1")
        assert notes_of(z=f"W*{name}", xx=1, values={name: 1}) == ()


def test_ordinary_names_get_no_note():
    names = "J h W g U K V A T L N S Δ omega_0 sigma tau Jz J_x Jzz hz h_x n_0 x0 k m r gamma noise_amp W_rand t0 E"
    assert [name for name in names.split() if notes_of(z=f"{name}*rand + {name}", xx=name)] == []


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"xx": "J*(-1)^j"}, "j"),
        ({"xx": "1 + d*(-1)^(k+1)"}, "k"),
        ({"z": "cos(k*j)"}, "j"),
        ({"z": "cos(2*pi*b*l + phase)"}, "l"),
        ({"z": "cos(k*x - w*t)"}, "x"),
        ({"z": "V*(j == 50)"}, "j"),
        ({"z": "m % 2"}, "m"),
        ({"z": "F*j", "xx": "J"}, "j"),
        ({"z": "a*(k - n/2)^2"}, "k"),
        ({"z": "rand(floor(j/2))"}, "j In"),
        ({"xx": "J*(-1)^n"}, "n"),
        ({"z": "cos(2*pi*b*n)"}, "n"),
        ({"z": "F*n"}, "n"),
        ({"z": "h*(-1)^p"}, "p"),
        ({"z": "sqrt(m^2 + k^2)", "xx": "exp(-r)/n"}, ""),
        ({"z": "cos(k*s)"}, ""),
        ({"z": "cos(k*t) + (t > m)"}, ""),
        ({"z": "V*(s == j) + exp(-s/l)"}, ""),
        ({"z": "2*j", "xx": "j*(1 + g)", "yy": "j - d"}, ""),
        ({"z": "x*rand + (rand < r)", "xx": "cos(k)"}, ""),
        ({"z": "h_i + (h_f - h_i)*t/n + cos(pi/n)"}, ""),
    ],
)
def test_a_letter_is_taken_for_a_site_only_where_one_would_stand(terms, expected):
    assert named(notes_of(**terms)) == expected.split()


def test_what_was_given_no_value_stays_so():
    model = od.Formula(8, z="h*Z + g*X", xx=1)
    copies = (
        pickle.loads(pickle.dumps(model)),
        eval(f"od.{model!r}"),
        from_settings(od.light_cone(model, "X", 1).parameters),
        dataclasses.replace(dataclasses.replace(model, n=9, h=2), n=8, h=1),
    )
    assert all(copy == model and named(copy.realize(1).notes) == ["Z", "X"] for copy in copies)
    answered = dataclasses.replace(model, Z=1)
    assert answered != model and answered.values == model.values and named(answered.realize(1).notes) == ["X"]
    assert "Z=1" in formula_query(answered) and "Z=1" not in formula_query(model)
    assert named(od.phase_diagram(model, "X", ("Z", [1, 2]), ("h", [1, 2]), 1).notes) == ["X"]
    assert od.Formula(xx="J") == od.Formula(xx="J", J=1)


@pytest.mark.parametrize(
    "text", ["W*randn(s)", "Z(s)", "Zs", "ns", "nn", "noise(t)", "gauss(0, 1)", "rand(-1, 1)", "z*h"]
)
def test_no_hint_leads_to_such_a_name(text):
    with pytest.raises(ValueError) as refusal:
        od.Formula(z=text)
    assert not any(hint in str(refusal.value) for hint in ("*(…)", "_s", "_n"))


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"xx": "J + K*(s==n)", "yy": "J + K*(s == n)"}, "In xx and yy, s == n is 0 on every bond, and has no effect"),
        ({"xx": "J + K*(s>=100)"}, "no bond n, and no ring"),
        ({"xx": "J*(s != n)"}, "no bond n, and no ring"),
        ({"z": "V*(s == 0)"}, "sites are the whole numbers from 1 to n"),
        ({"z": "rand*(s == n/3)"}, "s == n/3 is 0"),
        ({"z": "120 < s <= 130"}, "120 < s <= 130 is 0"),
        ({"z": "exp(-(s - 500)^2)"}, "exp(-(s - 500)^2) is 0"),
        ({"z": "1 + sin(pi*s)"}, "sin(pi*s) is 0"),
        ({"z": "(s == 3)*(s == 4)"}, "(s == 3)*(s == 4) is 0"),
        ({"z": "t == 5"}, "middle of every step"),
        ({"z": "step(t - 60)"}, "middle of every step"),
        ({"z": "rand - rand(s)"}, "one name is one draw"),
        ({"z": "rand(n)"}, "one draw for the whole chain"),
    ],
)
def test_a_part_with_no_effect_is_noted(terms, expected):
    assert [expected in note for note in notes_of(**terms) if "no effect" in note or "draw" in note] == [True]


@pytest.mark.parametrize(
    "text", ["s == n", "s == 37", "1 <= s <= 5", "0*(s == 0)", "1e-15*s", "rand > 0.9999", "(s == 37)*(7 < t < 8)"]
)
def test_a_part_that_acts_anywhere_is_not(text):
    assert [note for note in notes_of(z=text) if "no effect" in note] == []


@pytest.mark.parametrize(
    ("text", "jumps"),
    [
        *((text, True) for text in ("2-(t>0)", "2-step(t)", "sign(t)", "1+(t<0.1)", "rand*(t>0)+t", "sqrt(t)+(t>0.1)")),
        *((text, False) for text in ("2-(t>dt)", "cos(3t)", "sqrt(t)", "abs(t)", "noise + t", "t*(t>0)", "sin(t)/t")),
    ],
)
def test_a_thermal_state_after_a_jump_is_noted(text, jumps):
    def noted(system, state):
        return any("H after the jump" in note for note in Ensemble(system, 1, state=state).notes)

    model, ground = od.Formula(6, z=text, xx=1), od.Thermal(math.inf)
    assert noted(model, ground) == noted(model.realize(1), ground) == jumps
    assert not noted(model, None) and not noted(model, od.Thermal(0))


def test_every_result_has_its_notes_in_every_file(tmp_path):
    axes = ("W", [1, 2]), ("J", [1, 2])
    results = (
        cone := od.light_cone(DOUBTFUL, "X", 2, 1),
        od.fit_envelope(cone),
        od.phase_diagram(DOUBTFUL, "X", *axes, 2, 1),
        od.transport(DOUBTFUL, 2, 1),
        od.transport_diagram(DOUBTFUL, *axes, 2, 1),
        od.simulate(DOUBTFUL, "Z", "0" * 8, t_max=2),
        od.entanglement(DOUBTFUL, "01" * 4, 2, 1),
    )
    for result in results:
        assert named(result.notes).count("ZZ") == 1 and result.notes[0] in str(result)
        for kind in ("npz", "csv"):
            result.save(tmp_path / f"result.{kind}")
        assert od.load(tmp_path / "result.npz").notes == result.notes
        header, first, *rest = csv.reader(io.StringIO((tmp_path / "result.csv").read_text()))
        assert (header[-1], first[-1]) == ("notes", " ".join(result.notes)) and "_unset" not in header
        assert {(len(row), row[-1]) for row in rest} == {(len(header), "")}
        assert len(rest) + 1 == max(np.size(column) for column in result.table().values())
        assert "Note: ZZ looks like" in result.plot().layout.title.text


def test_bare_numbers_log_their_notes_on_every_call(caplog):
    drive, state = DOUBTFUL.realize(0.5), "0" * 8
    for call in 2 * [
        lambda: od.otoc(drive, "X1", "X2"),
        lambda: od.otoc(drive, "X1 X3", "X2"),
        lambda: od.otoc(drive, "X1 X3", "X2", state=state),
        lambda: od.expectation(drive, "Z2", state),
        lambda: od.pauli_terms(drive, "Z2", (1, 3)),
        lambda: od.truncation_bound(drive, "Z2", state, (1, 3)),
        lambda: od.choose_window(drive, "Z2", state),
    ]:
        caplog.clear()
        call()
        assert caplog.messages == list(drive.notes) != []


def test_commands_print_the_notes_also_from_the_cache(tmp_path, capsys):
    flags = ["--n", "8", "--t-max", "2", "--z", "W*randn", "--xx", "J + (s == n)"]
    sweep = ["sweep", "--x", "W=1,2", "--y", "J=1,2", "--cache-dir", str(tmp_path)]
    for command in (["cone"], ["transport"], ["simulate"], ["entanglement", "--state", "neel"], sweep, sweep):
        assert main([*command, *flags]) == 0
        printed = capsys.readouterr().err
        assert printed.count("Note: randn looks like") == printed.count("no bond n") == 1
    assert main(["cone", *flags, "--randn", "1"]) == 0 and "randn" not in capsys.readouterr().err


def test_downloads_follow_the_answer(app, visitor):
    query = f"{SMALL}&{urlencode({'z': 'U*ZZ', 'xx': 1})}"
    for answer, asked in (("", True), ("&ZZ=1", False), ("", True)):
        visitor.settle(query + answer)
        assert ("ZZ is a parameter" in visitor.text("messages")) == ("No verdict" in visitor.text("verdict")) == asked
        for name in ("light-cone.csv", "envelope.json"):
            assert ("ZZ looks like" in app.test_client().get(f"/api/download/{name}?{query}{answer}").text) == asked


def test_the_editor_asks_before_it_shows_a_verdict(page, server):
    visit(page, f"{server.url}?{SMALL}&paused=1&long_t_max=10")
    type_into(page, "z", "W*randn")
    page.wait_for_selector("#messages >> text=looks like a random draw")
    assert "No verdict" in page.inner_text("#verdict")
    page.click("text=randn is a parameter")
    page.wait_for_selector("#verdict strong")
    settle(page)
    assert (field(page, "randn"), page.inner_text("[role=alert]")) == ("1", "")
