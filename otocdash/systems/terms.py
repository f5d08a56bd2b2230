"""The twelve terms of a nearest-neighbour Hamiltonian, and which sets of them are free fermions."""

from collections.abc import Collection

from otocdash.errors import InputError
from otocdash.systems.frames import FRAMES

TERMS = ("z", "xx", "yy", "xy", "yx")  # those of free fermions about Z
MORE_TERMS = ("x", "y", "zz", "xz", "zx", "yz", "zy")
ALL_TERMS = (*TERMS, *MORE_TERMS)
SHORT_SPAN = (4, 12)  # the lengths that a slider offers for a chain that may interact
LONG_SPAN = (15, 400)  # and for one that is already too long to be exact


class Interacting(InputError):
    """A file's `reason` for not being free fermions, where `interacting=True` would take it."""

    def __init__(self, reason: object, culprit: str = "", amount: float = 1.0) -> None:
        self.reason, self.culprit, self.amount = str(reason), culprit, amount
        super().__init__(self.reason)

    def __str__(self) -> str:
        return f"{self.reason} Or take it as it is, with interacting=True or --interacting."


def on_bonds(term: str) -> bool:
    return len(term) == 2


def term_names(parity_axis: str, roles: Collection[str] = TERMS) -> dict[str, str]:
    """What each of the `roles` is in the user's basis."""
    letters = str.maketrans("xyz", FRAMES[parity_axis].lower())
    return {name: name.translate(letters) for name in roles}


def _outside(parity_axis: str, terms: Collection[str]) -> list[str]:
    return [term for term in ALL_TERMS if term in terms and term not in term_names(parity_axis).values()]


def free_axis(present: Collection[str], named: Collection[str] = (), usual: str = "Z") -> str:
    """The parity axis about which these terms are free fermions; empty if there is none.

    Among several it is the one that suits most of the `named` terms, so that it stays as one of them passes 0.
    """
    axes = [axis for axis in (usual, *FRAMES) if not _outside(axis, present)]
    return min(axes, key=lambda axis: len(_outside(axis, named)), default="")


def interacting_terms(present: Collection[str]) -> list[str]:
    """The fewest terms without which the rest is free. A chain keeps its bonds rather than its fields."""
    choices = [_outside(axis, present) for axis in FRAMES]
    return min(choices, key=lambda terms: (len(terms), sum(map(on_bonds, terms))))


def interaction_of(present: Collection[str]) -> str:
    """What interacts, as in "the term ZZ"; empty if nothing does."""
    *others, last = [term.upper() for term in interacting_terms(present)] or [""]
    return f"the terms {', '.join(others)} and {last}" if others else last and f"the term {last}"


def not_free(interaction: str) -> str:
    return f"This needs free fermions, and they interact through {interaction}."
