"""The Simulate view's own part of the link: the input, and the window or its tolerance."""

import re
from dataclasses import dataclass

import numpy as np

from otocdash.analysis.cone.cone import nearest_step
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.simulation.expectation import Span, checked_span
from otocdash.errors import InputError, shown
from otocdash.systems.states import named_state
from otocdash.web.link.fields import Link

FIELDS = ("state", "window", "tolerance", "time")
DEFAULT_TOLERANCE = 0.1


@dataclass(frozen=True)
class Setup:
    state: str
    span: Span | None
    tolerance: float
    step: int

    def bloch(self, ensemble: Ensemble) -> np.ndarray:
        return named_state(self.state, ensemble.source.n, ensemble.seed)


def span_from_text(text: str, n: int) -> Span | None:
    if not text.strip():
        return None
    if not (found := re.fullmatch(r"\s*([0-9]{1,9})\s*[,:–\s-]\s*([0-9]{1,9})\s*", text)):
        raise InputError(f"window must be two sites from 1 to {n}, such as 2,5; got {shown(text)}.")
    return checked_span((int(found[1]), int(found[2])), n)


def read_setup(link: Link, ensemble: Ensemble) -> Setup:
    n, times = ensemble.source.n, ensemble.times

    def state(text: str) -> str:
        text = text.replace(" ", "+") if "+" not in text else text  # a link typed by hand loses its plus signs
        named_state(text, n, 0)
        return text

    return Setup(
        state=link.read("state", "plus", state),
        span=link.read("window", "", lambda text: span_from_text(text, n)),
        tolerance=link.number("tolerance", DEFAULT_TOLERANCE, 1e-15, 1000),
        step=nearest_step(times, link.optional("time", 0, float(times[-1]))),
    )
