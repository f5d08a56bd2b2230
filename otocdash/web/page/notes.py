"""What was assumed, above the view. While a formula's name is in doubt, the page asks and holds its verdicts back."""

from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import urlencode

from dash import html

from otocdash.systems.formula.model import Formula
from otocdash.web.link.quench import parity_notes
from otocdash.web.panels.view import Panel, View, figure_panel, text_panel
from otocdash.web.widgets import EMPTY_FIGURE, button

_WAITING = "No verdict until the question above is answered."
_HELD_BACK = {"long-chain": "On a long chain: no verdict yet", "diagram-status": _WAITING}
_HELD_BACK |= dict.fromkeys(("fit-note", "transport-note", "diagram-key"), "")


def questions(view: View) -> dict[str, str]:
    """By the name in doubt."""
    model = view.state.scene.model
    return model._questions if isinstance(model, Formula) and view.has_controls else {}


def notes(view: View) -> list[str]:
    """Those of a file stand in its card."""
    scene, pin = view.state.scene, view.state.pin
    if not view.has_controls:
        return []
    run = getattr(view.jobs.get("transport"), "run", None)
    own = [*scene.ensemble.notes, *(run.notes if run else ())] if scene.model else []
    pinned = pin.ensemble.notes if pin and pin.model and view.state.view == "explore" else ()
    found = [*own, *(f"Pinned: {note}" for note in pinned if note not in own)]
    for each in (scene, pin) if pin and view.state.view == "explore" else (scene,):
        found += parity_notes(each.ensemble)
    return [note for note in dict.fromkeys(found) if note not in questions(view).values()]


def question_rows(asked: dict[str, str]) -> list[Any]:
    def row(name: str, text: str) -> Any:
        help = f"Keep {name} as a number with a slider."
        answer = button(f"{name} is a parameter", urlencode({name: 1}), help, className="answer")
        return html.Div([html.Span(text.rpartition(" If ")[0]), answer])

    return [row(name, text) for name, text in asked.items()]


def without_verdicts(panels: Iterable[Panel]) -> Iterator[Panel]:
    for panel in panels:
        if panel.id == "verdict":
            yield Panel(panel.id, _WAITING, lambda: html.P(_WAITING, className="note"))
        elif panel.id == "phase-diagram":
            yield figure_panel(panel.id, None, lambda: EMPTY_FIGURE)
        else:
            yield text_panel(panel.id, _HELD_BACK[panel.id]) if panel.id in _HELD_BACK else panel
