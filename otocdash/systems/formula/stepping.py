"""Whether a formula's time step matters, judged by its effect: one fermion, evolved with the step and within it."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from otocdash.numerics.packet.packet import Chain, Packet
from otocdash.numerics.packet.walk import GROUP
from otocdash.systems.draws.patches import Patch, WholeChain
from otocdash.systems.formula.words import Node

# The parts of a step. No two are commensurate, so no wave that the step aliases is aliased by them too.
SHARES = np.sqrt([2, 5, 3, 7]) / np.sqrt([2, 5, 3, 7]).sum()
GOLDEN = (math.sqrt(5) - 1) / 2
SAMPLES, FEW_SAMPLES = 2**16, 3  # of what depends on t alone, in all; of anything else, in each part of a step
MOST_STEPS, MOST_SITES, MOST_TERMS = 1000, 128, 40_000  # of one trial; the last counts terms of the steps' series
SCANNED_STEPS, SCANNED_SITES = 50_000, 2000
NO_ANGLE = 1e-4  # a term that is off by less over a whole trial can have no effect
# The weight may be displaced by this share of the way that it has come, which is taken to be at least NEAR sites.
DISPLACED, NEAR = 0.04, 1.0
TURNED, EARLY_STEPS = 0.3, 32  # and in the first steps, before small phases add up, this share may be on other modes
Terms = dict[str, np.ndarray]  # (steps, sites, parts of a step), or of length 1 where nothing varies


class SteppedTerms(NamedTuple):
    """A formula, as far as the step concerns it."""

    n: int
    dt: float
    trees: Mapping[str, Node]
    value: Callable[[str, Node, Patch], Any]  # of a part of a term


class _Sampled(WholeChain):
    """Any steps and sites, with the same draws for any `moments`, which are shares of a step along the last axis."""

    def __init__(self, dt: float, steps: np.ndarray, sites: np.ndarray, moments: Any) -> None:
        super().__init__(dt, len(steps), len(sites), lambda *stream: np.random.default_rng(stream))
        self.times, self.sites = dt * (steps[:, None, None] + moments), sites[None, :, None]
        self.held_times = dt * (steps[:, None, None] + 0.5)


def _held_and_resolved(formula: SteppedTerms, steps: np.ndarray, sites: np.ndarray) -> tuple[Terms, Terms]:
    """Each term in the middle of each step, and its mean over each part of that step."""
    middles = _Sampled(formula.dt, steps, sites, 0.5)

    def mean(term: str, node: Node) -> Any:
        varying = ["t" in part.names() for part in node.parts]
        if "t" not in node.names():
            return formula.value(term, node, middles)
        alone = node.names() == ["t"]
        # A mean passes through what is linear, so that a pulse in t is sampled densely whatever multiplies it.
        linear = {"+": np.add, "-": np.subtract, "negative": np.negative}
        linear |= {"*": np.multiply} if not all(varying) else {}
        linear |= {"/": np.divide} if varying == [True, False] else {}
        if not alone and node.head in linear:
            return linear[str(node.head)](*(mean(term, part) for part in node.parts))
        count = max(FEW_SAMPLES, SAMPLES // (len(SHARES) * len(steps)) * alone)
        within = (np.arange(count) + ((steps[:, None, None] + 1) * GOLDEN) % 1) / count
        moments = (SHARES.cumsum() - SHARES)[:, None] + SHARES[:, None] * within
        values = formula.value(term, node, _Sampled(formula.dt, steps, sites, moments.reshape(len(steps), 1, -1)))
        return values.reshape(*values.shape[:2], len(SHARES), count) @ np.full(count, 1 / count)

    held, resolved, known = {}, {}, {}
    for term, tree in formula.trees.items():
        if (key := (term == "z", tree.shape())) not in known:
            pair = [np.atleast_3d(values) for values in (formula.value(term, tree, middles), mean(term, tree))]
            last = ((0, 0), (0, 1), (0, 0))  # no bond follows the last site
            known[key] = [each if each.shape[1] in (1, len(sites)) else np.pad(each, last) for each in pair]
        held[term], resolved[term] = known[key]
    return held, resolved


def _missed(formula: SteppedTerms, steps: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """How far the held terms are from the true ones, by step and site."""
    held, resolved = _held_and_resolved(formula, steps, sites)
    total = sum(np.abs(resolved[term] - held[term]) @ np.ones(resolved[term].shape[2]) for term in held)
    return np.broadcast_to(total, (len(steps), len(sites)))


class _Twins(Chain):
    """A short chain whose first realization is resolved within each step, and whose others are held."""

    def __init__(self, dt: float, held: Terms, resolved: Terms, shape: tuple[int, int], start: int) -> None:
        self.start, self.ends, self.step_time = start, (0, shape[1] - 1), dt
        self.conserving = held.get("xx") is held.get("yy") and not held.keys() & {"xy", "yx"}
        self.static, self.noisy, self.layered = False, True, False

        def in_turn(values: np.ndarray) -> np.ndarray:
            return (np.broadcast_to(values, (*shape, len(SHARES))) * SHARES).transpose(0, 2, 1).reshape(-1, shape[1])

        used = held.keys() - {"yy"} if self.conserving else held.keys()
        self._pairs = {term: (in_turn(resolved[term]), in_turn(held[term])) for term in used}

    def stretch(self, step: int, steps: int, first: int, sites: int) -> Any:
        terms = {}
        for term, pair in self._pairs.items():
            resolved, held = (values[step : step + steps, first : first + sites] for values in pair)
            terms[term] = np.repeat(held[..., None], GROUP, axis=2)
            terms[term][..., 0] = resolved
        return terms


def _trial(formula: SteppedTerms, site: int, steps: np.ndarray) -> float:
    """The step's effect on a fermion that starts on `site`, as a share of what is tolerated."""
    first = max(1, min(site - MOST_SITES // 2, formula.n - MOST_SITES + 1))
    sites = np.arange(first, min(formula.n, first + MOST_SITES - 1) + 1)
    held, resolved = _held_and_resolved(formula, steps, sites)
    if max(np.abs(resolved[term] - held[term]).max() for term in held) * formula.dt * len(steps) < NO_ANGLE:
        return 0.0
    angle = formula.dt * sum(np.abs(values).max(axis=(1, 2)).mean() for values in resolved.values())
    count = max(1, min(len(steps), int(MOST_TERMS / (1 + angle))))
    packet = Packet(_Twins(formula.dt, held, resolved, (len(steps), len(sites)), site - first))
    effect, come = 0.0, NEAR
    for stop in np.unique(np.geomspace(1, count, 16).round().astype(int)).tolist():
        while left := stop * len(SHARES) - packet.step:
            packet.advance(left)
        true, stepped = packet.weights()[:, :2].T
        come = max(come, true @ np.abs(packet.first + np.arange(packet.width) - (site - first)))
        effect = max(effect, np.abs(np.cumsum(true - stepped)).sum() / come / DISPLACED)
        if stop <= EARLY_STEPS:
            modes = packet._state.reshape(-1, GROUP) ** 2
            effect = max(effect, np.abs(modes[:, 0] - modes[:, 1]).sum() / 2 / modes[:, 0].sum() / TURNED)
        if effect > 1:
            break
    return float(effect)


def _spread_over(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def step_effect(formula: SteppedTerms, steps: int) -> float:
    """Above 1 if the step matters. It is tried mid-chain from the start, and where and when it misses much more."""
    middle = (formula.n + 1) // 2
    if (effect := _trial(formula, middle, np.arange(min(steps, MOST_STEPS)))) > 1:
        return effect
    site, start = middle, 0
    if any("s" in tree.names() for tree in formula.trees.values()):
        sites = 1 + _spread_over(formula.n, SCANNED_SITES)
        by_site = _missed(formula, _spread_over(steps, 64), sites).sum(axis=0)
        if by_site.max() > 4 * by_site[np.abs(sites - middle).argsort()[:3]].max():
            site = int(sites[by_site.argmax()])
    if steps > MOST_STEPS:
        scanned, pair = _spread_over(steps, SCANNED_STEPS), np.arange(2) + min(site, formula.n - 1)
        by_stretch = np.bincount(scanned // MOST_STEPS, _missed(formula, scanned, pair).sum(axis=1))
        if by_stretch.max() > 1.5 * by_stretch[0]:
            start = min(int(by_stretch.argmax()) * MOST_STEPS, steps - MOST_STEPS)
    if (site, start) == (middle, 0):
        return effect
    return max(effect, _trial(formula, site, start + np.arange(min(steps, MOST_STEPS))))
