"""Compiling the kernels, or loading them from the last run, in the order in which a visitor needs them."""

import gc
import logging
import threading
from functools import cache

import numpy as np
from numba.core import event

from otocdash.analysis.cone.ensemble import light_cone
from otocdash.analysis.doping.sampling import mean_cone
from otocdash.analysis.entanglement.entanglement import operator_entanglement
from otocdash.analysis.envelope.envelope import fit_envelope
from otocdash.analysis.simulation.expectation import expectation
from otocdash.analysis.transport.transport import transport
from otocdash.compute.compilers import Compilers, end_with_parent, worthwhile
from otocdash.engines.choice import REFERENCE
from otocdash.engines.kernels import FIRST_CONE, compile_rare_kernels
from otocdash.numerics.compiled import BEFORE_COMPILING
from otocdash.numerics.packet.walk import hamiltonian_steps
from otocdash.numerics.principal import principal_vectors
from otocdash.systems.doped import DopedBrickwork
from otocdash.systems.models import FluctuatingField, HaarBrickwork

log = logging.getLogger(__name__)
COMPILERS = Compilers()  # as the kernels are the process's, so are these
BEFORE_COMPILING.append(COMPILERS.wait_for)


def compile_kernels() -> None:
    """Call every kernel once."""
    _compile_first_screen()
    _compile_long_chain()
    _compile_other_views()


@cache
def _compile_first_screen() -> None:
    """The cone, its verdict and the tiles."""
    fit_envelope(light_cone(FluctuatingField(n=4).realize(t_max=2), "X2"))


@cache
def _compile_long_chain() -> None:
    transport(FluctuatingField(n=4).realize(t_max=2))
    transport(HaarBrickwork(), 2, 1)


@cache
def _compile_other_views() -> None:
    expectation(FluctuatingField(n=4).realize(t_max=2), "X2", "++++")
    compile_rare_kernels()
    _compile_states()


@cache
def _compile_states() -> None:
    drive = FluctuatingField(n=4).realize(t_max=2)
    light_cone(drive, "X2", state="++++")
    operator_entanglement(drive, "X2")
    light_cone(drive, "X2", method=REFERENCE)
    mean_cone(DopedBrickwork(n=4), "X2", 2, 1)


def compile_as_child(share: str) -> None:
    """The cone's kernel takes longer than all the rest of the first screen, so it has a process to itself."""
    threading.Thread(target=end_with_parent, daemon=True).start()
    gc.freeze()
    gc.set_threshold(200_000)  # the compiler makes millions of objects, and little garbage
    if share == "cone":
        light_cone(FluctuatingField(n=4).realize(t_max=2), "X2")
        _compile_other_views()
    else:
        principal_vectors(np.ones((2, 2)))
        _compile_long_chain()


def start_compilers() -> None:
    """Set the other cores to work, if that will help. The sooner the better, and a second call does nothing."""
    if not COMPILERS.children and worthwhile([FIRST_CONE, hamiltonian_steps]):
        script = f"from {__name__} import compile_as_child; compile_as_child({{!r}})"
        COMPILERS.start(script.format("cone"), script.format("beside"))


class Warmup(event.Listener):
    """Readies the kernels in the background. Where they need only be loaded, neither flag is ever set."""

    compiling = False  # for the cone and its verdict
    unfinished = False  # for anything
    failed = False
    _has_first_screen = False

    def start(self) -> None:
        start_compilers()
        if COMPILERS.running:
            self._announce()
        self.thread = threading.Thread(target=self._run, name="warmup", daemon=True)
        self.thread.start()

    def _run(self) -> None:
        try:
            with event.install_listener("numba:compile", self):
                _compile_first_screen()
                self._has_first_screen, self.compiling = True, False
                compile_kernels()
            COMPILERS.finish()
        except Exception:
            self.failed = True
            COMPILERS.stop()
            log.exception("The numerical kernels cannot run.")
            return
        finally:
            self.compiling = self.unfinished = False
        log.info("The kernels are ready.")

    def _announce(self) -> None:
        if not self.unfinished:
            log.info("Compiling the numerical kernels; later launches reuse them.")
        self.compiling, self.unfinished = not self._has_first_screen, True

    def on_start(self, _: event.Event) -> None:
        self._announce()

    def on_end(self, _: event.Event) -> None:
        pass
