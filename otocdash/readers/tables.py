"""Drives as CSV tables and as NPZ archives."""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np

from otocdash.errors import InputError, shown
from otocdash.readers.files import MAX_BYTES, npz_arrays
from otocdash.systems.drive import TERMS, Drive
from otocdash.systems.model import MAX_STEPS
from otocdash.systems.sizes import check_qubits

Row = tuple[int, list[str]]  # its number in the file, and its cells
IGNORED = ("step", "t", "time", "index", "unnamed:0", "comment", "note", "remark", "label")
_COLUMN = re.compile(rf"({'|'.join(TERMS)})_?([0-9]{{1,9}})")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_LAYOUT = "z1…zn, xx1…, yy1…, xy1…, yx1… and dt"
_TITLE_ROWS = 200


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
    )
    return [cell.strip() for cell in cells]


def _name(cell: str) -> str:
    return "".join(cell.lower().split()).lstrip("#")


def _find_header(lines: list[str]) -> tuple[int, str]:
    """The row and delimiter that give the most column names. A `#` line counts, as NumPy writes headers so."""
    best = (0.0, 0, ",")
    for index, line in enumerate(lines[:_TITLE_ROWS]):
        for delimiter in ",;\t| ":
            names = [name for name in map(_name, _cells(line, delimiter)) if name]
            known = sum(name == "dt" or bool(_COLUMN.fullmatch(name)) for name in names)
            score = known / len(names) / 2 if line.lstrip().startswith("#") and known else known
            if 2 * known >= len(names) and score > best[0]:
                best = score, index, delimiter
    if not best[0]:
        first = next(line for line in lines if line.strip())
        raise InputError(
            f"A table needs a header row with columns {_LAYOUT}; found none. It starts with {shown(first)}."
        )
    return best[1:]


def _columns(header: list[str], row: int) -> dict[str, list[int]]:
    """For dt and each term, the positions of its columns in the order of the sites."""
    found: dict[str, dict[int, int]] = {}
    for position, name in enumerate(map(_name, header)):
        if not name or name.removesuffix("s") in IGNORED:
            continue
        place, match = f"Row {row}, column {position + 1}", _COLUMN.fullmatch(name)
        if name != "dt" and not match:
            raise InputError(
                f"{place}: the columns must be {_LAYOUT}; got {shown(header[position])}. Rename or delete it."
            )
        term, site = (match[1], int(match[2])) if match else ("dt", 1)
        if site == 0:
            raise InputError(f"{place}: sites count from 1; got {name}. Raise each column's number by one.")
        if found.setdefault(term, {}).setdefault(site, position) != position:
            raise InputError(f"{place}: {name} appears twice. Keep one of them.")
    if "dt" not in found or len(found) < 2:
        raise InputError(
            f"Row {row}: the header needs dt, the length of each step, and a term; the columns are {_LAYOUT}."
        )
    n = max(max(sites) + (term != "z") for term, sites in found.items() if term != "dt")
    check_qubits(n)
    for term, sites in found.items():
        expected = 1 if term == "dt" else n - (term != "z")
        for site in sorted(set(range(1, expected + 1)) - set(sites))[:1]:
            raise InputError(
                f"Row {row}: the columns imply {n} sites, which need {term}1…{term}{expected}, but {term}{site} is "
                "missing. Add it, with zeros if need be; a chain has one bond fewer than sites."
            )
    return {term: [sites[site] for site in sorted(sites)] for term, sites in found.items()}


def _is_comment(cells: list[str]) -> bool:
    """A row that starts with #, unless that is a spreadsheet's #DIV/0! or the like among numbers."""
    rest = cells[0][1:].strip()
    is_error = rest and not _NUMBER.fullmatch(rest) and " " not in rest and any(map(_NUMBER.fullmatch, cells[1:]))
    return cells[0].startswith("#") and not (is_error and cells[0][1] != " ")


def _data_rows(lines: list[str], start: int, delimiter: str, header: list[str]) -> Iterator[Row]:
    needed = max(position for position, name in enumerate(header) if name) + 1
    nameless = [position for position in range(1, needed) if not header[position]]  # a first one is an index
    for number, line in enumerate(lines[start + 1 :], start + 2):
        cells = _cells(line, delimiter)
        if not any(cells) or _is_comment(cells):
            continue
        if len(cells) < needed or any(cells[needed:]):
            cause = (
                "If numbers have decimal commas, part the cells with semicolons."
                if len(cells) > needed
                else "Fill the row in, or start it with #."
            )
            raise InputError(
                f"Row {number}, column {min(len(cells), needed) + 1}: the header has {needed} cells and this row "
                f"has {len(cells)}. {cause}"
            )
        for position in (position for position in nameless if cells[position]):
            raise InputError(
                f"Row {number}, column {position + 1}: {shown(cells[position])} has no heading. Name the column."
            )
        yield number, cells


