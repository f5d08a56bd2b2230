"""Tables and figures as bytes, and bytes as files."""

import csv
import html
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from otocdash.errors import InputError, choice, missing_extra
from otocdash.results.images import PRINT_DPI, at_true_size, described

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FIGURE_FORMATS = ("html", "png", "svg", "pdf")
FORMATS = ("npz", "csv", *FIGURE_FORMATS)
ROWS_AT_ONCE = 2000
Table = dict[str, Any]  # columns by name; a single value stands for a constant column


class FirstRowOnly(str):
    """The value of a constant column that is too long to repeat in every row."""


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


def _column(value: Any, rows: int) -> np.ndarray:
    if isinstance(value, FirstRowOnly):
        return np.array([str(value), *[""] * (rows - 1)], dtype=object)
    return np.atleast_1d(value)


def csv_chunks(table: Table) -> Iterator[bytes]:
    """Numbers are written in full, and NaN as an empty cell. The constant columns at the end are formatted once."""
    values = list(table.values())
    varying = max((index + 1 for index, value in enumerate(values) if np.ndim(value)), default=len(values))
    rows = max(map(np.size, values[:varying]))
    columns = np.broadcast_arrays(*(_column(value, rows) for value in values[:varying]))
    ending = _csv_lines([["", *map(_cell, values[varying:])]])[0] * (varying < len(values)) + "\n"
    yield (f"{_csv_lines([map(_cell, table)])[0]}\n".encode())
    if any(isinstance(value, FirstRowOnly) for value in values[varying:]) and len(columns[0]):
        first = [*(column[:1].tolist()[0] for column in columns), *values[varying:]]
        yield f"{_csv_lines([map(_cell, first)])[0]}\n".encode()
        columns = tuple(column[1:] for column in columns)
        repeated = ("" if isinstance(value, FirstRowOnly) else _cell(value) for value in values[varying:])
        ending = _csv_lines([["", *repeated]])[0] + "\n"
    for start in range(0, len(columns[0]), ROWS_AT_ONCE):
        cells = (map(_cell, column[start : start + ROWS_AT_ONCE].tolist()) for column in columns)
        yield ((ending.join(_csv_lines(zip(*cells, strict=True))) + ending).encode())


def csv_bytes(table: Table) -> bytes:
    return b"".join(csv_chunks(table))


def as_plotly(figure: dict[str, Any]) -> "Figure":
    import plotly.graph_objects as go  # slow, and most scripts never plot

    return go.Figure(figure["data"], figure["layout"] | {"template": "none"})


def _description(figure: "Figure") -> str:
    """All that made the figure, where its title has no room for that."""
    return str((figure.layout.meta or {}).get("description", ""))


def _html_page(figure: "Figure") -> bytes:
    page = figure.to_html(include_plotlyjs=True, config={"showSendToCloud": False, "displaylogo": False})
    title = html.escape(
        _description(figure) or html.unescape((figure.layout.title.text or "otocdash").replace("<br>", " "))
    )
    return page.replace("</head>", f"<title>{title}</title></head>", 1).encode()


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
    image = described(image, kind, text) if (text := _description(figure)) else image
    return at_true_size(image, kind, millimetres, figure.layout.height / figure.layout.width) if millimetres else image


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
