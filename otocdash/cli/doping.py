"""The commands for doped circuits."""

import argparse
from typing import Any

from otocdash.analysis.doping import butterfly as fronts
from otocdash.analysis.doping import sampling
from otocdash.cli import options as flags
from otocdash.cli.analyses import print_notes, write
from otocdash.systems.doped import DopedBrickwork


def mean(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output)
    model = DopedBrickwork(options.n, options.swap, options.generic)
    cone = sampling.mean_cone(model, options.observable, options.t_max, options.samples, options.seed)
    print(f"The mean cone of {cone.observable} has a sampling error of at most {cone.error.max():.1g}.")
    print_notes(cone)
    write(cone, options.output, options)


def butterfly(options: argparse.Namespace) -> None:
    flags.check_outputs(options.output)
    model = DopedBrickwork(swap=options.swap, generic=options.generic)
    front = fronts.butterfly(model, options.t_max, options.samples, options.seed)
    print(f"On a long chain: {fronts.summary(front)}.")
    write(front, options.output, options)


def _command(commands: Any, run: Any, summary: str, t_max: int, samples: int) -> argparse.ArgumentParser:
    epilog = f"example: otocdash {run.__name__} --swap 0.1 -o {run.__name__}.csv"
    parser = commands.add_parser(run.__name__, help=summary, description=summary, epilog=epilog, allow_abbrev=False)
    parser.set_defaults(run=run)
    for name in ("swap", "generic"):
        default, help = getattr(DopedBrickwork, name), DopedBrickwork.parameters()[name].help
        parser.add_argument(f"--{name}", type=float, default=default, help=f"{help} (default: {default:g})")
    parser.add_argument("--t-max", type=float, default=t_max, metavar="T", help=f"layers (default: {t_max})")
    parser.add_argument("--samples", type=int, default=samples, help=f"Pauli strings (default: {samples})")
    parser.add_argument("--seed", type=int, default=0, help="of the samples (default: 0)")
    flags.add_output(parser)
    return parser


def add_commands(commands: Any) -> None:
    parser = _command(commands, mean, "compute the mean light cone of doped circuits", 50, 4096)
    parser.add_argument("--n", type=int, default=100, help="qubits (default: 100)")
    parser.add_argument("--observable", default="X", help="a Pauli string (default: X on the middle site)")
    _command(commands, butterfly, "follow the front in doped circuits, for the butterfly velocity", 4000, 256)
