"""The body of a table of text to numbers: a block at a time where it is clean, and line by line where it is not."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain
from math import nan

import numpy as np
from pydantic_core import from_json

from modalid.engine.arrays import Indices, Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context
from modalid.inputs.readers.text import cells, clocks
from modalid.inputs.readers.text.dialect import Dialect

_BLOCK_CHARACTERS = 2**18
_LONGEST_ROW = 2**16  # of text beside the numbers


class Body:
    """Collects rows. `word` is what the user calls a line, and `headings` may recur among the rows."""

    def __init__(self, dialect: Dialect, context: Context, word: str = "line", headings: Sequence[str] = ()) -> None:
        self._dialect, self._context, self._word = dialect, context, word
        self._headings = {heading.strip() for heading in headings}
        self._blocks: list[Reals] = []
        self._first_rows: list[int] = []
        self._lines: list[Indices | range] = []
        self._text_lines: list[int] = []
        self._suspect: InputError | None = None
        self.count = 0

    def place(self, row: int) -> str:
        block = bisect_right(self._first_rows, row) - 1
        lines = self._lines[block]
        return f"{self._word} {lines[min(row - self._first_rows[block], len(lines) - 1)]}"

    def lines(self) -> Iterator[int]:
        """The number of each row's line."""
        return chain.from_iterable(self._lines)

    def add(self, text: str, start: int, line: int) -> None:
        """Reads `text` from the offset `start`, which begins line number `line`."""
        end = self._end_of_whole_rows(text, start, line)
        filled_lines = text.count("\n", start, end) - text.count("\n\n", start, end) + (text[end - 1 : end] != "\n")
        self._context.claim_values(filled_lines * len(self._dialect.columns))
        for block in _blocks(text, start, end):
            if len(block) > _BLOCK_CHARACTERS + _LONGEST_ROW + 64 * self._dialect.width:
                raise _ragged(f"{self._word} {line + block.count(chr(10))}")
            values, lines = self._clean(block, line) or self._line_by_line(block, line)
            if len(values):
                self._blocks.append(values)
                self._first_rows.append(self.count)
                self._lines.append(lines)
                self.count += len(values)
            line += len(lines) if isinstance(lines, range) else block.count("\n") + 1

    def columns(self) -> list[Reals]:
        """One array for each of the dialect's columns."""
        if not self.count:
            raise InputError("no_data", "The file has a header but no rows of numbers. Send the whole record.")
        if self._text_lines:
            self._context.warn(
                "rows_left_out",
                f"{len(self._text_lines)} rows among or after the data hold text, the first at {self._word} "
                f"{self._text_lines[0]}, and were left out.",
            )
        # With no time column, an empty line may be a lost sample. Double spacing is not.
        skipped = self._lines[-1][-1] - self._lines[0][0] + 1 - self.count - len(self._text_lines)
        if self._dialect.width == 1 and 0 < skipped < self.count / 2:
            self._context.warn(
                "rows_left_out",
                f"{skipped} rows among the samples are empty or comments, and were skipped. If they stand for lost "
                "samples, write NaN in them.",
            )
        matrix = np.empty((len(self._dialect.columns), self.count), complex if self._dialect.complexes else float)
        np.concatenate([block.T for block in self._blocks], axis=1, out=matrix)
        arrays = (values.real if self._dialect.complexes and not values.imag.any() else values for values in matrix)
        positions = zip(self._dialect.columns, arrays, strict=True)
        return [clocks.unwrapped(values) if at in self._dialect.clocks else values for at, values in positions]

    def _end_of_whole_rows(self, text: str, start: int, line: int) -> int:
        """A last line with no line end may have been cut inside a number, where 1.5e-06 would become 1.5."""
        last = text.rfind("\n", start) + 1
        if last in (0, len(text)):
            return len(text)
        delimiter = self._dialect.delimiter
        before = text[max(start, last - 4000) : last].split("\n")[1:-1]
        *above, final = (cells.split(each, delimiter) or [""] for each in (*before, text[last:]))
        endings = {(len(row), _ending(row[-1])) for row in above}
        short = bool(above) and len(final) < min(map(len, above))
        # Only a writer of fixed decimals or exponents shows a cut, and it takes many rows to know one.
        unlike = len(above) > 20 and len(endings) == 1 and _is_cut(final[-1], above[-1][-1])
        if not (short or unlike) or not re.match(r"[-+.,\d]", text[last:].lstrip(' \t"')):
            return len(text)
        number = line + text.count("\n", start, last)
        self._context.warn("file_truncated", f"The file breaks off inside {self._word} {number}, which was left out.")
        return last

    def _clean(self, block: str, line: int) -> tuple[Reals, range] | None:
        dialect = self._dialect
        if self._suspect or dialect.complexes:
            return None
        if dialect.clocks and (stamped := self._stamped(block)) is not None:
            return stamped, range(line, line + len(stamped))
        if dialect.decimal_commas:
            if "." in block or dialect.delimiter == "," or len(dialect.decimal_commas) < len(dialect.columns):
                return None
            block = block.replace(",", ".")
        whole_rows = len(dialect.columns) == dialect.width
        if (
            whole_rows
            and (values := _plain_numbers(block.encode(), dialect.delimiter or " ", dialect.width)) is not None
        ):
            return values, range(line, line + len(values))
        lines = block.split("\n")
        # NumPy checks the width of the rows only when it reads all their cells.
        if not whole_rows and not (dialect.delimiter and self._widths_agree(block, lines)):
            return None
        if not lines[0].strip():
            return None
        try:
            values = np.loadtxt(
                lines,
                delimiter=dialect.delimiter,
                comments=None,
                quotechar='"',
                usecols=None if whole_rows else dialect.columns,
                converters=dict.fromkeys(dialect.clocks, clocks.seconds_or_raise) or None,
                ndmin=2,
            )
        except ValueError:
            return None
        return (values, range(line, line + len(lines))) if values.shape == (len(lines), len(dialect.columns)) else None

    def _stamped(self, block: str) -> Reals | None:
        dialect = self._dialect
        count = len(dialect.columns) - len(dialect.clocks)
        if not count or (parted := clocks.without_stamps(block.encode(), dialect)) is None:
            return None
        data, seconds = parted
        if dialect.decimal_commas:
            if b"." in data or dialect.delimiter == "," or len(dialect.decimal_commas) < count:
                return None
            data = data.replace(b",", b".")
        if (numbers := _plain_numbers(data, dialect.delimiter or " ", count)) is None:
            return None
        plain = iter(numbers.T)
        return np.column_stack([seconds[at] if at in seconds else next(plain) for at in dialect.columns])

    def _widths_agree(self, block: str, lines: Sequence[str]) -> bool:
        delimiter = self._dialect.delimiter or ""
        each = lines[0].count(delimiter)
        return each < self._dialect.width and block.count(delimiter) == each * len(lines)

    def _line_by_line(self, block: str, first_line: int) -> tuple[Reals, Indices]:
        rows, lines = [], []
        for number, line in enumerate(block.split("\n"), first_line):
            if line and (row := self._row(line, number)) is not None:
                if self._suspect:
                    raise self._suspect
                rows.append(row)
                lines.append(number)
        return np.array(rows, dtype=complex if self._dialect.complexes else float), np.array(lines)

    def _row(self, line: str, number: int) -> list[complex] | None:
        dialect = self._dialect
        found = dialect.split(line)
        if not any(found) and (line, dialect.width) != ('""', 1):  # which is how pandas writes a lone missing value
            return None
        if any(map(cells.is_number, found[dialect.width :])) and cells.is_number(found[dialect.columns[0]]):
            raise _ragged(f"{self._word} {number}")
        short = len(found) <= dialect.columns[-1]
        found += [""] * (dialect.width - len(found))
        values = [
            cells.clock_seconds(found[at])
            if at in dialect.clocks
            else (cells.complex_number if at in dialect.complexes else cells.number)(
                found[at], at in dialect.decimal_commas
            )
            for at in dialect.columns
        ]
        if cells.is_comment(line) or line.strip() in self._headings:
            return None
        if None not in values:
            # Between spaces, nothing shows which cell of a short row is the missing one.
            return [nan] * len(values) if short and dialect.delimiter is None else [value or 0.0 for value in values]
        self._text_lines.append(number)
        position = dialect.columns[values.index(None)]
        # In a lone column, text among the numbers takes the place of a sample, and skipping it would shift the rest.
        has_number = any(value is not None and value == value for value in values)
        if (has_number or dialect.width == 1 or re.match(r"[-+.(]*\d", found[position])) and not self._suspect:
            # An error if rows of data follow; otherwise it is a footer, such as a row of totals.
            self._suspect = InputError(
                "not_a_number",
                f"The cell in {self._word} {number}, column {position} (counted from 0) is not a number. Mend it, or "
                "empty it to have it filled in. If its decimal mark is the cause, give `decimal_mark`.",
            )
        return None


