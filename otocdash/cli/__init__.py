"""The command line. Each command is a module with `add_commands(commands)`."""

import argparse
import io
import logging
import re
import sys
from collections.abc import Sequence

from otocdash.cli import analyses, doping, hosting, reproduce
from otocdash.cli.options import TERM_FLAGS, take_letters
from otocdash.errors import InputError
from otocdash.version import __version__
from otocdash.work.progress import silenced

NOTE_LOGGERS = ("otocdash.readers", "otocdash.systems")  # a command prints their notes with its result


def build_parser() -> argparse.ArgumentParser:
    description = "Light cones, phase diagrams and classical simulation of matchgate circuits."
    parser = argparse.ArgumentParser(prog="otocdash", description=description)
    parser.add_argument("--version", action="version", version=f"otocdash {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (hosting, analyses, doping, reproduce):
        module.add_commands(commands)
    return parser


def _glued(arguments: Sequence[str]) -> list[str]:
    """Join the state -+, the axis -1,0,1 or the formula -J to its flag, or argparse would take it for another."""
    glued: list[str] = []
    for argument in arguments:
        is_formula = glued and any(glued[-1] in flags for flags in TERM_FLAGS.values()) and re.match(r"-[^-]", argument)
        if is_formula or (glued[-1:] in (["--state"], ["--probe"]) and re.fullmatch(r"-[-+rl\d.,e]*", argument)):
            glued[-1] += f"={argument}"
        else:
            glued.append(argument)
    return glued


@silenced()
def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page has no ν or Δ
            stream.reconfigure(errors="replace")
    parser = build_parser()
    try:
        rest, letters = take_letters(parser, _glued(sys.argv[1:] if arguments is None else arguments))
    except InputError as error:
        print(f"otocdash: {error}", file=sys.stderr)
        return 2
    options = parser.parse_args(rest)
    options.letters = letters
    serving = options.run is hosting.serve
    handler, form = logging.StreamHandler(), "%(asctime)s %(levelname)s " * serving + "%(message)s"
    handler.addFilter(lambda record: serving or not record.name.startswith(NOTE_LOGGERS))
    logging.basicConfig(format=form, datefmt="%Y-%m-%d %H:%M:%S", handlers=[handler])
    logging.getLogger("otocdash").setLevel(logging.INFO if serving else logging.WARNING)
    try:
        options.run(options)
    except (InputError, OSError) as error:
        print(f"otocdash: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("otocdash: out of memory. Reduce n, the horizon or the realizations.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("otocdash: interrupted.", file=sys.stderr)
        return 130
    return 0
