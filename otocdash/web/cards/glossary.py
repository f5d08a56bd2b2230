"""Words of the trade, explained where a card uses them."""

import re
from typing import Any

from dash import html

from otocdash.web.widgets import explained

OTOC = (
    "The out-of-time-ordered correlator C: how badly the evolved observable fails to commute with a probe on one "
    "qubit. It is 0 until the disturbance arrives there, and at most 1. The colour shows √C."
)
ENTROPY = (
    "The entanglement entropy S between the qubits left and right of a cut, in nats. It is 0 for a product state, "
    "and ln 2 for each Bell pair that the cut divides."
)
OPERATOR_ENTROPY = (
    "The entanglement entropy S, in nats, of the evolved observable taken as a vector. A tensor network needs a bond "
    "of at least exp(S) at that cut. No state changes it."
)
M_WIDTH = "A second opinion on m: the exponent with which the cone's width, √C summed over the sites, grows in time."
_TERMS = {
    r"\bDisturbance\b": "The observable that is followed in time. In links and files, X50 means Pauli X on qubit 50.",
    r"\bdetected by\b|\bprobe\b": "The probe: a one-qubit operator, tried on each site to find the disturbance.",
    r"\bm_width\b": M_WIDTH,
    r"\bwall\b(?: at t = \d+(?:\.\d+)?)?": "An end of the chain. A cone cannot grow past it, so later times mislead.",
}


def glossed(text: str) -> Any:
    """`text`, with an explanation on the first use of each term."""
    found = [(match, help) for pattern, help in _TERMS.items() if (match := re.search(pattern, text))]
    parts: list[Any] = []
    done = 0
    for match, help in sorted(found, key=lambda pair: pair[0].start()):
        parts += [text[done : match.start()], explained(match[0], help)]
        done = match.end()
    return html.Span([*parts, text[done:]], className="glossed") if parts else html.Span(text)
