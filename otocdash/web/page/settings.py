"""The sidebar's fold of less used settings."""

from typing import Any

from dash import html

from otocdash.analysis.cone.probes import AVERAGES
from otocdash.web.link.doping import SAMPLES_FIELD
from otocdash.web.link.truncation import BOND_FIELD, TOLERANCE_FIELD
from otocdash.web.widgets import (
    box,
    button,
    menu,
    row,
    segments,
)

PROBE_HELP = (
    "The nudge: a one-qubit operator, tried on each site in turn. The cone is bright where it fails to commute with "
    "the evolved observable. “Mean of axes” averages over X, Y and Z, and “largest” takes the best direction."
)


def _time_axis() -> Any:
    help = "A logarithmic axis reaches times as late as 10¹⁰, if the Hamiltonian is constant or the dynamics repeat."
    choices = {"linear": "Show every step.", "log": "Show times that are evenly spaced in log t."}
    timed = "t_max&zoom&point&time&fit_start&fit_end"  # a time that suits one axis seldom suits the other
    buttons = [
        button(axis.title(), f"time-axis={axis}", says, pressed=f"time-axis={axis}", data_leaving=f"time-axis:{timed}")
        for axis, says in choices.items()
    ]
    return row("Time axis", help, segments("Time axis", *buttons), className="not-of-a-mean")


def more_settings() -> Any:
    probes = {"X": "X", "Y": "Y", "Z": "Z", "mean": "mean of axes", "max": "largest", "": "axis below"}
    rows = [
        row("Probe", PROBE_HELP, menu("probe", "Probe", probes), className="otoc-only"),
        row(
            "Probe axis",
            "A probe along any direction, typed as x,y,z: 1,0,1 is halfway between X and Z.",
            box("probe", "Probe axis", "1,0,1"),
            className="otoc-only",
        ),
        row(
            "Pauli string",
            "Any product as the observable, such as X50 Y52.",
            box("observable", "Pauli string", "X", "site"),
            className="operator-only",
        ),
        _time_axis(),
        html.Div(
            [
                row("Horizon", "How long the evolution runs.", box("t_max", "Horizon")),
                row(
                    "Realizations",
                    "How many random systems are averaged.",
                    box("realizations", "Realizations"),
                    className="not-of-a-mean",
                ),
                row(
                    "Samples",
                    "How many Pauli strings are followed for the mean.",
                    box(SAMPLES_FIELD, "Samples"),
                    className="of-a-mean",
                ),
                html.Div(id="folded-parameters"),
            ],
            className="model-only",
        ),
        row(
            "Bond",
            "The size of the matrices that hold the operator. Twice this goes a little further, up to 8 times slower.",
            box(BOND_FIELD, "Bond"),
            className="truncated-only",
        ),
        row(
            "Tolerance",
            "The picture ends where its error could pass this.",
            box(TOLERANCE_FIELD, "Tolerance"),
            className="truncated-only",
        ),
        row("Seed", "Picks the random draws; the same seed gives the same picture.", box("seed", "Seed")),
        row(
            "Average",
            "The geometric mean keeps exponential tails that a rare realization would swamp.",
            menu("average", "Average", {name: name for name in AVERAGES}),
            className="otoc-only not-of-a-mean",
        ),
        row(
            "Fit window",
            "The times over which m is fitted; left empty, the last decade before the wall.",
            box("fit_start", "Start of the fit window", "auto"),
            box("fit_end", "End of the fit window", "auto"),
            className="otoc-only",
        ),
    ]
    return html.Details([html.Summary("More settings"), *rows], className="fold")
