"""The two modes of Explore's main card: the light cone, and entanglement."""

from typing import Any

from dash import html

from otocdash.web.panels.view import Panel
from otocdash.web.widgets import button, explained, segments

GESTURES = "Click for slices through a point, drag to zoom, and double-click to zoom out."


def _tabs(entangled: bool) -> list[Any]:
    """The present mode is the heading, and the other is a button beside it."""
    if entangled:
        heading = explained("Entanglement", f"The cuts between sites run across and time runs up. {GESTURES}")
        other = button("Light cone", "show=", "Go back to the light cone, its envelope and the phase diagram.")
    else:
        heading = explained("Light cone", f"Sites run across and time runs up. {GESTURES}")
        other = button(
            "Entanglement", "show=entropy&focus=", "See how entanglement grows across each cut of the chain."
        )
    return [html.H2(heading), other]


def title() -> Any:
    return html.Div(_tabs(False), id="cone-title", className="modes")


def title_panel(show: str) -> Panel:
    entangled = show != "otoc"
    return Panel("cone-title", entangled, lambda: _tabs(entangled))


def subject_switch() -> Any:
    return segments(
        "Whose entanglement",
        button("State", "show=entropy", "The entanglement of the evolving state.", pressed="show=entropy"),
        button("Operator", "show=operator", "The entanglement of the evolving observable.", pressed="show=operator"),
    )
