"""What the chain says of a cone's verdict, over the stretch that the cone covers: its noise, and its own times."""

import math
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.survey import RADIUS, SAME, Survey, sampled_terms, survey, without_signs
from otocdash.engines.choice import ENGINES
from otocdash.engines.interface import Ability
from otocdash.numerics.pauli import PauliString
from otocdash.systems.drive import Drive
from otocdash.systems.formula.model import STEP_NOTE, Formula, from_settings, step_notes
from otocdash.systems.model import MODELS, Model
from otocdash.systems.stretches import comes_in_pieces, stretch
from otocdash.systems.timeline.times import CHOSEN
from otocdash.work.slices import finish

MARGIN, REACHES = 12, 3  # the stretch runs this many sites, and this many times the reach, beyond the observable
FEW_SITES, FEW_SHARE = 3, 0.1  # what holds on no more sites than this, or on a smaller share, is an impurity
NO_COUPLING = 1e-7  # as a share of the largest term
HOPS = 3  # how many hopping times it takes to see that a fermion stays
LOOK_AHEAD, LOOK_RADIUS = 1e6, 40  # horizons, and sites on each side
ESCAPE, FILLED = 3, 0.5  # a slow fermion ends this many times as far, and this share as far as an even spread would
MOST_CELLS = 10**5  # steps times sites that are drawn only to be looked at
NEEDS_STEPS = "a verdict needs every step, on a linear time axis"


class Setting(NamedTuple):
    draws: int = 0  # how many realizations, if they differ along the chain
    noiseless: bool = False  # whether the dynamics is known to be constant, slow or periodic
    static: bool = False
    unresolved: bool = False  # whether the time step matters
    hop_time: float = 0.0  # the time to get through a site; 0 if it is unknown, or nothing ever does
    leaving_time: float = 0.0  # until then, a cone that stands still may only be slow
    no_phase: str = ""  # why the cone's engine names none


def model_of(cone: LightCone) -> Model | None:
    """The model that the cone was drawn from, unless it came from one drive or circuit."""
    if cone.parameters.get("system") == Formula.__name__:
        return from_settings(cone.parameters)
    for kind in MODELS.values():
        if kind.__name__ == cone.parameters.get("system") and kind.parameters().keys() <= cone.parameters.keys():
            return kind(**{name: cone.parameters[name] for name in kind.parameters()})
    return None


def _throughout(flags: np.ndarray) -> bool:
    return bool(np.count_nonzero(flags) > max(min(FEW_SITES, len(flags) // 2), FEW_SHARE * len(flags)))


def _drawn(model: Model, cone: LightCone, index: int) -> object:
    steps = max(1, min(len(cone.times) - 1, MOST_CELLS // cone.n))
    seed, middle = cone.parameters.get("seed", 0), sum(PauliString.parse(cone.observable, cone.n).support) // 2
    if comes_in_pieces(model):  # only the survey's sites, and the bond after them
        return finish(stretch, model, steps, seed, index, middle - RADIUS, middle + RADIUS + 1)
    return model.realize(steps * model.step_time, seed, index)


def _draws_differ(model: Model, cone: LightCone, sites: np.ndarray) -> bool:
    drives = [drive for index in (0, 1) if isinstance(drive := _drawn(model, cone, index), Drive)]
    if not drives:
        return True
    one, other = (without_signs(sampled_terms(drive, int(sites[0]), int(sites[-1]))) for drive in drives)
    return _throughout(np.abs(one - other).max(axis=(0, 1)) > SAME * np.abs(one).max())


def spreading(chain: Survey, start: int, times: np.ndarray) -> np.ndarray:
    """The weights (times, sites) of a fermion from the site of index `start`, under the mean Hamiltonian."""
    x = 2 * np.arange(len(chain.site))
    upper = np.zeros((2 * len(x) + 2,) * 2)
    upper[x, x + 1], upper[x, x + 2], upper[x, x + 3] = -chain.z, chain.yx, chain.yy
    upper[x + 1, x + 2], upper[x + 1, x + 3] = -chain.xx, -chain.xy
    energies, states = np.linalg.eigh(2j * (upper - upper.T)[:-2, :-2])
    phases = np.exp(1j * np.outer(times, energies))
    columns = np.array([((phases * states[mode].conj()) @ states.T).real for mode in (2 * start, 2 * start + 1)])
    return (columns**2).reshape(2, len(times), -1, 2).sum(axis=(0, 3)) / 2


def _escape_time(chain: Survey, site: int, horizon: float, hop_time: float) -> float:
    """When a fermion that has hardly moved by the horizon will have shown what it does; 0 if it stays as it is."""
    chain = Survey(*np.array(chain)[:, np.abs(chain.site - site) <= LOOK_RADIUS])
    if not (size := float(np.median(chain.size))):
        return 0.0
    times = np.geomspace(horizon / 3, LOOK_AHEAD * max(horizon, 50 / size), 100)
    away = np.abs(chain.site - site)
    distance = spreading(chain, int(away.argmin()), times) @ away
    now, final = distance[times <= horizon].max(), distance[-12:].mean()
    if final > max(ESCAPE * now + 1, FILLED * away.mean()):
        return float(times[(distance >= final).argmax()])
    return HOPS * hop_time if final > now + 0.5 else 0.0  # it stays near, but may not have settled yet


def setting_of(cone: LightCone, reach: float) -> Setting:
    """`reach` is the most sites that the operator has covered."""
    if no_phase := ENGINES[cone.method].cannot.get(Ability.PHASE):
        return Setting(no_phase=no_phase)
    if cone.parameters.get(CHOSEN):
        return Setting(no_phase=NEEDS_STEPS)
    model, horizon = model_of(cone), float(cone.times[-1])
    start, end = PauliString.parse(cone.observable, cone.n).support
    notes = cone.notes or (step_notes(model, len(cone.times) - 1) if isinstance(model, Formula) else ())
    unresolved = any(STEP_NOTE in note for note in notes)
    found = cone._realizations[0].survey
    if not found.size and model and isinstance(drive := _drawn(model, cone, 0), Drive):  # saved before there was one
        found = survey(drive, (start, end))
    draws = cone.realizations if model and model.is_random else 0
    if not found.size:
        return Setting(draws, model is not None and model.is_noiseless, unresolved=unresolved)
    whole, site = Survey(*found), (start + end) // 2
    near = Survey(*found[:, np.abs(whole.site - site) <= (end - start) / 2 + MARGIN + REACHES * reach])
    if model and draws and not _draws_differ(model, cone, near.site):
        draws = 0
    runs = cone._realizations
    if model and not model.is_random and not np.array_equal(runs[0].in_state, runs[-1].in_state):
        draws = cone.realizations  # the state was prepared in a random chain
    sides = near.passage[(near.site < site) & (near.site > 1)][-4:], near.passage[near.site >= site][:-1][:4]
    rate = max((float(side.min()) for side in sides if side.size), default=0.0)
    hop_time = 1 / rate if rate > NO_COUPLING * np.median(near.size) else 0.0
    if static := not _throughout(near.varies):
        leaving = _escape_time(whole, site, horizon, hop_time) if ESCAPE * reach < LOOK_RADIUS / 2 else 0.0
    else:
        leaving = HOPS * hop_time
    # By Bloch's theorem an unbroken chain that repeats itself has bands, however narrow and however it is driven.
    unbroken = hop_time and near.passage[:-1].min() > NO_COUPLING * np.median(near.size)
    if unbroken and not _throughout(near.irregular) and leaving <= HOPS * hop_time:
        leaving = math.inf
    return Setting(draws, not _throughout(near.noisy), static, unresolved, hop_time, leaving)
