"""The main view: light cone, envelope and phase diagram."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

from dash import html

from otocdash.compute.job import Job
from otocdash.fermions.pauli import PauliString
from otocdash.figures.cone import short_label
from otocdash.web.cards import cone, diagram, envelope, player
from otocdash.web.downloads import figure_only
from otocdash.web.panel import Export, Panel, View
from otocdash.web.scene import Scene, what_differs
from otocdash.web.scripts import explore_script
from otocdash.web.shots import Shot


class ExploreView(View):
    @staticmethod
    def layout() -> Any:
        return html.Div([cone.layout(), envelope.layout(), diagram.layout()], className="explore")

    @cached_property
    def scenes(self) -> dict[str, Scene]:
        """The cones to show, by label, from left to right."""
        scene, pin = self.state.scene, self.state.pin
        if pin:
            return {f"pinned: {what_differs(pin, scene)}": pin, f"now: {what_differs(scene, pin)}": scene}
        if self.state.pair:
            site = PauliString.parse(scene.observable, scene.ensemble.source.n).support[0]
            return {name: dataclasses.replace(scene, observable=name) for name in (f"Z{site}", f"X{site}")}
        return {scene.observable: scene}

    def wanted_jobs(self) -> dict[str, Callable[[], Job]]:
        jobs: dict[str, Callable[[], Job]] = {
            f"cone {label}": partial(self.services.cone_job, scene) for label, scene in self.scenes.items()
        }
        return jobs | ({"diagram": partial(self.sweep_job, self.state.sweep)} if self.state.sweep else {})

    def shots(self) -> list[Shot]:
        jobs = {label: self.jobs.get(f"cone {label}") for label in self.scenes}
        return [Shot(label, self.scenes[label], job) for label, job in jobs.items() if job]

    def exports(self) -> dict[str, Export]:
        def only(index: int) -> list[Shot]:
            return [self.shots()[index]]

        found = {}
        for name, title, export in (
            ("light-cone", "Light cone", cone.export),
            ("envelope", "Envelope", envelope.export),
        ):
            if len(self.scenes) == 1:
                found[name] = export(title, self, self.shots)
                continue
            found[name] = figure_only(export(f"{title}s together", self, self.shots))
            for index, label in enumerate(self.scenes):
                found[f"{name}-{index + 1}"] = export(f"{title} ({short_label(label)})", self, partial(only, index))
        return found | ({"phase-diagram": diagram.export(self)} if self.state.sweep else {})

    def script(self) -> str:
        return explore_script(self.scenes, self.state.sweep)

    def panels(self) -> Iterator[Panel]:
        shots = self.shots()
        yield from cone.panels(self, shots)
        yield from player.panels(self, shots)
        yield from envelope.panels(self, shots)
        yield from diagram.panels(self, self.jobs.get("diagram"))
