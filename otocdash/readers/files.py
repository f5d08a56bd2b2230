"""What every reader shares: the limits, and turning bytes into text or arrays."""

import codecs
import io
import math
import zipfile
from typing import BinaryIO

import numpy as np

from otocdash.errors import InputError

MAX_BYTES = 20 * 2**20
MAX_UNPACKED = 10 * MAX_BYTES
MAX_ARRAYS = 1000
_HEADER_BYTES = 2**14
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"A file may have 20 MB; this one has {size / 2**20:,.1f} MB. Split it, or use the Python API."
        )


def decoded(data: bytes) -> str:
    """Text with plain line ends, spaces and minus signs.

    A legacy code page need not be guessed rightly: all that carries meaning in these formats is ASCII.
    """
    check_size(len(data))
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    if "\0" in text:
        raise InputError("The file must be text, but it holds binary data. Save it as OpenQASM, CSV or NPZ.")
    if not text.strip():
        raise InputError("The file is empty. Check that it was saved whole.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").translate(_PLAIN)


def _bytes_in_use(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> int:
    """From the header alone. Each number becomes a double, and each text a Python object."""
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without bound
        raise InputError("An NPZ must be packed as NumPy does it. Save it with numpy.savez or savez_compressed.")
    with archive.open(entry) as stream:
        head = io.BytesIO(stream.read(_HEADER_BYTES))
    first = np.lib.format.read_magic(head) == (1, 0)
    shape, _, kind = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(head)
    cells = math.prod(max(1, abs(length)) for length in shape)
    return cells * max(kind.itemsize, 8 if kind.kind in "biufc" else 128)


def npz_arrays(source: bytes | BinaryIO, most_bytes: float = MAX_UNPACKED) -> dict[str, np.ndarray]:
    """Every array of an NPZ, read without pickle, and counted before any is unpacked."""
    try:
        with zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as archive:
            entries = archive.infolist()
            if not all(entry.filename.endswith(".npy") for entry in entries):
                raise InputError("The file is a ZIP archive or a workbook, not an NPZ. Save a sheet as CSV.")
            if len(entries) > MAX_ARRAYS:
                raise InputError(f"An NPZ may hold {MAX_ARRAYS:,} arrays; this one has {len(entries):,}. Remove some.")
            size = sum(entry.file_size for entry in entries)
            if size > most_bytes or (size := sum(_bytes_in_use(archive, entry) for entry in entries)) > most_bytes:
                raise InputError(
                    f"An NPZ may unpack to {most_bytes / 2**20:,.0f} MB, at 8 bytes a number; this one needs "
                    f"{size // 2**20:,} MB. Shorten a drive; save a result without compression."
                )
            return {entry.filename[:-4]: np.lib.format.read_array(archive.open(entry)) for entry in entries}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own
        raise InputError(
            f"The file must be a whole NPZ of plain arrays, with no pickle; reading it gave: {error}"
        ) from None
