"""CSV, TSV and text in columns, with whatever stands above the numbers."""

import re
from collections.abc import Collection, Sequence
from itertools import accumulate, islice, zip_longest

from modalid.engine.diagnostics import InputError
from modalid.inputs import header_rate
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.readers.foreign import refuse_mode_table
from modalid.inputs.readers.text import cells
from modalid.inputs.readers.text.dialect import Dialect, delimiter_of, dialect_of
from modalid.inputs.readers.text.heading import heading_cells, names_and_units
from modalid.inputs.readers.text.margins import LONGEST_HEADER, end_of_table, lines_of, split_header
from modalid.inputs.readers.text.rows import Body
from modalid.inputs.readers.text.settings import states_axis, with_settings
from modalid.inputs.readers.text.tags import read_tags, tag_positions
from modalid.inputs.table import Column, Step, Table

_SAMPLE_PLACES = 8
_SAMPLE_LINES = 25
_SAMPLE_CHARACTERS = 20_000
# A table with fewer rows than columns, and more columns than this, has its channels in rows.
_FEWEST_SAMPLES_IN_A_ROW = 32
_LINE = re.compile(r"[^\n]+")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_TALLEST_ROW = 64  # lines
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}.{0,12}|0x\w+")
_NUMBERED_NAME = re.compile(r"[^\W\d]+\d+")
_SEPARATORS = "\t;|, "


def delimited_table(text: str, context: Context, first_line: int = 1) -> Table:
    text = _with_headings_joined(text)
    sample = sample_lines(text)
    return table_of(text, sample, delimiter_of(sample, context), context, first_line=first_line)


def _with_headings_joined(text: str) -> str:
    """A quoted cell may hold line ends, as headings do that have their unit below the name."""
    *lines, rest = text[:_SAMPLE_CHARACTERS].split("\n")
    joined = False
    for first, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            quotes = accumulate(each.count('"') for each in lines[first : first + _TALLEST_ROW])
            if height := next((count for count, total in enumerate(quotes, 1) if total % 2 == 0), 0):
                # Empty lines take their place, so that later lines keep their numbers.
                lines[first : first + height] = [" ".join(lines[first : first + height])] + [""] * (height - 1)
                joined = True
    return "\n".join([*lines, rest]) + text[_SAMPLE_CHARACTERS:] if joined else text


