"""Users' files in, a Drive or a Circuit out."""

from os import PathLike
from pathlib import Path

from otocdash.errors import InputError, choice, shown
from otocdash.readers.files import MAX_BYTES, check_size, decoded
from otocdash.readers.qasm import looks_like_qasm, program_from_qasm
from otocdash.readers.tables import drive_from_csv, drive_from_npz
from otocdash.systems.circuit import Circuit, circuit_of
from otocdash.systems.drive import Drive
from otocdash.systems.recognition.matchgates import TIMES


def file_bytes(path: str | PathLike[str]) -> bytes:
    if not isinstance(path, str | PathLike) or "\n" in str(path):
        raise InputError(f"Give the path of a file, not its contents; got {shown(path)}.")
    check_size(Path(path).stat().st_size)
    with open(path, "rb") as file:
        return file.read(MAX_BYTES + 1)


def _drive(data: bytes, interacting: bool) -> Drive:
    if data.startswith(b"PK\x03\x04"):
        return drive_from_npz(data, interacting)
    return drive_from_csv(decoded(data), interacting)


def parse_system(
    name: str, data: bytes, time: str | None = "layers", tolerance: float | None = None, interacting: bool = False
) -> Drive | Circuit:
    """Whichever kind of system the file holds. With no `time`, a circuit's rows are its steps if barriers mark any."""
    check_size(len(data))
    if not data.startswith(b"PK\x03\x04") and (
        looks_like_qasm(text := decoded(data)) or name.lower().endswith(".qasm")
    ):
        return circuit_of(program_from_qasm(text), time, tolerance, interacting)
    return _drive(data, interacting)


def read_circuit(
    path: str | PathLike[str], time: str = "layers", tolerance: float | None = None, *, interacting: bool = False
) -> Circuit:
    """A matchgate circuit from an OpenQASM 2 or 3 file, in whichever local frame and on whichever qubits.

    `qubits` gives the file's qubit at each site, and `notes` tells how the file was taken.

    Args:
        time: "layers" makes a row of each layer of two-qubit blocks, packed as early as they can be. "steps" makes
            one of each barrier, and of the end; each is exactly your circuit up to there.
        tolerance: how far a block may be from a matchgate, which it is then replaced by; 1.5e-4 by default.
        interacting: take any gates between neighbours. A circuit that is one of matchgates after all is read as one;
            otherwise `interaction` names a gate that keeps it from being one.
    """
    program = program_from_qasm(decoded(file_bytes(path)))
    return circuit_of(program, choice("time", time, TIMES), tolerance, interacting)


def read_drive(path: str | PathLike[str], *, interacting: bool = False) -> Drive:
    """A Hamiltonian from a file.

    A CSV has one row for each step, with columns z1…zn, xx1…, yy1…, xy1…, yx1… and dt. An NPZ has
    arrays named as the arguments of `Drive`. Any term may be left out. Terms may be about another axis,
    such as x with zz, and `notes` tells how the file was taken. With `interacting`, any of the twelve terms
    may stand together.
    """
    return _drive(file_bytes(path), interacting)
