"""A light cone as it stands at one request: its picture, its fit and its progress."""

import copy
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.cone.interacting import may_interact
from otocdash.analysis.cone.probes import probe_name
from otocdash.analysis.envelope.envelope import EnvelopeFit, fit_envelope
from otocdash.compute.cones import ConeJob
from otocdash.compute.doping import MeanJob
from otocdash.figures.common.picture import Label, Picture, picture_of
from otocdash.numerics.pauli import PauliString
from otocdash.results.provenance import INVENTED_ROWS, Facts, Sources
from otocdash.systems.circuit import Circuit
from otocdash.web.link.initial import state_words
from otocdash.web.link.scene import Scene
from otocdash.wording import counted

PROBES = {"mean": "X, Y and Z on average", "max": "the best probe"}
METHODS = {"fermions": "free fermions", "mpo": "MPO"}


def as_shown(picture: Picture, scene: Scene, is_growing: bool) -> Picture:
    picture = picture._replace(log_time=scene.log_time and picture.times[-1] > 0)
    return picture._replace(rest="computing…") if is_growing else picture


class Snapshot:
    is_sketch = False

    def __init__(self, label: Label, scene: Scene, job: ConeJob | MeanJob) -> None:
        self.label, self.scene, self.job = label, scene, job
        self.count = job.count if job.ready else 0
        self.sofar = None if self.count or job.error else job.sofar
        self.count = self.count or int(bool(self.sofar))

    @property
    def version(self) -> tuple[Any, ...]:
        scene = self.scene
        return (
            self.label,
            self.job.key,
            self.count,
            self.sofar and self.sofar.rows,
            self.is_sketch,
            scene.probe,
            scene.average,
        )

    @cached_property
    def cone(self) -> LightCone:
        if self.sofar and isinstance(self.job, ConeJob):
            return self.job.growing_cone(self.sofar)
        return self.job.cone(self.count)

    @cached_property
    def picture(self) -> Picture:
        picture = picture_of(self.cone, self.scene.probe, self.scene.average, self.label)
        return as_shown(picture, self.scene, bool(self.sofar))

    @cached_property
    def fit(self) -> EnvelopeFit:
        return fit_envelope(self.cone, self.scene.probe, self.scene.window, self.scene.average)

    def facts(self, *, fitted: bool = False) -> Facts:
        scene = self.scene
        own = self.fit._facts() if fitted else self.cone._facts(probe=scene.probe, average=scene.average)
        return own | ({"file": scene.upload.name} if scene.upload else {})


def sources_of(shots: list[Snapshot], *, fitted: bool = False) -> Sources:
    return {shot.label.name: shot.facts(fitted=fitted) for shot in shots}


@lru_cache(maxsize=4)
def sketch(ensemble: Ensemble, observable: str) -> LightCone | None:
    """The first realization, with no kernel; None if that would be slow or is not possible."""
    return ensemble.sketch(observable)


def sketched(shots: list[Snapshot]) -> list[Snapshot]:
    """Stand-ins for a cone that waits for its kernel, where a sketch will do: it has no tails."""
    if len(shots) != 1 or shots[0].count or not (cone := sketch(shots[0].scene.ensemble, shots[0].scene.observable)):
        return []
    shot = copy.copy(shots[0])
    shot.count, shot.cone, shot.is_sketch = 1, cone, True
    return [shot]


def in_words(observable: str) -> str:
    """X50 as "X on qubit 50". A longer string stays as it is."""
    return f"{observable[0]} on qubit {observable[1:]}" if observable[1:].isdecimal() else observable


def on_qubits(scene: Scene) -> str:
    """The file's own names for the observable's qubits, to follow the observable in a sentence."""
    source = scene.ensemble.source
    if not isinstance(source, Circuit) or not source.qubit_names:
        return ""
    names = [source.qubit_names[site - 1] for site, _ in PauliString.parse(scene.observable, source.n).factors]
    return f" ({', '.join(names[:4] + ['…'] * (len(names) > 4))})"


def rows_warning(scenes: list[Scene]) -> str:
    sources = [scene.ensemble.source for scene in scenes]
    invented = any(isinstance(source, Circuit) and not source.rows_are_states for source in sources)
    return f"{INVENTED_ROWS.capitalize()}; the others end inside its gates." * invented


def is_averaged(scene: Scene) -> bool:
    return scene.is_mean or scene.ensemble.counts(scene.realizations)[1] > 1


def _unit(scene: Scene) -> str:
    return "sample" if scene.is_mean else "realization"


def method_words(ensembles: Sequence[Ensemble]) -> str:
    """For a status line, where there is more than one method that it could be."""
    methods = dict.fromkeys(METHODS.get(name := each.engine.method, name) for each in ensembles)
    tolerance = max((each.tolerance for each in ensembles if each.engine.stops), default=0)
    words = f" · method: {', '.join(methods)}" + f", within {tolerance:g}" * bool(tolerance)
    return words * any(may_interact(each) and not each.engine.averages for each in ensembles)


def unfinished_status(shots: Sequence[Any], waiting: str) -> tuple[str, float | None] | None:
    """The arguments of `progress`, unless every shot has the `count` that its `job` is after."""
    done, total = sum(shot.count for shot in shots), sum(shot.job.total for shot in shots)
    count = min(shot.count for shot in shots)
    if any(shot.job.error for shot in shots):
        return "Stopped; see the message above", None
    if not count:
        return waiting, 0.0
    for shot in shots:
        if shot.sofar:  # how far it will get is not known
            return f"Computing: up to t = {shot.picture.times[-1]:g} so far", shot.sofar.rows / (shot.sofar.rows + 8)
    last = min(shots, key=lambda shot: shot.count / shot.job.total)
    return (f"{last.count:,} of {last.job.total:,} {_unit(last.scene)}s", done / total) if done < total else None


def cone_status(shots: list[Snapshot], waiting: str, *, brief: bool = False) -> tuple[str, float | None]:
    """The arguments of `progress` for these cones. `brief` is for a narrow card, where a second line has no room."""
    scene = shots[-1].scene
    count = min(
        (shot.count for shot in shots if is_averaged(shot.scene) and shot.scene.is_mean == scene.is_mean), default=0
    )
    names = " and ".join(dict.fromkeys(in_words(shot.scene.observable) for shot in shots))
    states = {shot.scene.ensemble.state for shot in shots}  # where they differ, the cones' titles say so
    state = f" · {state_words(scene.ensemble.state)}" if scene.ensemble.state and len(states) == 1 else ""
    averaged = f" · {scene.average} mean of {counted(count, _unit(scene))}" if count else ""
    probe = PROBES.get(name := probe_name(scene.probe), name)
    whole = f"{names}{on_qubits(scene)}{state} · detected by {probe}"
    whole = whole if brief else f"Disturbance: {whole}{averaged}{method_words([shot.scene.ensemble for shot in shots])}"
    return unfinished_status(shots, waiting) or (whole, None)
