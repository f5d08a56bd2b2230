"""The link of a chain that is followed only as far as a tolerance allows: its bond, and that tolerance."""

import dataclasses

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.systems.setup import BONDS, TOLERANCE, TOLERANCES
from otocdash.web.link.fields import Link

BOND_FIELD, TOLERANCE_FIELD = "mpo-bond", "mpo-tolerance"
PAGE_BOND = 32  # half of the library's, so that a picture takes seconds


def with_truncation(link: Link, ensemble: Ensemble) -> Ensemble:
    bond = link.integer(BOND_FIELD, PAGE_BOND, *BONDS, "The bond")
    tolerance = link.number(TOLERANCE_FIELD, TOLERANCE, *TOLERANCES, "The tolerance")
    return dataclasses.replace(ensemble, bond=bond, tolerance=tolerance)
