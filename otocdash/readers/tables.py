"""Drives as CSV tables and as NPZ archives."""

import csv
import io
import logging
import re
from collections.abc import Iterator

import numpy as np

from otocdash.errors import InputError, shown
from otocdash.readers.files import npz_arrays
from otocdash.readers.headings import LAYOUT, fitting_axis, is_known, misfit, plain_heading, read_headings
from otocdash.readers.timing import durations, row_order
from otocdash.systems.drive import Drive, real_array
from otocdash.systems.model import MAX_STEPS
from otocdash.systems.sizes import check_qubits
from otocdash.systems.terms import ALL_TERMS, Interacting, term_names
from otocdash.wording import counted
from otocdash.work.checkpoints import checkpoint

log = logging.getLogger(__name__)
Row = tuple[int, list[str]]  # its number in the file, and its cells
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_COUNT = re.compile(r"(?:step|s|#)?[ _]?([+-]?[0-9]+[.,]?[0-9]*(?:e[+-]?[0-9]+)?)", re.IGNORECASE)
_TITLE_ROWS = 200
_QUOTED_CELL = re.compile(r'^#.*|(?:^|(?<=[,;\t|])) *+("(?:[^"]++|"")*+")(?= *(?:[,;\t|]|$))', re.MULTILINE)
_ROW_OF_NUMBERS = re.compile(r"\n *(?:[-+.0-9eE]++ *[,;\t|] *){3}")


def _rows(text: str) -> tuple[list[str], list[str]]:
    """The rows as a spreadsheet counts them, where a quoted cell may span lines, and any note on that."""
    notes: list[str] = []

    def unbroken(found: re.Match[str]) -> str:
        if not notes and _ROW_OF_NUMBERS.search(found[1] or ""):
            line = text.count("\n", 0, found.start()) + 1
            notes.append(
                f"The quoted cell that starts on line {line} holds what looks like a row, but is no step. "
                "If it is one, remove the quotation marks."
            )
        return found[0].replace("\n", " ")

    return (_QUOTED_CELL.sub(unbroken, text) if '"' in text else text).split("\n"), notes


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
    )
    return [cell.strip() for cell in cells]


def _find_header(lines: list[str]) -> tuple[int, str]:
    """The row and delimiter that give the most column names. A `#` line counts, as NumPy writes headers so."""
    best = (0.0, 0, ",")
    for index, line in enumerate(lines[:_TITLE_ROWS]):
        for delimiter in ",;\t| ":
            names = [name for name in map(plain_heading, _cells(line, delimiter)) if name]
            known = sum(map(is_known, names))
            score = known / len(names) / 2 if line.lstrip().startswith("#") and known else known
            if 2 * known >= sum(name not in ("step", "time", "t") for name in names) and score > best[0]:
                best = score, index, delimiter
    if not best[0]:
        first = next(line for line in lines if line.strip())
        raise InputError(
            f"A table needs a header row with columns {LAYOUT}; found none. It starts with {shown(first)}."
        )
    return best[1:]


def _has_unnamed_index(lines: list[str], delimiter: str, header: list[str]) -> bool:
    """Whether each row starts with its own number, for which the header has no cell, as pandas and R can write."""
    rows = (cells for line in lines if any(cells := _cells(line, delimiter)) and not _is_comment(cells))
    numbers = []
    for cells in rows:
        if len(cells) != len(header) + 1 or not cells[-1] or not re.fullmatch("[0-9]{1,9}", cells[0]):
            return False
        numbers.append(int(cells[0]))
    counted = sorted(numbers) in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    numbered = plain_heading(header[0]) in ("", "step", "steps", "index")  # then the spare cell is another
    return counted and not numbered and len(numbers) > (delimiter != " ")


def _is_comment(cells: list[str]) -> bool:
    """A row that starts with #, unless that is a spreadsheet's #DIV/0! or the like among numbers."""
    rest = cells[0][1:].strip()
    is_error = rest and not _NUMBER.fullmatch(rest) and " " not in rest and any(map(_NUMBER.fullmatch, cells[1:]))
    return cells[0].startswith("#") and not (is_error and cells[0][1] != " ")


def _data_rows(lines: list[str], start: int, delimiter: str, header: list[str]) -> Iterator[Row]:
    needed = max(position for position, name in enumerate(header) if name) + 1
    nameless = [position for position in range(1, needed) if not header[position]]  # a first one is an index
    for number, line in enumerate(lines[start + 1 :], start + 2):
        checkpoint()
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
                f"Row {number}, column {min(len(cells), needed) + 1}: the header has {counted(needed, 'cell')} and "
                f"this row has {len(cells)}. {cause}"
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
        checkpoint()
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


