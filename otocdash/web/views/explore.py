"""The main view: light cone, envelope and phase diagram, or else entanglement."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

from dash import html

from otocdash.analysis.diagrams.grid import Grid
from otocdash.analysis.diagrams.transport_diagram import plan_transport_sweep
from otocdash.compute.job import Job
from otocdash.errors import InputError
from otocdash.figures.common.picture import Label
from otocdash.web.cards import (
    arrival,
    cone,
    diagram,
    entropy,
    envelope,
    front,
    further,
    modes,
    player,
    transport,
    verdict,
)
from otocdash.web.export.downloads import figure_only
from otocdash.web.export.python import explore_script
from otocdash.web.link.fields import Link
from otocdash.web.link.scene import Scene, what_differs
from otocdash.web.link.transport import FIELDS, read_long_chain
from otocdash.web.panels.snapshot import Snapshot, sketched
from otocdash.web.panels.view import Export, Panel, View


class ExploreView(View):
    title, help = "Explore", "The light cone, its envelope and the phase diagram."
    fields = FIELDS

    def read_fields(self, link: Link) -> None:
        scene = self.state.scene
        self.long = read_long_chain(link, scene) if scene.is_mean or not self.state.interacting else None
        self.guide, self.colour = (self.long.guide, self.long.colour) if self.long else (False, "m")

    @staticmethod
    def layout() -> Any:
        return html.Div(
            [cone.layout(), envelope.layout(), transport.layout(), diagram.layout()],
            className="explore",
        )

    @cached_property
    def scenes(self) -> dict[Label, Scene]:
        """The cones to show, by label, from left to right."""
        scene, pin = self.state.scene, self.state.pin
        if pin:
            return {Label("pinned", what_differs(pin, scene)): pin, Label("now", what_differs(scene, pin)): scene}
        if twin := self.state.twin:
            return {Label("interaction off"): twin, Label("interaction on"): scene}
        return {Label(each.observable): each for each in self.state.pair_scenes()}

    def wanted_jobs(self) -> dict[str, Callable[[], Job]]:
        jobs: dict[str, Callable[[], Job]] = {
            f"entropy {label.name}": partial(self.services.entropy_job, scene, self.state.show == "entropy")
            for label, scene in self.scenes.items()
            if self.state.show != "otoc"
        }
        if self.state.alone:
            return jobs
        jobs |= {f"cone {label.name}": partial(self.services.cone_job, scene) for label, scene in self.scenes.items()}
        if self.long:
            jobs["transport"] = self._transport_job
        return jobs | ({"diagram": lambda: self.sweep_job(self.sweep())} if self.state.sweep else {})

    def _transport_job(self) -> Job:
        for refusal in self.refusals.values():  # a link whose cone is too large starts no long run either
            raise InputError(refusal)
        assert self.long
        return self.services.transport_job(self.long.identity, self.long.ensemble, self.long.realizations)

    def sweep(self) -> Grid:
        """The diagram that is asked for, where the link has one."""
        sweep, long = self.state.sweep, self.long
        assert sweep
        if not long or long.colour == "m":
            return sweep
        return plan_transport_sweep(sweep.model, sweep.x, sweep.y, long.ensemble.t_max, long.realizations, sweep.seed)

    def shots(self) -> list[Snapshot]:
        jobs = {label: self.jobs.get(f"cone {label.name}") for label in self.scenes}
        return [Snapshot(label, self.scenes[label], job) for label, job in jobs.items() if job]

    def entropy_shots(self) -> list[entropy.EntropyShot]:
        """All of them, or none if one cannot be had."""
        shots = []
        for label, scene in self.scenes.items():
            job = self.jobs.get(f"entropy {label.name}")
            if not job or (job.error and not job.count):
                return []
            alone = self.state.show == "entropy" and len(self.scenes) == 1
            shots.append(entropy.EntropyShot(Label("Entanglement of the state") if alone else label, scene, job))
        return shots

    def _entropy_exports(self) -> dict[str, Export]:
        name = "entanglement" if self.state.show == "entropy" else "operator-entanglement"
        if len(self.scenes) == 1:
            return {name: entropy.export("Entanglement", self, self.entropy_shots)}

        def only(index: int) -> list[entropy.EntropyShot]:
            return [self.entropy_shots()[index]]

        return {name: figure_only(entropy.export("Entanglement together", self, self.entropy_shots))} | {
            f"{name}-{index + 1}": entropy.export(f"Entanglement ({label.name})", self, partial(only, index))
            for index, label in enumerate(self.scenes)
        }

    def exports(self) -> dict[str, Export]:
        def only(index: int) -> list[Snapshot]:
            return [self.shots()[index]]

        found = {} if self.state.show == "otoc" else self._entropy_exports()
        if self.state.alone:
            return found
        export: Callable[..., Export]
        for name, title, export in (
            ("light-cone", "Light cone", partial(cone.export, guided=self.guide)),
            ("arrival", "Arrival time", arrival.export)
            if self.state.names_no_phase
            else ("envelope", "Envelope", envelope.export),
        ):
            if len(self.scenes) == 1:
                found[name] = export(title, self, self.shots)
                continue
            found[name] = figure_only(export(f"{title}s together", self, self.shots))
            for index, label in enumerate(self.scenes):
                own = cone.export if name == "light-cone" and label.name == "pinned" else export
                found[f"{name}-{index + 1}"] = own(f"{title} ({label.name})", self, partial(only, index))
        if self.long:
            found["transport"] = (front if self.state.scene.is_mean else transport).export(self)
        return found | ({"phase-diagram": diagram.export(self, self.colour)} if self.state.sweep else {})

    def script(self) -> str:
        sweep = self.sweep() if self.state.sweep else None
        return explore_script(list(self.scenes.values()), self.long, sweep, self.state.show)

    def panels(self) -> Iterator[Panel]:
        shots = self.shots()
        failed = [shot.scene.observable for shot in shots if shot.job.error and not shot.count]
        shots = [] if failed else shots  # or the last picture would stay, and pass for this one
        long = self.jobs.get("transport")
        yield modes.title_panel(self.state.show)
        if self.state.show == "otoc":
            yield cone.caption_panel()
            yield further.panel(self, shots)
            yield from cone.panels(self, shots, long.run if long and self.guide else None, failed)
            yield from player.panels(self, shots)
        else:  # cards out of sight have no jobs, and are emptied so that they never come back out of date
            entropies = self.entropy_shots()
            yield entropy.caption_panel(self.state.show)
            yield from entropy.panels(self, entropies)
            yield from player.entropy_panels(self, entropies)
        fitted = (self.services.warmup.compiling and sketched(shots)) or shots
        card = arrival if self.state.names_no_phase else envelope
        yield envelope.title_panel(card.TITLE, card.HELP)
        yield from card.panels(self, fitted)
        if self.state.scene.is_mean:
            yield from front.panels(self, long)
        else:
            yield from verdict.panels(self, fitted, long)
            yield from transport.panels(self, long, shots)
        yield from diagram.panels(self, self.jobs.get("diagram"), self.colour)
