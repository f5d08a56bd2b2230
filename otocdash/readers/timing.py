"""The order of a table's rows and the length of its steps, from its step, time and dt columns."""

import numpy as np

from otocdash.errors import InputError


def _rises(values: np.ndarray) -> bool:
    return bool((np.diff(values) >= 0).all())


def row_order(clocks: dict[str, np.ndarray], notes: list[str]) -> np.ndarray:
    """The rows as they follow in time. `clocks` holds those of dt, step, time and index that are numbers."""
    order = np.arange(len(clocks["dt" if "dt" in clocks else "time"]))
    names: list[str] = [name for name in ("step", "time") if name in clocks]
    deciding = [name for name in names if len(np.unique(clocks[name])) == len(order)]
    if not deciding:
        for name in names or [name for name in clocks if name == "index"]:
            if name != "index" and _rises(-clocks[name]) and not _rises(clocks[name]):
                raise InputError(
                    f"The {name} column runs downward and repeats a value, so the order of the rows is unclear. "
                    "Give each row a value of its own."
                )
            if not _rises(clocks[name]):
                notes.append(
                    f"The {name} column does not rise, and the rows were taken from top to bottom all the same. "
                    "For another order, give each row its own number in a step column."
                )
        return order
    name = deciding[0]
    order = np.argsort(clocks[name])
    if not _rises(clocks[deciding[-1]][order]):
        raise InputError("The step and time columns put the rows in different orders. Correct or delete one of them.")
    if not _rises(clocks[name]):
        notes.append(f"The rows were not in the order of their {name} column, and were sorted by it.")
    if name == "step" and len(order) > 2 and np.ptp(gaps := np.diff(clocks[name][order])) > 1e-6 * gaps.min():
        notes.append("The step column skips numbers. Nothing was put in their place: each row is one step.")
    return order


def _agree(gaps: np.ndarray, lengths: np.ndarray, times: np.ndarray) -> bool:
    """To what times that were printed to six digits allow."""
    return bool(np.allclose(gaps, lengths, rtol=1e-3, atol=1e-5 * np.abs(times).max()))


def durations(dt: np.ndarray | None, times: np.ndarray | None, notes: list[str]) -> np.ndarray:
    """How long each step lasts, for rows that are in order."""
    if dt is None:
        assert times is not None
        return _from_times(times, notes)
    readings = dt[1:], dt[:-1], (dt[1:] + dt[:-1]) / 2  # the times may be ends, starts or middles
    if times is not None and not any(_agree(np.diff(times), lengths, times) for lengths in readings):
        notes.append(
            "The time column disagrees with dt, whether it gives the steps' starts, middles or ends. The lengths "
            "were taken from dt; delete that column to take them from the times."
        )
    return dt


def _from_times(times: np.ndarray, notes: list[str]) -> np.ndarray:
    gaps, remedy = np.diff(times), "Add a dt column with the length of each step."
    if times[0] < 0 or (gaps <= 0).any():
        wrong = times[0] if times[0] < 0 else times[1:][gaps <= 0][0]
        raise InputError(f"With no dt, the times must all differ and none be negative; got {wrong:g}. {remedy}")
    even = len(gaps) > 0 and _agree(gaps, gaps.mean(), times)
    if times[0] == 0:
        if not even:
            raise InputError(
                "The times start at 0, so they are the steps' starts; but they are not evenly spaced, so nothing "
                f"says when the last step ends. {remedy}"
            )
        lengths = np.append(gaps, gaps.mean())
        notes.append(
            "There is no dt, and the times start at 0, so they were read as the steps' starts. The last row lasts "
            f"as long as the others, until t = {lengths.sum():g}."
        )
    else:
        if even and len(gaps) > 1 and not _agree(times[:1], gaps.mean(), times):
            raise InputError(
                f"The times are {gaps.mean():g} apart but start at {times[0]:g}, so they may be the steps' starts, "
                f"middles or ends. {remedy}"
            )
        lengths = np.append(times[0], gaps)
        notes.append(
            f"There is no dt, so the times were read as the steps' ends: the first runs from 0 to {times[0]:g}."
        )
    # Subtraction leaves equal steps unequal in their last digits.
    return np.full_like(lengths, lengths[0]) if np.ptp(lengths) < 1e-14 * times[-1] else lengths
