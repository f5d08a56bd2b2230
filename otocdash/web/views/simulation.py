"""Classical simulation by truncation, beside the exact answer."""

import dataclasses
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from dash import html

from otocdash.analysis.cone.probes import probe_name
from otocdash.analysis.simulation.expectation import count_text
from otocdash.analysis.simulation.simulation import FLIPS, Simulation, run_simulation
from otocdash.compute.job import CallJob, Job
from otocdash.compute.limits import simulation_cost
from otocdash.figures.common.look import Figure, Look
from otocdash.figures.common.picture import Label
from otocdash.figures.common.printing import sized
from otocdash.figures.cone import cone_figure
from otocdash.figures.simulation import errors_figure, values_figure, with_window
from otocdash.numerics.pauli import PauliString
from otocdash.results.provenance import Sources
from otocdash.systems.circuit import Circuit
from otocdash.systems.states import NAMED_STATES
from otocdash.systems.timeline.rows import names_terms
from otocdash.web.cards.cone import no_cone, rows_note, scale_switch, status_line
from otocdash.web.export.downloads import export_of
from otocdash.web.export.python import simulate_script
from otocdash.web.link.fields import Link
from otocdash.web.link.scene import Scene
from otocdash.web.link.simulation import FIELDS, read_setup
from otocdash.web.panels.snapshot import Snapshot, in_words, on_qubits, rows_warning
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import (
    EMPTY_FIGURE,
    attributes,
    box,
    button,
    card,
    graph,
    rounded,
    row,
    segments,
)
from otocdash.wording import significant
from otocdash.work.slices import Work

NO_TERMS = (
    "No terms can be listed: this circuit starts by tilting its qubits, so each of the method's terms is a sum of "
    "many Pauli strings in your basis. The values and errors are not affected."
)


def _setup_card() -> Any:
    inputs = [
        button(label, f"state={name}", f"Start from the {label} state.", pressed=f"state={name}")
        for name, label in NAMED_STATES.items()
    ]
    typed = "The input: the qubits' state at time 0. Or type a pattern of 0 1 + - r l, which repeats along the chain."
    controls = [
        row("Start from", typed, segments("Input", *inputs), box("state", "Typed input", "+0r1")),
        row(
            "Error allowed",
            "As few qubits are kept as can guarantee an average error below this.",
            box("tolerance", "Tolerance", clears="window"),
        ),
        row(
            "Qubits kept",
            "The window: type its first and last site, such as 40,60, to choose it yourself.",
            box("window", "Window", "auto"),
        ),
        row(
            "At time",
            "When the errors and terms below are taken; a click on the cone sets it.",
            box("time", "Time", "end"),
        ),
    ]
    lesson = html.Div(id="lesson", className="lesson", role="status")
    return html.Section(
        [html.Div(controls, className="strip"), lesson],
        className="card setup",
        **attributes(aria_label="Input and window"),
    )


def _lesson(run: Simulation, chosen: bool) -> list[Any]:
    n, (first, last), tolerance = len(run.state), run.window, run.parameters["tolerance"]
    times, widths = run.needed[:, 0], run.needed[:, 2] - run.needed[:, 1] + 1
    if widths[-1] == n:
        growth = f"The window needed swallows the chain by t = {times[np.argmax(widths == n)]:g}."
    elif (level := times[np.argmax(widths >= 0.93 * widths[-1])]) <= 0.55 * times[-1]:
        growth = f"The window needed has hardly grown since t = {level:g}."
    else:
        growth = f"The window needed is still growing at t = {times[-1]:g}."
    worst, bound = np.abs(run.exact - run.truncated).max(), run.bound.max()
    promise = (
        f"is at most {bound:.2g}"
        if bound <= 1
        else f"has the bound {significant(bound)}, which exceeds 1 and says nothing"
    )
    names = run.parameters.get("qubits")
    qubits = f" ({names[first - 1]} to {names[last - 1]} along the chain)" if names else ""
    detail = (
        f"The window runs from site {first} to {last}{qubits}{f', for an allowed error of {tolerance:g}' * chosen}. "
    )
    errors = [
        f"Averaged over inputs like this one, the error {promise}; this input errs by about ",
        rounded(worst),
        " at worst.",
    ]
    verb = "is" if first == last else "are"
    ending = ["Nothing is cut away, so there is no error and no saving."] if last - first + 1 == n else errors
    return [
        html.Strong(f"{last - first + 1} of {n} qubits {verb} kept. {growth}"),
        html.P([detail, *ending], className="note"),
    ]


