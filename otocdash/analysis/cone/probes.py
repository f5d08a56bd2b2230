"""Reading one number C out of the matrix M_s, and averaging it over realizations."""

from collections.abc import Sequence

import numpy as np

from otocdash.engines.realization import full_matrix
from otocdash.errors import InputError, choice, shown

Probe = str | tuple[float, float, float]
NAMED_PROBES = ("X", "Y", "Z", "mean", "max")
AVERAGES = ("geometric", "arithmetic")
STATE_PROBES = ("X", "Y", "Z", "mean")
NO_MATRIX = (
    "In a state only the probes X, Y and Z are computed, and not the cross terms between them that other axes need, "
    "so there is no matrix M_s. "
    "Use the probe X, Y, Z or mean, or go back to infinite temperature."
)


def checked_probe(probe: str | Sequence[float] | np.ndarray) -> Probe:
    """One of the named probes, or a Bloch axis scaled to unit length."""
    try:
        if isinstance(probe, str) and "," not in probe:
            return choice("probe", probe, NAMED_PROBES)
        x, y, z = map(float, probe.split(",") if isinstance(probe, str) else probe)
        length = float(np.hypot(np.hypot(x, y), z))
        if 0 < length < np.inf:
            length = 1.0 if abs(length - 1) < 1e-15 else length  # so that checking twice changes nothing
            return x / length, y / length, z / length
    except (TypeError, ValueError):
        pass
    raise InputError(f"probe must be X, Y, Z, mean, max, or a non-zero Bloch axis such as 1,0,1; got {shown(probe)}.")


def probe_name(probe: Probe) -> str:
    return probe if isinstance(probe, str) else "(" + ", ".join(f"{part:.3g}" for part in probe) + ")"


def read(components: np.ndarray, probe: Probe, axes: str) -> np.ndarray:
    """C for `probe`, from the components (…, 4) = (xx, yy, zz, xy) in the frame whose axes are `axes`.

    Where a circuit starts by tilting its qubits, xz and yz follow.
    """
    if components.shape[-1] > 4 and probe not in ("X", "Y", "Z"):
        matrix = full_matrix(components, axes)
        if isinstance(probe, str):
            return np.clip(
                np.linalg.eigvalsh(matrix)[..., -1] if probe == "max" else components[..., :3].mean(axis=-1), 0, 1
            )
        return np.clip(matrix @ probe @ probe, 0, 1)
    xx, yy, zz, xy = np.moveaxis(components, -1, 0)[:4]
    if probe == "mean":
        return (xx + yy + zz) / 3
    if probe == "max":
        return np.minimum(1, np.maximum(zz, (xx + yy) / 2 + np.sqrt(((xx - yy) / 2) ** 2 + xy**2)))
    if isinstance(probe, str):
        return components[..., axes.index(probe)]
    x, y, z = (probe["XYZ".index(axis)] for axis in axes)
    return np.clip(x * x * xx + y * y * yy + z * z * zz + 2 * x * y * xy, 0, 1)


def read_in_state(values: np.ndarray, probe: Probe) -> np.ndarray:
    """C for `probe`, from its values (…, 3) for X, Y and Z."""
    if probe not in STATE_PROBES:
        raise InputError(f"Got the probe {probe_name(probe)}. {NO_MATRIX}")
    return values.mean(axis=-1) if probe == "mean" else values[..., STATE_PROBES.index(probe)]


def summand(values: np.ndarray, average: str) -> np.ndarray:
    """What is added up to form `average`."""
    if average == "arithmetic":
        return values
    with np.errstate(divide="ignore"):
        return np.log(values)


def mean_from_sum(total: np.ndarray, count: int, average: str) -> np.ndarray:
    return total / count if average == "arithmetic" else np.exp(total / count)
