"""How far an observable has spread beyond its own sites, whatever the probe. The fit of m is checked against this."""

import math
from typing import NamedTuple

import numpy as np

from otocdash.analysis.cone.cone import LightCone, of_the_operator, reached_values
from otocdash.analysis.envelope.setting import Setting, setting_of
from otocdash.engines.choice import ENGINES
from otocdash.engines.interface import Ability
from otocdash.numerics.pauli import PauliString

JACKKNIFE_GROUPS = 10
EVEN_ROOM = 0.8  # a side with less than this share of the other side's room is cramped
# C of a two-fermion observable falls at a wall however many fermions arrive, so a faint front is caught on its way:
# once this share of the operator has crossed this share of the room, the wall is this much later.
FRONT_SHARE, FRONT_MARK, FRONT_DELAY = 0.1, 0.8, 1.35
TOUCH_LEVEL = 0.01  # the share of the operator on a chain end that counts as touching it


class Reach(NamedTuple):
    sites: np.ndarray  # (1 + groups, times): for all realizations, then with each group left out
    wall_time: float  # when the front arrives at an end that has room before it; NaN if it does not
    walls: list[int]  # those ends, as columns of the reached sites
    columns: slice  # the reached sites to decompose: all, or all but a cramped side whose end was touched
    setting: Setting  # of the stretch that it covers


def jackknife_groups(count: int) -> list[range]:
    return [range(start, count, JACKKNIFE_GROUPS) for start in range(min(count, JACKKNIFE_GROUPS))]


def _beyond(share: np.ndarray) -> np.ndarray:
    """The largest share at each distance or further out: at least so much of the operator has come that far."""
    return np.maximum.accumulate(share[:, ::-1], axis=1)[:, ::-1]


def is_odd(cone: LightCone) -> bool:
    """Whether the observable is an odd number of fermions, and so has a string that runs to an end of the chain."""
    factors = PauliString.parse(cone.observable, cone.n).factors
    axis = cone.parameters.get("parity_axis", parity_axis(cone))  # the probes' own differs after a change of basis
    return sum(letter != axis for _, letter in factors) % 2 == 1


def parity_axis(cone: LightCone) -> str:
    return cone._realizations[0].axes[2]


def measure_reach(cone: LightCone) -> Reach:
    """The mean distance covered on the sides with room. For one site it grows as a single fermion's σ does."""
    cone = of_the_operator(cone)
    (start, end), (first, last) = PauliString.parse(cone.observable, cone.n).support, cone.reached
    rooms, count = (start - 1, cone.n - end), cone.realizations
    roomy = [side for side in (0, 1) if rooms[side] + 2 >= EVEN_ROOM * max(rooms)]
    groups = jackknife_groups(count)

    def outward(probe: str, group: range) -> list[np.ndarray]:
        values = np.asarray(sum(reached_values(cone, index, probe) for index in group))
        return [_beyond(values[:, : start - first][:, ::-1]), _beyond(values[:, end - first + 1 :])]

    def distance(sides: list[np.ndarray]) -> np.ndarray:
        return np.mean([sides[side].sum(axis=1) for side in roomy], axis=0)

    sums, shares = [], [np.zeros(()), np.zeros(())]
    for group in groups:
        sides = [1.5 * side for side in outward("mean", group)]  # the share of B(t) that is not the identity there
        sums.append(distance(sides))
        shares = [before + side / count for before, side in zip(shares, sides, strict=True)]

    def passes(side: int, mark: int, level: float) -> float:
        passed = (shares[side][:, max(1, mark) - 1 :][:, :1] > level).any(axis=1)
        return float(cone.times[passed.argmax()]) if passed.any() else math.inf

    arrival = FRONT_DELAY * min(passes(side, math.ceil(FRONT_MARK * rooms[side]), FRONT_SHARE) for side in roomy)
    wall_time = float(cone.times[cone.times <= arrival][-1]) if arrival < cone.times[-1] else math.nan
    touched = [
        side not in roomy and (not rooms[side] or passes(side, rooms[side], TOUCH_LEVEL) < arrival) for side in (0, 1)
    ]
    if Ability.PHASE not in ENGINES[cone.method].cannot and is_odd(cone) and not any(touched):
        # A string's many fermions scramble somewhat more than σ sites. The parity probe counts those that crossed over,
        # which is exactly ∝ σ until a near wall cuts off their supply.
        sums = [distance(outward(parity_axis(cone), group)) for group in groups]
    total = np.sum(sums, axis=0)
    left_out = [(total - row) / (count - len(group)) for row, group in zip(sums, groups, strict=True) if count > 1]
    columns = slice(start - first if touched[0] else 0, end - first + 1 if touched[1] else last - first + 1)
    walls = [-side for side in roomy if (first == 1, last == cone.n)[side]]
    setting = setting_of(cone, float(total.max()) / count)
    return Reach(np.array([total / count, *left_out]), wall_time if max(rooms) else 0.0, walls, columns, setting)
