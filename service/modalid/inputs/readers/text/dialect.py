"""Telling how a table of text is written: its delimiter, its decimal marks and which of its columns hold numbers."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context
from modalid.inputs.readers.text import cells

Rows = Sequence[Sequence[str]]

_DELIMITERS = ("\t", ";", "|", ",", None)
_ONE_COMMA_NUMBER = re.compile(r"\s*[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?\s*")
_LIKE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_SNIFFED_CHARACTERS = 400


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None  # None is any run of white space
    columns: tuple[int, ...]  # the positions of the cells that hold numbers or clock stamps
    width: int  # of a whole row, in cells
    clocks: frozenset[int] = frozenset()
    decimal_commas: frozenset[int] = frozenset()
    units: Mapping[int, str] = field(default_factory=dict)  # where every cell of a column repeats its unit
    complexes: frozenset[int] = frozenset()
    is_indented: bool = False  # the first cell of each row of samples is empty

    def split(self, line: str) -> list[str]:
        row = cells.split(line, self.delimiter)
        return _without_units(row, self.units) if self.units else row


def _without_units(row: Sequence[str], units: Mapping[int, str]) -> list[str]:
    bare = (cell.removesuffix(units.get(at, "")).rstrip() for at, cell in enumerate(row))
    return [number if cells.is_number(number) else cell for number, cell in zip(bare, row, strict=True)]


def _holds_value(cell: str) -> bool:
    return cells.is_figure(cell) or cells.is_clock(cell)


def _digits_in(text: str) -> int:
    return sum(map(str.isdigit, text))


def delimiter_of(lines: Sequence[str], context: Context) -> str | None:
    """The one that leaves the largest share of each line's digits inside cells that are numbers."""
    starts = [line[:_SNIFFED_CHARACTERS] for line in lines]

    def score(delimiter: str | None) -> float:
        total = 0.0
        for line in data:
            values = (
                cell for cell in cells.split(line, delimiter) if _holds_value(cell) or cells.unit_after_number(cell)
            )
            total += _digits_in("".join(values)) / _digits_in(line)
        return total

    data = [line for line in starts if _digits_in(line)]
    present = [each for each in _DELIMITERS if each is None or 2 * sum(each in line for line in data) >= len(data)]
    numeric = [line for line in starts if _ONE_COMMA_NUMBER.fullmatch(line)]
    if 2 * len(numeric) > len(starts) and any("," in line for line in numeric):
        return "," if _comma_separates(numeric, starts, context) else ";"
    scores = {delimiter: score(delimiter) for delimiter in present}
    # A date beside a clock, or a title, must not tip the balance away from a real delimiter.
    return next(delimiter for delimiter in present if scores[delimiter] >= 0.9 * max(scores.values()))


def _comma_separates(numeric: Sequence[str], lines: Sequence[str], context: Context) -> bool:
    """Whether rows such as `12,345` are two whole numbers, or one number with a decimal comma."""
    if context.options.decimal_mark:
        return context.options.decimal_mark == "point"
    pairs = [line.strip().partition(",") for line in numeric]
    if any(first in ("-0", "+0") or (len(second) > 1 and second[0] == "0") for first, _, second in pairs):
        return False
    if any("e" in second.lower() for _, _, second in pairs):
        return False
    heading = [line for line in lines[: lines.index(numeric[0])] if not cells.is_comment(line)][-1:]
    firsts = [float(first) for first, _, _ in pairs]
    if any("," in line for line in heading) or all(earlier < later for earlier, later in pairwise(firsts)):
        return True
    if heading or sum(not comma for _, comma, _ in pairs) > 1:
        return False
    raise InputError(
        "decimal_mark_ambiguous",
        "Each row could be two whole numbers, or one number with a decimal comma. Give `decimal_mark`: point for "
        "the first, comma for the second.",
    )


