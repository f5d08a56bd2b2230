"""The part of a link that decides one light cone and its fit. A pin is such a part, kept in one field."""

import dataclasses
import hashlib
import html
from dataclasses import dataclass
from urllib.parse import urlencode

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.cone.probes import AVERAGES, Probe, probe_name
from otocdash.analysis.envelope.exponent import Window, checked_window
from otocdash.engines.choice import SAMPLING, has_mean
from otocdash.engines.interface import Ability
from otocdash.errors import InputError, choice
from otocdash.numerics.pauli import PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.formula.model import Formula
from otocdash.systems.model import MODELS, Model, definition_of
from otocdash.systems.recognition.matchgates import LOOSEST, TIMES
from otocdash.systems.terms import ALL_TERMS
from otocdash.web.link.doping import read_samples, refuse_for_a_mean
from otocdash.web.link.fields import Link, plain
from otocdash.web.link.formula import read_formula
from otocdash.web.link.horizon import read_horizon
from otocdash.web.link.initial import in_initial_state, mode_of, probe_for, state_words
from otocdash.web.link.openings import open_as_suits
from otocdash.web.link.quench import one_of_a_pair, quenched
from otocdash.web.link.truncation import with_truncation
from otocdash.web.uploads.store import Upload, Uploads
from otocdash.wording import counted

MAX_REALIZATIONS = 1000


@dataclass(frozen=True)
class Scene:
    """Everything that decides one light cone and its fit."""

    identity: str  # names the dynamics and the state in the cache
    ensemble: Ensemble
    upload: Upload | None
    observable: str
    realizations: int  # or the samples of a mean
    probe: Probe
    average: str
    window: Window | None

    @property
    def model(self) -> Model | None:
        return self.ensemble.source if isinstance(self.ensemble.source, Model) else None

    @property
    def is_mean(self) -> bool:
        """Whether its cone is the mean over all of a model's circuits."""
        return self.ensemble.engine.averages

    @property
    def operator_ensemble(self) -> Ensemble:
        """For an operator's entanglement, which is the same in every state."""
        return self.ensemble.in_state(None).able_to(Ability.OPERATOR_ENTROPY)

    def stops(self, show: str = "otoc") -> bool:
        """Whether what is shown ends where its error would pass a tolerance."""
        return (self.operator_ensemble if show == "operator" else self.ensemble).engine.stops

    @property
    def log_time(self) -> bool:
        return self.ensemble.at is not None


def _read_model(link: Link) -> Model:
    key = link.choice("model", "field", [*MODELS, Formula.key])
    usual, values = Formula(xx=1) if key == Formula.key else MODELS[key](), {}
    for name, declared in usual.parameters().items():
        read = link.integer if declared.whole else link.number
        values[name] = read(name, getattr(usual, name), *declared.limits, declared.label(name))
    return read_formula(link, **values) if key == Formula.key else dataclasses.replace(usual, **values)  # type: ignore[arg-type]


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


def identity_of(ensemble: Ensemble, upload: Upload | None) -> str:
    dynamics = (
        upload.identity
        if upload
        else f"{ensemble.source!r}{definition_of(ensemble.source)}, t_max={ensemble.t_max!r}, seed={ensemble.seed}"
    )
    if ensemble.at is not None:
        dynamics += f", at={hashlib.sha256(ensemble.times.tobytes()).hexdigest()[:32]}"
    return f"{dynamics}, state={ensemble.state!r}" if ensemble.state else dynamics


def _read_upload(link: Link, uploads: Uploads) -> Upload | None:
    tolerance = link.optional("gate_tolerance", 0, LOOSEST)
    usual = link.read("file", "", lambda key: uploads.find(key, None, tolerance) if key else None)

    def with_rows(text: str) -> Upload | None:
        rows = text and choice("rows", text, TIMES)
        if rows and usual and isinstance(usual.system, Circuit) and usual.system.time != rows:
            return uploads.find(usual.key, rows, tolerance)
        return usual

    upload = link.read("rows", "", with_rows)
    if upload and isinstance(upload.system, Circuit):
        link.used["rows"] = upload.system.time
    return upload


