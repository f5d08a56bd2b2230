"""OpenQASM 3's types and classical statements, against values worked out by hand."""

from math import pi, sin

import numpy as np
import pytest

import otocdash as od
from otocdash.readers import parse_system
from otocdash.readers.qasm import program_from_qasm
from tests.readers.test_qasm import HEAD_3, HERE, gap, product

PLAIN = """angle-cast bare-block bit-alias bit-and defcalgrammar durationof hex integer-bit modulo-assign recursion
bits-never-measured bare-return qiskit-initialize uint-wrap"""
ANGLES = dict.fromkeys(PLAIN.split(), 0.3) | {"pow-whole-quotient": 0.6, "angle-wrap": pi / 3, "shift": 0.4}
ANGLES |= {"underscore-integer": 2, "loop-angle-type": pi / 2, "floor-is-float": 1.5}


@pytest.mark.parametrize("name", ANGLES)
def test_case_files(name):
    circuit = od.read_circuit(HERE / "cases" / f"{name}.qasm")
    assert od.otoc(circuit, "Z2", "Z1")[-1] == pytest.approx(sin(ANGLES[name]) ** 2)


def test_a_whole_power_of_a_wide_gate_is_copies():
    text = (HERE / "cases" / "pow-wide-step.qasm").read_text()
    copies = product(text.replace("pow(3) @", "for int i in [1:3]"))
    assert gap(product(text), copies) < 1e-12
    assert gap(product(text.replace("(3)", "(-3)")), copies.conj().T) < 1e-12


@pytest.mark.parametrize(
    ("before", "formula", "value"),
    [
        ("", "0b1_1 + 0o7 + 0xA + 1_0.2_5", 30.25),
        ("", "-7/2 + 0.1*(-7%4)", -3.3),
        ("", "1 | 2 & 3 << 1", 3),
        ("int[4] k = 7; k += 2;", "k", -7),
        ("uint[3] k = 5;", "rotl(k, 1) + 0.1*popcount(~k) + 0.01*(k << 1)", 3.12),
        ('uint[4] k = 0; k[1:2] = "10"; k ^= 1;', "k", 5),
        ("angle[3] a = pi/4;", "-a/2", 3 * pi / 4),
        ("angle[3] a = 3*pi/2; angle[3] b = pi/2;", "a/b", 3),
        ("float[16] f = 0.1;", "f", float(np.float16(0.1))),
        ("duration d = 1.5us; stretch w; delay[w] q;", "d/500 ns", 3),
        ('bit[3] b = "001"; let d = b[1:2]; d[1] = 1;', "int[3](b)", -3),
        ('int k = 0; for bit b in "110" k = 2*k + b;', "k", 3),
        ("c[0] = measure q[3]; c[1] = 1;", "int(c[1:2])", 1),
        ("def f(int n) -> int { if (n < 2) return 1; return n*f(n - 1); }", "f(4)", 24),
        ("int k = 0; while (true) { k += 1; if (k < 3) continue; break; }", "k", 3),
        ("int k = 2; switch (k) { case 0, 1 { k = 5; } default { k **= 2; } }", "k", 4),
    ],
)
def test_values(before, formula, value):
    assert (
        gap(product(f"{HEAD_3}{before} rx({formula}) q[0]; end; h q;"), product(f"{HEAD_3}rx({value}) q[0];")) < 1e-12
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def f(readonly array[int, 2] a) { }", "arrays are not read"),
        ("const complex[float] a = 1;", "complex numbers"),
        ("rx(2im) q[0];", "complex numbers"),
        ("extern f(int) -> int;", "extern"),
        ("rx(durationof({x q[0];})/1ns) q[0];", "durationof"),
        ("int k = 1; { int k; rx(k) q[0]; }", "has no value"),
        ("def m(qubit a) -> bit { return measure a; } int k = m(q[1]); rx(k) q[0];", "measured midway"),
        ("let d = c[1:2]; c[1] = measure q[1]; if (d[0]) x q[0];", "measured midway"),
    ],
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        program_from_qasm(HEAD_3 + text)


@pytest.mark.parametrize(("text", "note"), [("pow(1/2) @ x q[0];", "as a root"), ("if (c == 0) x q[0];", "to be 0")])
def test_notes(text, note):
    assert note in "".join(program_from_qasm(HEAD_3 + text).notes)


def test_a_quoted_cell_may_span_lines():
    drive = od.read_drive(HERE / "cases" / "two-line-comment.csv")
    assert drive.terms["xx"].tolist() == [[3]]
    dittos = parse_system("a.csv", b'dt,z1,z2,xx1,comment\n1,1,2,3,"\n1,4,5,6,"\n')
    assert "looks like a row" in "".join(dittos.notes)
