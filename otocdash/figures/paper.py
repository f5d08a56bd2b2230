"""The paper's figures of several panels."""

from collections.abc import Sequence

from otocdash.analysis.checks.paper import POINTS, Fits
from otocdash.analysis.diagrams.diagram import PhaseDiagram
from otocdash.figures.common.look import Figure, Look, grid_of
from otocdash.figures.common.picture import Label, Picture, default_frame
from otocdash.figures.cone import MAX_CELLS, cone_layout, cone_panel
from otocdash.figures.diagram import diagram_heading, diagram_layout, diagram_panel
from otocdash.figures.envelope import four_panel_figure
from otocdash.figures.tiles import position
from otocdash.results.provenance import Sources, shared

CONES_SIZE, DIAGRAMS_SIZE = (900, 1050, 560), (1000, 860, 820)  # in a file


def point_label(phase: str) -> str:
    return f"ν = {POINTS[phase].nu:g}, Δ = {POINTS[phase].delta:g}"


def cone_label(phase: str, observable: str) -> Label:
    return Label(f"{observable} · {phase}", point_label(phase))


def cones_figure(pictures: Sequence[Picture], look: Look) -> Figure:
    """Z and X for each example point in turn: in rows as the paper has them, or in columns on a wide screen."""
    upright = look.paper or look.narrow
    columns = 2 if upright else 3
    ordered = pictures if upright else [*pictures[::2], *pictures[1::2]]
    parts = []
    for index, picture in enumerate(ordered):
        part = cone_panel(
            picture, look, "linear", default_frame(picture, "linear"), MAX_CELLS // (1 if look.paper else 6)
        )
        title = ("<br>" if look.narrow else " · ").join(picture.label)
        part["layout"]["annotations"] = [look.heading(title) | {"align": "left"}]
        part["data"][0]["name"] = "<br>".join(picture.label)
        if index % columns:
            part["layout"]["yaxis"] |= {"title": None, "showticklabels": False}
        if index < len(ordered) - columns:
            part["layout"]["xaxis"]["title"] = None
        parts.append(part)
    return grid_of(
        parts,
        columns,
        cone_layout(look, "linear", 3 if look.narrow else 2),
        (0.035, 0.13 if look.narrow and look.paper else 0.085 if upright else 0.12),
    )


def _numbered_points(diagram: PhaseDiagram, look: Look) -> Figure:
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": [position(diagram.x, point.delta) for point in POINTS.values()],
        "y": [position(diagram.y, point.nu) for point in POINTS.values()],
        "text": ["1", "2", "3"],
        "textfont": {"color": "#14161f", "size": look.size - 1},
        "marker": {"size": look.size + 5, "color": "#ffffff", "line": {"color": "#14161f", "width": 1}},
        "hoverinfo": "skip",
        "cliponaxis": False,
    }


def diagrams_figure(diagrams: Sequence[PhaseDiagram], look: Look) -> Figure:
    parts = [diagram_panel(diagram, look) for diagram in diagrams]
    for index, (diagram, part) in enumerate(zip(diagrams, parts, strict=True)):
        part["layout"]["annotations"] = [
            diagram_heading(f"{diagram.observable} · Model {1 + index // 2}", diagram, look)
        ]
        part["data"] += [_numbered_points(diagram, look)] if index < 2 else []
    keys: set[str] = set()
    for trace in (trace for part in parts for trace in part["data"] if trace["type"] == "scatter"):
        trace["showlegend"] = "name" in trace and trace["name"] not in keys and len(trace["x"]) > 0
        keys |= {trace["name"]} if trace["showlegend"] else set()
    columns, gaps = (
        (1, (0.0, 0.1 if look.paper else 0.075))
        if look.narrow
        else (2, (0.12, 0.17) if look.millimetres else (0.09, 0.14))
    )
    return grid_of(
        parts, columns, diagram_layout(look, 3 if look.millimetres else 2) | {"showlegend": look.paper}, gaps
    )


def envelopes_figure(fits: Fits, look: Look) -> Figure:
    """The paper decomposes the cones of X alone."""
    return four_panel_figure([(point_label(phase), fits[phase, "X"]) for phase in POINTS], look)


def diagram_sources(diagrams: Sequence[PhaseDiagram]) -> Sources:
    """For the caption of `diagrams_figure`."""
    return {
        name: shared(each._facts() for each in diagrams[at : at + 2]) for name, at in (("Model 1", 0), ("Model 2", 2))
    }


def fit_sources(fits: Fits) -> Sources:
    """What the examples share; their labels say the rest."""
    return {"": shared(fit._facts() for fit in fits.values())}
