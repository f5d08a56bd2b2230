"""Exact out-of-time-ordered correlators, light cones and phase diagrams for matchgate circuits."""

from otocdash.analysis.cone.cone import LightCone
from otocdash.analysis.cone.correlator import four_point, otoc
from otocdash.analysis.cone.ensemble import light_cone
from otocdash.analysis.diagrams.diagram import PhaseDiagram, phase_diagram
from otocdash.analysis.diagrams.transport_diagram import TransportDiagram, transport_diagram
from otocdash.analysis.doping.butterfly import Butterfly, butterfly
from otocdash.analysis.doping.sampling import mean_cone
from otocdash.analysis.entanglement.entanglement import Entanglement, entanglement, operator_entanglement
from otocdash.analysis.envelope.envelope import EnvelopeFit, fit_envelope
from otocdash.analysis.simulation.expectation import expectation, pauli_terms
from otocdash.analysis.simulation.simulation import Simulation, simulate
from otocdash.analysis.simulation.truncation import choose_window, truncation_bound
from otocdash.analysis.transport.transport import Transport, transport
from otocdash.notebook import dashboard
from otocdash.readers import read_circuit, read_drive
from otocdash.results.archive import load
from otocdash.systems.circuit import Circuit, matchgate
from otocdash.systems.doped import DopedBrickwork
from otocdash.systems.drive import Drive
from otocdash.systems.formula.model import Formula
from otocdash.systems.interacting import Heisenberg, MixedFieldIsing
from otocdash.systems.model import Model
from otocdash.systems.models import AnisotropicXY, FluctuatingCoupling, FluctuatingField, HaarBrickwork, Quasiperiodic
from otocdash.systems.parameters import parameter
from otocdash.systems.states import Thermal
from otocdash.version import __version__

__all__ = [
    "AnisotropicXY",
    "Butterfly",
    "Circuit",
    "DopedBrickwork",
    "Drive",
    "Entanglement",
    "Thermal",
    "entanglement",
    "four_point",
    "operator_entanglement",
    "EnvelopeFit",
    "FluctuatingCoupling",
    "FluctuatingField",
    "Formula",
    "HaarBrickwork",
    "Heisenberg",
    "LightCone",
    "MixedFieldIsing",
    "Model",
    "PhaseDiagram",
    "Quasiperiodic",
    "Simulation",
    "Transport",
    "TransportDiagram",
    "__version__",
    "butterfly",
    "choose_window",
    "dashboard",
    "expectation",
    "fit_envelope",
    "light_cone",
    "load",
    "matchgate",
    "mean_cone",
    "otoc",
    "parameter",
    "pauli_terms",
    "phase_diagram",
    "read_circuit",
    "read_drive",
    "simulate",
    "transport",
    "transport_diagram",
    "truncation_bound",
]
