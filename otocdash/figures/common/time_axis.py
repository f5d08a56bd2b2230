"""Time on a linear or a logarithmic axis. Ranges are times everywhere, and become powers of ten only for Plotly."""

import math
from typing import Any

import numpy as np

from otocdash.figures.common.look import Figure, Look, power_text

LEAST_SPAN = 30  # last time over first; a linear axis shows less than this well enough


def is_logarithmic(times: np.ndarray) -> bool:
    """Whether the times after 0 lie more evenly on a log axis, as judged by the widest gap."""
    later = times[times > 0]
    if len(later) < 3 or later[-1] < LEAST_SPAN * later[0]:
        return False
    linear, log = (np.diff(places).max() / np.ptp(places) for places in (later, np.log(later)))
    return bool(log < linear)


def log_span(times: np.ndarray) -> tuple[float, float]:
    """What a log axis shows of these times: it has no place for 0."""
    first, last = float(times[times > 0][0]), float(times[-1])
    return first if first < last else last / 10, last


def time_axis(look: Look, title: str, start: float, end: float, log: bool, **settings: Any) -> Figure:
    if not log:
        return look.axis(title, range=[start, end], **settings)
    low, high = math.log10(start), math.log10(end)
    if high - low > 2.6:
        gap = math.ceil((high - low) / 6)
        powers = [power for power in range(math.floor(low), math.ceil(high) + 1) if power % gap == 0]
        ticks: Figure = {"tickvals": [10.0**power for power in powers], "ticktext": list(map(power_text, powers))}
    else:  # Plotly's own ticks follow a zoom to any depth
        ticks = {"dtick": "D2", "minorloglabels": "complete"} if high - low > 0.7 else {}
        ticks["automargin"] = True
        ticks |= {"tickformat": ".6~g"} if low > -4 and high < 5 else {}  # 0.5, and not 5x10⁻¹
    return look.axis(title, type="log", range=[low, high], **ticks, **settings)


def time_text(time: float) -> str:
    """Three digits, which tell log-spaced times apart."""
    digits, power = f"{time:.2e}".split("e")
    if time < 1e4:
        return f"{time:.0f}" if time >= 100 else f"{time:.3g}"
    return f"{float(digits):g} × ".removeprefix("1 × ") + power_text(int(power))
