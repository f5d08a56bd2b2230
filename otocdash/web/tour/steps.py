"""The words and settings of the guided tour. The keys are part of the link format."""

from typing import NamedTuple


class Step(NamedTuple):
    title: str
    text: str
    task: str
    settings: str  # the link's fields
    control: str  # a CSS selector for what the task needs


_CLEAN = "nu=0&delta=0&dt=0.05"
_MANY_BODY = "model=heisenberg&n=8&w=8&time-axis=log&t_max=1e8"
STEPS = {
    "otoc": Step(
        "What an OTOC measures",
        "Nudge one qubit of a chain, wait, and then measure the middle one. Could the nudge have changed the result? "
        "The out-of-time-ordered correlator C says by how much, for each site (across) and each wait (up). Black means "
        "not at all: the two operations commute, as no news has had time to travel.",
        "Drag the time bar under the picture, and watch an operator on one qubit spread over many.",
        f"{_CLEAN}&t_max=5&focus=cone&play=1",
        ".scrubber",
    ),
    "ballistic": Step(
        "The light cone and its speed",
        "On a clean chain the front moves at a steady 8μ sites per unit of time, so the bright region is a cone. It "
        "covers the 50 sites to either end by t\u00a0≈\u00a06. Such spreading, in proportion to t, is called "
        "ballistic.",
        "Drag the coupling μ to 2. The front should reach the ends in half the time.",
        f"{_CLEAN}&t_max=10&focus=cone",
        "[data-slider=mu]",
    ),
    "disorder": Step(
        "Disorder freezes it",
        "Now each qubit sits in its own random field, fixed in time. Waves scatter off this rough landscape and cancel "
        "far from their source, so the cone stops growing and becomes a column. This is Anderson localization.",
        "Drag the disorder ν down to 0 and back up. The stronger it is, the narrower the column.",
        "nu=2&delta=0&focus=cone",
        "[data-slider=nu]",
    ),
    "noise": Step(
        "Noise melts it",
        "The frozen column is pinned on the left. On the right the fields also jitter in time, which spoils the "
        "cancellation. The front takes a random walk, and the width grows as √t: diffusion.",
        "Drag the noise Δ down to 0.01. Over this stretch of time, localization survives a little noise.",
        "nu=2&delta=1&pin=nu%3D2%26delta%3D0&focus=cone",
        "[data-slider=delta]",
    ),
    "string": Step(
        "Z against X",
        "The chain is secretly made of free fermions. Z is just two fermion operators, and X a Jordan–Wigner string of "
        "them. Both reach √C ≈ 0.7 in the middle, but Z fades towards its edges, while X has a wide, flat top.",
        "Drag the time bar. X turns into an even mix of X, Y and Z. Z is mostly the string between its two fermions.",
        "nu=0.75&delta=1&pair=1&focus=cone&play=1",
        ".scrubber",
    ),
    "exponent": Step(
        "One number for the shape",
        "A singular value decomposition finds the curve in time, u₁, and the profile in space, v₁, whose product is "
        "closest to the picture. If u₁ grows as t to the power m, its log-log plot is a line of slope m.",
        "Press the three examples in turn. The slope is near 1, near ½ and near 0.",
        "nu=0.75&delta=1&focus=envelope",
        ".examples",
    ),
    "phases": Step(
        "The phase diagram, and a trap",
        "Each tile is the m of a whole light cone. Weak disorder looks ballistic only because the cone meets the "
        "end of this short chain first, as the slashes mark. Ringed tiles lie between two phases.",
        "Drag the number of qubits n up to 400. With room to come to rest, the same cone is localized.",
        "nu=1.25&delta=0&n=50&focus=diagram",
        "[data-slider=n]",
    ),
    "transport": Step(
        "What a long chain does",
        "To be rid of the walls, follow one fermion on a chain that grows as it spreads. At first its distance σ grows "
        "with exponent 1, but later the exponent falls to 0. The cone is ballistic, yet the chain is localized.",
        "Drag the noise Δ up to 0.1. The exponent settles at ½, and the verdict's second line gives the diffusion "
        "constant D.",
        "nu=1&delta=0&focus=transport",
        "[data-slider=delta]",
    ),
    "entanglement": Step(
        "Entanglement follows the cone",
        "The colour is now the entropy of the spreading X across each cut. With noise it grows as √t, as the left "
        "curve shows.",
        "Press Ballistic: it fills the chain. Press Localized: the cone becomes a column, and the curve levels off.",
        "nu=0.75&delta=1&realizations=4&show=operator&point=50,50&focus=cone",
        ".examples",
    ),
    "simulation": Step(
        "Why frozen is easy to simulate",
        "Qubits where the cone stays dark hardly affect the answer, so a classical computer may drop them. A frozen "
        "cone fits in a fixed window, however long the chain, and the OTOC bounds the error.",
        "Press Ballistic. The window now has to take in the whole chain.",
        "nu=2&delta=0&n=200&view=simulate",
        ".examples",
    ),
    "doping": Step(
        "From matchgates to chaos",
        "Here every gate is a fresh random matchgate, and the cone diffuses: it widens as √t. Matchgates are easy to "
        "simulate, but with a few SWAPs among them they can do any quantum computation.",
        "Drag the SWAPs up to 0.05. A few gates in a hundred turn √t into t, and the front has a velocity.",
        "model=doped&n=200&t_max=400&swap=0",
        "[data-slider=swap]",
    ),
    "interaction": Step(
        "What if the fermions interact?",
        "Eight qubits in strong disorder, with time on a logarithmic axis, out to 10⁸. While the fermions are free, "
        "the cone stays frozen. If they interact, each feels the others a little, and the cone creeps on as log t.",
        "Drag the interaction Jz up to 1. The cone opens, and its arrival times lie near a straight line.",
        f"{_MANY_BODY}&jz=0&observable=X&site=1",
        "[data-slider=jz]",
    ),
    "log-entanglement": Step(
        "Entanglement that grows as log t",
        "Started along X, the free chain hardly gets entangled. With an interaction, its entropy grows as log t.",
        "Drag the interaction Jz up to 0.2. The left curve climbs for decades, until the short chain is full.",
        f"{_MANY_BODY}&jz=0&show=entropy&initial=plus&point=4,1e8&focus=cone",
        "[data-slider=jz]",
    ),
}


def step_query(key: str) -> str:
    return f"tour={key}&{STEPS[key].settings}"
