"""The whole state of a page, read from its link. What a link leaves out takes the defaults given here."""

import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from otocdash.analysis.checks.check import MAX_QUBITS
from otocdash.analysis.cone.interacting import may_interact
from otocdash.analysis.diagrams.diagram import NeedsWholeCone, plan_sweep
from otocdash.analysis.diagrams.grid import Axis, Grid, checked_axes
from otocdash.errors import InputError, choice
from otocdash.figures.common.picture import Frame
from otocdash.figures.cone import SCALES
from otocdash.numerics.pauli import PauliString
from otocdash.systems.model import Model
from otocdash.systems.parameters import Parameter
from otocdash.systems.states import Product, Thermal
from otocdash.web.link.fields import Link
from otocdash.web.link.initial import SHOWS, mode_of, picks_neel
from otocdash.web.link.interaction import (
    FREE_VIEWS,
    needs_free_fermions,
    read_free_twin,
    refuse_long_chain,
    usual_effort,
)
from otocdash.web.link.scene import Scene, as_pin, identity_of, read_pin, read_scene
from otocdash.web.tour.steps import STEPS
from otocdash.web.uploads.store import Uploads

THEMES = ("auto", "light", "dark")
FOCUSES = ("none", "cone", "envelope", "diagram", "transport")
AXIS_FIELDS = ("x", "y", "x_min", "x_max", "y_min", "y_max")
MAX_RESOLUTION = 100
FARTHEST = 1e30  # a log axis can be panned many decades past the horizon
_OF_THE_OTOC = {"probe", "average", "fit_start", "fit_end", "resolution", *AXIS_FIELDS}
IDLE_FIELDS = {  # by mode: they do nothing there, and their controls are out of sight
    "otoc": set(),
    "entropy": _OF_THE_OTOC | {"observable", "site"},
    "operator": _OF_THE_OTOC | {"initial", "temperature", "prepared-at"},
}


@dataclass(frozen=True)
class State:
    link: Link
    view: str
    scene: Scene
    sweep: Grid | None
    paused: bool
    pair: bool  # Z and X side by side
    pin: Scene | None
    interacting: bool  # the chain does, or its sliders could make it
    twin: Scene | None  # the same chain with its interaction off, beside it
    show: str  # in the cone's card
    alone: bool  # entanglement has the view to itself, unless the link enlarges another card
    picked: str  # says so, if a state was picked for entanglement's sake
    play: bool
    scale: str
    focus: str
    zoom: Frame | None
    point: tuple[int, float] | None  # the site and time of the slices
    qubits: int  # in the Check view
    tour: str  # the key of a step, or empty

    @property
    def names_no_phase(self) -> bool:
        """Whether any cone on show may interact, so that arrival times take the place of the fits."""
        return self.interacting or bool(self.pin and may_interact(self.pin.ensemble))

    def pair_scenes(self) -> list[Scene]:
        """The cones that follow the sliders: one, or two if it has its free twin or Z and X stand side by side."""
        if self.twin:
            return [self.twin, self.scene]
        if self.pin or not self.pair or self.show == "entropy":
            return [self.scene]
        site = PauliString.parse(self.scene.observable, self.scene.ensemble.source.n).support[0]
        return [dataclasses.replace(self.scene, observable=f"{letter}{site}") for letter in "ZX"]


_planned = lru_cache(maxsize=512)(plan_sweep)  # every request of a page plans the same sweep again


@lru_cache(maxsize=64)
def _grid(declared: Parameter, count: int, low: float | None = None, high: float | None = None) -> tuple[float, ...]:
    return tuple(declared.grid(count, low, high).tolist())


def _read_axis(link: Link, model: Model, axis: str, name: str, resolution: int) -> Axis:
    declared = model.parameters()[name]
    default = _grid(declared, resolution)
    low, high = (link.optional(f"{axis}_{end}", *declared.limits, whole=declared.whole) for end in ("min", "max"))
    low, high = default[0] if low is None else low, default[-1] if high is None else high
    if low >= high:
        message = f"The {axis} axis must start below its end; got {low:g} to {high:g}. "
        message += "The page uses the default range instead."
        link.problems[f"{axis}_min&{axis}_max"] = message
        return name, default
    return name, _grid(declared, resolution, low, high)


def _read_sweep(link: Link, scene: Scene) -> Grid | None:
    model, ensemble = scene.model, scene.ensemble
    interacting = may_interact(ensemble)
    tiles, most = usual_effort(ensemble.source.n) if interacting and not scene.is_mean else (12, scene.realizations)
    resolution = link.integer("resolution", tiles, 2, MAX_RESOLUTION)
    if model is None or not model.diagram_axes:
        return None
    names = list(model.parameters())
    x = link.choice("x", model.diagram_axes[link.given.get("y") == model.diagram_axes[0]], names)
    y = link.choice("y", model.diagram_axes[x != model.diagram_axes[1]], [name for name in names if name != x])
    axes = _read_axis(link, model, "x", x, resolution), _read_axis(link, model, "y", y, resolution)
    if ensemble.engine.stops:  # a tile needs the whole cone
        return None
    if scene.is_mean:  # the long chain's fields give the rest
        return Grid(*checked_axes(model, *axes), ensemble.t_max, 1, ensemble.seed)
    # On an axis of n, an observable with no stated site follows the middle of the chain.
    observable = (
        link.used["letter"] if "n" in (x, y) and link.used["letter"] and not link.texts["site"] else scene.observable
    )
    corner: dict[str, Any] = {
        name: values[0] for name, values in axes
    }  # the sliders' place on the grid does not matter
    model = dataclasses.replace(model, **corner)
    at = ensemble.at if interacting else None  # a fit needs every step
    t_max = ensemble.stepped().t_max if ensemble.at else float(link.used["t_max"])
    try:
        return _planned(
            model,
            observable,
            *axes,
            t_max,
            scene.realizations if "realizations" in link.given else min(scene.realizations, most),
            ensemble.seed,
            scene.probe,
            scene.average,
            scene.window,
            state=ensemble.state,
            at=at,
        )
    except InputError as error:
        if not isinstance(error, NeedsWholeCone) or link.given.keys() & AXIS_FIELDS:
            link.problems["&".join(AXIS_FIELDS)] = f"No phase diagram fits these axes: {error}"
        return None