def _plain_numbers(data: bytes, delimiter: str, width: int) -> Reals | None:
    """Most tables spell their numbers as JSON does, and pydantic's parser is twice as fast as NumPy's."""
    breaks = data.translate(None, b"0123456789.eE+-")
    count = (len(breaks) + 1) // width
    if breaks + b"\n" != (delimiter.encode() * (width - 1) + b"\n") * count:
        return None
    try:
        numbers = from_json(b"[%b]" % data.translate(bytes.maketrans(f"\n{delimiter}".encode(), b",,")))
        return np.array(numbers, dtype=float).reshape(count, width)
    except (ValueError, OverflowError):
        return None


def _ragged(place: str) -> InputError:
    return InputError("row_ragged", f"There is more in {place} than in the other rows. Mend or delete that row.")


def _blocks(text: str, start: int, end: int) -> Iterator[str]:
    while start < end:
        stop = text.find("\n", min(start + _BLOCK_CHARACTERS, end - 1), end)
        stop = end if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


def _ending(cell: str) -> str:
    """The form of a number from its decimal mark on."""
    return re.sub(r"\d", "0", re.sub(r"^[-+]?\d*", "", cell)).replace("+", "-")


def _is_cut(cell: str, whole: str) -> bool:
    return _ending(cell) != _ending(whole) and _ending(whole).startswith(_ending(cell))
