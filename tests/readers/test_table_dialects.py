"""Tables with other numberings, orders, clocks and axes."""

import numpy as np
import pytest
from scipy.linalg import expm

import otocdash as od
from otocdash.analysis.checks.check import run_check, shrunk
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.readers import parse_system
from otocdash.readers.tables import drive_as_csv, drive_from_csv
from otocdash.work.slices import finish
from tests import TESTS
from tests.readers.test_drive_files import npz

CASES = TESTS / "cases"
DT, FIELD, BOND = [0.5, 0.25], [[0.3, -0.5, 0.8], [-0.7, 0.2, 0.4]], [[1, 0.6], [0.5, 1.2]]
PAULI = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def pauli(letters, before):
    first, second, third = (PAULI[letter] for letter in ("I" * before + letters.upper()).ljust(3, "I"))
    return np.kron(np.kron(first, second), third)


def counting(header):
    return drive_from_csv(f"dt,{header}\n1," + ",".join(map(str, range(1, header.count(",") + 2))))


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("from-zero", "site 0 is site 1"),
        ("bond-pairs", "pairs of sites"),
        ("pandas-index", "index"),
        ("time-column", "steps' ends"),
        ("steps-descending", "sorted"),
    ],
)
def test_each_case_is_the_same_drive(name, note, caplog):
    drive = od.read_drive(CASES / f"{name}.csv")
    assert (drive.dt.tolist(), drive.z.tolist(), drive.xx.tolist()) == (DT, FIELD, BOND)
    assert note in drive.notes[0] and note in caplog.text


@pytest.mark.parametrize("origin", [0, 1])
@pytest.mark.parametrize("form", ["xx{}", "xx{:02}", "xx{}{}", "XX_{}_{}", "xx{1}-{0}", "X{}X{}"])
def test_bonds_of_a_long_chain_however_they_are_named(form, origin):
    drive = counting(",".join(form.format(site, site + 1) for site in range(origin, origin + 101)))
    assert drive.xx.tolist() == [list(range(1, 102))]


@pytest.mark.parametrize(
    ("text", "fields", "times", "note"),
    [
        ("step,dt,z1\n2,1,20\n10,2,30\n1,3,10", [10, 20, 30], [0, 3, 4, 6], "sorted"),
        ("step,dt,z1\nStep 2,1,20\nStep 1,2,10", [10, 20], [0, 2, 3], "sorted"),
        ("t,z1\n3,20\n1,10", [10, 20], [0, 1, 3], "ends"),
        ("t,z1\n0,10\n2,20\n4,30", [10, 20, 30], [0, 2, 4, 6], "starts"),
        ("t,dt,z1\n1,2,20\n0,1,10", [10, 20], [0, 1, 3], "sorted"),
        ("t,dt,z1\n0,1,10\n5,1,20", [10, 20], [0, 1, 2], "disagrees"),
        (",dt,z1\n1,1,10\n0,1,20", [10, 20], [0, 1, 2], "top to bottom"),
    ],
)
def test_order_and_lengths(text, fields, times, note):
    drive = drive_from_csv(text.replace("z1", "z1,z2").replace("0\n", "0,0\n") + ",0")
    assert (drive.z[:, 0].tolist(), drive.times.tolist()) == (fields, times)
    assert note in " ".join(drive.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((CASES / "ring.csv").read_text(), "xx3 .* ring"),
        ("dt,xx12,xx23,xx31\n1,1,1,1", "xx31 .* ring"),
        ("dt,z0,z1,z2,xx0,xx1,xx2\n1,1,1,1,1,1,1", "ring"),
        ("dt,xx1_2,xx2_4,xx3_4\n1,1,1,1", "neighbours"),
        ("dt,xy21\n1,1", "yx1_2"),
        ("dt,x1,x2,z1,z2,zz1\n1,1,1,1,1,1", "field z is longitudinal"),
        ("dt,xx1,yy1,zz1\n1,1,1,1", "interacting"),
        ("t,xx1\n0,1\n1,1\n3,1", "when the last step ends"),
        ("t,xx1\n0.5,1\n1.5,1\n2.5,1", "starts, middles or ends"),
        ("t,xx1\n1,1\n1,1", "must all differ"),
        ("step,t,xx1\n1,2,1\n2,1,1", "different orders"),
        ("step,dt,xx1\n2,1,1\n2,1,1\n1,1,1", "runs downward"),
    ],
)
def test_refusals_give_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        drive_from_csv(text)


def test_a_column_of_zeros_is_no_longitudinal_field():
    assert drive_from_csv("dt,x1,x2,z1,z2,zz1\n1,1,1,0,0,1").parity_axis == "X"


@pytest.mark.parametrize("names", [("x", "zz"), ("x", "yz", "yy"), ("y", "zx", "xx")])
def test_other_axes_give_results_in_the_users_basis(names):
    terms = {name: np.array(BOND) / index if index else np.array(FIELD) for index, name in enumerate(names)}
    drive = parse_system("a.npz", npz(dt=DT, **terms))
    drive = od.read_drive(CASES / "ising-x-zz.csv") if "zz" in names else drive_from_csv(drive_as_csv(drive))
    u = np.eye(8)
    for step, dt in enumerate(DT):
        h = sum(value * pauli(name, site) for name, term in terms.items() for site, value in enumerate(term[step]))
        u = expm(-1j * dt * h) @ u
    for letter in "XYZ":
        evolved, cone = u.conj().T @ pauli(letter, 1) @ u, od.light_cone(drive, f"{letter}2")
        for probe in "XYZ":
            exact = [np.linalg.norm(pauli(probe, s) @ evolved - evolved @ pauli(probe, s)) ** 2 / 32 for s in range(3)]
            assert cone.otoc(probe)[-1] == pytest.approx(exact, abs=1e-12)
        assert od.simulate(drive, f"{letter}2", "000").exact[-1] == pytest.approx(evolved[0, 0].real, abs=1e-12)
    check = finish(run_check, shrunk(Ensemble(drive), 3), "Z2")
    assert check.brute.matrix() == pytest.approx(cone.matrix(), abs=1e-12)
