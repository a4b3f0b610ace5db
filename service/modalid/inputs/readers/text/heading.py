"""The names and units in the rows above a table."""

import re
from collections.abc import Sequence

from modalid.inputs import labels
from modalid.inputs.axis_units import seconds_in
from modalid.inputs.readers.text import cells
from modalid.inputs.readers.text.dialect import Dialect

_BRACKETED = re.compile(r"[(\[{].*[)\]}]")
_AXIS_WORDS = labels.TIME | labels.FREQUENCY
_SPACED_UNIT = re.compile(r"(?<=\S) (?=[(\[][^\s()\[\]]{1,12}[)\]])")


def heading_cells(line: str, dialect: Dialect) -> list[str]:
    """A row of the header, in step with the columns of the data where it can be."""
    text = line.lstrip("#%/!* ") if cells.is_comment(line) and not re.match("#[,;\t]", line) else line
    candidates = [cells.split(text, dialect.delimiter)]
    if dialect.delimiter is None:
        # Names with spaces in them: wider gaps may part them, or only the units may stand apart.
        joined = [cell.replace("\0", " ") for cell in cells.split(_SPACED_UNIT.sub("\0", text), None)]
        candidates += [re.split(r"\s{2,}|\t", text.strip()), joined, cells.split(text, ",")]
    elif len(candidates[0]) == 1:
        candidates += [cells.split(text, None), cells.split(text, ",")]
    for found in candidates:
        filled = [cell for cell in found if cell]
        if len(found) == dialect.width:
            return found
        if len(filled) == len(dialect.columns):
            by_position = dict(zip(dialect.columns, filled, strict=True))
            return [by_position.get(position, "") for position in range(dialect.width)]
    return candidates[0] if dialect.delimiter else [text.strip()] if dialect.width == 1 else []


def names_and_units(rows: Sequence[Sequence[str]], columns: Sequence[int]) -> tuple[list[str], list[str]]:
    """One of each for every column; empty where the header has none."""
    entries = [[_at(row, position) for position in columns] for row in rows]
    called_names = [entry for row, entry in zip(rows, entries, strict=True) if columns[0] and _says_names(_at(row, 0))]
    entries = [entry for entry in entries if not all(cells.is_number(cell) and not cell.isdigit() for cell in entry)]
    units = next((entry for entry in reversed(entries) if _are_units(entry)), [""] * len(columns))
    if not any(units) and len(entries) > 1 and _is_under_an_axis(*entries[-2:]):
        units = entries[-1]
    if len(entries) == 1 and not all(map(labels.is_unit, units)):
        units = [""] * len(columns)  # a lone row such as "millis,ax" is the names
    full = [entry for entry in entries if entry is not units and 2 * sum(map(bool, entry)) > len(columns)]
    full = full or [entry for entry in entries[-1:] if entry is not units and any(entry[1:])]

    def merit(entry: Sequence[str]) -> tuple[bool, bool, bool]:
        worded = not any(cells.is_figure(cell) or cells.is_clock(cell) or cell.endswith(":") for cell in entry)
        axis = labels.words(labels.without_unit(entry[0]))
        has_axis = len(entry) > 1 and len(axis) == 1 and axis[0] in _AXIS_WORDS
        return worded and all(entry) and has_axis, worded and entry in called_names, worded

    # The nearest row wins a tie. One further up wins where the nearest is something else, such as sensitivities.
    names = max(reversed(full), key=merit, default=[""] * len(columns))
    units = ["" if unit == "-" else unit for unit in units]
    return list(names), [unit[1:-1] if _BRACKETED.fullmatch(unit) and unit.count("(") < 2 else unit for unit in units]


def _says_names(label: str) -> bool:
    return "".join(labels.words(label)) in ("tracename", "name", "names", "channelname", "channelnames", "signalname")


def _at(row: Sequence[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def _are_units(entry: Sequence[str]) -> bool:
    filled = [cell for cell in entry if cell]
    known = sum(labels.is_unit(cell) or bool(_BRACKETED.fullmatch(cell)) for cell in filled)
    if not filled or labels.has_word(filled[0], _AXIS_WORDS) or "a" in (cell.lower() for cell in filled[:2]):
        return False
    return 2 * known > len(filled) or (known == 1 and len(filled) == 2 and _leads_units(filled[0]))


def _is_under_an_axis(names: Sequence[str], entry: Sequence[str]) -> bool:
    """Whether the row gives the axis a unit, which may well be one that is not known."""
    axis = next((at for at, name in enumerate(names) if name.lower() in _AXIS_WORDS), None)
    if axis is None or len(names) < 2 or not entry[axis].isalpha() or entry[axis].lower() in _AXIS_WORDS:
        return False
    others = [cell for at, cell in enumerate(entry) if cell and at != axis]
    return bool(seconds_in(entry[axis])) or (bool(others) and all(map(labels.is_unit, others)))


def _leads_units(cell: str) -> bool:
    return cell.lower().strip(":()[] ") in {*labels.SECONDS, "hz", "unit", "units", "sequence"}
