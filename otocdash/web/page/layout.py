"""The shell of the page: header, sidebar, messages, and the place where a view goes."""

from typing import Any

from dash import html

from otocdash.web.page.sidebar import sidebar
from otocdash.web.tour.banner import start_button
from otocdash.web.views import VIEWS
from otocdash.web.widgets import action, attributes, button, popover, toggle

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}
<title>{%title%}</title>
<link rel="icon" href="PREFIX/assets/icon.svg">
{%css%}
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
{%app_entry%}
{%config%}
{%scripts%}
{%renderer%}
</body>
</html>"""


def _header(prefix: str) -> Any:
    brand = html.H1([html.Img(src=f"{prefix}assets/icon.svg", alt=""), "otocdash"])
    script = action("Copy as Python", "copy-script", "Copy a script that computes this view's numbers.")
    tools = [
        start_button(),
        popover("Export", "Take numbers, figures or a script away.", html.Div(id="downloads"), script),
        action("Copy link", "copy-link", "Copy a link that restores this view."),
        toggle(
            "", "present", "1", "Large type, for a projector.", className="icon present", aria_label="Presentation mode"
        ),
        action("", "switch-theme", "Switch between light and dark.", className="icon theme", aria_label="Dark theme"),
    ]
    tabs = [
        button(
            view.title,
            f"view={'' if key == 'explore' else key}&focus=&play=&tour=",
            view.help,
            pressed=f"view={key}",
            data_action="open-simulate" if key == "simulate" else "open-view",
        )
        for key, view in VIEWS.items()
    ]
    return html.Header(
        [brand, html.Nav(tabs, **attributes(aria_label="Views")), html.Div(tools, className="tools")],
        className="masthead",
    )


def page(prefix: str) -> Any:
    alerts = html.Div(
        [html.Div(id="messages"), html.Div(id="refusal"), html.Div(id="notice")], className="alerts", role="alert"
    )
    main = html.Main(
        [alerts, html.Div(id="tour", **attributes(aria_live="polite")), html.Div(id="view", className="view")]
    )
    toast = html.Div(id="toast", className="toast", **attributes(aria_live="polite"))
    return html.Div([_header(prefix), sidebar(), main, toast], className="page")
