"""The matchgates in a program, with rows by layer or by step, and what its user should be told of them."""

import logging
from typing import NamedTuple

import numpy as np

from otocdash.errors import InputError, choice, number
from otocdash.numerics.gates import TOLERANCE
from otocdash.systems.recognition.assembly import Assembled, assemble, by_layer
from otocdash.systems.recognition.blocks import Blocks
from otocdash.systems.recognition.layout import find_chain
from otocdash.systems.recognition.program import Barrier, Program
from otocdash.systems.recognition.written import as_written
from otocdash.systems.sizes import check_gates, check_qubits
from otocdash.systems.terms import Interacting

log = logging.getLogger(__name__)
NEARLY = "If that is only rounding, a larger gate tolerance may make it a circuit of matchgates."
TIMES = ("layers", "steps")
ROUNDING = 1.5e-4  # admits angles printed to six digits, and what Qiskit rounds away at its fidelity of 1 − 1e-9
_FINEST, LOOSEST = 1e-7, 0.05  # the axes are found from squares, so rounding sets the first


class Recognised(NamedTuple):
    parts: Assembled
    time: str
    qubits: list[int]
    names: list[str]
    notes: list[str]
    interaction: str


def _full_barriers(program: Program) -> list[Barrier]:
    """Those that hold back every qubit of the chain."""
    coupled = {qubit for gate in program.gates if len(gate.qubits) == 2 for qubit in gate.qubits}
    needed = coupled or {gate.qubits[0] for gate in program.gates}
    return [barrier for barrier in program.barriers if needed <= barrier.qubits]


def has_steps(program: Program) -> bool:
    """Whether a barrier stands between two-qubit gates."""
    couplings = [index for index, gate in enumerate(program.gates) if len(gate.qubits) == 2] or [0]
    return any(couplings[0] < barrier.position <= couplings[-1] for barrier in _full_barriers(program))


def _blocks(program: Program, chain: list[int], barriers: list[Barrier]) -> Blocks:
    check_gates(len(barriers) * len(chain))
    ends, count = [barrier.position for barrier in barriers], len(program.gates)
    return Blocks(program, chain, ends + [count] * (count not in ends))


def _by_step(program: Program, chain: list[int], tolerance: float) -> Assembled:
    barriers = _full_barriers(program)

    def cut_at(some: list[Barrier]) -> Assembled:
        return assemble(program, _blocks(program, chain, some), tolerance)

    try:
        return cut_at(barriers)
    except Interacting:
        cut_at([])  # a fault of the gates themselves is the one to report
    good, bad = 0, len(barriers)
    while bad - good > 1:
        try:
            cut_at(barriers[: (middle := (good + bad) // 2)])
            good = middle
        except Interacting:
            bad = middle
    barrier = program.describe(barriers[good].source._replace(qubits=()))
    raise Interacting(
        f'With time="steps" the circuit must be one of matchgates up to each barrier, but {barrier} stands in the '
        'middle of one. Move it, or use time="layers".',
        f"the part of a matchgate that stands before {barrier}",
    )


def _row_note(program: Program, parts: Assembled, time: str) -> str:
    if time == "steps":
        count = len(_full_barriers(program))
        if not count:
            return "No barrier holds all the qubits, so the whole circuit is one step."
        partial = " Barriers on only some of the qubits were ignored." * (count < len(program.barriers))
        return f"Time counts steps: there is one row at each barrier, and one at the end.{partial}"
    sliding = ' Gates slide across barriers; read by steps (time="steps"), it has one row for each.' * has_steps(
        program
    )
    invented = (
        " Only the first and last row are states of your circuit as it is written: those between end inside its gates, "
        "and measure along axes of our choosing."
    )
    opening = "Time counts layers of two-qubit blocks, each as early as it can be, and not the steps of your circuit."
    return opening + invented * parts.invented + sliding


def _notes(program: Program, parts: Assembled, chain: list[int], time: str) -> list[str]:
    notes, worst = list(program.notes), parts.corrections.max()
    if chain != list(range(len(program.names))):
        order = ", ".join(program.names[qubit] for qubit in chain[:6]) + ", …" * (len(chain) > 6)
        idle = len(program.names) - len(chain)
        notes.append(f"Sites count from 1 along the chain {order}." + f" {idle} idle qubits were dropped." * bool(idle))
    if parts.turns:
        notes.append(
            "These are matchgates once each qubit is given axes of its own, as after preparing a state or changing the "
            "basis. Observables, probes and results stay in the basis of your file."
        )
    elif parts.home != "Z":
        axis = parts.home
        notes.append(
            f"This circuit is solved with its axes relabelled, so that {axis} takes the part of Z. "
            "You need not change anything: here X, Y and Z still mean what they mean in your circuit."
        )
    if worst > TOLERANCE:
        notes.append(
            f"Blocks were moved to the nearest matchgates, as rounded angles need: by at most {worst:.1g} each, and "
            f"{parts.corrections.sum():.1g} in all."
        )
    return [*notes, _row_note(program, parts, time)]


def _matchgates(program: Program, chain: list[int], time: str | None, tolerance: float) -> tuple[Assembled, str]:
    if time == "steps" or (time is None and has_steps(program)):
        try:
            return _by_step(program, chain, tolerance), "steps"
        except InputError:
            if time:
                raise
    return by_layer(program, chain, tolerance), "layers"


def recognise(program: Program, time: str | None, tolerance: float | None, interacting: bool = False) -> Recognised:
    """With no `time`, rows are steps if barriers mark them and they can be had, and otherwise layers."""
    time = time and choice("time", time, TIMES)
    tolerance = ROUNDING if tolerance is None else max(_FINEST, number("tolerance", tolerance, 0, LOOSEST))
    if not program.gates:
        raise InputError("The circuit has no gates, so nothing evolves. Add some.")
    check_qubits(len(program.names))
    if not np.isfinite(np.concatenate([gate.matrix.ravel() for gate in program.gates])).all():
        gate = next(gate for gate in program.gates if not np.isfinite(gate.matrix).all())
        raise program.refusal(gate.source, "has an angle that is not a finite number. Correct it")
    chain, interaction = find_chain(program), ""
    try:
        parts, time = _matchgates(program, chain, time, tolerance)
    except Interacting as fault:
        if not interacting:
            raise
        if fault.amount <= LOOSEST:
            program.notes[f"It is only by {fault.amount:.2g} that {fault.culprit} interacts. {NEARLY}"] = None
        interaction, time = fault.culprit, time or ("steps" if has_steps(program) else "layers")
        parts = as_written(_blocks(program, chain, _full_barriers(program) * (time == "steps")), time == "layers")
    notes = _notes(program, parts, chain, time)
    for note in notes:
        log.warning(note)
    return Recognised(parts, time, chain, [program.names[qubit] for qubit in chain], notes, interaction)
