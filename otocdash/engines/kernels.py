"""The engines' kernels that a warm-up must name, as no small calculation is sure to call them."""

import numpy as np

from otocdash.engines.fermions.evolution.evolution import _advance
from otocdash.engines.fermions.evolution.pieces import compile_pieces
from otocdash.engines.fermions.linalg.skew import eliminate_pivoted

FIRST_CONE = _advance


def compile_rare_kernels() -> None:
    compile_pieces()
    eliminate_pivoted(np.zeros((4, 4), dtype=complex), 0, np.empty((1, 3)))
