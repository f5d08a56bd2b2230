"""What every reader shares: the limits, and turning bytes into text or arrays."""

import codecs
import io
import zipfile
from typing import BinaryIO

import numpy as np

from otocdash.errors import InputError

MAX_BYTES = 20 * 2**20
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


def npz_arrays(source: bytes | BinaryIO, most_bytes: float = np.inf) -> dict[str, np.ndarray]:
    """Every array of an NPZ, read without pickle."""
    try:
        with zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as archive:
            entries = archive.infolist()
            if (size := sum(entry.file_size for entry in entries)) > most_bytes:
                raise InputError(
                    f"An NPZ may unpack to {most_bytes / 1e6:.0f} MB; this one needs {size / 1e6:,.0f} MB."
                )
            if not all(entry.filename.endswith(".npy") for entry in entries):
                raise InputError("The file is a ZIP archive or a workbook, not an NPZ. Save a sheet as CSV.")
            return {entry.filename[:-4]: np.lib.format.read_array(archive.open(entry)) for entry in entries}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own
        raise InputError(
            f"The file must be a whole NPZ of plain arrays, with no pickle; reading it gave: {error}"
        ) from None
