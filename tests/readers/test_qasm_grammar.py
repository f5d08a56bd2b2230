"""The corners of OpenQASM 3's grammar: each is read as its plain spelling is, or refused by its name."""

import pytest

from otocdash.readers.qasm import program_from_qasm
from tests.readers.test_qasm import HEAD_3, gap, product

GATE = "rx(0.3) q[1];"


@pytest.mark.parametrize(
    "text",
    [
        f"pragma files runs/*.qasm\n{GATE} /* h q; */",
        f"id q; #pragma files runs/*.qasm\n{GATE}",
        f"@tool.reads runs/*\n{GATE}",
        f"{GATE} /* the end",
        "inv @rx(-0.3) q[1]; // h q;",
        "rx(0.3)[20ns] q[1];",
        f"h[2*10dt] q[0]; inv @ h[1us] q[0]; {GATE}",
        "bit[2] t; t[1] = 1; if (t[1]) rx(0.3,) q[1,],;",
        "let a = (q[0:2,])[1] ++ (q[0]); rx(0.3) a[0];",
        "def f(qreg a[1], creg b[3],) { rx(0.3) a; } f((q)[1], c[0:2],);",
        f"int t = 1; t; t + 1; q; q[0]; pi/2; true; pow(2, 3); durationof({{h q;}}); int[4](t); {GATE}",
        "gate γ(θ,) α, { rx(θ) α; } γ(.3e0_0) q[{1,}];",
        "for float f in {0.1, 0.2,} rx(f) q[1];",
        "if (false) h q; else if (true)\n@note\nrx(0.3) q[1];",
        f"nop; nop q[0]; barrier; delay[1 µs]; gphase(1); box[1e3ns] {{ {GATE} }}",
    ],
)
def test_spellings_of_one_gate(text):
    assert gap(product(HEAD_3 + text), product(HEAD_3 + GATE)) < 1e-12


def test_modifiers_need_no_version():
    assert gap(product("qreg q[2]; inv @ rx(1) q[0];"), product("qreg q[2]; rx(-1) q[0];")) < 1e-12


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"/* a step\n{GATE}", "never closed"),
        ("gate g a { for int k in [0:1] x a; }", "a loop in a gate's definition"),
        ("x q[0, 1];", "several dimensions"),
        ("def f(qubit a) { } f q[0];", "is a def, not a gate"),
        ("else x q;", "belongs to no if"),
        ("unheard[1ns] q;", "not a known gate"),
        ("unheard;", "not declared"),
        ("h;", "acts on 1 qubit"),
        ("rx(π) q;".encode("gbk").decode("cp1252"), "save the file as UTF-8"),
        ("cal { a b }", "pulses"),
        ("let a = " + "(" * 99 + "q" + ")" * 99 + ";", "nested 64 deep"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=cause):
        program_from_qasm(HEAD_3 + text)
