"""Figures and components as JSON."""

import base64
import json
from typing import Any

import numpy as np


def _jsonable(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        kind = "<f4" if value.dtype == np.float32 else "u1" if value.dtype == np.uint8 else "<f8"
        array = np.ascontiguousarray(value, kind)
        shape = ",".join(map(str, array.shape))
        return {"dtype": array.dtype.str[1:], "bdata": base64.b64encode(array.data).decode(), "shape": shape}
    return value.item() if isinstance(value, np.generic) else value.to_plotly_json()


def to_json(value: Any) -> str:
    """JSON in which arrays are Plotly's typed arrays, a third of the size of lists."""
    return json.dumps(value, default=_jsonable, separators=(",", ":"), allow_nan=False)