def _read_zoom(link: Link, n: int, horizon: float) -> Frame | None:
    """A zoom that a shorter chain or horizon has left behind is ignored."""
    zoom = link.numbers("zoom", 4, FARTHEST)
    if zoom and zoom[0] < min(zoom[1], n) and zoom[1] > 1 and zoom[2] < min(zoom[3], horizon) and zoom[3] > 0:
        return zoom[0], zoom[1], zoom[2], zoom[3]
    return None


def _on_a_row(time: float, scenes: list[Scene]) -> float:
    """On a log axis, the time of the row that is drawn at `time`, in the first scene that lasts so long."""
    if not any(scene.log_time for scene in scenes):
        return time
    times = next(scene.ensemble.times for scene in scenes if time <= scene.ensemble.times[-1])
    times = times[times > 0]
    return float(times[np.searchsorted(np.sqrt(times[1:] * times[:-1]), time)])


def _with_pure_pin(link: Link, pin: Scene | None) -> tuple[Scene | None, str]:
    """The pin as a state's entanglement can show it, and a word on the states that were picked."""
    state = pin.ensemble.state if pin else None
    if pin and (state is None or (isinstance(state, Thermal) and state.beta < math.inf)):
        ensemble = pin.ensemble.in_state(Product("neel"))
        pin = dataclasses.replace(pin, ensemble=ensemble, identity=identity_of(ensemble, pin.upload))
        whose = "both" if picks_neel(link) else "the pinned result"
        return pin, f"Entanglement needs a pure state, so Néel was picked for {whose}."
    return pin, "Entanglement needs a pure state, so Néel was picked." * picks_neel(link)


def read_state(query: str, uploads: Uploads, views: Collection[str]) -> State:
    link = Link(query)
    scene = read_scene(link, uploads)
    link.used["scene"] = as_pin(link)
    point = link.numbers("point", 2, FARTHEST)
    view = link.choice("view", "explore", views)
    if (interacting := may_interact(scene.ensemble)) and view in FREE_VIEWS:
        state = read_state(f"{query}&view=explore", uploads, views)
        state.link.problems["view"] = needs_free_fermions(f"“{FREE_VIEWS[view]}”", scene, "shows Explore")
        return state
    if interacting and not scene.is_mean:
        refuse_long_chain(link, scene)
    pin = link.read("pin", "", lambda text: read_pin(text, uploads, mode_of(link)))
    mode = mode_of(link)
    pin, picked = _with_pure_pin(link, pin) if mode == "entropy" else (pin, "")
    sweep, focus = _read_sweep(link, scene), link.choice("focus", "none", FOCUSES)
    if focus == "diagram" and scene.stops():
        focus = link.used["focus"] = "none"
    if alone := mode != "otoc" and focus in ("none", "cone"):
        focus = link.used["focus"] = "cone"
    link.used["_mode"] = mode if alone else "otoc"
    scenes = [scene, *([pin] if pin and view == "explore" else [])]
    shown = [each.ensemble for each in scenes]
    n, horizon = max(each.source.n for each in shown), max(float(each.times[-1]) for each in shown)
    pair = link.switch("pair")
    state = State(
        link=link,
        view=view,
        scene=scene,
        sweep=sweep,
        paused=link.switch("paused"),
        pair=pair,
        interacting=interacting,
        twin=read_free_twin(link, scene, not pin and (not pair or mode == "entropy")),
        pin=pin,
        show=link.choice("show", "otoc", SHOWS),
        alone=alone,
        picked=picked,
        play=link.switch("play"),
        scale=link.choice("scale", "linear", SCALES),
        focus=focus,
        zoom=_read_zoom(link, n, horizon),
        point=(min(n, max(1, round(point[0]))), _on_a_row(min(horizon, max(0, point[1])), scenes)) if point else None,
        qubits=link.integer("qubits", 7, 2, MAX_QUBITS),
        tour=link.read("tour", "", lambda text: text and choice("tour", text, STEPS)),
    )
    link.used["pinned"], link.used["touring"] = (str(int(bool(part))) for part in (state.pin, state.tour))
    link.used["_interacting"] = str(int(interacting))
    link.used["_mean"] = str(int(scene.is_mean))
    link.used["_truncated"] = str(int(scene.stops(mode)))
    link.used["_arrival"] = str(int(state.names_no_phase))
    link.choice("theme", "auto", THEMES)  # the browser acts on these two
    link.switch("present")
    for names in [names for names in link.problems if IDLE_FIELDS[link.used["_mode"]].issuperset(names.split("&"))]:
        del link.problems[names]
    return state
