"""The whole state of a page, read from its link. What a link leaves out takes the defaults given here."""

from dataclasses import dataclass
from functools import partial

from otocdash.analysis.diagram import Sweep, plan_sweep
from otocdash.analysis.exponent import Window, checked_window
from otocdash.analysis.lightcone import Ensemble
from otocdash.analysis.probes import AVERAGES, Probe, checked_probe
from otocdash.errors import InputError, number_from_text
from otocdash.fermions.pauli import PauliString
from otocdash.figures.cone import SCALES, Frame
from otocdash.systems.model import MAX_SEED, MAX_STEPS, MODELS, Model
from otocdash.web.link import Link
from otocdash.web.setup import FIELDS as SETUP_FIELDS
from otocdash.web.setup import Setup, read_setup
from otocdash.web.uploads import Upload, Uploads

VIEWS = ("explore", "simulate")
FOCUSES = ("none", "cone", "envelope", "diagram")
AXIS_FIELDS = ("x", "y", "x_min", "x_max", "y_min", "y_max")
MAX_REALIZATIONS = 1000
MAX_RESOLUTION = 100


@dataclass(frozen=True)
class Scene:
    """Everything that decides one light cone and its fit."""

    identity: str  # names the dynamics in the cache
    ensemble: Ensemble
    upload: Upload | None
    observable: str
    realizations: int
    probe: Probe
    average: str
    window: Window | None

    @property
    def model(self) -> Model | None:
        return self.ensemble.source if isinstance(self.ensemble.source, Model) else None


@dataclass(frozen=True)
class State:
    link: Link
    view: str
    scene: Scene
    sweep: Sweep | None
    paused: bool
    pair: bool  # Z and X side by side
    scale: str
    focus: str
    zoom: Frame | None
    point: tuple[int, float] | None  # the site and time of the slices
    setup: Setup | None  # in the Simulate view


def _read_model(link: Link) -> Model:
    kind = MODELS[link.choice("model", "field", MODELS)]
    defaults, values = kind(), {}
    for name, declared in kind.parameters().items():
        low, high = declared.limits
        label, default = declared.label(name), getattr(defaults, name)
        parse = partial(number_from_text, label, low=low, high=high, whole=declared.whole)
        values[name] = link.read(name, default, parse)
    return kind(**values)  # type: ignore[arg-type]


def _read_observable(link: Link, n: int) -> str:
    string = link.read("observable", "X", lambda text: PauliString.parse(text, n))
    site = link.optional("site", 1, n, whole=True)
    single = len(string.factors) == 1
    if single and site:
        string = PauliString(((int(site), string.factors[0][1]),))
    elif single and len(link.used["observable"].strip()) > 1 and "site" not in link.given:
        link.texts["site"] = str(string.support[0])
    link.used["letter"] = string.factors[0][1] if single else ""
    return str(string)


def _read_window(link: Link, horizon: float) -> Window | None:
    start, end = link.optional("fit_start", 0, horizon), link.optional("fit_end", 0, horizon)
    if start is None and end is None:
        return None
    end = horizon if end is None else end
    try:
        return checked_window((end / 10 if start is None else start, end), horizon)
    except InputError as error:
        link.problems["fit_start&fit_end"] = str(error)
        return None


def read_scene(link: Link, uploads: Uploads) -> Scene:
    upload = link.read("file", "", lambda key: uploads.find(key) if key else None)
    model = _read_model(link)
    step = model.step_time
    t_max = link.number("t_max", 50.0, step, MAX_STEPS * step, "The horizon t_max")
    ensemble = Ensemble(upload.system if upload else model, t_max, link.integer("seed", 0, 0, MAX_SEED))
    link.used["system"] = "file" if upload else "model"
    return Scene(
        identity=f"the file {upload.key}" if upload else f"{model!r}, t_max={ensemble.t_max!r}, seed={ensemble.seed}",
        ensemble=ensemble,
        upload=upload,
        observable=_read_observable(link, ensemble.source.n),
        realizations=link.integer("realizations", 10, 1, MAX_REALIZATIONS),
        probe=link.read("probe", "X", checked_probe),
        average=link.choice("average", "geometric", AVERAGES),
        window=_read_window(link, float(ensemble.times[-1])),
    )


def _read_axis(link: Link, model: Model, axis: str, name: str, resolution: int) -> tuple[str, list[float]]:
    declared = model.parameters()[name]
    default = declared.grid(resolution)
    low, high = (link.optional(f"{axis}_{end}", *declared.limits, whole=declared.whole) for end in ("min", "max"))
    low, high = default[0] if low is None else low, default[-1] if high is None else high
    if low >= high:
        message = f"The {axis} axis must start below its end; got {low:g} to {high:g}. Using the default range instead."
        link.problems[f"{axis}_min&{axis}_max"] = message
        return name, list(default)
    return name, list(declared.grid(resolution, low, high))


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
    t_max = float(link.used["t_max"])
    try:
        return plan_sweep(
            model, observable, *axes, t_max, scene.realizations, ensemble.seed, scene.probe, scene.average, scene.window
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


def read_state(query: str, uploads: Uploads) -> State:
    link = Link(query)
    scene = read_scene(link, uploads)
    n, horizon = scene.ensemble.source.n, float(scene.ensemble.times[-1])
    point = link.numbers("point", 2)
    view = link.choice("view", "explore", VIEWS)
    state = State(
        link=link,
        view=view,
        scene=scene,
        sweep=_read_sweep(link, scene),
        paused=link.switch("paused"),
        pair=link.switch("pair"),
        scale=link.choice("scale", "linear", SCALES),
        focus=link.choice("focus", "none", FOCUSES),
        zoom=_read_zoom(link, n, horizon),
        point=(min(n, max(1, round(point[0]))), min(horizon, max(0, point[1]))) if point else None,
        setup=read_setup(link, scene.ensemble) if view == "simulate" else None,
    )
    link.report_unread((*SETUP_FIELDS, *AXIS_FIELDS))
    return state
