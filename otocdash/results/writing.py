"""Tables and figures as bytes, and bytes as files."""

import csv
import io
import os
import uuid
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from otocdash.errors import InputError, choice, missing_extra

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FIGURE_FORMATS = ("html", "png", "svg", "pdf")
FORMATS = ("npz", "csv", *FIGURE_FORMATS)
Table = dict[str, Any]  # columns by name; a single value stands for a constant column


def format_of(path: str | PathLike[str]) -> str:
    return choice(f"The extension of {Path(path).name}", Path(path).suffix[1:], FORMATS)


def csv_bytes(table: Table) -> bytes:
    """Numbers are written in full, and NaN as an empty cell."""
    columns = [column.tolist() for column in np.broadcast_arrays(*map(np.atleast_1d, table.values()))]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table)
    writer.writerows(zip(*([cell if cell == cell else "" for cell in column] for column in columns), strict=True))
    return text.getvalue().encode()


def as_plotly(figure: dict[str, Any]) -> "Figure":
    import plotly.graph_objects as go  # slow, and most scripts never plot

    return go.Figure(figure["data"], figure["layout"] | {"template": "none"})


def figure_bytes(figure: "Figure", kind: str) -> bytes:
    if kind == "html":
        return figure.to_html(include_plotlyjs=True, config={"showSendToCloud": False, "displaylogo": False}).encode()
    try:
        import kaleido
    except ImportError:
        raise missing_extra(f"Writing a {kind} file", "images") from None
    options = {
        "format": kind,
        "width": figure.layout.width,
        "height": figure.layout.height,
        "scale": 3 if kind == "png" else 1,
    }
    try:
        return bytes(kaleido.calc_fig_sync(figure, opts=options, kopts={"mathjax": False}))  # MathJax would be fetched
    except kaleido.errors.ChromeNotFoundError:
        raise InputError(f"Writing a {kind} file needs Chrome or Chromium. Install one, or write html.") from None


def write_atomically(path: str | PathLike[str], data: bytes) -> None:
    """Whatever goes wrong, `path` keeps its old contents or has all of the new."""
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
