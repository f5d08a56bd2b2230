"""The paper's three figures, computed live. Each panel leads into the explorer."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

from dash import html

from otocdash.analysis.checks.paper import LETTERS, POINTS, Fits, exponent_table, paper_sweeps, point_query
from otocdash.analysis.checks.weak_noise import (
    DISORDER,
    NOISES,
    REALIZATIONS,
    Runs,
    noise_table,
    noisy_ensemble,
    without_diffusion,
)
from otocdash.analysis.diagrams.diagram import Sweep
from otocdash.compute.job import Job
from otocdash.compute.sweeps import GridJob
from otocdash.figures.common.look import WIDE, Figure
from otocdash.figures.common.printing import sized
from otocdash.figures.paper import (
    CONES_SIZE,
    DIAGRAMS_SIZE,
    cone_label,
    cones_figure,
    diagram_sources,
    diagrams_figure,
    envelopes_figure,
    fit_sources,
    point_label,
)
from otocdash.figures.weak_noise import NOISE_SIZE, noise_figure
from otocdash.results.provenance import Sources, shared
from otocdash.web.cards.diagram import pause_button, sweep_status, wall_key
from otocdash.web.export.downloads import export_of
from otocdash.web.export.python import PAPER_SCRIPT
from otocdash.web.link.fields import Link
from otocdash.web.link.scene import Scene, identity_of, read_scene
from otocdash.web.panels.snapshot import Snapshot, cone_status
from otocdash.web.panels.view import Export, Panel, View, figure_panel, text_panel
from otocdash.web.widgets import card, graph, jump, phase_dot, progress

FIGURES = ("paper-cones", "paper-diagrams", "paper-envelopes", "paper-noise")
CONES = {(phase, letter): f"{point_query(phase)}&observable={letter}" for phase in POINTS for letter in LETTERS}
SWEEPS = paper_sweeps()


def _diagram_query(sweep: Sweep) -> str:
    return f"model={sweep.model.key}&observable={sweep.observable[0]}&focus=diagram"


def _envelope_query(phase: str) -> str:
    return f"{point_query(phase)}&focus=envelope"


def _noise_query(delta: float) -> str:
    run = f"long_t_max={noisy_ensemble(delta).t_max:g}&long_realizations={REALIZATIONS}"
    return f"nu={DISORDER}&delta={delta:g}&{run}&focus=transport"


def _figure_card(id: str, title: str, caption: str, doors: list[tuple[Any, str]], *tools: Any) -> Any:
    status = html.Div(id=f"{id}-status", className="status")
    buttons = [jump(label, query, "Open this in the explorer.") for label, query in doors]
    return card(
        id,
        title,
        "Click a panel to open it in the explorer.",
        [status, *tools],
        html.P(caption, className="caption"),
        graph(id, title, tools=False),
        *[html.P(id=f"{id}-note", className="note")] * (id == FIGURES[3]),
        html.Div([html.Span("Explore", className="hint"), *buttons], className="doors"),
    )


def _interaction_card() -> Any:
    caption = (
        "The paper ends on this question. With a term ZZ as strong as its hopping, its localized example is the "
        "Heisenberg chain at W = 1, in a time eight times faster. That disorder is too weak to hold an interacting "
        "cone, which fills a short chain. At W = 8 the free cone is frozen, and the interacting one creeps on as "
        "log t. So few sites cannot settle a phase."
    )
    chain = "model=heisenberg&n=8&jz=1&observable=X&site=1&time-axis=log&t_max=1e8&interaction-off=1"
    doors = [
        jump(label, f"{chain}&w={w}", "Open this in the explorer.")
        for label, w in (("The localized example, W = 1", 1), ("Stronger disorder, W = 8", 8))
    ]
    return card(
        "paper-interaction",
        "What if the fermions interact?",
        "Each button opens the chain in the explorer, with its interaction off and on.",
        [],
        html.P(caption, className="caption"),
        html.Div([html.Span("Explore", className="hint"), *doors], className="doors"),
    )


class PaperView(View):
    title, help = "The paper", "Its three figures, computed live."
    has_controls = False

    @staticmethod
    def layout() -> Any:
        source = (
            "A. Chapman and A. Miyake. Its figures as we compute them, for 100 qubits. Click any panel to explore it."
        )
        heading = html.Div(
            [html.H2("Classical simulation of quantum circuits by dynamical localization"), html.P(source)]
        )
        cones = _figure_card(
            FIGURES[0],
            "Six light cones",
            "Model 1 in its three phases. Z and X spread about equally far, but X is brighter inside.",
            [([phase_dot(phase), f"{letter}, {phase}"], query) for (phase, letter), query in CONES.items()],
        )
        diagrams = _figure_card(
            FIGURES[1],
            "Four phase diagrams",
            "Up to t = 50 localization survives weak noise, and strong noise gives diffusion. In Model 2, X stays near "
            "ballistic at a noise where Z does not. The numbers mark the three examples above.",
            [(f"{sweep.observable[0]}, Model {1 + i // 2}", _diagram_query(sweep)) for i, sweep in enumerate(SWEEPS)],
            wall_key(),
            pause_button(),
        )
        envelopes = _figure_card(
            FIGURES[2],
            "The cones of X, decomposed",
            "The slope of each envelope names its phase. The ballistic one levels off at t ≈ 6 only because it has "
            "reached the ends of the chain.",
            [([phase_dot(phase), phase.capitalize()], _envelope_query(phase)) for phase in POINTS],
        )
        noise = _figure_card(
            FIGURES[3],
            "Does localization survive weak noise?",
            "The paper says that it does; this test is ours. With no walls, one fermion leaves its plateau at every Δ, "
            "after a time that grows about as 1/Δ², and then diffuses. Weak noise only delays the spreading.",
            [(f"Δ = {delta:g}", _noise_query(delta)) for delta in sorted(NOISES)],
        )
        return html.Div([heading, cones, diagrams, envelopes, noise, _interaction_card()], className="paper")

    @cached_property
    def scenes(self) -> dict[tuple[str, str], Scene]:
        return {place: read_scene(Link(query), self.services.uploads) for place, query in CONES.items()}

    def wanted_jobs(self) -> dict[str, Callable[[], Job]]:
        cones = {f"cone {place}": partial(self.services.cone_job, scene) for place, scene in self.scenes.items()}
        noises = {f"noise {delta}": partial(self._noise_job, delta) for delta in NOISES}
        return (
            cones | noises | {f"diagram {index}": partial(self.sweep_job, sweep) for index, sweep in enumerate(SWEEPS)}
        )

    def _noise_job(self, delta: float) -> Job:
        ensemble = noisy_ensemble(delta)
        return self.pausable(self.services.transport_job(identity_of(ensemble, None), ensemble, REALIZATIONS))

    def _runs(self) -> Runs:
        return {delta: job.run for delta, job in zip(NOISES, self._jobs("noise"), strict=False) if job.run}

    def _why_no_diffusion(self) -> str:
        ended = {delta: job.run for delta, job in zip(NOISES, self._jobs("noise"), strict=True) if job.done and job.run}
        return " ".join(f"No D at Δ = {delta:g}: {run.reason}." for delta, run in without_diffusion(ended).items())

    def _noise(self) -> Figure:
        figure = noise_figure(self._runs(), self.look)
        for trace, delta in zip(figure["data"], sorted(self._runs()), strict=False):
            trace["meta"] = {"query": _noise_query(delta)}
        return figure

    def _jobs(self, kind: str) -> list[Any]:
        """All the jobs of one figure, or none if the server refused any."""
        refused = any(name.startswith(kind) for name in self.refusals)
        return [job for name, job in self.jobs.items() if name.startswith(kind) and not refused]

    @cached_property
    def shots(self) -> dict[tuple[str, str], Snapshot]:
        pairs = zip(self.scenes.items(), self._jobs("cone"), strict=False)
        return {place: Snapshot(cone_label(place[0], scene.observable), scene, job) for (place, scene), job in pairs}

    def _fits(self) -> Fits:
        return {place: shot.fit for place, shot in self.shots.items()}

    def _cones(self) -> Figure:
        figure = cones_figure([shot.picture for shot in self.shots.values()], self.look)
        doors = {"<br>".join(shot.label): CONES[place] for place, shot in self.shots.items()}
        for trace in figure["data"]:
            trace["meta"] = {"query": doors[trace["name"]]}
        return figure

    def _diagrams(self) -> Figure:
        figure = diagrams_figure([job.diagram() for job in self._jobs("diagram")], self.look)
        for trace, sweep in zip((trace for trace in figure["data"] if "hovertemplate" in trace), SWEEPS, strict=True):
            trace["meta"] = {"query": _diagram_query(sweep), "axes": (sweep.x, sweep.y)}
        return figure

    def _envelopes(self) -> Figure:
        figure = envelopes_figure(self._fits(), self.look)
        for trace in figure["data"]:
            phase = next((phase for phase in POINTS if trace["name"].startswith(point_label(phase))), None)
            trace |= (
                {"meta": {"query": _envelope_query(phase)}} if phase else {"hoverinfo": "skip", "hovertemplate": ""}
            )
        figure["layout"]["hoverdistance"] = -1  # a click anywhere in a panel takes the nearest curve
        return figure

    def exports(self) -> dict[str, Export]:
        def examples() -> Sources:
            return fit_sources(self._fits())

        def diagrams() -> Sources:
            return diagram_sources([job.diagram() for job in self._jobs("diagram")])

        def runs() -> Sources:
            return {"": shared(run._facts() for run in self._runs().values())}

        def drawn(draw: Callable[[], Figure], size: tuple[int, int, int]) -> Callable[[], Figure]:
            return lambda: sized(draw(), self.look, *size)

        return {
            "light-cones": export_of("Light cones", "cone", examples, figure=drawn(self._cones, CONES_SIZE)),
            "phase-diagrams": export_of(
                "Phase diagrams", "diagram", diagrams, figure=drawn(self._diagrams, DIAGRAMS_SIZE)
            ),
            "envelopes": export_of("Envelopes", "cone", examples, figure=drawn(self._envelopes, WIDE)),
            "exponents": export_of("Exponents", "cone", examples, table=lambda: exponent_table(self._fits())),
            "weak-noise": export_of(
                "Weak noise", "noise", runs, None, lambda: noise_table(self._runs()), drawn(self._noise, NOISE_SIZE)
            ),
        }

    def script(self) -> str:
        return PAPER_SCRIPT

    def _panel(self, id: str, version: object, build: Callable[[], Figure]) -> Panel:
        def fixed() -> Figure:
            """A drag or a touch should scroll this long page, not zoom."""
            figure = build()
            return figure | {"layout": figure["layout"] | {"dragmode": False}}

        return figure_panel(id, (version, self.look), fixed)

    def panels(self) -> Iterator[Panel]:
        shots = list(self.shots.values())
        sweeps: list[GridJob] = self._jobs("diagram")
        if shots:
            status = cone_status(shots, self.waiting_text())
            yield Panel("paper-cones-status", status, lambda: progress(*status))
        if shots and all(shot.count for shot in shots):
            version = [shot.version for shot in shots]
            yield from (
                self._panel(FIGURES[0], version, self._cones),
                self._panel(FIGURES[2], version, self._envelopes),
            )
        if sweeps:
            filling = sweep_status(sweeps, self.state.paused, self.services.warmup.unfinished)
            yield Panel("paper-diagrams-status", filling, lambda: progress(*filling))
            yield self._panel(FIGURES[1], [job.tally() for job in sweeps], self._diagrams)
        if noises := self._jobs("noise"):
            reached = [len(job.run.times) if job.run else 0 for job in noises]
            left = sum(not job.done for job in noises)
            text = f"{'Paused' if self.state.paused else 'Running'}: {left} of {len(noises)} to go"
            running = (text, 1 - left / len(noises)) if left else (f"{REALIZATIONS} realizations each", None)
            yield Panel("paper-noise-status", running, lambda: progress(*running))
            yield text_panel("paper-noise-note", self._why_no_diffusion())
            yield self._panel(FIGURES[3], reached, self._noise)
