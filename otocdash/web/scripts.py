""" "Copy as Python": short scripts that compute what a view shows. Users' text enters only through repr."""

from collections.abc import Mapping

from otocdash.analysis.diagram import Sweep
from otocdash.systems.circuit import Circuit
from otocdash.systems.states import KETS
from otocdash.web.setup import Setup
from otocdash.web.state import Scene

OPENING = "import otocdash as od\n"


def system_line(scene: Scene) -> str:
    if scene.upload is None:
        return f"system = od.{scene.model!r}"
    reader = "read_circuit" if isinstance(scene.upload.system, Circuit) else "read_drive"
    return f"system = od.{reader}({scene.upload.name!r})"


def _draws(scene: Scene, *, averaged: bool = True) -> str:
    ensemble, count = scene.ensemble, f", realizations={scene.realizations}" * averaged
    return f", t_max={ensemble.t_max!r}{count}, seed={ensemble.seed}" if scene.model else ""


def explore_script(scenes: Mapping[str, Scene], sweep: Sweep | None) -> str:
    """With two cones, the names of the first end in _left."""
    lines, system = [OPENING], None
    for scene, end in zip(scenes.values(), ("_left", "")[-len(scenes) :], strict=True):
        reading = f"probe={scene.probe!r}, average={scene.average!r}"
        lines += [system := system_line(scene)] if system_line(scene) != system else []
        lines += [
            f"cone{end} = od.light_cone(system, {scene.observable!r}{_draws(scene)})",
            f"otoc{end} = cone{end}.otoc({reading})  # (times, sites); the page draws its square root",
            f"fit{end} = od.fit_envelope(cone{end}, {reading}, window={scene.window!r})",
            f"print(fit{end})\n",
        ]
    if sweep:
        lines += [
            "\ndef diagram():",
            '    """The phase diagram, which takes far longer."""',
            f"    x = ({sweep.x[0]!r}, {list(sweep.x[1])})",
            f"    y = ({sweep.y[0]!r}, {list(sweep.y[1])})",
            f"    return od.phase_diagram(system, {sweep.observable!r}, x, y, t_max={sweep.t_max!r}, "
            f"realizations={sweep.realizations}, seed={sweep.seed},",
            f"                            {reading}, window={sweep.window!r})\n",
        ]
    return "\n".join(lines)


def simulate_script(scene: Scene, setup: Setup) -> str:
    ensemble, letters = scene.ensemble, {vector: letter for letter, vector in KETS.items()}
    n, text = ensemble.source.n, "".join(letters.get(tuple(row), "?") for row in setup.bloch(ensemble).tolist())
    lines = [OPENING, system_line(scene)]
    if "?" in text:
        lines.insert(0, "import numpy as np")
        lines += [
            f"state = np.random.default_rng({ensemble.seed}).normal(size=({n}, 3))",
            "state /= np.linalg.norm(state, axis=1, keepdims=True)",
        ]
    else:
        period = (text + text).index(text, 1)
        lines.append(f"state = {text[:period]!r}" + f" * {n // period}" * (period < n))
    choice = f"window={setup.span}, tolerance={setup.tolerance!r}, time={float(ensemble.times[setup.step])!r}"
    lines += [
        f"run = od.simulate(system, {scene.observable!r}, state, {choice}{_draws(scene, averaged=False)})",
        "print(run, run.exact[-1], run.truncated[-1], sep='\\n')\n",
    ]
    return "\n".join(lines)
