"""The cone's card when it shows entanglement: the state's, or the operator's."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from dash import html

from otocdash.analysis.cone.cone import nearest_step
from otocdash.analysis.entanglement.entanglement import Entanglement
from otocdash.compute.entropies import EntropyJob
from otocdash.figures.common.look import Figure
from otocdash.figures.common.picture import Label, Picture
from otocdash.figures.common.printing import sized
from otocdash.figures.cone import cone_figure
from otocdash.figures.entanglement import entropy_picture
from otocdash.figures.slices import slices_figure
from otocdash.results.provenance import Facts
from otocdash.results.writing import Table
from otocdash.systems.states import Product
from otocdash.web.cards import further
from otocdash.web.cards.cone import ASIDE, page_figure, slices_holder, status_line
from otocdash.web.cards.glossary import ENTROPY, OPERATOR_ENTROPY
from otocdash.web.export.downloads import check_rows, export_of
from otocdash.web.link.initial import state_words
from otocdash.web.link.scene import Scene
from otocdash.web.panels.snapshot import as_shown, is_averaged, method_words, on_qubits, rows_warning, unfinished_status
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import EMPTY_FIGURE, button, explained
from otocdash.wording import counted, measured

CAPTIONS = {
    "entropy": (ENTROPY, " is bright where the qubits on its two sides are entangled."),
    "operator": (OPERATOR_ENTROPY, " is bright where the observable is hard to split in two."),
}


class EntropyShot:
    """Entanglement as it stands at one request."""

    def __init__(self, label: Label, scene: Scene, job: EntropyJob) -> None:
        self.label, self.scene, self.job, self.count = label, scene, job, job.count
        self.sofar = None if self.count else job.sofar
        self.count = self.count or int(bool(self.sofar))
        self.version = label, job.key, self.count, self.sofar and self.sofar.rows

    @cached_property
    def result(self) -> Entanglement:
        return self.job.growing_entanglement(self.sofar) if self.sofar else self.job.entanglement(self.count)

    @cached_property
    def picture(self) -> Picture:
        return as_shown(entropy_picture(self.result, self.label), self.scene, bool(self.sofar))

    @property
    def subject(self) -> str:
        scene = self.scene
        return scene.observable + on_qubits(scene) if self.job.observable else state_words(scene.ensemble.state)

    def facts(self) -> Facts:
        return self.result._facts() | ({"file": self.scene.upload.name} if self.scene.upload else {})


def export(label: str, view: View, shots: Callable[[], list[EntropyShot]]) -> Export:
    """The figure of `shots`, and the numbers of the first."""

    def table() -> Table:
        check_rows(shots()[0].result.entropy.size)
        return shots()[0].result.table()

    def figure() -> Figure:
        drawn = cone_figure([shot.picture for shot in shots()], view.look, view.state.scale, view.state.zoom)
        return sized(drawn, view.look, 360 + 400 * len(shots()))

    def sources() -> dict[str, Facts]:
        return {shot.label.name: shot.facts() for shot in shots()}

    return export_of(label, "entropy", sources, lambda: shots()[0].result, table, figure)


def _status(shots: list[EntropyShot], waiting: str) -> tuple[str, float | None]:
    subjects = " and ".join(dict.fromkeys(shot.subject for shot in shots))
    count = max((shot.count for shot in shots if is_averaged(shot.scene)), default=0)
    whole = f"{subjects} · entropy in nats" + f" · mean of {counted(count, 'realization')}" * bool(count)
    whole += method_words([shot.job.ensemble for shot in shots])
    return unfinished_status(shots, waiting) or (whole, None)


def _values(shots: list[EntropyShot], cut: int, time: float) -> Any:
    def value(result: Entanglement) -> str:
        if cut >= result.n or time > result.times[-1]:
            return "no such cut" if cut >= result.n else "not computed"
        place = nearest_step(result.times, time), cut - 1
        entropy, error = result.entropy[place], result.error[place]
        error = np.fmax(error, result.parameters.get("tolerance", np.nan))
        return measured(entropy, error) if error > 1e-9 else f"{entropy:.4g}"

    rows = [
        html.Tr([html.Th(shot.label.name if len(shots) > 1 else "S", scope="row"), html.Td(value(shot.result))])
        for shot in shots
    ]
    return html.Table([html.Caption(f"Between sites {cut} and {cut + 1}"), html.Tbody(rows)])


def caption_panel(show: str) -> Panel:
    """A phone has room for its first words only."""
    help, rest = CAPTIONS[show]
    words = ["The ", explained("entropy", help), " across each cut", html.Span(rest, className="roomy")]
    return Panel("cone-caption", show, lambda: words)


def _absence(view: View) -> list[Any]:
    """With the way out, where the state may be what is wrong."""
    state, ways = view.state, []
    if state.show == "entropy" and not isinstance(state.scene.ensemble.state, Product):
        ways = [button("Start from Néel", "initial=neel", "A pure state, of alternating 0 and 1.")]
    elif state.show == "entropy" and state.pin and not isinstance(state.pin.ensemble.state, Product):
        ways = [button("Unpin", "pin=", "The pinned state may be the one at fault.")]
    return [html.Span("No entanglement to show: the message above says why"), *ways]


def panels(view: View, shots: list[EntropyShot]) -> Iterator[Panel]:
    """`shots` is empty if any of them cannot be had."""
    state, point = view.state, view.state.point if shots else None
    yield slices_holder(bool(point))
    yield further.panel(view, shots)
    notes = [state.picked, rows_warning([shot.scene for shot in shots])]
    yield text_panel("rows-note", " ".join(filter(None, notes)))
    if not shots:
        yield Panel("cone-status", repr(_absence(view)), lambda: _absence(view))
        yield figure_panel("light-cone", None, lambda: EMPTY_FIGURE)
        return
    status = _status(shots, view.waiting_text("Computing the entanglement…"))
    yield Panel("cone-status", status, lambda: status_line(*status))
    if not all(shot.count for shot in shots):
        return
    version = [shot.version for shot in shots], view.look, state.scale, point
    yield figure_panel(
        "light-cone",
        (version, state.zoom, state.focus in ASIDE),
        lambda: page_figure(view, [shot.picture for shot in shots], shots[-1].count),
    )
    if point:
        yield figure_panel(
            "slices", version, lambda: slices_figure([s.picture for s in shots], view.look, state.scale, *point)
        )
        yield Panel("matrix", version, lambda: _values(shots, *point))