def read_scene(link: Link, uploads: Uploads, pure: bool = False) -> Scene:
    """`pure` is for the pin beside a state's entanglement, whose own link names no mode."""
    upload = _read_upload(link, uploads)
    model = _read_model(link)
    if not upload:
        open_as_suits(link, model.key)
    if is_mean := not upload and has_mean(model):
        refuse_for_a_mean(link)
    ensemble = read_horizon(link, upload.system if upload else model, model.step_time)
    ensemble = with_truncation(link, dataclasses.replace(ensemble, method=SAMPLING) if is_mean else ensemble)
    usual = 1 if ensemble.engine.stops and mode_of(link) != "entropy" else 10
    realizations, samples = link.integer("realizations", usual, 1, MAX_REALIZATIONS), read_samples(link)
    ensemble = quenched(link, in_initial_state(link, ensemble))
    ensemble = one_of_a_pair(ensemble) if pure or mode_of(link) == "entropy" else ensemble
    link.used["system"] = "file" if upload else "model"
    return Scene(
        identity=identity_of(ensemble, upload),
        ensemble=ensemble,
        upload=upload,
        observable=_read_observable(link, ensemble.source.n),
        realizations=samples if is_mean else realizations,
        probe=link.read("probe", "X", lambda text: probe_for(ensemble, text)),
        average=link.choice("average", "geometric", AVERAGES),
        window=_read_window(link, float(ensemble.times[-1])),
    )


def as_pin(link: Link) -> str:
    """The valid fields that have been read so far, as the value of `pin`."""
    faulty = "&".join(link.problems).split("&")
    fields = {name: text for name, text in link.given.items() if name in link.texts and name not in faulty}
    fields |= {"initial": link.used["initial"]} if mode_of(link) == "entropy" else {}
    return urlencode(fields or {"model": link.used["model"]})


def read_pin(text: str, uploads: Uploads, mode: str) -> Scene | None:
    if not text:
        return None
    link = Link(text)
    link.given["show"] = "otoc" if mode == "otoc" else "operator"  # which bars no state that an entropy can take
    scene = read_scene(link, uploads, mode == "entropy")
    link.report_unread(("show",))
    for problem in link.problems.values():
        raise InputError(f"The pinned result cannot be shown. {problem.partition(' The page uses ')[0]}")
    return scene


def _traits(scene: Scene) -> dict[str, str]:
    model, ensemble = scene.model, scene.ensemble
    if model is None:
        traits = {"system": f"own file, {ensemble.source.n} qubits"}  # its name would be markup to Plotly
        if scene.upload and isinstance(ensemble.source, Circuit):
            tolerance = f"gate tolerance {scene.upload.tolerance or 'as usual'}"
            traits |= {"rows": ensemble.source.time, "gate_tolerance": tolerance}
    else:
        values = {name: f"{p.symbol} = {plain(getattr(model, name))}" for name, p in model.parameters().items()}
        if isinstance(model, Formula):
            texts = {f"term {term}": f"{term} = {model.texts.get(term, 0)}" for term in ALL_TERMS}
            values |= {name: html.escape(text[:40]) for name, text in texts.items()}
        draws = {
            "t": f"t ≤ {ensemble.t_max:g}",
            "seed": f"seed {ensemble.seed}",
            "r": counted(scene.realizations, "sample" if scene.is_mean else "draw"),
        }
        traits = {"system": model.title.partition(" (")[0]} | values | draws
    window = "fit {:g} to {:g}".format(*scene.window) if scene.window else "default fit"
    reading = {"probe": f"probe {probe_name(scene.probe)}", "average": scene.average, "window": window}
    reading |= {name: f"{name} {value:g}" for name, value in ensemble.engine.facts.items()}
    return {"state": state_words(ensemble.state)} | traits | {"observable": scene.observable} | reading


def what_differs(scene: Scene, other: Scene) -> str:
    """A few words that tell `scene` from `other`; its observable, if nothing does."""
    own, theirs = _traits(scene), _traits(other)
    differing = [text for name, text in own.items() if theirs.get(name, text) != text]
    return ", ".join(differing[:2] + ["…"] * (len(differing) > 2)) or scene.observable
