"""The whole state of a page, read from its link. What a link leaves out takes the defaults given here."""

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from otocdash.analysis.check import MAX_QUBITS
from otocdash.analysis.diagram import Sweep, plan_sweep
from otocdash.analysis.grid import Axis
from otocdash.errors import InputError, choice
from otocdash.fermions.pauli import PauliString
from otocdash.figures.cone import SCALES, Frame
from otocdash.systems.model import Model, Parameter
from otocdash.web.link.fields import Link
from otocdash.web.link.initial import SHOWS
from otocdash.web.link.scene import Scene, as_pin, read_pin, read_scene
from otocdash.web.tour.steps import STEPS
from otocdash.web.uploads.store import Uploads

THEMES = ("auto", "light", "dark")
FOCUSES = ("none", "cone", "envelope", "diagram", "transport")
AXIS_FIELDS = ("x", "y", "x_min", "x_max", "y_min", "y_max")
MAX_RESOLUTION = 100


@dataclass(frozen=True)
class State:
    link: Link
    view: str
    scene: Scene
    sweep: Sweep | None
    paused: bool
    pair: bool  # Z and X side by side
    pin: Scene | None
    show: str  # in the cone's card
    play: bool
    scale: str
    focus: str
    zoom: Frame | None
    point: tuple[int, float] | None  # the site and time of the slices
    qubits: int  # in the Check view
    tour: str  # the key of a step, or empty

    def pair_scenes(self) -> list[Scene]:
        """The cones that follow the sliders: Z and X if they stand side by side, and otherwise the one."""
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
        message = f"The {axis} axis must start below its end; got {low:g} to {high:g}. Using the default range instead."
        link.problems[f"{axis}_min&{axis}_max"] = message
        return name, default
    return name, _grid(declared, resolution, low, high)


def _read_sweep(link: Link, scene: Scene) -> Sweep | None:
    model, ensemble = scene.model, scene.ensemble
    resolution = link.integer("resolution", 12, 2, MAX_RESOLUTION)
    if model is None or not model.diagram_axes:
        return None
    names = list(model.parameters())
    x = link.choice("x", model.diagram_axes[link.given.get("y") == model.diagram_axes[0]], names)
    y = link.choice("y", model.diagram_axes[x != model.diagram_axes[1]], [name for name in names if name != x])
    axes = _read_axis(link, model, "x", x, resolution), _read_axis(link, model, "y", y, resolution)
    # On an axis of n, an observable with no stated site follows the middle of the chain.
    observable = (
        link.used["letter"] if "n" in (x, y) and link.used["letter"] and not link.texts["site"] else scene.observable
    )
    corner: dict[str, Any] = {
        name: values[0] for name, values in axes
    }  # the sliders' place on the grid does not matter
    model = dataclasses.replace(model, **corner)
    t_max = float(link.used["t_max"])
    try:
        return _planned(
            model,
            observable,
            *axes,
            t_max,
            scene.realizations,
            ensemble.seed,
            scene.probe,
            scene.average,
            scene.window,
            state=ensemble.state,
        )
    except InputError as error:
        link.problems["&".join(AXIS_FIELDS)] = f"No phase diagram fits these axes: {error}"
        return None


def _read_zoom(link: Link, n: int, horizon: float) -> Frame | None:
    """A zoom that a shorter chain or horizon has left behind is ignored."""
    zoom = link.numbers("zoom", 4)
    if zoom and zoom[0] < min(zoom[1], n) and zoom[1] > 1 and zoom[2] < min(zoom[3], horizon) and zoom[3] > 0:
        return zoom[0], zoom[1], zoom[2], zoom[3]
    return None


def read_state(query: str, uploads: Uploads, views: Collection[str]) -> State:
    link = Link(query)
    scene = read_scene(link, uploads)
    link.used["scene"] = as_pin(link)
    point = link.numbers("point", 2)
    view = link.choice("view", "explore", views)
    pin = link.read("pin", "", lambda text: read_pin(text, uploads))
    shown = [scene.ensemble, *([pin.ensemble] if pin and view == "explore" else [])]
    n, horizon = max(each.source.n for each in shown), max(float(each.times[-1]) for each in shown)
    state = State(
        link=link,
        view=view,
        scene=scene,
        sweep=_read_sweep(link, scene),
        paused=link.switch("paused"),
        pair=link.switch("pair"),
        pin=pin,
        show=link.choice("show", "otoc", SHOWS),
        play=link.switch("play"),
        scale=link.choice("scale", "linear", SCALES),
        focus=link.choice("focus", "none", FOCUSES),
        zoom=_read_zoom(link, n, horizon),
        point=(min(n, max(1, round(point[0]))), min(horizon, max(0, point[1]))) if point else None,
        qubits=link.integer("qubits", 7, 2, MAX_QUBITS),
        tour=link.read("tour", "", lambda text: text and choice("tour", text, STEPS)),
    )
    link.used["pinned"], link.used["touring"] = (str(int(bool(part))) for part in (state.pin, state.tour))
    link.choice("theme", "auto", THEMES)  # the browser acts on these two
    link.switch("present")
    return state
