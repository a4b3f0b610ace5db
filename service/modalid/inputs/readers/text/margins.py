"""Where the rows of samples begin and end, among what is written above and below them."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from statistics import median

from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context
from modalid.inputs.readers.text import cells
from modalid.inputs.readers.text.dialect import Dialect

LONGEST_HEADER = 2000  # lines
_RUN = 3  # rows of numbers in a row that end the header
_WITNESSES = 16  # rows that show how the table goes on
_MOST_ODD_ROWS = 3
_LONGEST_FOOTER = 100  # lines
_TAIL_CHARACTERS = 20_000
_FAR = 100  # steps of the clock


def lines_of(text: str, start: int = 0) -> Iterator[str]:
    while start < len(text):
        stop = text.find("\n", start) % (len(text) + 1)
        yield text[start:stop]
        start = stop + 1


def split_header(text: str, dialect: Dialect, context: Context, word: str) -> tuple[list[str], int]:
    """The lines above the first run of rows of numbers, and the offset of that run."""
    lines: list[str] = []
    run: list[int] = []
    strays: list[int] = []
    for line in islice(lines_of(text), LONGEST_HEADER):
        row = dialect.split(line)
        if any(row) and not cells.is_comment(line):
            if _is_data(row, dialect) and (run or not _numbers_columns(row, dialect, text, lines)):
                run.append(len(lines))
            elif run and _values_in(row, dialect)[0]:
                break  # a damaged row, which is the body's to report
            else:
                strays, run = strays + run, []
                if all(cells.is_number(cell) for cell in row if cell):
                    strays.append(len(lines))
        lines.append(line)
        if len(run) == _RUN:
            break
    if not run:
        raise InputError(
            "no_data", f"No table of numbers starts in the first {LONGEST_HEADER} lines. Shorten the header."
        )
    if run[0] and _is_damaged_data(dialect.split(lines[run[0] - 1]), dialect):
        strays.append(run[0] - 1)
    first = run[0] + _odd_rows(text, sum(len(line) + 1 for line in lines[: run[0]]), dialect)
    strays += range(run[0], first)
    if strays:
        context.warn(
            "rows_left_out", f"The numbers in {word} {strays[0] + 1} were taken as part of the header, not as samples."
        )
    header = list(islice(lines_of(text), first))
    return header, sum(map(len, header)) + len(header)


def _values_in(row: Sequence[str], dialect: Dialect) -> list[bool | None]:
    """For each column: true for a value, None for a missing one, false for text."""
    return [
        None if cells.is_missing(cell) else cells.is_clock(cell) if at in dialect.clocks else cells.is_figure(cell)
        for at in dialect.columns
        for cell in row[at : at + 1] or [""]
    ]


def _is_data(row: Sequence[str], dialect: Dialect) -> bool:
    values = _values_in(row, dialect)
    if dialect.is_indented and row and row[0]:
        return False  # a setting, whose name stands where the samples have nothing
    complete = len(row) > dialect.columns[-1] and (dialect.delimiter is not None or len(row) <= dialect.width)
    return complete and False not in values and (any(values) or all(row[at] for at in dialect.columns))


def _is_damaged_data(row: Sequence[str], dialect: Dialect) -> bool:
    """A row of names has no value in it, and a setting has no digit in its name."""
    found = (row[at] for at in dialect.columns if at < len(row))
    return all(any(map(str.isdigit, cell)) for cell in found) and True in _values_in(row, dialect)


def _numbers_columns(row: Sequence[str], dialect: Dialect, text: str, above: Sequence[str]) -> bool:
    """Whether the first row merely numbers the columns, as pandas does where they have no names."""
    found = [row[at] for at in dialect.columns]
    numbered = found[1:] if found[0] == "" else found
    if any(above) or not any(numbered == [str(first + n) for n in range(len(numbered))] for first in (0, 1)):
        return False
    # "0,1" is also how a cosine starts at time zero; but then the next row has a later time.
    below = cells.split(next(islice(lines_of(text), len(above) + 1, None), ""), dialect.delimiter)
    return len(found) > 2 or found[0] == "" or (len(found) == 2 and cells.number("".join(below[:1]), False) == 0)


def _odd_rows(text: str, start: int, dialect: Dialect) -> int:
    """How many rows of numbers at the top are settings: they count the rows, or lie off the clock of the rest."""
    rows = [dialect.split(line) for line in islice(lines_of(text, start), _MOST_ODD_ROWS + _WITNESSES)]
    if len(rows) < _MOST_ODD_ROWS + _WITNESSES or not all(_is_data(row, dialect) for row in rows):
        return 0
    numbers = [_numbers(row, dialect) for row in rows]
    below = [*zip(*numbers[_MOST_ODD_ROWS:], strict=True)]
    count = text.count("\n", start) + 1
    clock = _clock_among(numbers[_MOST_ODD_ROWS:])
    for odd in range(_MOST_ODD_ROWS, 0, -1):
        row, following = numbers[odd - 1], numbers[odd]
        counts = (
            count - _MOST_ODD_ROWS - 2 <= cell <= count and cell % 1 == 0 and all(abs(x) < cell / 4 for x in column)
            for cell, column in zip(row, below, strict=True)
        )
        if (clock and row[clock[0]] > following[clock[0]] + _MOST_ODD_ROWS * clock[1]) or (not clock and any(counts)):
            return odd
    return 0


def _numbers(row: Sequence[str], dialect: Dialect) -> list[float]:
    found = (
        cells.clock_seconds(cell) if at in dialect.clocks else cells.number(cell, at in dialect.decimal_commas)
        for at in dialect.columns
        for cell in row[at : at + 1] or [""]
    )
    return [float("nan") if number is None else number for number in found]


def _clock_among(rows: Sequence[Sequence[float]]) -> tuple[int, float] | None:
    """The first column that rises by even steps, and its step."""
    for at, column in enumerate(zip(*rows, strict=True)):
        rises = [later - earlier for earlier, later in pairwise(column)]
        step = sum(rises) / len(rises)
        is_even = max(rises) < 1.02 * min(rises) or (at == 0 and max(rises) <= _WITNESSES / 2 * step)
        if step > 0 and min(rises) >= 0 and is_even:
            return at, max(step, median(rises))
    return None


def end_of_table(text: str, start: int, dialect: Dialect, headings: Sequence[str]) -> int:
    """The offset of a footer that has rows of numbers of its own, or else the end of the text."""
    offset = text.find("\n", max(start, len(text) - _TAIL_CHARACTERS - 64 * dialect.width)) + 1
    lines = list(lines_of(text, offset)) if offset else []
    skipped = max(0, len(lines) - _LONGEST_FOOTER - _WITNESSES)
    offset, lines = offset + sum(len(line) + 1 for line in lines[:skipped]), lines[skipped:]
    rows = [dialect.split(line) for line in lines]
    is_data = [_is_data(row, dialect) and not cells.is_comment(line) for row, line in zip(rows, lines, strict=True)]
    is_figures = [any(row) and all(cells.is_figure(cell) for cell in row if cell) for row in rows]
    for at in range(_WITNESSES, len(rows)):
        if is_data[at] or not all(is_data[at - _WITNESSES : at]):
            continue
        resumes = next((row for row in range(at, len(rows)) if is_data[row] or is_figures[row]), at)
        between = [line for line, row in zip(lines[at:resumes], rows[at:resumes], strict=True) if any(row)]
        if resumes == at or any(line in headings for line in between):
            continue
        above = [_numbers(row, dialect) for row in rows[at - _WITNESSES : at]]
        fits = is_data[resumes] and not any(rows[resumes][dialect.width :])
        if fits and (clock := _clock_among(above)):
            fits = 0 <= _numbers(rows[resumes], dialect)[clock[0]] - above[-1][clock[0]] <= _FAR * clock[1]
        elif fits:
            fits = not 0 < sum(not cells.is_comment(line) for line in between) < resumes - at  # a gap, and a title
        if not fits and 4 * (len(rows) - at) < text.count("\n", start):
            return offset + sum(len(line) + 1 for line in lines[:at])
    return len(text)