def _values_note(run: Simulation) -> str:
    if np.abs(run.exact).max() < 1e-12:
        return "A symmetry makes this value zero at all times; try another input or observable."
    return "Where the kept qubits are enough, the dotted line lies on the solid one."


def _errors_note(run: Simulation) -> str:
    note = (
        f"The bound holds for the average over inputs with qubits flipped at random ({FLIPS} here); "
        "one input may exceed it. In the grey band it says nothing."
    )
    scrambled = run.curve.mean_error.max() < 1e-6 < 1 < run.curve.bound[0]
    return note + " Errors are tiny here only because the value itself has decayed." * bool(scrambled)


def _term(name: str, value: float, largest: float, window: tuple[int, int], n: int) -> Any:
    first, last = PauliString.parse(name, n).support
    kept = window[0] <= first and last <= window[1]

    def run_of_z(found: re.Match[str]) -> str:
        sites = re.findall(r"\d+", found[0])
        return f"Z{sites[0]}…Z{sites[-1]}" if int(sites[-1]) - int(sites[0]) + 1 == len(sites) else found[0]

    short = re.sub(r"Z\d+( Z\d+){3,}", run_of_z, name)
    bar = html.Span(className="bar", style={"width": f"{abs(value) / largest:.0%}"})
    cells = [
        html.Td(short[:200], title=short[:2000], className="string"),
        html.Td(f"{value:+.4f}" if largest > 0.01 else f"{value:+.2e}"),
        html.Td(bar, className="bars"),
        html.Td("kept" if kept else "cut"),
    ]
    return html.Tr(cells, className="" if kept else "cut")


def _terms(run: Simulation) -> list[Any]:
    kept, total = run.term_counts
    largest = max(map(abs, run.terms.values()), default=1.0)
    head = html.Tr([html.Th(text, scope="col") for text in ("String", "Coefficient", "Size", "Window")])
    rows = [_term(name, value, largest, run.window, len(run.state)) for name, value in run.terms.items()]
    share = "over 99.99%" if run.kept_weight > 0.9999 and kept < total else f"{100 * run.kept_weight:.4g}%"
    summary = (
        f"The window keeps {count_text(kept)} of {count_text(total)} terms: {share} of the weight at t = {run.time:g}."
    )
    caveat = " They were found by a search, which may miss one." * run.terms_searched
    return [html.Table([html.Thead(head), html.Tbody(rows)]), html.P(summary + caveat, className="note")]


