"""LabVIEW measurement files: a header, then segments, each with a header of its own and a table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs.axis_units import hertz_in, time_unit
from modalid.inputs.context import Context, damaged
from modalid.inputs.header_rate import as_written, in_seconds
from modalid.inputs.readers.text import cells
from modalid.inputs.readers.text.dialect import Dialect
from modalid.inputs.readers.text.encoding import text_of
from modalid.inputs.readers.text.rows import Body
from modalid.inputs.table import Column, Step, Table

_HEADINGS = re.compile(r'^[ "]*X_Value[^\n]*\n?', re.MULTILINE | re.IGNORECASE)
_NEXT_HEADER = re.compile(r'^[ "]*(?:Channels|Notes|Test_\w+|UUT_\S+|LabVIEW Measurement|\*\*\*)', re.MULTILINE | re.I)
_SPECIAL_START = re.compile(r'"?\*\*\*Start_Special\*\*\*', re.IGNORECASE)
_SPECIAL_END = re.compile(r"\*\*\*End_Special\*\*\*[^\n]*", re.IGNORECASE)
_SEPARATOR = re.compile(r'Writer_Version"? *([\t,;])', re.IGNORECASE)
_ESCAPE = re.compile(r"\\([0-9A-F]{2})")
_MOST_SEGMENTS = 20_000


@dataclass
class _Segment:
    tags: dict[str, list[str]]  # the cells of each row of its header, in step with the columns
    headings: list[str]
    text: str
    line: int

    def tag(self, name: str, position: int | None = None) -> str:
        """A channel's entry, which stands over its own column or over its x column; by default, the first."""
        row = self.tags.get(name, [])
        near = row[1:] if position is None else [*row[position : position + 1], *row[max(1, position - 1) : position]]
        return next(filter(None, near if position is None or self._has_x_before(position) else near[:1]), "")

    def _has_x_before(self, position: int) -> bool:
        return _is_x(self.headings[position - 1])


@dataclass
class _Run:
    """Segments that continue one another."""

    segments: list[_Segment] = field(default_factory=list)
    restarts_x: bool = False


def read_lvm(content: bytes, context: Context) -> list[Table]:
    # Empty lines take the place of a special block, so that later lines keep their numbers.
    text = _without_special_blocks(text_of(content, context))
    separator = match[1] if (match := _SEPARATOR.search(text, 0, 4096)) else "\t"
    runs: list[_Run] = []
    for count, segment in enumerate(_segments(text, separator)):
        if count > _MOST_SEGMENTS:
            raise damaged(f"The file has over {_MOST_SEGMENTS} segment headers. Log with one header only.")
        if not runs or not _continues(runs[-1], segment, separator):
            context.check_channels(len(runs))
            runs.append(_Run())
        runs[-1].segments.append(segment)
    if not runs:
        raise InputError("no_data", "The LVM file has no row of headings that starts with X_Value, and so no data.")
    if len(runs) > 1:
        context.warn(
            "segments_separate",
            f"The file holds {len(runs)} recordings that do not continue one another, the second from line "
            f"{runs[1].segments[0].line}. They were read as if each were a file.",
        )
    tables = [_table(run, separator, context) for run in runs]
    return tables if len(tables) == 1 else [replace(table, name=f"recording {n}") for n, table in enumerate(tables)]


def _without_special_blocks(text: str) -> str:
    """Notes that LabVIEW may put anywhere, also among the rows."""
    kept, *pieces = _SPECIAL_START.split(text)
    parts = [kept]
    for piece in pieces:
        if not (end := _SPECIAL_END.search(piece)):
            raise damaged("A special block of the LVM file never ends.")
        parts += ["\n" * piece.count("\n", 0, end.end()), piece[end.end() :]]
    return "".join(parts)


def _is_x(heading: str) -> bool:
    return heading.lower() == "x_value"


def _segments(text: str, separator: str) -> Iterator[_Segment]:
    position, line = 0, 1
    tags: dict[str, list[str]] = {}
    while headings := _HEADINGS.search(text, position):
        rows = (cells.split(each, separator) for each in text[position : headings.start()].split("\n")[-200:])
        tags = tags | {row[0].lower(): row for row in rows}
        following = _NEXT_HEADER.search(text, headings.end())
        stop = following.start() if following else len(text)
        line += text.count("\n", position, headings.end())
        names = [
            _ESCAPE.sub(lambda code: chr(int(code[1], 16)), name)
            for name in cells.split(headings[0].strip(), separator)
        ]
        yield _Segment(tags, names, text[headings.end() : stop], line)
        line += text.count("\n", headings.end(), stop)
        position = stop


def _number(cell: str) -> float:
    value = cells.number(cell, "," in cell)
    return np.nan if value is None else value


