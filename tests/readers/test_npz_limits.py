"""A small NPZ cannot grow past the limits."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest

import otocdash as od

CAPPED = """
import resource, signal, sys
from otocdash import load, read_drive
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 400 * 2**20,) * 2)
for path in sys.argv[1:]:
    signal.setitimer(signal.ITIMER_VIRTUAL, 2)
    try:
        (read_drive if path.endswith("drive.npz") else load)(path)
        print("accepted", flush=True)
    except ValueError as error:
        print(error, flush=True)
"""


@pytest.fixture
def saved(tmp_path):
    od.light_cone(od.FluctuatingField(n=8), "X4", 1, 1).save(tmp_path / "cone.npz")
    with np.load(tmp_path / "cone.npz") as arrays:
        return dict(arrays)


@pytest.mark.outside
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_vast_arrays_are_refused_under_a_cap_on_memory_and_time(tmp_path, saved):
    vast = np.zeros((9000, 9000), np.int8)
    cases = {
        "drive": ({"dt": 1, "z": vast}, "may unpack to 200 MB"),
        "unused": (saved | {"spare": vast}, "may unpack to 200 MB"),
        "hollow": (saved | {"n": np.zeros((10**10, 0))}, "may unpack to 200 MB"),
        "listed": (saved | {"observable": np.zeros(10**7, np.int8)}, "'observable'"),
        "repeated": (saved | {"realizations": 10**9}, "'realizations'"),
        "honest": (saved, "accepted"),
    }
    for name, (arrays, _) in cases.items():
        np.savez_compressed(tmp_path / f"{name}.npz", **arrays)
    paths = [tmp_path / f"{name}.npz" for name in cases]
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    for (_, expected), message in zip(cases.values(), done.stdout.splitlines(), strict=True):
        assert expected in message


def test_a_result_as_saved_opens_whatever_its_size(tmp_path, saved, monkeypatch):
    monkeypatch.setattr("otocdash.results.archive.MAX_UNPACKED", 1)
    assert od.load(tmp_path / "cone.npz").n == saved["n"]


def test_a_packing_that_cannot_be_bounded_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "drive.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("z.npy", bytes(100))
    with pytest.raises(ValueError, match="packed as NumPy"):
        od.read_drive(tmp_path / "drive.npz")
