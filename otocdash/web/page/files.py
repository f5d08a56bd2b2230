"""The sidebar's part for users' files: opening one, and the card of the one that is open."""

from typing import Any

from dash import html

from otocdash.systems.circuit import Circuit
from otocdash.web.uploads.examples import EXAMPLE_FILES
from otocdash.web.uploads.store import Upload
from otocdash.web.widgets import (
    action,
    box,
    button,
    row,
    segments,
)
from otocdash.wording import counted

INTERACTS = (
    "The fermions interact, through {}. A short chain is solved exactly, and a long one only at early times. "
    "Neither settles a phase, and there is no single fermion to follow and no Theorem 2."
)
ROWS = {
    "steps": "One row for each barrier: exactly your circuit up to there.",
    "layers": "One row for each layer of two-qubit blocks, packed as early as they can be.",
}


def own_files() -> Any:
    examples = [
        action(
            example.title,
            "use-file",
            "Take this example as the system.",
            data_file=key,
            data_observable=example.observable,
            data_pressed=f"file={key}",
        )
        for key, example in EXAMPLE_FILES.items()
    ]
    opener = action("Open a file…", "choose-file", "A circuit in OpenQASM, or a Hamiltonian as CSV or NPZ.")
    hint = html.P("Or drop it anywhere. For a CSV template, download the current drive.", className="note")
    body = html.Div([opener, hint, *examples], className="own-files")
    return html.Details([html.Summary("Your own circuit or Hamiltonian"), body], className="fold")


def _reading_controls(upload: Upload) -> list[Any]:
    timed = "zoom&point&time&fit_start&fit_end"  # these count the old rows
    buttons = [
        button(rows.title(), f"rows={rows}&{timed}", help, pressed=f"rows={rows}") for rows, help in ROWS.items()
    ]
    controls = [row("Time in", "What one row of the cone stands for.", segments("Rows", *buttons))]
    help = "How far a block of gates may be from a matchgate, which then takes its place."
    if upload.tolerance is not None or upload.looser:
        controls.append(row("Gate tolerance", help, box("gate_tolerance", "Gate tolerance", "usual")))
    if upload.looser:
        why = "Takes so weak an interaction for rounding."
        controls.append(button(f"Read it with {upload.looser:g}", f"gate_tolerance={upload.looser:g}", why))
    return controls


def file_card(upload: Upload) -> Any:
    system = upload.system
    gates = "gates" if system.interaction else "matchgates"
    size = (
        f"{system.steps:,} {system.time.removesuffix('s' * (system.steps == 1))} of {gates}"
        if isinstance(system, Circuit)
        else counted(system.steps, "step")
    )
    back = action("×", "use-file", "Go back to the models.", className="close", aria_label="Go back to the models")
    lines = [html.P(text, className="note") for text in (f"{system.n:,} qubits, {size}.", *system.notes)]
    lines[1:1] = [html.P(INTERACTS.format(system.interaction), className="note interacts")] * bool(system.interaction)
    controls = _reading_controls(upload) if isinstance(system, Circuit) and upload.data else []
    return html.Div([html.Strong(upload.name), back, lines[0], *controls, *lines[1:]], className="file-card")
