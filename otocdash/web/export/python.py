""" "Copy as Python": short scripts that compute what a view shows. Users' text enters only through repr."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from otocdash.analysis.checks.paper import LETTERS, POINTS
from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.cone.interacting import may_interact
from otocdash.analysis.diagrams.diagram import Sweep
from otocdash.analysis.diagrams.grid import Grid
from otocdash.numerics.pauli import PauliString
from otocdash.systems.circuit import Circuit
from otocdash.systems.quenches import model_before
from otocdash.systems.states import AUTO, KETS, Product, State, Thermal
from otocdash.web.link.scene import Scene
from otocdash.web.link.simulation import Setup
from otocdash.web.link.transport import LongChain

OPENING = "import otocdash as od\n"
PAPER_SCRIPT = f"""# For the figures and the phase diagrams too, run: otocdash reproduce DIR
{OPENING}
fits = {{}}
for nu, delta in {[(point.nu, point.delta) for point in POINTS.values()]}:
    for letter in {LETTERS!r}:
        cone = od.light_cone(od.FluctuatingField(nu=nu, delta=delta), letter)
        fits[nu, delta, letter] = od.fit_envelope(cone)
        print(nu, delta, letter, fits[nu, delta, letter])
"""
_CHECK = """from functools import reduce

import numpy as np
from scipy.linalg import expm

import otocdash as od

{system}
cone = od.light_cone(system, {observable!r}{in_state})

n = system.n
PAULI = dict(I=np.eye(2), X=np.array([[0, 1], [1, 0]]), Y=np.array([[0, -1j], [1j, 0]]), Z=np.diag([1, -1]))


def pauli(letters, before=0):
    return reduce(np.kron, [PAULI[letter] for letter in ("I" * before + letters).ljust(n, "I")])


{density}
U, brute = np.eye(2**n), []
for step in range(system.steps):
{step}
    B = U.conj().T @ pauli({letters!r}) @ U
    probes = [pauli({probe!r}, site) for site in range(n)]
    brute.append([-np.trace(rho @ (A @ B - B @ A) @ (A @ B - B @ A)).real / 4 for A in probes])

