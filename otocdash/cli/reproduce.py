"""The paper's three figures and a table of exponents."""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

from otocdash.analysis.checks.paper import LETTERS, POINTS, exponent_table, paper_sweeps
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.envelope.envelope import fit_envelope, verdict
from otocdash.cli import options as flags
from otocdash.cli.running import run_cone, run_sweeps
from otocdash.compute.settings import Settings
from otocdash.errors import integer
from otocdash.figures.common.look import WIDE, Figure
from otocdash.figures.common.picture import picture_of
from otocdash.figures.common.printing import captioned, print_look, sized
from otocdash.figures.paper import (
    CONES_SIZE,
    DIAGRAMS_SIZE,
    cone_label,
    cones_figure,
    diagram_sources,
    diagrams_figure,
    envelopes_figure,
    fit_sources,
)
from otocdash.results.provenance import Sources, with_columns
from otocdash.results.writing import FIGURE_FORMATS, as_plotly, csv_bytes, figure_bytes, format_of, write_atomically

FIGURES = ("light-cones", "phase-diagrams", "envelopes")


def reproduce(options: argparse.Namespace) -> None:
    folder, kinds = Path(options.folder), options.format or ["html"]
    look = print_look(options.size)
    resolution = integer("--resolution", options.resolution, 2, 1000)
    sweeps = paper_sweeps(options.n, options.t_max, resolution, options.realizations, options.seed)
    folder.mkdir(parents=True, exist_ok=True)
    paths = {name: [str(folder / f"{name}.{kind}") for kind in kinds] for name in FIGURES}
    flags.check_outputs(paths["envelopes"])

    def write(name: str, figure: Figure, size: tuple[int, int, int], sources: Sources) -> None:
        drawn = as_plotly(captioned(sized(figure, look, *size), sources))
        for path in paths[name]:
            write_atomically(path, figure_bytes(drawn, format_of(path)))
            print(f"Wrote {path}")

    pictures, fits = [], {}
    for phase, point in POINTS.items():
        for letter in LETTERS:
            ensemble = Ensemble(dataclasses.replace(point, n=options.n), options.t_max, options.seed)
            cone = run_cone(ensemble, letter, options.realizations)
            fits[phase, letter] = fit = fit_envelope(cone)
            pictures.append(picture_of(cone, "X", "geometric", cone_label(phase, cone.observable)))
            print(f"{phase} example, {cone.observable}: {verdict(fit)}")
    write_atomically(folder / "exponents.csv", csv_bytes(with_columns(exponent_table(fits), fit_sources(fits))))
    print(f"Wrote {folder / 'exponents.csv'}")
    write("light-cones", cones_figure(pictures, look), CONES_SIZE, fit_sources(fits))
    write("envelopes", envelopes_figure(fits, look), WIDE, fit_sources(fits))
    diagrams = run_sweeps(sweeps, Settings.read(vars(options)))
    for sweep, diagram in zip(sweeps, diagrams, strict=True):
        diagram.save(folder / f"phase-diagram-{sweep.model.key}-{sweep.observable}.npz")
    write("phase-diagrams", diagrams_figure(diagrams, look), DIAGRAMS_SIZE, diagram_sources(diagrams))


def add_commands(commands: Any) -> None:
    description = (
        "Make the paper's three figures and a table of exponents. The defaults take a few minutes on two cores."
    )
    parser = commands.add_parser("reproduce", help="make the paper's figures", description=description)
    parser.add_argument("folder", metavar="DIR", help="where to write; made if need be")
    parser.add_argument("--format", action="append", choices=FIGURE_FORMATS, help="may be repeated (default: html)")
    parser.add_argument("--n", type=int, default=100, help="the number of qubits (default: 100)")
    parser.add_argument("--resolution", type=int, default=12, metavar="N", help="tiles a side (default: 12)")
    flags.add_size(parser)
    flags.add_draws(parser)
    flags.add_realizations(parser)
    flags.add_settings(parser, flags.SWEEP_SETTINGS)
    parser.set_defaults(run=reproduce)