def _counts(rows: list[Row], position: int) -> np.ndarray | None:
    """A column that only tells the order; None if it holds no numbers."""
    found = [_COUNT.fullmatch(cells[position]) or _NUMBER.fullmatch(cells[position]) for _, cells in rows]
    if not all(found):
        return None
    values = np.array([float(match[match.re is _COUNT].replace(",", ".")) for match in found if match])
    return values if np.isfinite(values).all() else None


def _drive(dt: np.ndarray, terms: dict[str, np.ndarray], notes: list[str], interacting: bool) -> Drive:
    """From terms that are named in the user's basis."""
    if not fitting_axis(terms):
        acting = {name: term for name, term in terms.items() if real_array(name, term).any()}
        terms = acting or dict([next(iter(terms.items()))])
    if not (fitting_axis(terms) or interacting):
        raise Interacting(misfit(terms))
    if (axis := fitting_axis(terms) or "Z") != "Z":
        notes.append(
            f"This Hamiltonian is solved with its axes relabelled, so that {axis} takes the part of Z. "
            "You need not change anything: here X, Y and Z still mean what they mean in your file."
        )
    roles = {role: terms[name] for role, name in term_names(axis, ALL_TERMS).items() if name in terms}
    drive = Drive(dt, parity_axis=axis, notes=notes, **roles)
    for note in notes:
        log.warning(note)
    return drive


def drive_from_csv(text: str, interacting: bool = False) -> Drive:
    lines, doubts = _rows(text)
    try:
        start, delimiter = _find_header(lines)
        header = _cells(lines[start].lstrip("# "), delimiter)
        _check_steps(sum(bool(line.strip()) for line in lines[start + 1 :]))
        indexed = _has_unnamed_index(lines[start + 1 :], delimiter, header)
        header = [""] * indexed + header
        terms, places, notes = read_headings(header, start + 1)
        rows = list(_data_rows(lines, start, delimiter, header))
    except csv.Error as error:
        raise InputError(f"The table's quotation marks cannot be read ({error}). Save it again as CSV.") from None
    if not rows:
        raise InputError(f"A table needs one row for each step below its header, row {start + 1}; found none.")
    notes += doubts + ["The header is one cell short, so each row's first cell was taken as its index."] * indexed
    length = "dt" if "dt" in places else "time"
    values = _numbers(rows, header, sorted([places[length], *(place for group in terms.values() for place in group)]))
    wrong, dt = ~np.isfinite(values), places.get("dt")
    if dt is not None:
        wrong[:, dt] |= values[:, dt] <= 0
    for index, position in np.argwhere(wrong)[:1]:
        number, cells = rows[index]
        rule = "positive and finite" if position == dt else "finite"
        raise InputError(
            f"Row {number}, column {position + 1} ({header[position]}) must be {rule}; got {shown(cells[position])}."
        )
    clocks = {length: values[:, places.pop(length)]}
    for name, position in places.items():
        if (counts := _counts(rows, position)) is not None:
            clocks[name] = counts
        elif name != "index":
            notes.append(f"The {name} column was ignored, as not all of it is numbers.")
    order = row_order(clocks, notes)
    clocks, values = {name: clock[order] for name, clock in clocks.items()}, values[order]
    lengths = durations(clocks.get("dt"), clocks.get("time"), notes)
    return _drive(lengths, {term: values[:, positions] for term, positions in terms.items()}, notes, interacting)


def _check_steps(steps: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(f"A file may have {MAX_STEPS:,} steps; this one has {steps:,}. Shorten it.")


def drive_from_npz(data: bytes, interacting: bool = False) -> Drive:
    found = npz_arrays(data)
    arrays = {name.strip().lower(): array for name, array in found.items()}
    if "format_version" in arrays:
        raise InputError("This NPZ holds a saved result, not a drive. Open it in Python with otocdash.load.")
    if (
        "dt" not in arrays
        or not all(re.fullmatch("dt|[xyz]{1,2}", name) for name in arrays)
        or len(arrays) < len(found)
    ):
        raise InputError(f"An NPZ must hold dt and any of {', '.join(ALL_TERMS)}, once each; got {shown(list(found))}.")
    dt = arrays.pop("dt")
    for name, array in arrays.items():
        if array.ndim == 2:
            check_qubits(array.shape[1] + len(name) - 1)
            _check_steps(len(array))
    return _drive(dt.reshape(()) if dt.size == 1 else dt, arrays, [], interacting)


def drive_as_csv(drive: Drive) -> str:
    """A table that `drive_from_csv` reads back to the same numbers."""
    terms = {name: term for name, term in drive.terms.items() if len(name) == 1 or term.any()}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*(f"{name}{s + 1}" for name, term in terms.items() for s in range(term.shape[1])), "dt"])
    writer.writerows(np.column_stack([*terms.values(), np.broadcast_to(drive.dt, drive.steps)]).tolist())
    return text.getvalue()
