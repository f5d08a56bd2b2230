"""Tables and figures as bytes, and bytes as files."""

import csv
import html
import os
import re
import struct
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from otocdash.errors import InputError, choice, missing_extra

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FIGURE_FORMATS = ("html", "png", "svg", "pdf")
FORMATS = ("npz", "csv", *FIGURE_FORMATS)
PRINT_DPI = 600
ROWS_AT_ONCE = 2000
Table = dict[str, Any]  # columns by name; a single value stands for a constant column


class FirstRowOnly(str):
    """The value of a table's last column, which is too long to repeat in every row."""


def format_of(path: str | PathLike[str]) -> str:
    return choice(f"The extension of {Path(path).name}", Path(path).suffix[1:], FORMATS)


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # a spreadsheet would run it as a formula
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value if value == value else ""


def _csv_lines(rows: Iterable[Iterable[Any]]) -> list[str]:
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append)).writerows(rows)
    return [line.removesuffix("\r\n") for line in lines]


def csv_chunks(table: Table) -> Iterator[bytes]:
    """Numbers are written in full, and NaN as an empty cell. The constant columns at the end are formatted once."""
    values = list(table.values())
    varying = max((index + 1 for index, value in enumerate(values) if np.ndim(value)), default=len(values))
    columns = np.broadcast_arrays(*map(np.atleast_1d, values[:varying]))
    ending = _csv_lines([["", *map(_cell, values[varying:])]])[0] * (varying < len(values)) + "\n"
    yield (f"{_csv_lines([map(_cell, table)])[0]}\n".encode())
    if isinstance(values[-1], FirstRowOnly) and varying < len(values) and len(columns[0]):
        first = [*(column[:1].tolist()[0] for column in columns), *values[varying:]]
        yield f"{_csv_lines([map(_cell, first)])[0]}\n".encode()
        columns = tuple(column[1:] for column in columns)
        ending = _csv_lines([["", *map(_cell, values[varying:-1]), ""]])[0] + "\n"
    for start in range(0, len(columns[0]), ROWS_AT_ONCE):
        cells = (map(_cell, column[start : start + ROWS_AT_ONCE].tolist()) for column in columns)
        yield ((ending.join(_csv_lines(zip(*cells, strict=True))) + ending).encode())


def csv_bytes(table: Table) -> bytes:
    return b"".join(csv_chunks(table))


def as_plotly(figure: dict[str, Any]) -> "Figure":
    import plotly.graph_objects as go  # slow, and most scripts never plot

    return go.Figure(figure["data"], figure["layout"] | {"template": "none"})


def _html_page(figure: "Figure") -> bytes:
    page = figure.to_html(include_plotlyjs=True, config={"showSendToCloud": False, "displaylogo": False})
    title = html.escape(html.unescape((figure.layout.title.text or "otocdash").replace("<br>", " ")))
    return page.replace("</head>", f"<title>{title}</title></head>", 1).encode()


def _at_true_size(image: bytes, kind: str, millimetres: float, aspect: float) -> bytes:
    """State the size on paper in the file. A PDF has it already."""
    if kind == "svg":
        size = f'width="{millimetres}mm" height="{millimetres * aspect:.2f}mm"'
        return re.sub(rb'width="[\d.]+" height="[\d.]+"', size.encode(), image, count=1)
    if kind == "png":
        dots_a_metre, header_bytes = round(PRINT_DPI / 0.0254), 33
        chunk = b"pHYs" + struct.pack(">IIB", dots_a_metre, dots_a_metre, 1)
        framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        return image[:header_bytes] + framed + image[header_bytes:]
    return image


def figure_bytes(figure: "Figure", kind: str) -> bytes:
    if kind == "html":
        return _html_page(figure)
    millimetres = (figure.layout.meta or {}).get("millimetres")
    try:
        import kaleido
        from kaleido.errors import ChromeNotFoundError
    except ImportError:
        raise missing_extra(f"Writing a {kind} file", "images") from None
    options = {
        "format": kind,
        "width": figure.layout.width,
        "height": figure.layout.height,
        "scale": 1 if kind != "png" else PRINT_DPI / 96 if millimetres else 3,
    }
    try:
        image = bytes(kaleido.calc_fig_sync(figure, opts=options, kopts={"mathjax": False}))  # MathJax would be fetched
    except ChromeNotFoundError:
        raise InputError(f"Writing a {kind} file needs Chrome or Chromium. Install one, or write html.") from None
    return _at_true_size(image, kind, millimetres, figure.layout.height / figure.layout.width) if millimetres else image


def write_atomically(path: str | PathLike[str], data: bytes) -> None:
    """Whatever goes wrong, `path` keeps its old contents or has all of the new. It keeps its permissions."""
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        old = target.stat() if target.exists() else None
        # Private from the start: whoever opens the draft early could read it whatever its mode becomes.
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if old else 0o666)) as file:
            if old:
                mode = old.st_mode & 0o777
                if draft.stat().st_gid != old.st_gid:
                    try:
                        os.chown(draft, -1, old.st_gid)
                    except OSError:  # another group must not inherit its rights
                        mode &= ~0o070
                with suppress(OSError):  # some disks have no modes
                    draft.chmod(mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
