"""The models beyond the paper's two, against what is known of them."""

from dataclasses import dataclass

import numpy as np
import pytest

import otocdash as od
from otocdash.cli import main
from otocdash.systems.model import MODELS, Model
from otocdash.systems.parameters import parameter
from tests import twins


@pytest.mark.parametrize("key", MODELS)
def test_every_model_matches_brute_force_and_has_a_diagram(key, visitor):
    system = MODELS[key](n=5).realize(t_max=3, seed=1)
    assert np.abs(od.light_cone(system, "X2").matrix() - twins.brute_matrix(system, "X2")).max() < 1e-10
    visitor.settle(f"model={key}&n={5 if system.interaction else 40}&t_max=8&resolution=2&realizations=1")
    assert visitor.screen["messages"]["children"] == []
    has_phases = not system.interaction and key != "doped"
    assert np.isfinite(visitor.values("phase-diagram" if has_phases else "light-cone")).any()


def test_haar_gates_are_uniform_rotations_and_spread_diffusively():
    circuit = od.HaarBrickwork(n=200).realize(t_max=100)
    od.Circuit(circuit.n, circuit.layers)  # checks each gate
    blocks = circuit.dynamics.blocks
    assert np.abs(blocks.mean(axis=0)).max() < 0.02
    assert (blocks**4).mean() == pytest.approx(1 / 8, abs=0.003)  # of a coordinate on the 3-sphere
    for observable, width in (("Z", 0.52), ("X", 0.60)):
        fit = od.fit_envelope(od.light_cone(od.HaarBrickwork(n=200), observable, t_max=200))
        assert (fit.phase, fit.m_width) == ("diffusive", pytest.approx(width, abs=0.03))


def test_haar_gates_repeat_or_are_weakened_as_asked():
    layers = od.HaarBrickwork(n=7, refresh=0).realize(t_max=6).layers
    assert [[site for site, _ in layer] for layer in layers[:2]] == [[1, 3, 5], [2, 4, 6]]
    assert np.array_equal(layers[1][2][1], layers[5][2][1])
    root = od.HaarBrickwork(n=7, strength=0.5).realize(t_max=6).layers[1][2][1]
    assert np.allclose(root @ root, layers[1][2][1], atol=1e-12)
    assert od.fit_envelope(od.light_cone(od.HaarBrickwork(strength=0.6), "X")).phase == "diffusive"


def test_the_critical_ising_chain_has_lin_and_motrunichs_power_laws():
    def octave_slopes(values, times):
        means = [values[(times > start) & (times <= 2 * start)].mean() for start in (10, 20, 40)]
        return np.diff(np.log2(means))

    field, order = (od.light_cone(od.AnisotropicXY(n=400), letter, t_max=80, realizations=1) for letter in "ZX")
    assert octave_slopes(field.otoc("Z")[:, 199], field.times) == pytest.approx(-1, abs=0.03)
    assert octave_slopes(np.abs(1 - 2 * order.otoc("X")[:, 199]), order.times) == pytest.approx(-1 / 4, abs=0.03)


def test_the_aubry_andre_transition_is_at_twice_the_coupling():
    def profile(potential):
        cone = od.light_cone(od.Quasiperiodic(n=301, potential=potential, dt=1), "Z", t_max=300, realizations=4)
        return np.log(np.maximum(cone.otoc("Z")[200:], np.finfo(float).tiny)).mean(axis=0)

    assert profile(1.8)[[30, 270]].min() > np.log(1e-4)
    assert profile(2.2)[[30, 270]].max() < np.log(1e-8)
    for potential in (2.4, 3):  # amplitudes fall as (2μ/λ)^d
        slope = np.polyfit(np.arange(10, 50), profile(potential)[160:200], 1)[0]
        assert slope == pytest.approx(-2 * np.log(potential / 2), rel=0.1)


def test_one_small_class_reaches_the_page_and_the_command_line(visitor, capsys, monkeypatch):
    monkeypatch.setitem(MODELS, "tilted", None)

    @dataclass(frozen=True)
    class Tilted(Model):
        key, title, diagram_axes = "tilted", "Tilted", ("tilt", "n")
        tilt: float = parameter(1.0, "F", "Tilt", "The field's slope.", (0, 9), (0, 2))

        def build(self, steps, stream):
            bonds = np.ones((steps, self.n - 1))
            return od.Drive(1, z=np.tile(self.tilt * np.arange(self.n), (steps, 1)), xx=bonds, yy=bonds)

        def formula(self):
            return ["H"]

    visitor.settle("model=tilted&tilt=2&resolution=2&realizations=1&t_max=9&y_max=30")
    assert "The field's slope." in visitor.text("parameters")
    assert visitor.values("phase-diagram").shape == (2, 2)
    assert main(["cone", "--model", "tilted", "--tilt", "0.4", "--realizations", "1"]) == 0
    assert "localized" in capsys.readouterr().out
