"""Models that open at a size and on a time axis of their own, as the usual 100 qubits are beyond an exact engine."""

from otocdash.systems.interacting import Heisenberg, MixedFieldIsing
from otocdash.web.link.fields import Link

OPENINGS: dict[str, dict[str, object]] = {  # the defaults of link fields; that of n is the model's
    Heisenberg.key: {"observable": "X1", "time-axis": "log"},
    MixedFieldIsing.key: {"observable": "X1", "t_max": 10.0},
}
# These are dropped on the way to or from such a model: they count the sites or the times of the chain that is left.
SIZED_FIELDS = (
    *("n", "observable", "site", "state", "window"),
    *("time-axis", "t_max", "long_t_max", "fit_start", "fit_end", "zoom", "point", "time"),
)


def open_as_suits(link: Link, key: str) -> None:
    """Before those fields are read. A short horizon is meant for the linear axis."""
    log = link.given.get("time-axis") == "log"
    link.defaults = {name: value for name, value in OPENINGS.get(key, {}).items() if not (log and name == "t_max")}


def as_opened(link: Link) -> dict[str, str]:
    """The fields that another model needs to show the same sites and times."""
    if not link.defaults.keys() & set(SIZED_FIELDS):
        return {}
    return {name: link.given.get(name, link.used[name] if name in link.defaults else "") for name in SIZED_FIELDS[1:]}
