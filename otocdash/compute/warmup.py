"""Compiling the kernels, or loading them from the last run."""

import logging
import threading
from functools import cache

import numpy as np
from numba.core import event

from otocdash.analysis.cone import light_cone
from otocdash.analysis.entanglement import operator_entanglement
from otocdash.analysis.envelope import fit_envelope
from otocdash.analysis.expectation import expectation
from otocdash.analysis.transport import transport
from otocdash.fermions.pieces import compile_pieces
from otocdash.fermions.skew import eliminate_pivoted
from otocdash.systems.models import FluctuatingField, HaarBrickwork

log = logging.getLogger(__name__)


def compile_kernels() -> None:
    """Call every kernel once."""
    _compile_first_screen()
    _compile_states()


@cache
def _compile_first_screen() -> None:
    drive = FluctuatingField(n=4).realize(t_max=2)
    fit_envelope(light_cone(drive, "X2"))
    expectation(drive, "X2", "++++")
    transport(drive)
    transport(HaarBrickwork(), 2, 1)
    compile_pieces()


@cache
def _compile_states() -> None:
    drive = FluctuatingField(n=4).realize(t_max=2)
    light_cone(drive, "X2", state="++++")
    operator_entanglement(drive, "X2")
    eliminate_pivoted(np.zeros((4, 4), dtype=complex), 0, np.empty((1, 3)))


class Warmup(event.Listener):
    """Readies the kernels in the background. `compiling` is true only while Numba compiles for the first screen."""

    compiling = False
    failed = False

    def start(self) -> None:
        self.thread = threading.Thread(target=self._run, name="warmup", daemon=True)
        self.thread.start()

    def _run(self) -> None:
        try:
            with event.install_listener("numba:compile", self):
                _compile_first_screen()
            self.compiling = False  # the page holds its diagrams back until now
            _compile_states()
        except Exception:
            self.compiling, self.failed = False, True
            log.exception("The numerical kernels cannot run.")
            return
        log.info("The kernels are ready.")

    def on_start(self, _: event.Event) -> None:
        if not self.compiling:
            log.info("Compiling the numerical kernels; later launches reuse them.")
        self.compiling = True

    def on_end(self, _: event.Event) -> None:
        pass
