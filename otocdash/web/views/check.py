"""Check it yourself: the formula beside brute force."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from dash import html

from otocdash.analysis.checks.check import FULL_SIZE, MAX_QUBITS, Check, fitted, run_check, shrunk
from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.compute.job import CallJob, Job
from otocdash.compute.limits import check_cost
from otocdash.figures.check import difference_figure, overlay_figure
from otocdash.figures.common.look import Figure
from otocdash.figures.common.picture import Label, picture_of
from otocdash.figures.common.printing import sized
from otocdash.figures.cone import cone_figure
from otocdash.results.provenance import Sources
from otocdash.results.writing import Table
from otocdash.systems.circuit import Circuit
from otocdash.systems.model import Model, System
from otocdash.systems.states import NAMED_STATES, Product, State
from otocdash.systems.timeline.rows import turns_of
from otocdash.web.export.downloads import export_of
from otocdash.web.export.python import check_script
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import (
    EMPTY_FIGURE,
    attributes,
    button,
    card,
    graph,
    rounded,
    row,
    segments,
    typeset,
)

AGREEMENT = 1e-10
SECONDS_A_YEAR = 3.156e7
_CONES = {
    "formula": (
        "The formula",
        "Theorem 1: one determinant of R, a block of the 2n×2n matrix that rotates the fermion modes. "
        "In a state, one Pfaffian of K, which is made of R and the state's correlations.",
        r"C=\tfrac12\left[1\mp\det(1-2R^{\mathsf T}R)\right]",
    ),
    "brute": (
        "Brute force",
        "The definition: the commutator of the probe A with the evolved observable, as 2ⁿ×2ⁿ matrices.",
        r"C=\left\|[A,\,U^\dagger BU]\right\|^2/\,2^{n+2}",
    ),
    "difference": (
        "Their difference",
        "The largest difference among the nine entries of the matrix that gives C for every probe. "
        "In a state, among the probes X, Y and Z.",
        r"\max\left|M_s^\text{formula}-M_s^\text{brute}\right|",
    ),
}
_IN_STATE = {
    "formula": r"C=\tfrac12\left[1\mp\mathrm{Re}\,\mathrm{Pf}\,K\right]",
    "brute": r"C=\tfrac12\left[1-\mathrm{Re}\,\mathrm{Tr}\,\rho\,B(t)AB(t)A\right]",
    "difference": r"\max_{X,Y,Z}\left|C^\text{formula}-C^\text{brute}\right|",
}


def _time(seconds: float) -> Any:
    if math.isnan(seconds):
        return "not run"
    if seconds > SECONDS_A_YEAR:
        return rounded(seconds / SECONDS_A_YEAR, "years")
    return rounded(seconds, "s") if seconds >= 1 else rounded(1000 * seconds, "ms")


def _bytes(count: float) -> Any:
    units = [(size, name) for size, name in ((1e6, "MB"), (1e3, "kB")) if size <= count < 1e9]
    return rounded(count / units[0][0], units[0][1]) if units else rounded(count, "bytes")


def _costs(check: Check) -> list[Any]:
    n = check.formula.n
    rows = {
        f"Time, {n} qubits": map(_time, (check.formula_seconds, check.brute_seconds)),
        f"One matrix, {n} qubits": map(_bytes, (32 * n**2, 16 * 4**n)),
        f"Time, {FULL_SIZE} qubits": map(_time, (check.full_size_seconds, check.brute_seconds_for(FULL_SIZE))),
        f"One matrix, {FULL_SIZE} qubits": map(_bytes, (32 * FULL_SIZE**2, 16 * 4.0**FULL_SIZE)),
    }
    head = html.Tr([html.Td(), html.Th("Formula", scope="col"), html.Th("Brute force", scope="col")])
    body = [html.Tr([html.Th(name, scope="row"), *map(html.Td, cells)]) for name, cells in rows.items()]
    note = (
        f"Timed on this server, except brute force for {FULL_SIZE} qubits, which is scaled by 8 for each qubit more. "
        "Its matrix would need more bytes than the Earth has atoms."
    )
    return [html.Table([html.Thead(head), html.Tbody(body)]), html.P(note, className="note")]


def _state_words(state: State | None) -> str:
    if state is None:
        return "at infinite temperature"
    if isinstance(state, Product):
        return f"in the product state {NAMED_STATES.get(state.text, state.text)}"
    kind = "ground state" if math.isinf(state.beta) else f"thermal state at β = {state.beta:g}"
    return f"in the first step's {state.text if state.parity else kind + state.quench_text}"


def _lesson(check: Check, source: Model | System, state: State | None) -> list[Any]:
    cone, worst = check.formula, float(check.difference.max())
    opening = "They agree to " if worst <= AGREEMENT else "They disagree, by "
    ending = ", which is rounding error." if worst <= AGREEMENT else "."
    if AGREEMENT < worst <= check.blur:
        opening = "Brute force cannot tell: they differ by "
        ending = ", but the lowest levels are too close for it to find this state any better. Raise the temperature."
    from_file, unit = not isinstance(source, Model), "layers" if isinstance(source, Circuit) else "steps"
    system = f"the file's first {cone.n} qubits" if from_file else f"one realization of this model on {cone.n} qubits"
    compared = "every site and time, and the probes X, Y and Z" if state else "every site, time and probe"
    detail = f"{cone.observable} in {system}, {_state_words(state)}, for {len(cone.times) - 1} {unit}: {compared}."
    if isinstance(source, Circuit) and (source.time == "steps" or turns_of(source)):
        detail += " This checks the matchgates that were found in the file, layer by layer"
        bare = " and without the changes of basis around them, so X, Y and Z here may not be the file's"
        detail += f"{bare if turns_of(source) else ''}. Its rows need not be those of Explore."
    return [html.Strong([opening, rounded(worst), ending]), html.P(detail, className="note")]


class CheckView(View):
    title, help = "Check it yourself", "The formula beside brute force, on a chain small enough for both."

    @staticmethod
    def layout() -> Any:
        sizes = [
            button(str(n), f"qubits={n}", f"Check a chain of {n} qubits.", pressed=f"qubits={n}")
            for n in range(4, MAX_QUBITS + 1)
        ]
        chooser = row(
            "Qubits", "Each qubit more makes brute force up to eight times slower.", segments("Qubits", *sizes)
        )
        lesson = html.Div(id="check-lesson", className="lesson", role="status")
        top = html.Section([lesson, chooser], className="card outcome", **attributes(aria_label="Outcome"))
        cones = [
            card(
                "third", title, help, [], html.Div(id=f"check-{name}-rule"), graph(f"check-{name}", title, tools=False)
            )
            for name, (title, help, _) in _CONES.items()
        ]
        help = "The OTOC at the chain's right end: the rings of brute force should sit on the formula's line."
        overlay = card("half", "One on the other", help, [], graph("check-overlay", help[:-1], tools=False))
        help = "The formula's matrices grow with n, and those of brute force with 2ⁿ."
        return html.Div(
            [top, *cones, overlay, card("half", "The cost", help, [], html.Div(id="costs"))], className="check"
        )

    def wanted_jobs(self) -> dict[str, Callable[[], Job]]:
        return {"check": self._job}

    def _job(self) -> Job:
        scene, small = self.state.scene, self.ensemble()
        observable = fitted(scene.observable, scene.ensemble.source.n, small.source.n)
        label = f"check of {observable} on {small.source.n} qubits for {scene.identity}"
        job = CallJob(label, label, check_cost(small), lambda: run_check(small, observable))
        self.services.limits.apply(job, "check", "the number of qubits")
        return job

    @property
    def check(self) -> Check:
        return self.jobs["check"].result

    def ensemble(self) -> Ensemble:
        return shrunk(self.state.scene.ensemble, self.state.qubits)

    def _cones(self, *cones: tuple[str, LightCone]) -> Figure:
        pictures = [picture_of(cone, self.state.scene.probe, "arithmetic", Label(name)) for name, cone in cones]
        return cone_figure(pictures, self.look, "linear")

    def exports(self) -> dict[str, Export]:
        def table() -> Table:
            probe = self.state.scene.probe
            return self.check.formula.table(probe) | {"otoc_by_brute_force": self.check.brute.otoc(probe).ravel()}

        def sources() -> Sources:
            return {"": self.facts(self.check.formula, probe=self.state.scene.probe)}

        def figure() -> Figure:
            return sized(
                self._cones(("formula", self.check.formula), ("brute force", self.check.brute)), self.look, 1100
            )

        return {
            "check": export_of("Both", "check", sources, table=table, figure=figure),
            "formula": export_of("The formula", "check", sources, lambda: self.check.formula),
            "brute-force": export_of("Brute force", "check", sources, lambda: self.check.brute),
        }

    def script(self) -> str:
        scene, small = self.state.scene, self.ensemble()
        return check_script(scene, small, fitted(scene.observable, scene.ensemble.source.n, small.source.n))

    def panels(self) -> Iterator[Panel]:
        job, scene = self.jobs.get("check"), self.state.scene
        figures = {
            "check-formula": lambda: self._cones(("", self.check.formula)),
            "check-brute": lambda: self._cones(("", self.check.brute)),
            "check-difference": lambda: difference_figure(self.check, self.look),
            "check-overlay": lambda: overlay_figure(self.check, self.look, scene.probe),
        }
        in_state = bool(job and scene.ensemble.state)
        for name, (_, _, formula) in _CONES.items():
            yield Panel(f"check-{name}-rule", in_state, partial(typeset, _IN_STATE[name] if in_state else formula))
        if job and job.result:
            yield Panel(
                "check-lesson", job.key, lambda: _lesson(self.check, scene.ensemble.source, self.ensemble().state)
            )
            yield Panel("costs", job.key, lambda: _costs(self.check))
            yield from (figure_panel(id, (job.key, self.look, scene.probe), draw) for id, draw in figures.items())
        elif job and not job.error:
            waiting = self.waiting_text("Brute force is at work…")
            yield Panel("check-lesson", waiting, lambda: html.Strong(waiting))
        else:
            yield from (text_panel(id, "") for id in ("check-lesson", "costs"))
            yield from (figure_panel(id, None, lambda: EMPTY_FIGURE) for id in figures)
