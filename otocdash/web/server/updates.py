"""The page's one conversation with the server: "this is my link and what I have", "this is what changed".

A request is held until there is something worth drawing, so the page learns of a new cone at once
without polling fast. Dash's own callbacks cannot be held, dropped or retried like this.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dash import html

from otocdash.compute.cache import NUMERICS
from otocdash.compute.scheduler import Busy
from otocdash.errors import InputError, integer
from otocdash.figures.common.look import Look
from otocdash.web.export.downloads import menu_panels
from otocdash.web.page.notes import notes, question_rows, questions, without_verdicts
from otocdash.web.page.sidebar import control_panels
from otocdash.web.panels.services import Services
from otocdash.web.panels.view import Panel, View
from otocdash.web.server.capacity import WAITING
from otocdash.web.tour.banner import banner
from otocdash.web.views import view_for
from otocdash.web.widgets import action

CONE_PACE, SWEEP_PACE, CROWDED_PACE = 0.35, 0.7, 4.0  # the longest that a request is held, in seconds


@dataclass(frozen=True)
class Question:
    tab: str
    sequence: int
    query: str
    have: dict[str, str]  # the version of each panel on the screen
    mark: str  # from the last reply
    look: Look

    @classmethod
    def parse(cls, body: Any) -> "Question":
        kinds = {"tab": str, "query": str, "have": dict, "mark": str}
        if not isinstance(body, dict) or not all(isinstance(body.get(name), kind) for name, kind in kinds.items()):
            raise InputError("An update must be a JSON object with tab, sequence, query, have and mark.")
        size = integer("size", body.get("size", Look.size), 8, 40)
        look = Look(dark=bool(body.get("dark")), size=size, narrow=bool(body.get("narrow")))
        sequence = integer("sequence", body.get("sequence"), 0, 2**53)
        return cls(body["tab"][:64], sequence, body["query"], body["have"], body["mark"], look)


def _digest(value: object) -> str:
    return hashlib.blake2s(repr((NUMERICS, value)).encode(), digest_size=8).hexdigest()


def _messages(problems: dict[str, str], notices: list[str]) -> list[Any]:
    fixable = [
        html.Div([html.Span(text), action("Reset", "clear", "Remove this from the link.", data_fields=fields)])
        for fields, text in problems.items()
    ]
    return fixable + [html.Div(html.Span(text)) for text in notices]


def _panels(view: View, busy: str | None) -> Iterator[Panel]:
    state = view.state
    yield from control_panels(state)
    yield from menu_panels(view)
    faults = [job.error for job in view.jobs.values() if job.error]
    notices = list(dict.fromkeys([*view.refusals.values(), *faults, *notes(view), *([busy] if busy else [])]))
    problems, asked = state.link.problems, questions(view)
    yield Panel("messages", (problems, notices, asked), lambda: question_rows(asked) + _messages(problems, notices))
    yield Panel("tour", state.tour, lambda: banner(state.tour), structural=True)
    yield Panel("view", state.view, view.layout, structural=True)
    if not busy:
        yield from without_verdicts(view.panels()) if asked else view.panels()


def answer(question: Question, services: Services) -> dict[str, Any]:
    view = view_for(question.query, services, question.look)
    busy = None
    services.scheduler.drop_lanes(question.tab)
    try:
        shared = services.scheduler.watch(question.tab, question.sequence, list(view.jobs.values()), view.paused)
        if shared is None:
            return {"superseded": True}
        view.jobs = dict(zip(view.jobs, shared, strict=True))
    except Busy as error:
        busy = str(error)
    resting = {job.key for job in view.paused}
    urgent = [job for job in view.jobs.values() if not job.background]

    def settled() -> list[bool]:
        return [job.ready if job.key in resting else job.done for job in view.jobs.values()]

    asked = _digest((question.query, question.look))

    def mark() -> str:
        return asked + "".join("01"[flag] for flag in (all(job.done for job in urgent), all(settled())))

    def worth_telling() -> bool:
        return all(settled()) or (mark() != question.mark and any(job.ready for job in urgent or view.jobs.values()))

    pace = SWEEP_PACE if urgent and all(job.done for job in urgent) else CONE_PACE
    # On a crowded server, pictures of half-done averages would take the time that could finish them.
    pace = min(CROWDED_PACE, pace * max(1, services.scheduler.crowding()))
    if not busy and not WAITING.wait(services.scheduler, question.tab, question.sequence, worth_telling, pace):
        return {"superseded": True}
    # Read before the panels are built: work that ends in between must lead to one more request.
    done, ready = all(settled()), all(job.ready for job in urgent)
    final = not busy and all(job.done and not job.error for job in urgent)
    reply: dict[str, Any] = {
        "mark": mark() if ready else "",
        "done": done and not busy,
        "busy": bool(busy),
        "stale": not ready,
        "final": final,
    }
    link = view.state.link
    reply |= {
        "texts": link.texts,
        "used": link.used,
        "invalid": [name for names in link.problems for name in names.split("&")],
    }
    return reply | _changes(_panels(view, busy), question.have)


def _changes(panels: Iterator[Panel], have: dict[str, str]) -> dict[str, Any]:
    changes: dict[str, Any] = {"structure": {}, "panels": {}, "have": {}}
    for panel in panels:
        changes["have"][panel.id] = version = _digest(panel.version)
        if have.get(panel.id) != version:
            changes["structure" if panel.structural else "panels"][panel.id] = {panel.property: panel.build()}
            if panel.id == "view":  # the panels after it lie inside it, and start blank
                have = {}
    return changes
