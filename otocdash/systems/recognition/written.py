"""Any gates between neighbours, as layers of two-qubit blocks in the user's own basis."""

import numpy as np

from otocdash.systems.recognition.assembly import Assembled, kron, packed
from otocdash.systems.recognition.blocks import Blocks


def as_written(blocks: Blocks, layered: bool) -> Assembled:
    """One-qubit gates go with the next block, or with the one before if their step ends first."""
    early, late = [], []
    for stretch in blocks.stretches:
        products = stretch.products()
        early.append(products[stretch.step_ends or 0])
        late.append(products[-1] @ early[-1].conj().T)
    before, after = (np.array([getattr(block, side) for block in blocks.blocks]) for side in ("before", "after"))
    inner = np.array([block.products()[-1] for block in blocks.blocks])
    gates = kron(np.array(early)[after]) @ inner @ kron(np.array(late)[before])
    (layers, ends), sites = packed(blocks), np.array([block.wire + 1 for block in blocks.blocks])
    order, counts = np.lexsort((sites, layers)), np.bincount(layers, minlength=ends[-1]).tolist()
    rows = np.arange(ends[-1] + 1) if layered else np.array(ends)
    return Assembled(counts, sites[order], gates[order], "Z", rows, {}, np.zeros(1), False)
