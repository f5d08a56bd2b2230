"""The main view: light cone, envelope and phase diagram."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

from dash import html

from otocdash.compute.job import Job
from otocdash.fermions.pauli import PauliString
from otocdash.web.cards import cone, diagram, envelope
from otocdash.web.panel import Panel, View
from otocdash.web.shots import Shot
from otocdash.web.state import Scene


class ExploreView(View):
    @staticmethod
    def layout() -> Any:
        return html.Div([cone.layout(), envelope.layout(), diagram.layout()], className="explore")

    @cached_property
    def scenes(self) -> dict[str, Scene]:
        """The cones to show, by label, from left to right."""
        scene = self.state.scene
        if self.state.pair:
            site = PauliString.parse(scene.observable, scene.ensemble.source.n).support[0]
            return {name: dataclasses.replace(scene, observable=name) for name in (f"Z{site}", f"X{site}")}
        return {scene.observable: scene}

    def wanted_jobs(self) -> dict[str, Callable[[], Job]]:
        jobs: dict[str, Callable[[], Job]] = {
            label: partial(self.services.cone_job, scene) for label, scene in self.scenes.items()
        }
        return jobs | ({"diagram": self._sweep_job} if self.state.sweep else {})

    def _sweep_job(self) -> Job:
        assert self.state.sweep
        job = self.services.sweep_job(self.state.sweep)
        self.paused += [job] * self.state.paused
        return job

    def panels(self) -> Iterator[Panel]:
        shots = [Shot(label, scene, self.jobs[label]) for label, scene in self.scenes.items() if label in self.jobs]
        yield from cone.panels(self, shots)
        yield from envelope.panels(self, shots)
        yield from diagram.panels(self, self.jobs.get("diagram"))
