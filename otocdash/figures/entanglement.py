"""Entanglement entropy across each cut, on the axes of a light cone."""

from otocdash.analysis.cone.cone import HORIZON
from otocdash.analysis.entanglement.entanglement import Entanglement
from otocdash.figures.common.look import Figure
from otocdash.figures.common.picture import Label, Picture
from otocdash.figures.common.printing import print_look, sized
from otocdash.figures.common.time_axis import is_logarithmic
from otocdash.figures.cone import cone_figure
from otocdash.results.provenance import time_name


def entropy_picture(result: Entanglement, label: Label) -> Picture:
    facts, times = result.parameters, result.times
    qubits = facts.get("qubits", ())
    picture = Picture(label, result.n, 1, times, result.entropy, qubits, time_name(facts), True, is_logarithmic(times))
    return picture._replace(horizon=facts.get(HORIZON))


def plot(result: Entanglement, size: str) -> Figure:
    look, label = print_look(size), Label(f"Entanglement of {result.observable or 'the state'}")
    return sized(cone_figure([entropy_picture(result, label)], look, "linear"), look)
