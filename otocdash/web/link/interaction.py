"""What a link cannot ask of a chain that may interact, and the same chain with its interaction off."""

import dataclasses

from otocdash.analysis.cone.interacting import may_interact, may_interact_if_long
from otocdash.errors import InputError
from otocdash.systems.model import Model
from otocdash.web.link.fields import Link
from otocdash.web.link.scene import Scene, identity_of

SWITCH = "interaction-off"
FREE_VIEWS = {"simulate": "Simulate", "check": "Check it yourself"}
_LONG_CHAIN = {  # the values that ask for it, and what the page does instead
    "focus": (("transport",), "leaves its card closed"),
    "guide": (("1",), "draws no guide"),
    "colour": (("regime", "diffusion", "length", "velocity"), "colours the tiles by the arrival time"),
}


def usual_effort(n: int) -> tuple[int, int]:
    """The diagram's tiles a side and realizations. Each site more makes a tile several times dearer."""
    return (6, 4) if n <= 8 else (4, 2) if n <= 10 else (3, 1)


def needs_free_fermions(what: str, scene: Scene, instead: str) -> str:
    how = "interacts" if scene.ensemble.interaction else "can interact"
    return f"{what} needs free fermions, and this chain {how}. The page {instead} instead."


def refuse_long_chain(link: Link, scene: Scene) -> None:
    """Before these fields are read."""
    for name, (values, instead) in _LONG_CHAIN.items():
        if link.given.get(name) in values:
            del link.given[name]
            link.problems[name] = needs_free_fermions("The long chain", scene, instead)


def _free(model: Model, scene: Scene) -> Model | None:
    """A model that is free already is its own twin, so that the picture keeps its halves."""
    return model._without_interaction() or (None if scene.ensemble.interaction else model)


def read_free_twin(link: Link, scene: Scene, has_room: bool) -> Scene | None:
    """The switch rests while it cannot act, or a pin or the pair of Z and X has its place."""
    wanted, model = link.switch(SWITCH), scene.model
    # A long chain counts as free at an interaction of 0, but a drag to there must not take the switch away.
    free = model and (may_interact(scene.ensemble) or (wanted and may_interact_if_long(model))) and _free(model, scene)
    link.used["_twin"], link.used[SWITCH] = str(int(bool(free))), "0"
    if not (free and wanted and has_room):
        return None
    try:
        ensemble = dataclasses.replace(scene.ensemble, source=free)
        if ensemble.interaction:
            raise InputError("Its state is prepared with one. Clear “Prepared at”.")
    except InputError as error:
        link.problems[SWITCH] = f"This chain's interaction cannot be switched off. {error}"
        return None
    link.used[SWITCH] = "1"
    return dataclasses.replace(scene, ensemble=ensemble, identity=identity_of(ensemble, None))
