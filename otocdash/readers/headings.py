"""What a table's headings mean: which term, on which site, and about which parity axis."""

import re
from collections.abc import Collection
from typing import NamedTuple

from otocdash.errors import InputError, shown
from otocdash.systems.sizes import check_qubits
from otocdash.systems.terms import free_axis

LAYOUT = "z1…zn, xx1…, yy1…, xy1…, yx1… and dt"
_CLOCKS = {"dt": "dt", "t": "time", "time": "time", "times": "time", "step": "step", "steps": "step"}
_INDEX = re.compile(r"indexs?|level_0|unnamed:0(\.[0-9])?")
_REMARK = re.compile(r"(comment|note|remark|label)s?")
_TERM = re.compile(r"([xyz]{1,2})_?[\[({]?([0-9]{1,9})(?:[_,:–-]([0-9]{1,9}))?[\])}]?")
_PRODUCT = re.compile(r"([xyz])_?([0-9]{1,9})[_*]?([xyz])_?([0-9]{1,9})")


class Heading(NamedTuple):
    position: int
    name: str
    first: str  # the digits as written
    second: str | None


class Columns(NamedTuple):
    terms: dict[str, list[int]]  # the positions of each term's columns, along the chain
    clocks: dict[str, int]  # of dt, time, step and index
    notes: list[str]


def plain_heading(cell: str) -> str:
    return "".join(cell.lower().split()).lstrip("#")


def _term(name: str) -> tuple[str, str, str | None] | None:
    if match := _PRODUCT.fullmatch(name):
        return match[1] + match[3], match[2], match[4]
    match = _TERM.fullmatch(name)
    return (match[1], match[2], match[3]) if match and not (match[3] and len(match[1]) == 1) else None


def is_known(name: str) -> bool:
    return name == "dt" or bool(_term(name))


