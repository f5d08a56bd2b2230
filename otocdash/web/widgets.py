"""The page's building blocks. A control carries its link field in its markup, and one script serves them all."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from dash import dcc, html

from otocdash.figures.common.look import PHASE_COLOURS
from otocdash.web.typesetting import svg_line

_BLANK = {"visible": False}
EMPTY_FIGURE = {
    "data": [],
    "layout": {"xaxis": _BLANK, "yaxis": _BLANK, "paper_bgcolor": "rgba(0,0,0,0)", "plot_bgcolor": "rgba(0,0,0,0)"},
}


def attributes(**values: object) -> dict[str, Any]:
    """data_set="x" as data-set="x", and likewise for aria; None is left out."""
    return {name.replace("_", "-"): str(value) for name, value in values.items() if value is not None}


def button(
    label: Any, changes: str, help: str, *, pressed: str | None = None, className: str = "", **data: object
) -> Any:
    """A button that applies `changes` (a query; an empty value clears the field) to the link.

    It shows as pressed while the values in force match the query `pressed`.
    """
    marks = attributes(data_set=changes, data_pressed=pressed, **data)
    return html.Button(label, type="button", title=help, className=className, **marks)


def jump(label: Any, query: str, help: str, **data: Any) -> Any:
    """A button that goes to the link `query`, whatever was set before."""
    return button(label, query, help, data_fresh=1, **data)


def toggle(label: Any, field: str, value: str, help: str, *, also: str = "", **data: Any) -> Any:
    """A button that sets a field, and clears it when pressed again."""
    changes = f"{field}={value}&{also}".rstrip("&")
    return button(label, changes, help, pressed=f"{field}={value}", data_undo=f"{field}=", **data)


def action(label: Any, name: str, help: str, *, className: str = "", **data: object) -> Any:
    """A button that runs the script's action `name`."""
    return html.Button(label, type="button", title=help, className=className, **attributes(data_action=name, **data))


def segments(label: str, *buttons: Any) -> Any:
    return html.Div(list(buttons), className="segments", role="group", **attributes(aria_label=label))


def explained(label: Any, help: str) -> Any:
    """A label whose explanation appears on hover, focus or touch."""
    return html.Span(label, className="explained", tabIndex=0, **attributes(data_help=help))


def box(field: str, label: str, placeholder: str | None = None, clears: str | None = None) -> Any:
    """A typed value. With a placeholder it is optional, and emptying it restores the default."""
    entry = dcc.Input(
        id=f"box-{field}", name=field, type="text", debounce=True, placeholder=placeholder, spellCheck=False
    )
    return html.Label([html.Span(label, className="unseen"), entry], className="box", **attributes(data_clears=clears))


def menu(
    field: str,
    label: str,
    options: Mapping[str, str],
    clears: str | None = None,
    resets: Mapping[str, str] | None = None,
) -> Any:
    """Any choice drops the fields in `clears`. Taking or leaving an option drops those in its `resets`."""
    items = [
        html.Option(text, value=value, **attributes(data_resets=(resets or {}).get(value)))
        for value, text in options.items()
    ]
    return html.Select(items, name=field, **attributes(aria_label=label, data_clears=clears))


def row(label: Any, help: str, *controls: Any, className: str = "") -> Any:
    return html.Div(
        [explained(label, help), html.Div(list(controls), className="entries")], className=f"row {className}"
    )


def rounded(value: float, unit: str = "") -> Any:
    """A figure or two, with a power of ten if the value is far from 1."""
    if not value or 0.01 <= value < 10**6:
        return f"{float(f'{value:.2g}'):,g} {unit}".strip()
    digits, power = f"{value:.0e}".split("e")
    return html.Span(
        [f"{digits} × 10", html.Sup(str(int(power)).replace("-", "−")), f" {unit}".rstrip()], className="unbroken"
    )


def graph(id: str, description: str, *, tools: bool = True, keys: str = "") -> Any:
    """`keys` says what the keyboard does in this plot, if anything."""
    config: Any = {
        "showSendToCloud": False,
        "displaylogo": False,
        "displayModeBar": "hover" if tools else False,
        "modeBarButtons": [["zoom2d", "pan2d", "autoScale2d"]],
        "doubleClick": "autosize" if id == "light-cone" else "reset",
        "showTips": False,
    }
    plot = dcc.Graph(id=id, figure=EMPTY_FIGURE, config=config, responsive=True, className="graph")
    marks = attributes(aria_label=f"{description}. {keys}".strip(), data_keys=keys or None)
    return html.Div(plot, className="plot", role="group", tabIndex=0 if keys else None, **marks)


def aligned(*lines: str) -> str:
    return r"\begin{aligned}" + r"\\".join(f"&{line}" for line in lines) + r"\end{aligned}"


def typeset(tex: str) -> Any:
    """One line of LaTeX that never changes."""
    svg = svg_line(tex)
    width, height = re.findall(r'"([\d.]+em)"', svg)[:2]
    style = {"maskImage": f'url("data:image/svg+xml,{quote(svg)}")', "width": width, "height": height}
    return html.Div(html.Span(style=style, role="img", **attributes(aria_label=tex)), className="typeset")


def card(name: str, title: str, help: str, tools: list[Any], *body: Any, title_id: str = "") -> Any:
    """With a `title_id`, a panel can replace the title."""
    heading = html.H2(explained(title, help), **attributes(id=title_id or None))
    header = html.Div([heading, html.Div(tools, className="tools")], className="card-head")
    return html.Section([header, *body], className=f"card {name}")


def popover(label: Any, help: str, *body: Any) -> Any:
    return html.Details([html.Summary(label, title=help), html.Div(list(body), className="sheet")], className="popover")


def progress(text: str, share: float | None = None) -> list[Any]:
    """A status line, with a bar while the work is unfinished."""
    bar = [] if share is None else [html.Progress(value=f"{share:.3f}", max="1", **attributes(aria_label=text))]
    return [*bar, html.Span(text)]


def phase_dot(phase: str) -> Any:
    return html.Span(className="dot", style={"background": PHASE_COLOURS[phase]})


def enlarge(name: str) -> Any:
    help = "Enlarge this panel, or restore it."
    return toggle("", "focus", name, help, className="icon enlarge", aria_label=f"Enlarge the {name}")
