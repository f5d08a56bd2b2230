"""Result in, Plotly figure out, for the page, the command line and notebooks.

Figures are built as plain dicts holding NumPy arrays: validating a `go.Figure` takes longer than
computing a light cone. Importing this package gives the results their `plot` method.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from otocdash.analysis.diagram import PhaseDiagram
from otocdash.analysis.envelope import EnvelopeFit
from otocdash.analysis.lightcone import LightCone
from otocdash.analysis.probes import AVERAGES, checked_probe
from otocdash.analysis.result import figure_of
from otocdash.analysis.simulation import Simulation
from otocdash.errors import choice
from otocdash.figures.cone import SCALES, cone_figure, picture_of
from otocdash.figures.diagram import diagram_figure
from otocdash.figures.envelope import four_panel_figure
from otocdash.figures.look import PRINT, WIDE, Figure, sized
from otocdash.figures.simulation import simulation_figure

if TYPE_CHECKING:
    import plotly.graph_objects as go


def as_plotly(figure: Figure) -> "go.Figure":
    import plotly.graph_objects as go  # slow, and most scripts never plot

    return go.Figure(figure["data"], figure["layout"] | {"template": "none"})


@figure_of.register(LightCone)
def _cone(
    cone: LightCone, probe: str | Sequence[float] = "X", average: str = "geometric", scale: str = "linear"
) -> "go.Figure":
    picture = picture_of(cone, checked_probe(probe), choice("average", average, AVERAGES), cone.observable)
    return as_plotly(sized(cone_figure([picture], PRINT, choice("scale", scale, SCALES))))


@figure_of.register(EnvelopeFit)
def _envelope(fit: EnvelopeFit) -> "go.Figure":
    return as_plotly(sized(four_panel_figure([(fit.observable, fit)], PRINT), *WIDE))


@figure_of.register(PhaseDiagram)
def _diagram(diagram: PhaseDiagram) -> "go.Figure":
    return as_plotly(sized(diagram_figure(diagram, PRINT)))


@figure_of.register(Simulation)
def _simulation(run: Simulation) -> "go.Figure":
    return as_plotly(sized(simulation_figure(run, PRINT), WIDE[0]))