def dialect_of(lines: Sequence[str], delimiter: str | None, context: Context) -> Dialect:
    """`lines` are a sample from all over the file, so that the rows of data outnumber those of the header."""
    rows = [cells.split(line, delimiter) for line in lines]
    units = _repeated_units(rows)
    rows = [_without_units(row, units) for row in rows] if units else rows
    shapes = [tuple(position for position, cell in enumerate(row) if _holds_value(cell)) for row in rows]
    # Rows with no text outvote those with some, which the entries of a long header are.
    votes: Counter[tuple[int, ...]] = Counter()
    for row, shape in zip(rows, shapes, strict=True):
        votes[shape] += len(shape) * (10 if len(shape) == sum(map(bool, row)) else 1)
    usual = max(votes, key=votes.__getitem__, default=())
    if not usual:
        raise InputError("no_data", "The text holds no rows of numbers. Send a table with one row a sample.")
    body = [row for row, shape in zip(rows, shapes, strict=True) if set(usual) <= set(shape)]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if delimiter:
        width = max(len(row) for row in body if len(row) <= width or not any(map(cells.is_number, row[width:])))
    plain = [row for row in body if len(row) <= width]
    columns = tuple(position for position in range(width) if position in usual or _is_sparse_column(plain, position))
    values = {at: [row[at] for row in body if at < len(row) and _holds_value(row[at])] for at in columns}
    clocks = frozenset(position for position in columns if cells.is_clock(values[position][-1]))
    complexes = frozenset(position for position in columns if any(map(cells.complex_parts, values[position])))
    numbers = {
        position: [part for cell in values[position] for part in cells.complex_parts(cell) or (cell,)]
        for position in columns
        if position not in clocks
    }
    commas = _decimal_commas(numbers, delimiter, context)
    is_indented = columns[0] == 1 and sum(not row[0] for row in body) > 2 * sum(bool(row[0]) for row in body)
    return Dialect(delimiter, columns, width, clocks, commas, units, complexes, is_indented)


def _repeated_units(rows: Rows) -> dict[int, str]:
    texts = ((at, cell) for row in rows for at, cell in enumerate(row) if not cell[-1:].isdigit() or "s" in cell)
    found = Counter((at, unit) for at, cell in texts if (unit := cells.unit_after_number(cell)))
    return {at: unit for (at, unit), count in found.items() if 2 * count > len(rows)}


def _is_sparse_column(rows: Rows, position: int) -> bool:
    """Numbers in some rows only; but not the values of settings listed beside the table, each after its name."""
    filled = [row for row in rows if position < len(row) and not cells.is_missing(row[position])]
    named = position > 0 and all(row[position - 1] and not _holds_value(row[position - 1]) for row in filled)
    return bool(filled) and not named and all(cells.is_number(row[position]) for row in filled)


def _decimal_commas(columns: dict[int, list[str]], delimiter: str | None, context: Context) -> frozenset[int]:
    """Column by column, as some programs write the time in one locale and the values in another."""
    if context.options.decimal_mark:
        return frozenset(columns if context.options.decimal_mark == "comma" else ())
    marks = {position: _proven_mark(values) for position, values in columns.items()}
    proven = set(marks.values()) - {None}
    if len(proven) == 1:
        usual = proven.pop()
    else:
        doubtful = [values for position, values in columns.items() if not marks[position]]
        usual = _likely_mark(doubtful, delimiter)
    return frozenset(position for position, mark in marks.items() if (mark or usual) == ",")


def _proven_mark(values: Sequence[str]) -> str | None:
    """A mark proves itself decimal where it cannot be separating thousands."""
    found: Counter[str] = Counter()
    for value in values:
        mark = value[max(value.rfind(","), value.rfind("."))]
        if mark in ",." and not _LIKE_THOUSANDS.fullmatch(value):
            found[mark if value.count(mark) == 1 else ",.".replace(mark, "")] += 1
    return found.most_common(1)[0][0] if found else None


def _likely_mark(columns: Sequence[Sequence[str]], delimiter: str | None) -> str:
    """Where every mark is followed by exactly three digits."""
    for values in columns:
        marked = [value for value in values if _LIKE_THOUSANDS.fullmatch(value)]
        mark = marked[0][-4] if marked else "."
        # Fixed decimals would put a mark in every cell, and free ones would not always be three.
        like_thousands = 8 < len(marked) < len(values) and delimiter != ","
        if like_thousands or (mark == "," and delimiter != ";"):
            raise InputError(
                "decimal_mark_ambiguous",
                f"Each {'comma' if mark == ',' else 'point'} has three digits after it, so it could mark decimals or "
                "thousands. Give `decimal_mark`.",
            )
        if marked:
            return mark
    return "."
