"""One statement in two halves: what the cone's fit finds in its window, and what the long chain does in the end.

Each half has a row of its own, so that nothing moves when the second arrives.
"""

import math
from collections.abc import Iterator
from typing import Any

from dash import html

from otocdash.analysis.envelope.envelope import EnvelopeFit
from otocdash.analysis.envelope.verdict import UNDETERMINED, exponent_text
from otocdash.analysis.transport.transport import Transport, summary
from otocdash.compute.transport import TransportJob
from otocdash.figures.common.look import REGIME_COLOURS
from otocdash.web.cards.glossary import glossed
from otocdash.web.link.scene import Scene
from otocdash.web.panels.snapshot import Snapshot
from otocdash.web.panels.view import Panel, View, text_panel
from otocdash.web.widgets import button, phase_dot, toggle
from otocdash.wording import significant

LONG_HELP = "What one fermion, or an operator's front, does on an endless chain with far more time. Click to see it."
NAMES = {"ballistic": "speed", "diffusive": "diffusion", "localized": "length", "anomalous": "exponent"}


def layout() -> Any:
    second = toggle(html.Span(id="long-chain"), "focus", "transport", LONG_HELP, className="long-chain")
    return html.Div([html.Div(id="verdict", className="verdict", role="status"), second], className="statement")


def capitalized(text: str) -> str:
    """Symbols such as m and σ keep their case."""
    return text if text.startswith(("m ", "v ")) or not text[:1].isascii() else text[:1].upper() + text[1:]


def _span(text: Any, kind: str) -> Any:
    return html.Span(text, className=kind)


def _times(fit: EnvelopeFit) -> str:
    if fit.phase == UNDETERMINED:
        return "here"
    return (
        f"until t ≈ {significant(fit.window[1], 2)}"
        if fit.cut_by_wall
        else f"up to t = {significant(fit.window[1], 4)}"
    )


def window_text(fit: EnvelopeFit) -> str:
    return f"from t = {significant(fit.window[0])} to {significant(fit.window[1], 4)}"


def _first_half(shot: Snapshot, name: list[Any]) -> Any:
    fit = shot.fit
    words = [phase_dot(fit.phase), *name, html.Strong(fit.phase), _span([_times(fit), _span(",", "comma")], "scope")]
    return html.Div([*words, _span("" if math.isnan(fit.m) else exponent_text(fit.m, fit.m_error), "detail")])


def _small_print(shot: Snapshot, name: list[Any]) -> Any:
    """Always of one height, so that the plot below keeps its place while a slider moves."""
    fit, (words, change) = shot.fit, shot.fit.remedy
    end = ", when it meets the chain's end" * fit.cut_by_wall
    law: list[Any] = ["Its size grows as t", html.Sup("m"), f" {window_text(fit)}{end}"]
    text = glossed(capitalized(fit.caveat)) if fit.phase == UNDETERMINED else law
    parts = [*name, html.Span(text, title=capitalized(fit.reason), className="why")]
    # The link cannot change a pinned result, and more realizations may yet settle the matter.
    if change and shot.label.name != "pinned" and shot.count == shot.job.total:
        parts.append(button(capitalized(words), change, "Make the change that may let the fit name a phase."))
    return html.P(parts, className="caveat")


def _cones(shots: list[Snapshot]) -> list[Any]:
    named = [(shot, [_span(shot.label.name, "of")] * (len(shots) > 1)) for shot in shots]
    return [
        html.Div([_first_half(*each) for each in named], className="halves"),
        html.Div([_small_print(*each) for each in named], className="small-print"),
    ]


def _place(scene: Scene) -> str:
    """A file has no chain but its own, and a state plays no part in one fermion's run."""
    if not scene.model:
        return "for one fermion"
    return "for one fermion, no walls" if scene.ensemble.state else "on a long chain"


def _detail(run: Transport, done: bool) -> str:
    if len(run.times) and not done:  # a run that meets a wall at once has no times
        return f"so far, to t = {significant(run.times[-1], 2)}"
    if run.regime == "crossover":
        return run.passage
    number = summary(run).partition(", ")[2]
    return number and f"{NAMES[run.regime]} {number}"


def second_half(scene: Scene, run: Transport, done: bool, phases: set[str]) -> tuple[str, str, str]:
    """The regime, where it holds, and its number. A regime that all the cones' `phases` name is not said again."""
    if phases == {run.regime}:
        return "", f"and {_place(scene).partition(',')[0]} too", _detail(run, done)
    return run.regime, _place(scene), _detail(run, done)


def _long_chain(view: View, job: TransportJob | None, run: Transport | None, done: bool, phases: set[str]) -> list[Any]:
    scene, name = view.state.scene, [_span("now", "of")] * bool(view.state.pin)
    if job is None or job.error or run is None:
        state = "computing…" if job and not job.error else "not computed"
        dot, (regime, scope, detail) = _span(None, "dot open"), ("", f"and {_place(scene)}?", state)
    else:
        dot = html.Span(className="dot", style={"background": REGIME_COLOURS[run.regime]})
        regime, scope, detail = second_half(scene, run, done, phases)
    return [dot, *name, *[html.Strong(regime)] * bool(regime), _span(scope, "scope"), _span(detail, "detail")]


def _brief(shot: Snapshot, named: bool, scene: Scene, run: Transport | None) -> list[Any]:
    """For the handle of a phone's drawer, which covers the statement. The second half is there only if it differs."""
    fit = shot.fit
    second = f", {run.regime} {_place(scene).partition(',')[0]}" if run and run.regime != fit.phase else ""
    first = f"{shot.label.name}: {fit.phase}" if named else capitalized(fit.phase)
    return [phase_dot(fit.phase), html.Span([html.Strong(first), f" {_times(fit)}{second}"])]


def panels(view: View, shots: list[Snapshot], job: TransportJob | None) -> Iterator[Panel]:
    fitted = all(shot.count for shot in shots) and not view.state.names_no_phase
    if not shots and fitted:
        yield from (text_panel(id, "") for id in ("verdict", "verdict-brief"))
    elif fitted:
        version = [(shot.version, shot.scene.window, shot.job.total) for shot in shots]
        yield Panel("verdict", version, lambda: _cones(shots))
    done = bool(job and job.done)  # read first, so that a finished job is never shown with an earlier run
    run = job.run if job else None
    phases = {shot.fit.phase for shot in shots if fitted and run and shot.label.name != "pinned"}
    progress = job and (job.key, job.error, done, run and len(run.times))
    context = sorted(phases), _place(view.state.scene), bool(view.state.pin)
    if shots and fitted:
        brief = _brief(shots[-1], len(shots) > 1, view.state.scene, run if done else None)
        yield Panel("verdict-brief", brief, lambda: brief)
    yield Panel("long-chain", (progress, context), lambda: _long_chain(view, job, run, done, phases))
