"""Flags that several commands share. Those of the models follow from what each model declares."""

import argparse
import dataclasses
import importlib.util
import math
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from otocdash.analysis.cone.probes import AVERAGES
from otocdash.cli.shortened import spelled_out
from otocdash.compute.settings import Settings
from otocdash.engines.choice import ENGINES
from otocdash.errors import InputError, integer, missing_extra, number_from_text, shown
from otocdash.figures.common.printing import SIZES
from otocdash.readers import file_bytes, parse_system
from otocdash.results.writing import FORMATS, format_of
from otocdash.systems.circuit import Circuit
from otocdash.systems.formula.lookalikes import renaming
from otocdash.systems.formula.model import Formula, letters_in
from otocdash.systems.model import MAX_SEED, MODELS, Model, System
from otocdash.systems.parameters import Parameter
from otocdash.systems.quenches import values_from_text
from otocdash.systems.recognition.matchgates import ROUNDING, TIMES
from otocdash.systems.setup import BOND, TOLERANCE, USUAL_HORIZON
from otocdash.systems.states import AUTO, NAMED_STATES, Product, State, Thermal
from otocdash.systems.terms import ALL_TERMS, MORE_TERMS
from otocdash.systems.timeline.times import LATEST, MOST_TIMES, spaced

SWEEP_SETTINGS = ("cache_dir", "cache_gb", "workers", "scheduler")
PRODUCT_HELP = f"{', '.join(NAMED_STATES)}, or a pattern of 0 1 + - r l that repeats along the chain"
# In a sweep --x and --y are the axes, so those two terms have a longer name as well.
TERM_FLAGS = {term: [f"--{term}", *[f"--term-{term}"] * (term in ("x", "y"))] for term in ALL_TERMS}
_YIELDING = (
    "beta",
    "state",
    "before",
    "parity",
    "times",
    "method",
    "bond",
    "tolerance",
    "interacting",
)  # to a formula's letter of that name
_NUMBER = re.compile(r"\s*[-+]?[0-9_.]+([eE][-+]?[0-9]+)?\s*")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _parameters() -> dict[str, Parameter]:
    found = {name: declared for model in MODELS.values() for name, declared in model.parameters().items()}
    return found | Model.parameters()


def _texts(options: argparse.Namespace) -> dict[str, str]:
    return {term: text for term in ALL_TERMS if (text := getattr(options, f"term_{term}", None)) is not None}


def add_settings(parser: argparse.ArgumentParser, names: Collection[str] | None = None) -> None:
    group = parser.add_argument_group("settings", "each can also be set as OTOCDASH_NAME, such as OTOCDASH_CACHE_DIR")
    defaults = Settings()
    for field in dataclasses.fields(Settings):
        if names is None or field.name in names:
            default = str(getattr(defaults, field.name)).replace("%", "%%") or "none"
            group.add_argument(flag(field.name), help=f"{field.metadata['help']} (default: {default})")


def add_system(
    parser: argparse.ArgumentParser, *, files: bool = True, observable: bool = True, t_max: float = 50.0
) -> None:
    group = parser.add_argument_group("system")
    models = "; ".join(f"{key}: {model.title}" for key, model in MODELS.items())
    group.add_argument("--model", choices=[*MODELS, Formula.key], metavar="NAME", help=f"{models} (default: field)")
    if files:
        group.add_argument("--file", help="an OpenQASM circuit, or a Hamiltonian as CSV or NPZ, instead of a model")
        help = "what a circuit's time counts: layers of gates, or steps between barriers (default: layers)"
        group.add_argument("--rows", choices=TIMES, help=help)
        help = f"how far a circuit's gates may be from matchgates (default: {ROUNDING:g})"
        group.add_argument("--gate-tolerance", type=float, metavar="X", help=help)
        help = "take any gates or terms between neighbours, even if they are not free fermions"
        group.add_argument("--interacting", action="store_true", default=None, help=help)
    for term, names in TERM_FLAGS.items():
        help = "a formula for this term, such as W*rand; each of its letters then becomes a flag, such as --W 2"
        names, help = names if files else names[-1:], help if term == "z" else "likewise"
        group.add_argument(*names, dest=f"term_{term}", metavar="FORMULA", help=help)
    for name, declared in _parameters().items():
        defaults = {key: getattr(model, name) for key, model in MODELS.items() if name in model.parameters()}
        listed = ", ".join(f"{value:g} for {key}" for key, value in defaults.items())
        if len(defaults) > 1 and len(set(defaults.values())) == 1:
            listed = listed.split()[0]
        group.add_argument(flag(name), type=float, metavar="X", help=f"{declared.help} (default: {listed})")
    if observable:
        help = "a Pauli string; a bare letter is the middle site (default: X)"
        group.add_argument("--observable", default="X", help=help)
    add_draws(group, t_max)


