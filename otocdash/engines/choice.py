"""The one place that knows the engines by name, and chooses among them."""

from otocdash.engines.exact.engine import Exact
from otocdash.engines.fermions.engine import Fermions
from otocdash.engines.interface import Ability, Engine
from otocdash.engines.mean.engine import Mean
from otocdash.engines.mpo.engine import Mpo
from otocdash.errors import choice
from otocdash.systems.setup import Setup

ENGINES: dict[str, type[Engine]] = {kind.method: kind for kind in (Fermions, Exact, Mpo, Mean)}
USUAL = Fermions.method  # and that of every result that was saved without one
REFERENCE = Exact.method  # which the others are checked against
SAMPLING = Mean.method  # which gives the mean over all circuits, and none of them
has_mean = Mean.serves


def engine_for(setup: Setup, ability: Ability = Ability.CONE) -> Engine:
    """The engine that the setup forces, or else the best one for it. If none can, Exact names a size that would do."""
    if setup.method is not None:
        return ENGINES[choice("method", setup.method, ENGINES)].of(setup)
    if not setup.interaction:
        return Fermions()
    long = Mpo.of(setup)
    return long if Exact().refusal(setup, ability) and not long.refusal(setup, ability) else Exact()
