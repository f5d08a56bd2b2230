"""A small file cannot grow past the limits."""

import json
import subprocess
import sys

import pytest

from otocdash.readers import parse_system
from tests.readers.test_qasm import HEAD, HEAD_3, HERE


def doubling(leaf, levels=60):
    return f"gate g0 a {{ {leaf} }}" + "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}" for i in range(levels))


GATES = "1,000,000 gates"
CASES = [
    ((HERE / "cases" / "expands-past-limit.qasm").read_text(), GATES),
    (HEAD + doubling("x a;") + "g60 q[0];", GATES),
    (HEAD_3 + doubling("", 10) + "for int i in [0:99999] { g10 q[0]; }", GATES),
    (HEAD_3 + doubling("x a;") + "pow(0.5) @ g60 q[0];", GATES),
    (HEAD + "qreg r[9000];" + "x r;" * 200, GATES),
    (HEAD + "qreg r[9000];" + "barrier r;" * 200, GATES),
    (HEAD_3 + "for int i in [0:9999999] { barrier; }", GATES),
    (HEAD_3 + "for int i in [0:10**30] { }", GATES),
    (HEAD_3 + "for int i in [0:9999] { for int j in [0:9999] { } }", GATES),
    (HEAD_3 + "for int i in [0:99999] { for int j in [1:i] { x q[0]; } }", GATES),
    (HEAD_3 + "int k = 0; for int i in [0:999] { for int j in [0:999] { k += 1; } }", GATES),
    (HEAD_3 + "for int i in [0:499999] { rx(" + "i+" * 200 + "1) q[0]; }", GATES),
    (HEAD_3 + "def f0() { }" + "".join(f"def f{i + 1}() {{ f{i}(); f{i}(); }}" for i in range(40)) + "f40();", GATES),
    (HEAD_3 + "x q[0];" * 1_100_000, GATES),
    (HEAD_3 + "let r0 = q;" + "".join(f"let r{i + 1} = r{i} ++ r{i};" for i in range(60)), "10,000 qubits"),
    (HEAD + "qreg r[4000000000];", "10,000 qubits"),
    (HEAD_3 + "qubit[99999*99999] r;", "10,000 qubits"),
    ("OPENQASM 3; x $4000000000;", "10,000 qubits"),
    (HEAD + "creg r[4000000000];", "classical bits"),
    (HEAD + "rx(" + "(" * 50_000 + "1" + ")" * 50_000 + ") q[0];", "nested"),
    (HEAD + "rx(" + "-" * 50_000 + "1) q[0];", "nested"),
    (HEAD + "rx(" + "1+" * 500_000 + "1) q[0];", "Shorten"),
    (HEAD_3 + "box {" * 50_000, "nested"),
    (HEAD_3 + "rx(9**9**9) q[0];", "finite"),
    (HEAD_3 + "int k = 9; for int i in [0:99] { k *= k; }", "finite"),
    (HEAD + "rx(" + "9" * 100_000 + ") q[0];", "too long"),
    (HEAD_3 + "rx(1 << 10**18) q[0];", "finite"),
    (HEAD_3 + "uint[999] k = 3; k **= k << 900;", "finite"),
    (HEAD_3 + "angle[10**12] a = 1;", "bits wide"),
    (HEAD_3 + "def f() { f(); } f();", "nested"),
    (HEAD_3 + "while (true) { }", GATES),
    (
        HEAD_3 + "gate g a, b, d { x a; } gate f a, b, d { pow(9999) @ g a, b, d; } pow(9999) @ f q[0], q[1], q[2];",
        GATES,
    ),
]
CAPPED = """
import json, resource, signal, sys
from otocdash.readers.qasm import program_from_qasm
texts = json.load(sys.stdin)
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 400 * 2**20,) * 2)
for text in texts:
    signal.setitimer(signal.ITIMER_VIRTUAL, 8)  # processor time; expanding any of these would take far longer
    try:
        program_from_qasm(text)
        print("accepted", flush=True)
    except ValueError as error:
        print(error, flush=True)
"""


@pytest.mark.outside
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_vast_files_are_refused_under_a_cap_on_memory_and_time():
    texts = json.dumps([text for text, _ in CASES])
    done = subprocess.run([sys.executable, "-c", CAPPED], input=texts, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    for (text, expected), message in zip(CASES, done.stdout.splitlines(), strict=True):
        assert expected in message, text[-80:]


def test_a_file_past_the_size_limit():
    with pytest.raises(ValueError, match="20 MB"):
        parse_system("a.qasm", (HEAD + " " * 21 * 2**20).encode())