def add_method(parser: argparse.ArgumentParser) -> None:
    help = "force an engine (default: fermions if they are free; otherwise exact, or mpo for a long chain)"
    parser.add_argument("--method", choices=[name for name, kind in ENGINES.items() if not kind.averages], help=help)
    parser.add_argument("--bond", type=int, metavar="N", help=f"for mpo: its bond dimension (default: {BOND})")
    help = f"for mpo: the result ends where its error could pass this (default: {TOLERANCE:g})"
    parser.add_argument("--tolerance", type=float, metavar="X", help=help)


def method_of(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of a setup that were given."""
    return {name: value for name in ("method", "bond", "tolerance") if (value := getattr(options, name)) is not None}


def add_state(parser: argparse.ArgumentParser, title: str) -> argparse._ActionsContainer:
    """Returns the group of flags, of which one at most may be given."""
    group = parser.add_argument_group(title).add_mutually_exclusive_group()
    help = "the thermal state of the first step's Hamiltonian at this inverse temperature; inf is its ground state"
    group.add_argument("--beta", type=float, metavar="X", help=help)
    help = f"a product state: {PRODUCT_HELP}. Or ground; or beta=X, if a formula has the letter beta"
    group.add_argument("--state", help=help)
    quench = parser.add_argument_group("quench", "for a thermal or ground state")
    help = "prepare the state with this value of the model, such as h=2, and the same draws; may be repeated"
    quench.add_argument("--before", action="append", metavar="NAME=X", help=help)
    help = "the lowest state with this product of all Z; auto takes 1 only if the ground state is degenerate"
    quench.add_argument("--parity", choices=("1", "+1", "-1", AUTO), metavar="{1,-1,auto}", help=help)
    return group


def state_of(options: argparse.Namespace) -> State | None:
    state = _plain_state(options)
    if options.before is None and options.parity is None:
        return state
    if not isinstance(state, Thermal):
        raise InputError("--before and --parity need a thermal or ground state. Add --beta X or --state ground.")
    parity = options.parity if options.parity in (None, AUTO) else int(options.parity)
    return Thermal(state.beta, values_from_text(options.before or ()), parity)


def _plain_state(options: argparse.Namespace) -> State | None:
    if options.state is None:
        return None if options.beta is None else Thermal(options.beta)
    if options.state == "ground":
        return Thermal(math.inf)
    if not options.state.startswith("beta="):
        return Product(options.state, options.seed)
    try:
        beta = float(options.state.removeprefix("beta="))
    except ValueError:
        raise InputError(f"A thermal state is beta=NUMBER or beta=inf; got {shown(options.state)}.") from None
    return Thermal(beta)


def add_draws(group: argparse._ActionsContainer, t_max: float = 50.0) -> None:
    group.add_argument(
        "--t-max", type=float, default=t_max, metavar="T", help=f"a model's horizon (default: {t_max:g})"
    )
    group.add_argument("--seed", type=int, default=0, help="picks the random draws (default: 0)")


def add_times(parser: argparse.ArgumentParser) -> None:
    help = "only these times, as A,B,C or log:START:END:COUNT; up to 1e10 if the dynamics are constant or repeat"
    parser.add_argument("--times", metavar="TIMES", help=help)


def times_of(options: argparse.Namespace, system: Model | System) -> tuple[float, ...] | None:
    if (text := options.times) is None:
        return None
    if options.t_max != USUAL_HORIZON:
        raise InputError("--times gives the horizon too, so --t-max has no meaning beside it. Drop one.")
    if ":" not in text:
        return tuple(number_from_text("Each of --times", part, 0, LATEST) for part in text.split(","))
    kind, *parts = text.split(":")
    if kind != "log" or len(parts) != 3:
        raise InputError(f"--times must be a list such as 0,10,1e3, or log:START:END:COUNT; got {shown(text)}.")
    start, end, count = (number_from_text("Each number in --times", part, 0, LATEST) for part in parts)
    seed = integer("seed", options.seed, 0, MAX_SEED)
    return tuple(spaced(system, seed, start, end, integer("The number of times", count, 2, MOST_TIMES)).tolist())


def add_realizations(group: argparse._ActionsContainer, count: int = 10) -> None:
    group.add_argument(
        "--realizations", type=int, default=count, metavar="R", help=f"how many to average (default: {count})"
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the cone")
    add_realizations(group)
    group.add_argument("--probe", default="X", help="X, Y, Z, mean, max, or a Bloch axis such as 1,0,1 (default: X)")
    group.add_argument("--average", choices=AVERAGES, default="geometric", help="(default: geometric)")
    group.add_argument(
        "--fit-window",
        type=float,
        nargs=2,
        metavar=("START", "END"),
        help="the times over which m is fitted (default: chosen)",
    )


def add_output(parser: argparse.ArgumentParser) -> None:
    help = f"where to write, by extension: {', '.join(FORMATS)}; may be repeated"
    parser.add_argument("-o", "--output", action="append", default=[], metavar="FILE", help=help)
    add_size(parser)


def add_size(parser: argparse.ArgumentParser) -> None:
    help = "of figures: one-column is 86 mm wide and two-column 178 mm (default: screen)"
    parser.add_argument("--size", choices=SIZES, default="screen", help=help)


def check_outputs(paths: list[str], source: str | None = None) -> None:
    """Fail before the work, not after it."""
    for path in paths:
        if format_of(path) in ("png", "svg", "pdf") and not importlib.util.find_spec("kaleido"):
            raise missing_extra(f"Writing {path}", "images")
        folder = Path(path).parent
        if not folder.is_dir() or not os.access(folder, os.W_OK) or Path(path).is_dir():
            raise InputError(f"Cannot write {path}: it must be a file in a folder that exists and is writable.")
        if source and Path(path).resolve() == Path(source).resolve():
            raise InputError(f"The output would overwrite the input, {source}. Choose another name.")


def model_of(options: argparse.Namespace) -> Model:
    given = {name: getattr(options, name) for name in _parameters() if getattr(options, name) is not None}
    texts = _texts(options)
    if options.model == Formula.key or (texts and options.model is None):
        return Formula(**given, **(options.letters | texts))
    kind, given = MODELS[options.model or "field"], given | texts
    for name in given.keys() - kind.parameters().keys():
        raise InputError(f"The model {kind.key} takes {', '.join(map(flag, kind.parameters()))}; got {flag(name)}.")
    return kind(**given)


def system_of(options: argparse.Namespace) -> Model | System:
    if options.file is not None:
        for name in (
            *(name for name in ("model", *_parameters()) if getattr(options, name) is not None),
            *_texts(options),
        ):
            raise InputError(f"--file gives the whole system, so {flag(name)} has no meaning beside it. Drop one.")
    reading = options.rows or "layers", options.gate_tolerance, bool(options.interacting)
    system = (
        model_of(options) if options.file is None else parse_system(options.file, file_bytes(options.file), *reading)
    )
    for name in ("rows", "gate_tolerance"):
        if getattr(options, name) is not None and not isinstance(system, Circuit):
            raise InputError(f"{flag(name)} applies only to a circuit given by --file. Drop it.")
    return system


def take_letters(parser: argparse.ArgumentParser, arguments: list[str]) -> tuple[list[str], dict[str, float]]:
    """The arguments without the flags of a formula's own letters, and those letters' values."""
    terms = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    commands: Any = parser._subparsers._group_actions[0].choices  # type: ignore[union-attr]
    taken = commands[arguments[0]]._option_string_actions if arguments[:1] and arguments[0] in commands else {}
    for term, names in TERM_FLAGS.items():
        if names := [name for name in names if name in taken and taken[name].dest == f"term_{term}"]:
            terms.add_argument(*names, dest=term, default="")
    given = vars(terms.parse_known_args(arguments)[0])
    # The number after --zz is a letter's value, if another term has that letter.
    texts = {term: text for term, text in given.items() if term not in MORE_TERMS or not _NUMBER.fullmatch(text)}
    letters = argparse.ArgumentParser(prog=parser.prog, add_help=False, allow_abbrev=False)
    for name in letters_in(texts):
        clash = taken.get(f"--{name}")
        gives_way = clash and name in (*_YIELDING, *MORE_TERMS) and clash.default is None
        if clash and not gives_way and name not in _parameters():
            raise InputError(f"--{name} is a flag of this command, so {name} cannot be a parameter. {renaming(name)}")
        if name not in _parameters():
            letters.add_argument(f"--{name}", type=float, default=argparse.SUPPRESS)
    values, rest = letters.parse_known_args(arguments)
    return spelled_out(rest, letters_in(texts)), vars(values)
