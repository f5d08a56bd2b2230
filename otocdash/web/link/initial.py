"""The quantum state's part of the link, and what the cone's card shows. The field `state` is Simulate's input."""

import math

from otocdash.analysis.cone import Ensemble
from otocdash.analysis.probes import Probe, checked_probe
from otocdash.errors import InputError, choice, shown
from otocdash.systems.model import Parameter
from otocdash.systems.states import NAMED_STATES, Product, State, Thermal
from otocdash.web.link.fields import Link

INITIALS = {"infinite": "infinite temperature", "thermal": "thermal", "ground": "ground state"} | NAMED_STATES
SHOWS = {"otoc": "OTOC", "entropy": "State's entanglement", "operator": "Operator's entanglement"}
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
    return (
        "infinite temperature"
        if state is None
        else f"T = {1 / state.beta:.6g}"
        if state.beta < math.inf
        else state.text
    )


def picks_neel(link: Link) -> bool:
    """Whether the link asks for a state's entanglement and names no state."""
    given = link.given
    return given.get("show") == "entropy" and "initial" not in given and given.get("view", "explore") == "explore"


def in_initial_state(link: Link, ensemble: Ensemble) -> Ensemble:
    temperature = link.number("temperature", 1.0, *TEMPERATURE.limits)

    def parse(text: str) -> Ensemble:
        name = choice("initial", text, INITIALS)
        if name == "infinite" or link.given.get("view") in STATELESS_VIEWS:
            return ensemble
        if name in NAMED_STATES:
            return ensemble.in_state(Product(name, ensemble.seed * (name == "random")))
        beta = 1 / temperature if name == "thermal" and temperature else math.inf
        return ensemble.in_state(Thermal(beta))

    found = link.read("initial", "neel" if picks_neel(link) else "infinite", parse)
    if "initial" in link.problems:
        link.problems["initial"] = link.problems["initial"].replace("Using infinite ", "Using infinite temperature ")
    return found


def probe_for(ensemble: Ensemble, text: str) -> Probe:
    probe = checked_probe(text)
    if ensemble.state and probe not in ("X", "Y", "Z", "mean"):
        raise InputError(
            f"In a state, the probe must be X, Y, Z or their mean; got {shown(text)}. "
            "The others need infinite temperature."
        )
    return probe
