"""The commands that compute one result: cone, sweep, transport, entanglement and simulate."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.cone.probes import checked_probe, read_in_state
from otocdash.analysis.diagrams.diagram import plan_sweep
from otocdash.analysis.diagrams.grid import GivenAxis
from otocdash.analysis.diagrams.transport_diagram import COLOURS, plan_transport_sweep
from otocdash.analysis.envelope.envelope import fit_envelope, verdict
from otocdash.analysis.envelope.exponent import checked_window
from otocdash.analysis.simulation.expectation import checked_span, count_text
from otocdash.analysis.simulation.simulation import run_simulation
from otocdash.analysis.simulation.truncation import checked_tolerance
from otocdash.analysis.transport.transport import HORIZON, REALIZATIONS, long_ensemble, summary
from otocdash.cli import options as flags
from otocdash.cli.running import progress_bar, run_cone, run_entanglement, run_sweeps, run_transport
from otocdash.compute.settings import Settings
from otocdash.engines.choice import has_mean
from otocdash.engines.interface import Ability
from otocdash.errors import InputError, choice, integer, number_from_text, shown
from otocdash.figures.cone import SCALES
from otocdash.numerics.pauli import PauliString
from otocdash.results.base import Result
from otocdash.results.writing import FIGURE_FORMATS, format_of
from otocdash.systems.model import Model
from otocdash.systems.states import named_state
from otocdash.wording import measured, significant
from otocdash.work.slices import finish

STATE_TITLE = "state (default: infinite temperature)"


def print_notes(result: Result) -> None:
    for note in result.notes:
        print(f"Note: {note}", file=sys.stderr)


def write(
    result: Result, paths: list[str], options: argparse.Namespace, drawing: dict[str, Any] | None = None, **reading: Any
) -> None:
    """`drawing` holds the options that only a figure takes."""
    if source := getattr(options, "file", None):
        result.parameters["file"] = Path(source).name.encode(errors="replace").decode()
    drawing = {"size": options.size} | (drawing or {})
    for path in paths:
        result.save(path, **reading, **(drawing if format_of(path) in FIGURE_FORMATS else {}))
        print(f"Wrote {path}")


def cone(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output + options.envelope, options.file)
    system, state = flags.system_of(options), flags.state_of(options)
    at = flags.times_of(options, system)
    ensemble = Ensemble(system, options.t_max, options.seed, state=state, at=at, **flags.method_of(options))
    reading: dict[str, Any] = {"probe": checked_probe(options.probe), "average": options.average}
    if ensemble.state:
        read_in_state(np.zeros(3), reading["probe"])  # refuses a probe before the work, not after it
    window = checked_window(options.fit_window, float(ensemble.times[-1]))
    if ensemble.engine.stops and options.envelope:
        raise InputError("A long interacting chain is known only at early times, and has no envelope. Drop --envelope.")
    result = run_cone(ensemble, options.observable, options.realizations)
    if ensemble.engine.stops:
        print(
            f"{result.observable} on {result.n} qubits: up to t = {result.times[-1]:g}, within {ensemble.tolerance:g}"
        )
        print_notes(result)
        write(result, options.output, options, {"scale": options.scale}, **reading)
        return
    fit = fit_envelope(result, window=window, **reading)
    within = f" ({state.text})" if state else ""
    print(f"{result.observable} on {result.n} qubits{within}: {verdict(fit)}")
    print(f"Fitted from t = {fit.window[0]:g} to {fit.window[1]:g}: {fit.reason}.")
    print_notes(fit)
    write(result, options.output, options, {"scale": options.scale}, **reading)
    write(fit, options.envelope, options)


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
    if len(spare) < (not options.x) + (not options.y):
        raise InputError(
            "This model has no usual axes for a diagram. Give --x and --y, or put two letters in its formula."
        )
    x, y = _axis(model, options.x or spare[0], resolution), _axis(model, options.y or spare[-1], resolution)
    if has_mean(model) and options.colour == "m":  # doped circuits are judged by their front
        options.colour = "velocity"
    if options.colour != "m":
        return _transport_sweep(options, model, x, y)
    draws = options.t_max, options.realizations, options.seed
    observable = options.observable if "n" in (x[0], y[0]) else str(PauliString.parse(options.observable, model.n))
    reading = options.probe, options.average, options.fit_window
    state, at = flags.state_of(options), flags.times_of(options, model)
    plan = plan_sweep(model, observable, x, y, *draws, *reading, state=state, at=at)
    (diagram,) = run_sweeps([plan], Settings.read(vars(options)))
    ends = np.where(np.isnan(diagram.arrival), "not by the horizon", "reached the far end")
    _count_tiles(diagram, ends if ends.size else diagram.phase)
    write(diagram, options.output, options)


def _transport_sweep(options: argparse.Namespace, model: Model, x: GivenAxis, y: GivenAxis) -> None:
    if flags.state_of(options):
        raise InputError(
            f"--colour {options.colour} follows one fermion, whose motion does not depend on a state. "
            "Drop --beta and --state, or use --colour m."
        )
    if options.times is not None:
        raise InputError(f"--colour {options.colour} follows a long chain, and takes no --times. Use --long-t-max.")
    plan = plan_transport_sweep(model, x, y, options.long_t_max, options.long_realizations, options.seed)
    (diagram,) = run_sweeps([plan], Settings.read(vars(options)))
    _count_tiles(diagram, diagram.regime)
    write(diagram, options.output, options, {"colour": options.colour})


def _count_tiles(diagram: Result, names: np.ndarray) -> None:
    print(f"{diagram!r}: " + ", ".join(f"{count} {name}" for name, count in Counter(names.flat).most_common()))
    print_notes(diagram)


def transport(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output, options.file)
    run = run_transport(long_ensemble(flags.system_of(options), options.t_max, options.seed), options.realizations)
    print(f"{'On this chain' if options.file else 'On a long chain'}: {summary(run)}\n{run.reason}.")
    print_notes(run)
    write(run, options.output, options)


def entanglement(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output, options.file)
    system, state = flags.system_of(options), flags.state_of(options)
    if state is None and options.observable is None:
        raise InputError("Say whose entanglement: a state's, as with --state neel or --beta inf, or an --observable's.")
    observable = None if state else str(PauliString.parse(options.observable, system.n))
    at = flags.times_of(options, system)
    ensemble = Ensemble(system, options.t_max, options.seed, state=state, at=at, **flags.method_of(options))
    ensemble = ensemble.able_to(Ability.OPERATOR_ENTROPY) if observable else ensemble
    run = run_entanglement(ensemble, observable, options.realizations)
    cut = (len(run.cuts) - 1) // 2
    entropy, error = run.entropy[-1, cut], run.error[-1, cut]
    whose = state.text if state else f"operator {observable}"
    value = measured(entropy, error) if error > 1e-9 else f"{entropy:.6g}"
    value = measured(entropy, max(ensemble.tolerance, np.nan_to_num(error))) if ensemble.engine.stops else value
    print(f"Entropy ({whose}) across the cut after site {run.cuts[cut]}, at t = {run.times[-1]:g}: {value} nats")
    print_notes(run)
    write(run, options.output, options)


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
        f"bound on its mean over sign flips {significant(run.bound.max(), 2)}"
    )
    print_notes(run)
    write(run, options.output, options)


def _command(commands: Any, run: Any, summary: str, example: str) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    epilog = f"example: otocdash {run.__name__} {example}"
    parser: argparse.ArgumentParser = commands.add_parser(
        run.__name__, help=summary, description=description, epilog=epilog
    )
    parser.set_defaults(run=run)
    flags.add_output(parser)
    observable, t_max = run not in (transport, entanglement), HORIZON if run is transport else 50.0
    flags.add_system(parser, files=run is not sweep, observable=observable, t_max=t_max)
    return parser


def add_commands(commands: Any) -> None:
    parser = _command(commands, cone, "compute a light cone and fit its envelope", "--nu 2 --delta 0 -o cone.npz")
    flags.add_state(parser, STATE_TITLE)
    flags.add_reading(parser)
    flags.add_times(parser)
    flags.add_method(parser)
    parser.add_argument("--envelope", action="append", default=[], metavar="FILE", help="where to write the fit")
    parser.add_argument("--scale", choices=SCALES, default="linear", help="colours of a figure (default: linear)")

    parser = _command(
        commands, sweep, "compute a phase diagram, resuming from the cache", "--x delta --y nu=0:3:24 -o m.csv"
    )
    flags.add_state(parser, STATE_TITLE)
    flags.add_reading(parser)
    flags.add_times(parser)
    for axis in "xy":
        help = "NAME, NAME=LOW:HIGH[:COUNT] on the parameter's own scale, or NAME=A,B,C (default: the model's)"
        parser.add_argument(f"--{axis}", default="", metavar="AXIS", help=help)
    parser.add_argument("--resolution", type=int, default=12, metavar="N", help="tiles a side (default: 12)")
    group = parser.add_argument_group("the long chain, in place of the exponent m")
    group.add_argument("--colour", choices=("m", *COLOURS), default="m", help="what the tiles show (default: m)")
    group.add_argument(
        "--long-t-max", type=float, default=HORIZON, metavar="T", help=f"its horizon (default: {HORIZON})"
    )
    group.add_argument(
        "--long-realizations", type=int, default=REALIZATIONS, metavar="R", help=f"(default: {REALIZATIONS})"
    )
    flags.add_settings(parser, flags.SWEEP_SETTINGS)

    summary = "follow one fermion on a long chain, for its velocity, diffusion constant or localization length"
    parser = _command(commands, transport, summary, "--nu 2 --delta 0.03 --t-max 10000 -o run.csv")
    flags.add_realizations(parser, REALIZATIONS)

    summary = "compute the entropy across every cut in time, of a pure state or of an observable"
    parser = _command(commands, entanglement, summary, "--nu 2 --delta 0 --state neel -o entropy.csv")
    whose = flags.add_state(parser, "whose entanglement (give one)")
    whose.add_argument("--observable", help="a Pauli string, for its operator entanglement")
    flags.add_times(parser)
    flags.add_method(parser)
    flags.add_realizations(parser)

    parser = _command(
        commands, simulate, "compare a truncated expectation value with the exact one", "--nu 3 --delta 0 -o run.csv"
    )
    parser.add_argument("--state", default="plus", help=f"{flags.PRODUCT_HELP} (default: plus)")
    choices = parser.add_mutually_exclusive_group()
    choices.add_argument("--window", type=int, nargs=2, metavar=("FIRST", "LAST"), help="the sites to keep")
    choices.add_argument(
        "--tolerance",
        type=float,
        default=1e-3,
        help="choose the smallest window whose bound stays below this (default: 0.001)",
    )
