"""Formulas to start from, each a link with what to look for."""

from typing import NamedTuple

from otocdash.systems.formula.model import Formula
from otocdash.web.link.formula import formula_query


class Exhibit(NamedTuple):
    title: str
    sentence: str
    model: Formula
    fields: str  # of the link, beside the model's

    @property
    def query(self) -> str:
        return f"{formula_query(self.model)}&{self.fields}"


GALLERY = {
    "bloch": Exhibit(
        "Tilted field",
        "Bloch oscillations: the cone closes again after each period π/F, with no disorder at all.",
        Formula(z="F*s", xx="J", yy="J", values={"F": 0.2}, ranges={"F": (0, 1)}),
        "observable=Z",
    ),
    "ssh": Exhibit(
        "SSH chain",
        "With the first bond weak, part of Z stays on the edge for good. Drag d below 0 and it leaves.",
        Formula(xx="J*(1 + d*(-1)^s)", yy="J*(1 + d*(-1)^s)", values={"J": 0.5, "d": 0.4}, ranges={"d": (-1, 1)}),
        "observable=Z&site=1&probe=Z&t_max=40",
    ),
    "kitaev": Exhibit(
        "Kitaev chain",
        "X on the first site is a Majorana mode. It stays there while h is below 2J, and spreads above.",
        Formula(
            z="h", xx="J + Δ", yy="J - Δ", values={"h": 0.5, "J": 0.5, "Δ": 0.3}, ranges={"Δ": (0, 1), "h": (0, 2)}
        ),
        "observable=X&site=1&probe=Z&t_max=40",
    ),
    "impurity": Exhibit(
        "One impurity",
        "The front is mirrored at site 40, and the larger V is, the less gets through.",
        Formula(dt=0.1, z="V*(s == 40)", xx="J", yy="J", values={"V": 8}, ranges={"V": (0, 20)}),
        "observable=Z&t_max=12",
    ),
    "freezing": Exhibit(
        "A drive that freezes",
        "A shaken tilt scales the hopping by the Bessel function J₀(2A/ω), which is 0 here. Drag A either way.",
        Formula(
            dt=0.02,
            z="A*(s - n/2)*cos(ω*t)",
            xx="J",
            yy="J",
            values={"A": 7.2, "ω": 6},
            ranges={"A": (0, 12), "ω": (2, 10)},
        ),
        "observable=Z&t_max=12",
    ),
    "ramp": Exhibit(
        "Ising ramp",
        "The field falls through the critical point h = J at half time, and then the front slows to a halt.",
        Formula(n=200, z="h*(1 - t/T)", xx="J", values={"h": 2, "T": 50}, ranges={"T": (10, 100)}),
        "observable=Z",
    ),
}