class SimulationView(View):
    title, help = "Simulate", "Estimate an expectation value from a few qubits, and see the true error."
    fields = FIELDS

    def read_fields(self, link: Link) -> None:
        self.setup = read_setup(link, self.state.scene.ensemble)

    @staticmethod
    def layout() -> Any:
        key = html.Span([html.Span(className="needed-key"), "window needed so far"], className="hint")
        cone = card(
            "window follows",
            "The window of qubits kept",
            "Qubits outside the white lines are dropped, which is safe while the cone stays dark there.",
            [scale_switch()],
            graph("light-cone", "Light cone with the window"),
            html.Div([html.Div(id="cone-status", className="status"), key], className="foot"),
            rows_note(),
        )
        values = card(
            "values follows",
            "Whole chain and window only",
            "The expectation value on the input, from the whole chain and from the window alone.",
            [],
            graph("values", "Exact and truncated value against time"),
            html.P(id="values-note", className="note"),
        )
        errors = card(
            "errors follows",
            "Error against qubits kept",
            "How the error falls as a window centred on the observable widens.",
            [],
            graph("errors", "Error against window width"),
            html.P(id="errors-note", className="note"),
        )
        help = "The evolved observable is a sum of Pauli strings; only those inside the window are kept."
        terms = card(
            "terms follows", "Largest parts of the observable", help, [], html.Div(id="terms", className="terms-body")
        )
        return html.Div([_setup_card(), cone, values, terms, errors], className="simulate")

    @cached_property
    def scene(self) -> Scene:
        """Theorem 2 is about one system, not an average."""
        return dataclasses.replace(self.state.scene, realizations=1)

    def wanted_jobs(self) -> dict[str, Callable[[], Job]]:
        return {"simulation cone": lambda: self.services.cone_job(self.scene), "simulation": self._job}

    def _job(self) -> Job:
        ensemble, observable, setup = self.scene.ensemble, self.scene.observable, self.setup
        cost = simulation_cost(ensemble, observable)

        def work() -> Work[Simulation]:
            return run_simulation(ensemble, observable, setup.bloch(ensemble), setup.span, setup.tolerance, setup.step)

        key = self.scene.identity, ensemble.seed, observable, setup
        job = CallJob(key, f"simulation of {observable} for {self.scene.identity}", cost, work)
        self.services.limits.apply(job, "simulation", "n or the horizon")
        return job

    def _cone(self, shot: Snapshot, run: Simulation | None) -> Figure:
        figure = cone_figure([shot.picture], self.look, self.state.scale, self.state.zoom)
        figure["layout"]["uirevision"] = repr(self.state.zoom)
        return with_window(figure, run, self.look) if run else figure

    def exports(self) -> dict[str, Export]:
        def run() -> Simulation:
            return self.jobs["simulation"].result

        def sources() -> Sources:
            return {"": self.facts(run())}

        def window() -> Figure:
            return sized(
                self._cone(Snapshot(Label(self.scene.observable), self.scene, self.jobs["simulation cone"]), run()),
                self.look,
            )

        def part(label: str, name: str, draw: Callable[[Simulation, Look], Figure] | None) -> Export:
            figure = (lambda: sized(draw(run(), self.look), self.look)) if draw else None
            return export_of(label, "simulation", sources, run, lambda: run().table(name), figure)

        return {
            "simulation": part("Values", "values", values_figure),
            "errors": part("Errors", "errors", errors_figure),
            "terms": part("Terms", "terms", None),
            "window": export_of(
                "Window on the cone",
                "simulation",
                lambda: {"": sources()[""] | {"probe": probe_name(self.scene.probe)}},
                figure=window,
            ),
        }

    def script(self) -> str:
        return simulate_script(self.scene, self.setup)

    def panels(self) -> Iterator[Panel]:
        job, look, state = self.jobs.get("simulation"), self.look, self.state
        cone = self.jobs.get("simulation cone")
        run = job.result if job else None
        unheeded = " · infinite temperature" * (state.link.used["initial"] != "infinite")
        status = (
            (f"Disturbance: {in_words(self.scene.observable)}{on_qubits(self.scene)}{unheeded} · one realization", None)
            if not job or job.done
            else (self.waiting_text(), 0.5)
        )
        status = (no_cone([self.scene.observable]), None) if cone and cone.error else status
        yield text_panel("rows-note", rows_warning([self.scene]))
        yield Panel("cone-status", status, lambda: status_line(*status))
        shot = Snapshot(Label(self.scene.observable), self.scene, cone) if cone and not cone.error else None
        if shot and shot.count:
            version = shot.version, job and run and job.key, look, state.scale, state.zoom
            yield figure_panel("light-cone", version, lambda: self._cone(shot, run))
        elif not shot:
            yield figure_panel("light-cone", None, lambda: EMPTY_FIGURE)
        if job and run:
            source = self.scene.ensemble.source
            tilted = isinstance(source, Circuit) and not names_terms(source) and not run.terms
            yield Panel("lesson", job.key, lambda: _lesson(run, not self.setup.span))
            yield Panel("terms", job.key, lambda: html.P(NO_TERMS, className="note") if tilted else _terms(run))
            yield figure_panel("values", (job.key, look), lambda: values_figure(run, look))
            yield figure_panel("errors", (job.key, look), lambda: errors_figure(run, look))
            yield from (text_panel("values-note", _values_note(run)), text_panel("errors-note", _errors_note(run)))
        elif not job or job.error:
            yield from (text_panel(id, "") for id in ("lesson", "terms", "values-note", "errors-note"))
            yield from (figure_panel(id, None, lambda: EMPTY_FIGURE) for id in ("values", "errors"))
