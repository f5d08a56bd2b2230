"""Hamiltonians as people save them."""

import io
import zipfile

import numpy as np
import pytest

import otocdash as od
from otocdash.readers.tables import drive_as_csv
from otocdash.systems.terms import TERMS
from tests import twins

PLAIN = "z1,z2,z3,xx1,xx2,dt\n0.5,-1.25,2,1.125,0,0.25\n1e-3,0,3,1,-0.5,0.5\n"


@pytest.fixture
def read(tmp_path):
    def run(data):
        (tmp_path / "drive").write_bytes(data.encode() if isinstance(data, str) else data)
        return od.read_drive(tmp_path / "drive")

    return run


def npz(**arrays):
    np.savez_compressed(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def prefixed(first, other):
    return "".join(f"{other if number else first},{line}\n" for number, line in enumerate(PLAIN.splitlines()))


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        ("Données d'André; z1 à z3\r\n\r\n" + PLAIN.replace(",", ";").replace(".", ",")).encode("cp1252"),
        ("Опыт 1\r" + PLAIN.replace("\n", "\r")).encode("cp1251"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "# dt\n# a note, with commas\n" + PLAIN.upper().replace(",", " , ").replace("\n", "\n\n,,,,,\n"),
        "# " + PLAIN.replace(",", "  "),
        "# " + PLAIN,
        PLAIN.replace("\n", ",,\n").replace("-1", "−1"),
        "\n".join(",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in PLAIN.splitlines()),
        "dt,xx2,XX_1,z3,z 1,z2\n.25,0,1.125,2,+0.5,-1.25\n0.5,-0.5,1,3,0.001,0",
        prefixed("", 7),
        prefixed("Step", 7),
        prefixed("Remarks", "fine") + "#1,2,3,4,5,6,7\n# run 2, 3\n",
        npz(dt=[0.25, 0.5], Z=[[0.5, -1.25, 2], [1e-3, 0, 3]], xx=[[1.125, 0], [1, -0.5]]),
    ],
    ids=range(17),
)
def test_the_same_drive_however_it_is_saved(read, data):
    drive = read(data)
    assert drive.z.tolist() == [[0.5, -1.25, 2], [1e-3, 0, 3]]
    assert (drive.xx.tolist(), drive.times.tolist()) == ([[1.125, 0], [1, -0.5]], [0, 0.25, 0.75])
    assert not drive.yy.any()


def test_a_written_drive_reads_back_exactly(read):
    drive = twins.random_drive(np.random.default_rng(0), 12, 5)
    again = read(drive_as_csv(drive))
    assert all(np.array_equal(getattr(again, name), getattr(drive, name)) for name in (*TERMS, "dt"))


def workbook():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PLAIN.replace("-1.25", "abc"), r"Row 2, column 2 \(z2\) must be a plain number.*'abc'"),
        (PLAIN.replace("-1.25", ""), r"Row 2, column 2 \(z2\).*got nothing"),
        (PLAIN.replace("1e-3", "#DIV/0!"), "Row 3, column 1.*DIV"),
        (PLAIN.replace("1e-3", "#####"), "Row 3, column 1"),
        (PLAIN.replace("-1.25", "nan"), "Row 2, column 2"),
        (PLAIN.replace("-1.25", "1e999"), r"Row 2, column 2 \(z2\) must be finite"),
        (PLAIN.replace("0.5\n", "0\n"), r"Row 3, column 6 \(dt\) must be positive"),
        (PLAIN.replace(".", ","), "Row 2, column 7.*decimal commas"),
        (PLAIN + "1,2\n", "Row 4, column 3"),
        ("z1;z2;dt\n1.234;0,5;1\n", r"mixed: Row 2, column 2 \(z2\).*Row 2, column 1 \(z1\)"),
        ("z1\tz2\tdt\n1,234\t2\t1\n", r"Row 2, column 1 \(z1\).*decimals or thousands"),
        (PLAIN.replace("z2", "z1"), "column 2: z1 appears twice"),
        (PLAIN.replace("z2", "w1"), "column 2.*got 'w1'"),
        (PLAIN.replace("z2", ""), "z2 is missing"),
        ("z1,,z2,dt\n1,2,3,4", "Row 2, column 2.*no heading"),
        (PLAIN.replace("z1", "z0"), "z1 is missing"),
        (PLAIN.replace("xx2", "xx3"), "imply 4 sites.*z4 is missing"),
        (PLAIN.replace("dt", "note"), "needs dt"),
        (PLAIN.splitlines()[0], "found none"),
        ("1,2,3\n", "header row"),
        ("z1,z20000,dt\n1,1,1", "10,000 qubits"),
        (bytes(range(256)), "binary"),
        (b"", "empty"),
        (npz(z=np.ones((2, 3))), "must hold dt"),
        (npz(dt=1, z=np.array([{}], dtype=object)), "no pickle"),
        (npz(dt=1, z=np.ones((2, 3)))[:-30], "whole NPZ"),
        (workbook(), "Save a sheet as CSV"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_place_and_the_cause(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_a_small_file_that_unpacks_to_too_much_is_refused(read):
    with pytest.raises(ValueError, match="may unpack to"):
        read(npz(dt=1, z=np.zeros((30_000, 1000))))
