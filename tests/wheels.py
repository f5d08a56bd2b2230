"""Whether every pin in requirements.txt has a wheel on each system that we claim: python -m tests.wheels [SYSTEM ...]

It asks the package index, so the tests do not run it.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from packaging.requirements import Requirement

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
_GLIBC = ("manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 29)))
SYSTEMS = {  # sys_platform, platform_machine, wheel tags, Pythons
    "linux": ("linux", "x86_64", [f"{tag}_x86_64" for tag in _GLIBC], PYTHONS),
    "linux-arm": ("linux", "aarch64", [f"{tag}_aarch64" for tag in _GLIBC], PYTHONS),
    "mac": ("darwin", "arm64", ["macosx_14_0_arm64"], PYTHONS),
    "mac-intel": ("darwin", "x86_64", ["macosx_14_0_x86_64"], PYTHONS[:3]),
    "windows": ("win32", "AMD64", ["win_amd64"], PYTHONS),
}


def pins(system, python):
    """Markers are evaluated here, because pip would evaluate them for the machine that it runs on."""
    platform, machine, *_ = SYSTEMS[system]
    there = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    lines = (Path(__file__).parent.parent / "requirements.txt").read_text().splitlines()
    wanted = [Requirement(line) for line in lines if line and not line.startswith("#")]
    return [f"{pin.name}{pin.specifier}" for pin in wanted if not pin.marker or pin.marker.evaluate(there)]


def resolves(system, python):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--ignore-installed", "--no-deps"]
        command += ["--only-binary=:all:", f"--target={folder}", f"--python-version={python}"]
        command += [f"--platform={tag}" for tag in SYSTEMS[system][2]]
        run = subprocess.run(command + pins(system, python), capture_output=True, text=True)
    print(system, python, run.stderr.strip().splitlines()[-1] if run.returncode else "has every wheel", flush=True)
    return run.returncode == 0


if __name__ == "__main__":
    results = [resolves(system, python) for system in sys.argv[1:] or SYSTEMS for python in SYSTEMS[system][3]]
    sys.exit(not all(results))