def _start(segment: _Segment, separator: str) -> float:
    first = cells.split(segment.text.lstrip("\n").partition("\n")[0], separator)[0]
    return _number(first or segment.tag("x0"))


def _continues(run: _Run, segment: _Segment, separator: str) -> bool:
    """Whether it starts where the last one ended, by its x values or else by the clock."""
    last = run.segments[-1]
    if (segment.headings, segment.tag("delta_x")) != (last.headings, last.tag("delta_x")):
        return False
    step = _number(last.tag("delta_x"))
    duration = step * sum(1 for line in last.text.split("\n") if line.strip(" " + separator))
    # Delta_X has six decimals, and its rounding adds up over the segment.
    slack = 1.5 * step + duration * 0.5e-6 / step if step > 0 else 0
    if abs(_start(segment, separator) - _start(last, separator) - duration) <= slack:
        return True
    clocks = [cells.clock_seconds(each.tag("time")) for each in (last, segment)]
    seconds = time_unit(unit=last.tag("x_unit_label")).scale or 1
    if None in clocks or not abs(((clocks[1] or 0) - (clocks[0] or 0)) % 86_400 / seconds - duration) <= slack:
        return False
    run.restarts_x = True
    return True


def _table(run: _Run, separator: str, context: Context) -> Table:
    first = run.segments[0]
    context.check_columns(len(first.headings))
    opening = first.text[:20_000]
    first_row = cells.split(opening.lstrip("\n").partition("\n")[0], separator)
    has_x = bool(first_row[0]) and not run.restarts_x
    positions = tuple(
        position
        for position, heading in enumerate(first.headings)
        if heading
        and not (heading.lower().startswith("comment") and position == len(first.headings) - 1)
        and (has_x or not _is_x(heading))
    )
    if not any(not _is_x(first.headings[position]) for position in positions):
        raise InputError("no_data", "The LVM file names no channel. Send the file with the measurement.")
    mark = context.options.decimal_mark
    comma = mark == "comma" if mark else re.search(r"\d,\d", " ".join(_numbers_in(opening, separator, positions)))
    dialect = Dialect(separator, positions, positions[-1] + 2, decimal_commas=frozenset(positions if comma else ()))
    body = Body(dialect, context)
    for segment in run.segments:
        body.add(segment.text.rstrip(" \t\n") + "\n" if segment.text.endswith("\n") else segment.text, 0, segment.line)
    columns = _columns(first, positions, body.columns(), context)
    announced = sum(_number(segment.tag("samples")) for segment in run.segments)
    if body.count < announced:
        context.warn(
            "file_truncated", f"The header announces {announced:.0f} samples, and the {body.count} present were read."
        )
    return Table(columns, body.place)


def _numbers_in(text: str, separator: str, positions: Sequence[int]) -> Iterator[str]:
    for line in text.split("\n"):
        row = cells.split(line, separator)
        yield from (row[position] for position in positions if position < len(row) and cells.is_number(row[position]))


def _columns(segment: _Segment, positions: Sequence[int], arrays: Sequence[Reals], context: Context) -> list[Column]:
    spectral = segment.tag("x_dimension").lower().startswith("freq") or bool(hertz_in(segment.tag("x_unit_label")))
    x_unit = segment.tag("x_unit_label") or ("Hz" if spectral else "s")
    columns = []
    # Without timing, LabVIEW's x values merely count the samples.
    counts = not spectral and _number(segment.tag("delta_x")) == 1 == (time_unit(unit=x_unit).scale or 1)
    for index, (position, values) in enumerate(zip(positions, arrays, strict=True)):
        heading = segment.headings[position]
        unit = segment.tag("x_unit_label", position + _is_x(heading)) or x_unit
        if _is_x(heading) and counts and (np.diff(values) == 1).all():
            columns.append(Column(values, index, "sample"))
        elif _is_x(heading):
            columns.append(Column(values, index, heading, unit, "frequency" if spectral else "time"))
        else:
            step = None if spectral else _time_step(segment, position, unit, context)
            columns.append(Column(values, index, heading, segment.tag("y_unit_label", position), step=step))
    if spectral and not _is_x(columns[0].name):
        lines = _number(segment.tag("x0") or "0") + _number(segment.tag("delta_x")) * np.arange(len(arrays[0]))
        columns.append(Column(lines, len(columns), "X_Value", x_unit, "frequency"))
    return columns


def _time_step(segment: _Segment, position: int, unit: str, context: Context) -> Step | None:
    """LabVIEW writes 1 for an array that came with no timing."""
    written = as_written(segment.tag("delta_x", position) or segment.tag("delta_x"))
    step = in_seconds(written, time_unit(unit=unit), context)
    return None if step is None or step.size == 1 else step