def _numbers(rows: list[Row], header: list[str], positions: list[int]) -> np.ndarray:
    """The chosen columns. One table must use one decimal mark, or the other might be grouping thousands."""
    values, marks, sure = np.zeros((len(rows), len(header))), {}, False
    for target, (number, cells) in zip(values, rows, strict=True):
        for position in positions:
            cell = cells[position]
            mark = "," if "," in cell else "." if "." in cell else ""
            valid = _NUMBER.fullmatch(cell)
            if not valid or mark not in marks:
                place = f"Row {number}, column {position + 1} ({header[position]})"
                if not valid:
                    raise InputError(f"{place} must be a plain number, such as 0.25 or 0; got {shown(cell)}.")
                marks[mark] = f"{place} has {shown(cell)}"
            sure = sure or (mark == "," and not _MAYBE_THOUSANDS.fullmatch(cell))
            target[position] = float(cell.replace(",", "."))
    if "," in marks and "." in marks:
        raise InputError(f"Decimal commas and points are mixed: {marks[',']}. {marks['.']}. Use one mark.")
    if "," in marks and not sure:
        raise InputError(
            f"{marks[',']}, whose comma may mark decimals or thousands. Write it with a point, or with none."
        )
    return values


def drive_from_csv(text: str) -> Drive:
    lines = text.split("\n")
    try:
        start, delimiter = _find_header(lines)
        header = _cells(lines[start].lstrip("# "), delimiter)
        columns = _columns(header, start + 1)
        _check_steps(sum(bool(line.strip()) for line in lines[start + 1 :]))
        rows = list(_data_rows(lines, start, delimiter, header))
    except csv.Error as error:
        raise InputError(f"The table's quotation marks cannot be read ({error}). Save it again as CSV.") from None
    if not rows:
        raise InputError(f"A table needs one row for each step below its header, row {start + 1}; found none.")
    values = _numbers(rows, header, sorted(position for group in columns.values() for position in group))
    (dt,) = columns.pop("dt")
    wrong = ~np.isfinite(values)
    wrong[:, dt] |= values[:, dt] <= 0
    for index, position in np.argwhere(wrong)[:1]:
        number, cells = rows[index]
        rule = "positive and finite" if position == dt else "finite"
        raise InputError(
            f"Row {number}, column {position + 1} ({header[position]}) must be {rule}; got {shown(cells[position])}."
        )
    return Drive(values[:, dt], **{term: values[:, positions] for term, positions in columns.items()})


def _check_steps(steps: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(f"A file may have {MAX_STEPS:,} steps; this one has {steps:,}. Shorten it.")


def drive_from_npz(data: bytes) -> Drive:
    found = npz_arrays(data, 10 * MAX_BYTES)
    arrays = {name.strip().lower(): array for name, array in found.items()}
    if "format_version" in arrays:
        raise InputError("This NPZ holds a saved result, not a drive. Open it in Python with otocdash.load.")
    if "dt" not in arrays or not set(arrays) <= {"dt", *TERMS} or len(arrays) < len(found):
        raise InputError(f"An NPZ must hold dt and any of {', '.join(TERMS)}, once each; got {shown(list(found))}.")
    dt = arrays.pop("dt")
    for name, array in arrays.items():
        if array.ndim == 2:
            check_qubits(array.shape[1] + (name != "z"))
            _check_steps(len(array))
    return Drive(dt.reshape(()) if dt.size == 1 else dt, **arrays)


def drive_as_csv(drive: Drive) -> str:
    """A table that `drive_from_csv` reads back to the same numbers."""
    terms = {name: getattr(drive, name) for name in TERMS if name == "z" or getattr(drive, name).any()}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*(f"{name}{s + 1}" for name, term in terms.items() for s in range(term.shape[1])), "dt"])
    writer.writerows(np.column_stack([*terms.values(), np.broadcast_to(drive.dt, drive.steps)]).tolist())
    return text.getvalue()
