"""The commands that compute one result: cone, sweep and simulate."""

import argparse
from collections import Counter
from typing import Any

import numpy as np

from otocdash.analysis.cone import Ensemble
from otocdash.analysis.diagram import plan_sweep
from otocdash.analysis.envelope import fit_envelope, verdict
from otocdash.analysis.expectation import checked_span, count_text
from otocdash.analysis.exponent import checked_window
from otocdash.analysis.probes import checked_probe
from otocdash.analysis.simulation import run_simulation
from otocdash.analysis.truncation import checked_tolerance
from otocdash.cli import options as flags
from otocdash.cli.running import progress_bar, run_cone, run_sweeps
from otocdash.compute.settings import Settings
from otocdash.errors import InputError, choice, integer, number_from_text, shown
from otocdash.fermions.pauli import PauliString
from otocdash.figures.cone import SCALES
from otocdash.results.base import Result
from otocdash.results.writing import FIGURE_FORMATS, format_of
from otocdash.systems.model import Model
from otocdash.systems.states import NAMED_STATES, named_state
from otocdash.work.slices import finish


def write(result: Result, paths: list[str], scale: str | None = None, **options: Any) -> None:
    for path in paths:
        result.save(path, **options, **({"scale": scale} if scale and format_of(path) in FIGURE_FORMATS else {}))
        print(f"Wrote {path}")


def cone(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output + options.envelope, options.file)
    ensemble = Ensemble(flags.system_of(options), options.t_max, options.seed)
    reading: dict[str, Any] = {"probe": checked_probe(options.probe), "average": options.average}
    window = checked_window(options.fit_window, float(ensemble.times[-1]))
    result = run_cone(ensemble, options.observable, options.realizations)
    fit = fit_envelope(result, window=window, **reading)
    print(f"{result.observable} on {result.n} qubits: {verdict(fit)}")
    print(f"Fitted from t = {fit.window[0]:g} to {fit.window[1]:g}: {fit.reason}.")
    write(result, options.output, options.scale, **reading)
    write(fit, options.envelope)


def _axis(model: Model, text: str, resolution: int) -> tuple[str, np.ndarray]:
    name, _, values = text.partition("=")
    name = choice("An axis", name, model.parameters())
    declared, ranged = model.parameters()[name], ":" in values
    if not values:
        return name, declared.grid(resolution)
    parts = values.split(":" if ranged else ",")
    numbers = [
        number_from_text(name, part, *declared.limits, whole=declared.whole) for part in parts[: 2 if ranged else None]
    ]
    if not ranged:
        return name, np.array(numbers)
    if len(parts) > 3 or numbers[0] >= numbers[1]:
        raise InputError(f"A range must be NAME=LOW:HIGH or NAME=LOW:HIGH:COUNT, rising; got {shown(text)}.")
    count = int(number_from_text("The count", parts[2], 2, 1000, whole=True)) if len(parts) == 3 else resolution
    return name, declared.grid(count, *numbers)


def sweep(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output)
    model, resolution = flags.model_of(options), integer("--resolution", options.resolution, 2, 1000)
    spare = [
        name for name in model.diagram_axes if name not in (text.partition("=")[0] for text in (options.x, options.y))
    ]
    x, y = _axis(model, options.x or spare[0], resolution), _axis(model, options.y or spare[-1], resolution)
    draws = options.t_max, options.realizations, options.seed
    observable = options.observable if "n" in (x[0], y[0]) else str(PauliString.parse(options.observable, model.n))
    plan = plan_sweep(model, observable, x, y, *draws, options.probe, options.average, options.fit_window)
    (diagram,) = run_sweeps([plan], Settings.read(vars(options)))
    print(f"{diagram}: " + ", ".join(f"{count} {phase}" for phase, count in Counter(diagram.phase.flat).most_common()))
    write(diagram, options.output)


def simulate(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output, options.file)
    ensemble = Ensemble(flags.system_of(options), options.t_max, options.seed)
    n = ensemble.source.n
    observable, state = str(PauliString.parse(options.observable, n)), named_state(options.state, n, options.seed)
    span, tolerance = options.window and checked_span(options.window, n), checked_tolerance(options.tolerance)

    with progress_bar("simulation", ensemble.steps, "steps") as bar:
        run = finish(
            run_simulation,
            ensemble,
            observable,
            state,
            span,
            tolerance,
            ensemble.steps,
            lambda step: bar.update(step - bar.n),
        )
    kept, total = map(count_text, run.term_counts)
    print(f"Window: sites {run.window[0]} to {run.window[1]} of {n}, with {kept} of {total} terms")
    print(f"<{observable}> at t = {run.time:g}: exact {run.exact[-1]:.10g}, truncated {run.truncated[-1]:.10g}")
    print(
        f"Largest error {np.abs(run.exact - run.truncated).max():.2g}; "
        f"bound on its mean over sign flips {run.bound.max():.2g}"
    )
    write(run, options.output)


def _command(commands: Any, run: Any, summary: str, example: str) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    epilog = f"example: otocdash {run.__name__} {example}"
    parser: argparse.ArgumentParser = commands.add_parser(
        run.__name__, help=summary, description=description, epilog=epilog
    )
    parser.set_defaults(run=run)
    flags.add_output(parser)
    flags.add_system(parser, files=run is not sweep)
    return parser


def add_commands(commands: Any) -> None:
    parser = _command(commands, cone, "compute a light cone and fit its envelope", "--nu 2 --delta 0 -o cone.npz")
    flags.add_reading(parser)
    parser.add_argument("--envelope", action="append", default=[], metavar="FILE", help="where to write the fit")
    parser.add_argument("--scale", choices=SCALES, default="linear", help="colours of a figure (default: linear)")

    parser = _command(
        commands, sweep, "compute a phase diagram, resuming from the cache", "--x delta --y nu=0:3:24 -o m.csv"
    )
    flags.add_reading(parser)
    for axis in "xy":
        help = "NAME, NAME=LOW:HIGH[:COUNT] on the parameter's own scale, or NAME=A,B,C (default: the model's)"
        parser.add_argument(f"--{axis}", default="", metavar="AXIS", help=help)
    parser.add_argument("--resolution", type=int, default=12, metavar="N", help="tiles a side (default: 12)")
    flags.add_settings(parser, flags.SWEEP_SETTINGS)

    parser = _command(
        commands, simulate, "compare a truncated expectation value with the exact one", "--nu 3 --delta 0 -o run.csv"
    )
    help = f"{', '.join(NAMED_STATES)}, or a pattern of 0 1 + - r l that repeats along the chain (default: plus)"
    parser.add_argument("--state", default="plus", help=help)
    choices = parser.add_mutually_exclusive_group()
    choices.add_argument("--window", type=int, nargs=2, metavar=("FIRST", "LAST"), help="the sites to keep")
    choices.add_argument(
        "--tolerance",
        type=float,
        default=1e-3,
        help="choose the smallest window whose bound stays below this (default: 0.001)",
    )
