"""Under a picture that ends early: why it does, and the two ways to see more."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from dash import html

from otocdash.numerics.pauli import PauliString
from otocdash.systems.setup import BONDS
from otocdash.web.link.scene import Scene
from otocdash.web.link.truncation import BOND_FIELD
from otocdash.web.panels.view import Panel, View
from otocdash.web.widgets import button

EXACT_SITES = 10  # any such chain is solved in seconds


def layout() -> Any:
    return html.Div(id="further", className="further")


def _shortened(scene: Scene) -> str:
    """The link's changes for a short chain, on which the observable keeps its shape and about its place."""
    n, string = scene.ensemble.source.n, PauliString.parse(scene.observable, scene.ensemble.source.n)
    first, last = string.support
    if last - first >= EXACT_SITES:
        return f"n={EXACT_SITES}&observable&site&zoom&point"
    start = 1 + int((first - 1) / (n - 1 - last + first) * (EXACT_SITES - 1 - last + first))
    moved = PauliString(tuple((site - first + start, letter) for site, letter in string.factors))
    own = {"observable": moved.factors[0][1], "site": start} if first == last else {"observable": moved, "site": ""}
    return urlencode({"n": EXACT_SITES, **own, "zoom": "", "point": ""})


def _offer(scene: Scene, end: float) -> list[Any]:
    bond, tolerance = scene.ensemble.bond, scene.ensemble.tolerance
    why = f"After t = {end:g}, a bond of {bond} cannot keep the error below {tolerance:g}."
    parts: list[Any] = [html.Span(why, className="note")]
    if 2 * bond <= BONDS[1]:
        help = "Goes somewhat further, and takes up to 8 times as long for each step."
        parts.append(button(f"Try a bond of {2 * bond}", f"{BOND_FIELD}={2 * bond}", help))
    if scene.model:
        help = "A short chain is solved exactly, to any time."
        parts.append(button(f"Solve {EXACT_SITES} qubits exactly", _shortened(scene), help))
    return parts


def panel(view: View, shots: Sequence[Any]) -> Panel:
    """For the shots of cones or of entropies. A pinned one keeps its settings, and gets no offer."""
    own = [shot for shot in shots[bool(view.state.pin) :] if shot.scene.stops(view.state.show)]
    ends = [float(s.picture.times[-1]) for s in own if s.count and not s.sofar and s.job.done and s.picture.horizon]
    scene = view.state.scene
    version = ends and (min(ends), scene.identity, scene.observable, scene.ensemble.bond, scene.ensemble.tolerance)
    return Panel("further", version, lambda: _offer(scene, min(ends)) if ends else [])
