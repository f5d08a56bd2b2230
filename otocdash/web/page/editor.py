"""The sidebar's part for a typed model: its terms' boxes, its sliders' ranges, and the gallery."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from dash import html

from otocdash.systems.formula.model import Formula
from otocdash.systems.model import Model
from otocdash.systems.terms import MORE_TERMS, TERMS, on_bonds
from otocdash.web.link.formula import TERM_FIELDS, formula_query, own_fields
from otocdash.web.link.state import AXIS_FIELDS
from otocdash.web.page.gallery import GALLERY
from otocdash.web.panels.view import Panel, script_panel
from otocdash.web.widgets import attributes, box, button, explained, jump, row

LANGUAGE = (
    "Type only its coefficient, with no operator. s is the site, t the time and n the length. rand is drawn in ±1 for "
    "each site, rand(x) for each value of x, noise anew at each step, and phase in 0 to 2π. The usual functions work, "
    "^ is a power, and a comparison is 0 or 1. Any other name is one number, with a slider."
)
ADDING = (
    "The other fields and couplings. With one of them the fermions usually interact: a short chain is then solved "
    "exactly, and a long one only at early times. Empty a term's box to take it away."
)


def _adder() -> Any:
    """Its script writes the link, as the choice is no field."""
    options = [
        html.Option(f"{'Coupling' if on_bonds(term) else 'Field'} {term.upper()}", value=TERM_FIELDS[term])
        for term in MORE_TERMS
    ]
    first = html.Option("Add a term…", value="")
    return html.Select([first, *options], className="add-term", title=ADDING, **attributes(aria_label="Add a term"))


def _boxes() -> list[Any]:
    """The script shows a further term's box while the link has that term."""

    def one(term: str) -> Any:
        letters, further = term.upper(), term not in TERMS
        help = f"The coupling {letters} of sites s and s + 1." if on_bonds(term) else f"The field {letters} on site s."
        entry = box(TERM_FIELDS[term], f"The term {term}", "0")
        return row(term, f"{help} {LANGUAGE}", entry, className="term" + " further" * further)

    hint = html.P(
        [explained("Use s, t, rand, noise", LANGUAGE.replace(" its ", " each term's ")), " and your own constants."],
        className="note",
    )
    return [*map(one, TERM_FIELDS), _adder(), hint]


def range_rows(model: Model) -> list[Any]:
    help = "The ends of this letter's slider, and of its axis in the diagram, typed as from,to."
    letters = model.values if isinstance(model, Formula) else ()
    return [row(f"Range of {name}", help, box(f"{name}_range", f"Range of {name}", "0,3")) for name in letters]


def gallery() -> Any:
    items = [
        html.Div(
            [
                jump(each.title, each.query, "Open this formula.", data_exhibit=key),
                html.P(each.sentence, className="note"),
            ]
        )
        for key, each in GALLERY.items()
    ]
    return html.Details(
        [html.Summary("Gallery of formulas"), html.Div(items, className="gallery")], className="fold formula-only"
    )


def editor_panels(model: Model | None, opened: dict[str, str]) -> Iterator[Panel]:
    typed = isinstance(model, Formula)
    yield Panel("terms-boxes", typed, lambda: _boxes() if typed else [], structural=True)
    yield script_panel("own-fields", own_fields(model), lambda: own_fields(model))
    same = model._typed() if model and not typed else None
    query = formula_query(same, [*model.parameters(), *AXIS_FIELDS]) if model and isinstance(same, Formula) else ""
    query += f"&{urlencode(opened)}" if query and opened else ""
    help = "Open this Hamiltonian as text, to change it."
    yield Panel(
        "edit-formula",
        query,
        lambda: button("Edit as formula", query, help, className="quiet") if query else [],
        structural=True,
    )