def _as_pairs(group: list[Heading], origins: Collection[int]) -> list[Heading]:
    """xx12, xx23 as pairs of sites, unless their numbers can be those of the bonds themselves."""
    numbers = [int(heading.first) for heading in group]
    if min(numbers) in origins and max(numbers) - min(numbers) < len(group):
        return group
    if any(heading.second or len(heading.first) < 2 for heading in group):
        return group

    def split(heading: Heading) -> Heading:
        digits = heading.first
        cuts = [(digits[:at], digits[at:]) for at in (len(digits) // 2, *range(1, len(digits)))]
        adjacent = (cut for cut in cuts if abs(int(cut[0]) - int(cut[1])) == 1)
        closing = (cut for cut in cuts if {"0", "1"} & set(cut))
        first, second = next(adjacent, None) or next(closing, cuts[0])
        return heading._replace(first=first, second=second)

    pairs = [split(heading) for heading in group]
    return pairs if any({int(each.first), int(each.second or 0)} in ({0, 1}, {1, 2}) for each in pairs) else group


def _ring(row: int, name: str) -> InputError:
    return InputError(
        f"Row {row}: {name} joins the chain's two ends, which makes a ring. Only an open chain can be solved here, "
        "with one bond fewer than sites. Delete that column to open it."
    )


def _sites(term: str, group: list[Heading], ends: set[int], row: int) -> dict[int, Heading]:
    """By site; a bond has the lower of its two."""
    found: dict[int, Heading] = {}
    for heading in group:
        place, site = f"Row {row}, column {heading.position + 1}", int(heading.first)
        if heading.second:
            other = int(heading.second)
            if abs(site - other) > 1 and {site, other} == ends:
                raise _ring(row, heading.name)
            if abs(site - other) != 1:
                raise InputError(
                    f"{place}: a bond must join neighbours; {heading.name} joins {site} and {other}. "
                    "Number the sites along the chain."
                )
            if other < site and term != term[::-1]:
                raise InputError(
                    f"{place}: {heading.name} must name its lower site first. Write {term[::-1]}{other}_{site}."
                )
            site = min(site, other)
        if found.setdefault(site, heading) is not heading:
            raise InputError(f"{place}: {heading.name} appears twice. Keep one of them.")
    return found


def _along_the_chain(groups: dict[str, list[Heading]], row: int) -> tuple[dict[str, list[int]], list[str]]:
    fields = {int(heading.first) for term, group in groups.items() if len(term) == 1 for heading in group}
    origins = [min(1, *fields)] if fields else [0, 1]
    groups = {term: _as_pairs(group, origins) if len(term) == 2 else group for term, group in groups.items()}
    headings = [heading for group in groups.values() for heading in group]
    named = {int(digits) for heading in headings for digits in (heading.first, heading.second) if digits}
    origin = min(1, *named)
    found = {term: _sites(term, group, {origin, max(named)}, row) for term, group in groups.items()}
    n = max(max(sites) + len(term) - origin for term, sites in found.items())
    check_qubits(n)
    for term, sites in found.items():
        if len(term) == 2 and len(fields) > 1 and set(sites) == fields == set(range(origin, origin + len(fields))):
            raise _ring(row, sites[max(sites)].name)
    for term, sites in found.items():
        last = origin + n - len(term)
        for site in sorted(set(range(origin, last + 1)) - set(sites))[:1]:
            raise InputError(
                f"Row {row}: the columns imply {n} sites, which need {term}{origin}…{term}{last}, but {term}{site} is "
                "missing. Add it, with zeros if need be; a chain has one bond fewer than sites."
            )
    notes = ["The table counts sites from 0, and here they count from 1: its site 0 is site 1."] * (origin == 0)
    for pair in [heading for heading in headings if heading.second][:1]:
        notes.append(
            f"Bonds were read as pairs of sites: {pair.name} joins the table's {pair.first} and {pair.second}."
        )
    return {term: [sites[site].position for site in sorted(sites)] for term, sites in found.items()}, notes


def read_headings(header: list[str], row: int) -> Columns:
    groups: dict[str, list[Heading]] = {}
    clocks: dict[str, int] = {}
    for position, name in enumerate(map(plain_heading, header)):
        place = f"Row {row}, column {position + 1}"
        if term := _term(name):
            groups.setdefault(term[0], []).append(Heading(position, name, *term[1:]))
        elif name in _CLOCKS:
            if clocks.setdefault(_CLOCKS[name], position) != position and name == "dt":
                raise InputError(f"{place}: dt appears twice. Keep one of them.")
        elif _INDEX.fullmatch(name) or not (name or position):
            clocks.setdefault("index", position)
        elif name and not _REMARK.fullmatch(name):
            raise InputError(
                f"{place}: the columns must be {LAYOUT}; got {shown(header[position])}. Rename or delete it."
            )
    if not groups or not clocks.keys() & {"dt", "time"}:
        raise InputError(
            f"Row {row}: the header needs dt, the length of each step, or else time, and a term; "
            f"the columns are {LAYOUT}."
        )
    terms, notes = _along_the_chain(groups, row)
    return Columns(terms, clocks, notes)


def fitting_axis(terms: Collection[str]) -> str | None:
    """The parity axis about which all these terms are free fermions."""
    return free_axis(terms) or None


def misfit(terms: Collection[str]) -> InputError:
    """Why no parity axis fits."""
    bonds, fields = ([term for term in terms if len(term) == size] for size in (2, 1))
    coupled = set("".join(bonds))
    if len(coupled) == 3:
        return InputError(
            f"The couplings {', '.join(bonds)} use all three axes, so the chain is interacting and not one of free "
            "fermions. Keep the couplings of two axes only."
        )
    for field in (field for field in fields if field in coupled):
        bond = next(bond for bond in bonds if field in bond)
        return InputError(
            f"The field {field} is longitudinal: it lies along an axis of the coupling {bond}. Free fermions need "
            f"the field at right angles to every coupling. Remove {field} or {bond}."
        )
    return InputError(f"The fields must lie along one axis; got {' and '.join(fields)}. Keep one of them.")
