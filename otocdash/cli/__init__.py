"""The command line. Each command is a module with `add_commands(commands)`."""

import argparse
import logging
import sys
from collections.abc import Sequence

from otocdash.cli import hosting
from otocdash.errors import InputError
from otocdash.version import __version__


def build_parser() -> argparse.ArgumentParser:
    description = "Light cones, phase diagrams and classical simulation of matchgate circuits."
    parser = argparse.ArgumentParser(prog="otocdash", description=description)
    parser.add_argument("--version", action="version", version=f"otocdash {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    hosting.add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("otocdash").setLevel(logging.INFO if options.run is hosting.serve else logging.WARNING)
    try:
        options.run(options)
    except (InputError, OSError) as error:
        print(f"otocdash: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("otocdash: interrupted.", file=sys.stderr)
        return 130
    return 0