difference = np.abs(cone.otoc({probe!r})[1:] - brute).max()
print(difference)
"""
_DRIVE_STEP = """    terms = [(name, enumerate(values[step])) for name, values in system.terms.items()]
    H = sum(value * pauli(name.upper(), site) for name, values in terms for site, value in values)
    U = expm(-1j * H * np.diff(system.times)[step]) @ U"""
_CIRCUIT_STEP = """    for site, gate in system.layers[step]:
        U = reduce(np.kron, [np.eye(2 ** (site - 1)), gate, np.eye(2 ** (n - site - 1))]) @ U"""
_GIBBS = """terms = [(name, enumerate(values[0])) for name, values in {prepared}.terms.items()]
H = sum(value * pauli(name.upper(), site) for name, values in terms for site, value in values)
{sector}energies, vectors = np.linalg.eigh(H)
weights = {weights}
rho = (vectors * weights / weights.sum()) @ vectors.conj().T"""
_SECTOR = """H = H - {parity} * 2 * np.linalg.norm(H, 2) * pauli(system.parity_axis * n)  # lifts the other parity away
"""
_PRODUCT = """bloch = {bloch}
rho = reduce(np.kron, [(PAULI["I"] + x * PAULI["X"] + y * PAULI["Y"] + z * PAULI["Z"]) / 2 for x, y, z in bloch])"""


def _model_line(model: Any) -> str:
    if model._built_in:
        return f"system = od.{model!r}"
    name, settings = type(model).__name__, model._settings().items()
    values = ", ".join(f"{name}={value!r}" for name, value in settings if not name.startswith("_"))
    return f"# {name} is your own class: run this where it is defined.\nsystem = {name}({values})"


def system_line(scene: Scene) -> str:
    if scene.upload is None:
        return _model_line(scene.model)
    upload = scene.upload
    if not upload.data:
        return f"# First set system to the {type(upload.system).__name__} that you gave to od.dashboard."
    interacting = ", interacting=True" * bool(upload.system.interaction)
    if not isinstance(upload.system, Circuit):
        return f"system = od.read_drive({upload.name!r}{interacting})"
    rows = ", time='steps'" * (upload.system.time == "steps")
    tolerance = f", tolerance={upload.tolerance!r}" * (upload.tolerance is not None)
    return f"system = od.read_circuit({upload.name!r}{rows}{tolerance}{interacting})"


def _unit(scene: Scene) -> str:
    return "samples" if scene.is_mean else "realizations"


def _draws(scene: Scene, *, averaged: bool = True) -> str:
    ensemble, count = scene.ensemble, f", {_unit(scene)}={scene.realizations}" * averaged
    if ensemble.at is not None:
        return ", times=times" + f"{count}, seed={ensemble.seed}" * bool(scene.model)
    return f", t_max={ensemble.t_max!r}{count}, seed={ensemble.seed}" if scene.model else ""


def _options(ensemble: Ensemble) -> str:
    return "".join(f", {name}={value!r}" for name, value in ensemble.engine.facts.items())


def _times_lines(scene: Scene) -> list[str]:
    """In full, since a late value changes with the last digit of its time."""
    if scene.ensemble.at is None:
        return []
    listed = ", ".join(
        min(repr(time), f"{time:g}", key=lambda text: (float(text) != time, len(text))) for time in scene.ensemble.at
    )
    return ["times = [", *textwrap.wrap(listed, 100, initial_indent="    ", subsequent_indent="    "), "]"]


def _product_lines(bloch: np.ndarray, seed: int) -> list[str]:
    letters = {vector: letter for letter, vector in KETS.items()}
    n, text = len(bloch), "".join(letters.get(tuple(row), "?") for row in bloch.tolist())
    if "?" in text:
        return [
            f"state = np.random.default_rng({seed}).normal(size=({n}, 3))",
            "state /= np.linalg.norm(state, axis=1, keepdims=True)",
        ]
    period = (text + text).index(text, 1)
    return [f"state = {text[:period]!r}" + f" * {n // period}" * (period < n)]


def _state_lines(state: State | None, n: int) -> list[str]:
    if isinstance(state, Thermal):
        return [f"state = od.{state!r}".replace("(beta=inf", '(beta=float("inf")', 1)]
    return _product_lines(state.bloch(n), state.seed) if state else []


def _script(lines: list[str]) -> str:
    uses_numpy = any(line.startswith("state = np.") for line in lines)
    return "\n".join(["import numpy as np"] * uses_numpy + [OPENING, *lines])


def explore_script(scenes: Sequence[Scene], long: LongChain | None, sweep: Grid | None, show: str = "otoc") -> str:
    """With two cones, the names of the first end in _left."""
    lines: list[str] = []
    system = None
    for scene, end in zip(scenes, ("_left", "")[-len(scenes) :], strict=True):
        reading, state = f"probe={scene.probe!r}, average={scene.average!r}", scene.ensemble.state
        in_state = ", state=state" * bool(state)
        more = in_state + _options(scene.ensemble)
        lines += [system := system_line(scene)] if system_line(scene) != system else []
        lines += _state_lines(state, scene.ensemble.source.n) + _times_lines(scene)
        if show == "operator" or (show == "entropy" and state):
            call = (
                "entanglement(system, state"
                if show == "entropy"
                else f"operator_entanglement(system, {scene.observable!r}"
            )
            options = _options(scene.operator_ensemble) if show == "operator" else ""
            lines.append(f"entropy{end} = od.{call}{_draws(scene)}{options}).entropy  # (times, cuts), in nats")
        function = "mean_cone" if scene.is_mean else "light_cone"
        lines += [
            f"cone{end} = od.{function}(system, {scene.observable!r}{_draws(scene)}{more})",
            f"otoc{end} = cone{end}.otoc({reading})  # (times, sites); the page draws its square root",
        ]
        if any(may_interact(each.ensemble) for each in scenes):
            lines += [f"arrival{end} = cone{end}.arrival({reading})  # for each site", f"print(arrival{end})\n"]
        else:
            lines += [
                f"fit{end} = od.fit_envelope(cone{end}, {reading}, window={scene.window!r})",
                f"print(fit{end})\n",
            ]
    if long:
        draws = f", t_max={long.ensemble.t_max!r}, {_unit(scenes[-1])}={long.realizations}, seed={long.ensemble.seed}"
        name = "butterfly" if scenes[-1].is_mean else "transport"
        lines += [f"long_chain = od.{name}(system{draws * bool(scenes[-1].model)})", "print(long_chain)\n"]
    if sweep:
        draws = f"x, y, t_max={sweep.t_max!r}, realizations={sweep.realizations}, seed={sweep.seed}"
        call = f"transport_diagram(system, {draws})"
        if isinstance(sweep, Sweep):
            if isinstance(sweep.state, Product) and "n" in (sweep.x[0], sweep.y[0]):
                lines.append("from otocdash.systems.states import Product  # a state for any length")
                in_state = f", state={sweep.state!r}"
            call = f"phase_diagram(system, {sweep.observable!r}, {draws},\n{'':28}{reading}, window={sweep.window!r}"
            call += f"{in_state}{', times=cone.times' * bool(sweep.at)})"
        lines += [
            "\ndef diagram():",
            '    """The phase diagram, which takes far longer."""',
            f"    x = ({sweep.x[0]!r}, {list(sweep.x[1])})",
            f"    y = ({sweep.y[0]!r}, {list(sweep.y[1])})",
            f"    return od.{call}\n",
        ]
    return _script(lines)


def simulate_script(scene: Scene, setup: Setup) -> str:
    ensemble = scene.ensemble
    lines = [system_line(scene), *_product_lines(setup.bloch(ensemble), ensemble.seed)]
    choice = f"window={setup.span}, tolerance={setup.tolerance!r}, time={float(ensemble.times[setup.step])!r}"
    lines += [
        f"run = od.simulate(system, {scene.observable!r}, state, {choice}{_draws(scene, averaged=False)})",
        "print(run, run.exact[-1], run.truncated[-1], sep='\\n')\n",
    ]
    return _script(lines)


def _small_system(scene: Scene, small: Ensemble) -> str:
    n, steps = small.source.n, small.steps
    if scene.model:
        return f"{_model_line(small.source)}.realize(t_max={small.t_max!r}, seed={small.seed})"
    if isinstance(small.source, Circuit):
        cut = f"layers = [[(site, gate) for site, gate in layer if site < {n}] for layer in system.layers[:{steps}]]"
        cut = f"# The file's matchgates, layer by layer, without any change of basis around them.\n{cut}"
        return f"{system_line(scene)}\n{cut}\nsystem = od.Circuit({n}, layers, parity_axis=system.parity_axis)"
    cut = f"bonds = {{name: getattr(system, name)[:{steps}, :{n - 1}] for name in ('xx', 'yy', 'xy', 'yx')}}"
    rest = f"np.diff(system.times)[:{steps}], z=system.z[:{steps}, :{n}], parity_axis=system.parity_axis, **bonds"
    return f"{system_line(scene)}\n{cut}\nsystem = od.Drive({rest})"


def _sector(parity: int | str | None) -> str:
    if parity == AUTO:
        return "if np.ptp(np.linalg.eigvalsh(H)[:2]) < 1e-10:\n    " + _SECTOR.format(parity=1)
    return _SECTOR.format(parity=f"({parity})") if parity else ""


def _density(state: State | None, small: Ensemble) -> str:
    n = small.source.n
    if isinstance(state, Thermal):
        ground, warm = "energies - energies[0] < 1e-10", "np.exp(-state.beta * (energies - energies[0]))"
        opening, prepared = "", "system"
        if state.before:
            model = _model_line(model_before(small.source, state.before)).replace("system = ", "earlier = ", 1)
            opening, prepared = f"{model}.realize(t_max={small.t_max!r}, seed={small.seed})\n", "earlier"
        weights = ground if math.isinf(state.beta) else warm
        return opening + _GIBBS.format(prepared=prepared, sector=_sector(state.parity), weights=weights)
    return _PRODUCT.format(bloch=state.bloch(n).tolist()) if state else "rho = np.eye(2**n) / 2**n"


def check_script(scene: Scene, small: Ensemble, observable: str) -> str:
    """The formula, and brute force written out in full so that the reader need not trust ours."""
    factors = dict(PauliString.parse(observable, small.source.n).factors)
    state, n = scene.ensemble.state, small.source.n
    return _CHECK.format(
        system="\n".join([_small_system(scene, small), *_state_lines(state, n)]),
        in_state=", state=state" * bool(state),
        density=_density(state, small),
        observable=observable,
        letters="".join(factors.get(site, "I") for site in range(1, small.source.n + 1)),
        probe=scene.probe if scene.probe in ("X", "Y", "Z") else "X",
        step=_CIRCUIT_STEP if isinstance(small.system(0), Circuit) else _DRIVE_STEP,
    )
