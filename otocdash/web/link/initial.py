"""The quantum state's part of the link, and what the cone's card shows. The field `state` is Simulate's input."""

import math

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.cone.probes import Probe, checked_probe
from otocdash.engines.interface import Ability
from otocdash.errors import InputError, choice, shown
from otocdash.systems.parameters import Parameter
from otocdash.systems.states import NAMED_STATES, Product, State, Thermal
from otocdash.web.link.fields import Link

INITIALS = {"infinite": "infinite temperature", "thermal": "thermal", "ground": "ground state"} | NAMED_STATES
SHOWS = ("otoc", "entropy", "operator")
TEMPERATURE = Parameter(
    "T",
    "Temperature",
    "1/β, in the units of the couplings. The state is the Gibbs state of each realization's first step.",
    (0, 1e6),
    (0.1, 100),
    log=True,
)
STATELESS_VIEWS = ("simulate", "paper")  # Theorem 2 and the paper are about infinite temperature


def state_words(state: State | None) -> str:
    if isinstance(state, Product):
        return f"{NAMED_STATES.get(state.text, state.text)} state"
    if state is None:
        return "infinite temperature"
    if state.beta < math.inf:
        return f"T = {1 / state.beta:.6g}{state.quench_text}"
    return state.text if state.parity in (1, -1) else f"ground state{state.quench_text}"


def mode_of(link: Link) -> str:
    """One of SHOWS. Only Explore has entanglement."""
    show = link.given.get("show", "otoc")
    return show if show in SHOWS and link.given.get("view", "explore") == "explore" else "otoc"


def picks_neel(link: Link) -> bool:
    """Whether the link asks for a state's entanglement and leaves the state at its default, which is mixed."""
    return mode_of(link) == "entropy" and link.given.get("initial", "infinite") == "infinite"


def for_the_cone(query: str) -> str:
    """The link whose light cone, envelope and diagram go with this one, whatever its mode."""
    link = Link(query)
    if mode_of(link) == "otoc":
        return query
    return f"{query}&show=otoc" + "&initial=neel" * (picks_neel(link) and "initial" not in link.given)


def _barred(link: Link, ensemble: Ensemble) -> dict[str, str]:
    """Why each state that cannot be had here cannot. No reason gives advice, which another might forbid."""
    reasons: dict[str, str] = {}
    if mode_of(link) == "entropy":
        reasons |= dict.fromkeys(
            ("infinite", "thermal"), "Entanglement needs a pure state, and a thermal one is mixed."
        )
    elif mode_of(link) == "otoc" and (reason := ensemble.engine.refusal(ensemble, Ability.CONE_IN_STATE)):
        reasons |= dict.fromkeys((*NAMED_STATES, "thermal", "ground"), reason)
    try:
        ensemble.in_state(Thermal(math.inf))
    except InputError:
        reasons |= dict.fromkeys(
            ("thermal", "ground"), "A circuit has no Hamiltonian, and so no ground or thermal state."
        )
    return reasons


def in_initial_state(link: Link, ensemble: Ensemble) -> Ensemble:
    temperature = link.number("temperature", 1.0, *TEMPERATURE.limits)
    barred, usual = _barred(link, ensemble), "neel" if mode_of(link) == "entropy" else "infinite"
    link.used["_barred"] = ",".join(barred)

    def parse(text: str) -> Ensemble:
        name = usual if picks_neel(link) else choice("initial", text, INITIALS)
        if name == "infinite" or link.given.get("view") in STATELESS_VIEWS:
            return ensemble
        if reason := barred.get("ground" if name == "thermal" and not temperature else name):
            raise InputError(reason)
        if name in NAMED_STATES:
            return ensemble.in_state(Product(name, ensemble.seed * (name == "random")))
        beta = 1 / temperature if name == "thermal" and temperature else math.inf
        return ensemble.in_state(Thermal(beta))

    found = link.read("initial", usual, parse)
    if picks_neel(link):
        link.used["initial"] = usual
    if "initial" in link.problems:
        words = "the Néel state" if usual == "neel" else "infinite temperature"
        link.problems["initial"] = f"{link.refusal('initial')} The page uses {words} instead."
    return found


def probe_for(ensemble: Ensemble, text: str) -> Probe:
    probe = checked_probe(text)
    if ensemble.state and probe not in ("X", "Y", "Z", "mean"):
        raise InputError(
            f"In a state, the probe must be X, Y, Z or their mean; got {shown(text)}. "
            "The others need infinite temperature."
        )
    return probe
