"""Text to a table, by way of whatever its writer does besides putting numbers in columns."""

import re
from dataclasses import replace

from modalid.inputs.context import Context
from modalid.inputs.readers.text import pulse, serial_log, touchstone
from modalid.inputs.readers.text.delimited import delimited_table, sample_lines
from modalid.inputs.readers.text.encoding import text_of
from modalid.inputs.table import Table

_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) +([-+]) +(?=[\d.,]{1,32}(?:[eE][-+]?\d{1,3})? ?\*?[ijI]\b)")


def read_text(content: bytes, context: Context) -> list[Table]:
    text = text_of(content, context)
    if options := touchstone.option_line(text):
        return [touchstone.table_of(text, options, context)]
    if pulse.is_pulse(text):
        return [pulse.table_of(text, context)]
    sample = sample_lines(text)
    if any(_SPACED_COMPLEX.search(line) for line in sample):
        text = _SPACED_COMPLEX.sub(r"\1", text)  # as MATLAB prints them: 1.5 - 2i
    text, names = serial_log.as_table(text, sample, context)
    table = delimited_table(text, context)
    if names and len(table.columns) >= len(names):
        unnamed = len(table.columns) - len(names)  # the time of arrival
        named = [replace(column, name=name) for column, name in zip(table.columns[unnamed:], names, strict=True)]
        table = replace(table, columns=[*table.columns[:unnamed], *named])
    return [table]
