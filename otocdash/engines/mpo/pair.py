"""B(t) twice, at the bond and at half of it, from which its error is estimated.

The dropped weight alone does not tell the error. It vanishes with the step, while the error stays, and the error may be
of first order in the dropped amplitude. So the two chains' difference shows what dropping does here, and is scaled down
as that amplitude is, which is the slowest way for an error to fall. benchmarks/mpo_calibration.py checks the rule.
"""

import math
from collections.abc import Mapping

import numpy as np

from otocdash.engines.mpo.chain import Chain

SAFETY = 1.25
WEIGHT_IN_C, WEIGHT_IN_ENTROPY = 3.0, 20.0  # times the dropped weight, for what both chains miss alike
SATURATED = 0.25  # past this dropped weight, the second chain's error no longer grows with it
IN_STEP = 0.02  # the share of the smallest dropped amplitudes that may add up, which the second chain can mask
ROUGHER = 16  # the second chain also drops this much more unforced


class Pair:
    def __init__(self, letters: Mapping[int, np.ndarray], bond: int) -> None:
        self.fine, self.rough = Chain(letters, bond), Chain(letters, bond // 2)
        self.split = 0.0  # the amplitude by which splitting H may have turned both

    @property
    def nbytes(self) -> int:
        return self.fine.nbytes + self.rough.nbytes

    def sites(self) -> np.ndarray:
        """Those that B has reached, rising."""
        return np.array(sorted(self.fine.tensors.keys() | self.rough.tensors.keys()))

    def bonds(self, n: int) -> np.ndarray:
        """Those on which a gate would act. On the others B is the identity, and stays so."""
        sites = self.sites()
        near = np.union1d(sites, sites - 1)
        return near[(near >= 0) & (near < n - 1)]

    def apply(self, site: int, gate: np.ndarray, negligible: float) -> None:
        self.fine.apply(site, gate, negligible)
        self.rough.apply(site, gate, ROUGHER * negligible)

    def error(self, gap: float, of_entropy: bool) -> float:
        """Of the finer chain's truncation, given the largest difference that has been seen between the two."""
        weight, amplitude = self.fine.weight, min(1.0, self.fine.amplitude)
        if not weight:
            return 0.0
        gain = max(1e-9, math.sqrt(min(SATURATED, self.rough.weight) / weight) - 1)
        sure = amplitude * (1 + 2 * math.log(4 * self.fine.bond / amplitude) if of_entropy else 1)
        return min(sure, SAFETY * gap / gain + self.least_error(of_entropy))

    def turned(self, tolerance: float) -> float:
        """The amplitude by which splitting and unforced trimming may have turned B."""
        return self.split + IN_STEP * min(tolerance, self.fine.amplitude)

    def least_error(self, of_entropy: bool) -> float:
        return self.fine.weight * (WEIGHT_IN_ENTROPY if of_entropy else WEIGHT_IN_C)