def sample_lines(text: str) -> list[str]:
    """Runs of lines from all over the text, without blanks and comments."""
    lines: dict[int, str] = {}
    for place in range(_SAMPLE_PLACES):
        start = text.rfind("\n", 0, len(text) * place // _SAMPLE_PLACES) + 1
        for match in islice(_LINE.finditer(text, start), _SAMPLE_LINES):
            if match.start() not in lines:
                lines[match.start()] = match[0]
            if match.end() - start > _SAMPLE_CHARACTERS:
                break
    return [line for line in lines.values() if line.strip(_SEPARATORS) and not cells.is_comment(line)]


def table_of(
    text: str, sample: Sequence[str], delimiter: str | None, context: Context, word: str = "line", first_line: int = 1
) -> Table:
    refuse_mode_table(text[:_SAMPLE_CHARACTERS])
    longest = max(sample, key=len, default="")
    width = longest.count(delimiter) + 1 if delimiter else _count_words(longest, context)
    if width > _FEWEST_SAMPLES_IN_A_ROW and width > text.count("\n") + 1 and not _has_names(text, delimiter, width):
        text = _transposed(text, delimiter, width, context)
        sample, delimiter, word = sample_lines(text), "\t", "column"
    else:
        context.check_columns(width)
    dialect = dialect_of(sample, delimiter, context)
    header, start = split_header(text, dialect, context, word)
    if (end := end_of_table(text, start, dialect, header)) < len(text):
        footer = text.count("\n", 0, end) + first_line
        context.warn("rows_left_out", f"What follows the samples, from {word} {footer} on, was left out as a footer.")
        text = text[:end]
    body = Body(dialect, context, word, header)
    try:
        body.add(text, start, len(header) + first_line)
    except InputError as error:
        raise _blamed_on_the_whole(error, sample, dialect) from None

    rows = [heading_cells(line, dialect) for line in header if line.strip(_SEPARATORS)]
    rows = [row for row in rows if not states_axis(row)]
    names, units = names_and_units(rows, dialect.columns)
    step = _stated_step(header, text[start : start + _SAMPLE_CHARACTERS], dialect, context)
    columns = []
    for index, (at, values) in enumerate(zip(dialect.columns, body.columns(), strict=True)):
        if at in dialect.clocks:
            columns.append(Column(values, index, names[index], "s", "time"))
        else:
            columns.append(Column(values, index, names[index], dialect.units.get(at, units[index]), step=step))
    settings = [_header_cells(line, dialect) for line in header]
    described = with_settings(columns, dialect.columns, settings, context)
    if [column.name for column in described] != names:
        rows = []  # they held settings, not the names of columns
    heading = next((row for row in rows if any(names) and set(filter(None, names)) <= set(row)), [])
    tagged = {
        at: "".join(heading[at : at + 1]) or f"cell {at + 1} of each row" for at in tag_positions(sample, dialect)
    }
    _report_text_columns(rows, heading, tagged, sample, dialect, context)
    lines = text.split("\n") if tagged else []
    tags = read_tags([lines[number - first_line] for number in body.lines()], tagged, dialect) if tagged else ()
    return Table(described, body.place, tags=tags)


def _blamed_on_the_whole(error: InputError, sample: Sequence[str], dialect: Dialect) -> InputError:
    """Where rows of other forms lie all over the text, mending the first of them would not help."""
    later = sample[_SAMPLE_LINES:]
    odd = [line for line in later if len([cell for cell in dialect.split(line) if cell]) != len(dialect.columns)]
    if (
        error.code not in ("not_a_number", "row_ragged")
        or dialect.width > len(dialect.columns)
        or 4 * len(odd) <= len(later)
    ):
        return error
    return InputError(
        error.code,
        f"The text is no single table: many of its rows have other lengths, as in a program's own format. Export a "
        f"table with one row a sample and one column a channel. {error.detail.partition('. ')[0]}.",
    )


def _has_names(text: str, delimiter: str | None, width: int) -> bool:
    """Whether a row of names shows that the many columns are channels after all."""
    for line in islice(lines_of(text), LONGEST_HEADER):
        if len(line) >= width:
            start = cells.split(line[:_SAMPLE_CHARACTERS], delimiter)[1:_FEWEST_SAMPLES_IN_A_ROW]
            if start and not any(cells.is_number(cell) or cells.is_missing(cell) for cell in start):
                return len(cells.split(line[: 64 * width], delimiter)) >= width - 1
    return False


def _count_words(line: str, context: Context) -> int:
    count = 0
    for start in range(0, len(line), 2**20):
        count += len(line[start : start + 2**20].split())
        context.limits.check_values(count, "One line")
    return count


def _transposed(text: str, delimiter: str | None, width: int, context: Context) -> str:
    lines = [line for line in _LINE.findall(text) if not cells.is_comment(line)]
    long = [line for line in lines if len(line) >= width]
    context.limits.check_values(context.values + width * len(long), "The upload")
    context.check_columns(len(long))
    if len(long) < len(lines):
        context.warn("rows_left_out", "The channels lie in rows. Shorter rows beside them were left out.")
    rows = [cells.split(line, delimiter) for line in long]
    return "".join(
        "\t".join(cell.replace("\t", " ") for cell in row) + "\n" for row in zip_longest(*rows, fillvalue="")
    )


def _header_cells(line: str, dialect: Dialect) -> list[str]:
    """A header may be a table of its own, with a delimiter that a single column of samples does not show."""
    marks = (dialect.delimiter, "\t", ";", ", " if dialect.decimal_commas else ",")
    mark = next((mark for mark in marks if mark and mark in line), "\t")
    return cells.split(line.replace(mark, "\t"), "\t") if len(mark) > 1 else cells.split(line, mark)


def _stated_step(header: Sequence[str], first_rows: str, dialect: Dialect, context: Context) -> Step | None:
    lines = [*header[:200], *(first_rows.split("\n")[:40] if dialect.columns[0] > 1 else ())]
    commas = bool(dialect.decimal_commas)
    rows = [cells.split(line, dialect.delimiter) if dialect.delimiter else [line] for line in lines]
    return header_rate.step_in_header(rows, commas, context) or header_rate.step_in_header(
        [_header_cells(line, dialect) for line in lines], commas, context
    )


def _report_text_columns(
    header: Sequence[Sequence[str]],
    heading: Sequence[str],
    tagged: Collection[int],
    sample: Sequence[str],
    dialect: Dialect,
    context: Context,
) -> None:
    """A named column with no numbers may be a channel that could not be read, so it is not dropped in silence."""
    rows = [dialect.split(line) for line in sample[-_SAMPLE_LINES:]]
    unread = []
    for at in sorted(set(range(max(dialect.width, len(heading)))) - {*dialect.columns, *tagged}):
        name = heading[at] if at < len(heading) else ""
        found = [row[at] for row in rows if at < len(row) and row[at]]
        figures = (cell for cell in found if 2 * sum(map(str.isdigit, cell)) > len(cell))
        numerals = [cell for cell in figures if not (_DATE.fullmatch(cell) or _NUMBERED_NAME.fullmatch(cell))]
        if 2 * len(numerals) > len(rows) and not context.options.channels:
            raise InputError(
                "not_a_number",
                f"The figures in column {quoted(name) if name else at} are not written as plain numbers. Export them "
                "without brackets or trailing signs, or name the other channels in `channels`.",
            )
        if dialect.is_indented and at == 0:
            continue  # it holds the names of the settings
        if dialect.clocks and found and _DATE.fullmatch(found[-1]):
            continue  # the date that goes with the clock
        holds_setting = any(at < len(row) and cells.is_number(row[at]) for row in header)
        if 2 * len(found) > len(rows) or (name and not holds_setting):
            unread.append(name or f"cell {at + 1} of each row")
    if unread:
        context.warn("columns_left_out", f"The columns {listed(unread)} hold no numbers, and were left out.")
