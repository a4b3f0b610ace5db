"""Choosing the sheet that holds the measurement, and reading it."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from modalid.engine.diagnostics import InputError
from modalid.inputs import labels
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.readers.text import cells
from modalid.inputs.readers.text.delimited import sample_lines, table_of
from modalid.inputs.readers.text.dialect import delimiter_of
from modalid.inputs.readers.text.typed_rows import text_of_rows
from modalid.inputs.table import Table

_LAST_ROW = 2**20  # of any sheet that Excel can write
# A sheet with fewer numbers lists settings or results.
_FEWEST_NUMBERS = 64
_GLANCE_ROWS = 2100


class Sheet(NamedTuple):
    title: str
    rows: Callable[[], Iterable[Sequence[object]]]


def text_of_measurement(sheets: list[Sheet], context: Context) -> str:
    return _text_of(_sheet(sheets, context), _LAST_ROW, context)


def tables_in(text: str, context: Context) -> list[Table]:
    sample = sample_lines(text)
    # CSV that was opened with the wrong delimiter sits in the first column, as text.
    delimiter = "\t" if any("\t" in line for line in sample) else delimiter_of(sample, context)
    return [table_of(text, sample, delimiter, context, "row")]


def _sheet(sheets: list[Sheet], context: Context) -> Sheet:
    if wanted := context.options.variable:
        named = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted.strip().casefold()]
        if found := named or [sheet for index, sheet in enumerate(sheets) if str(index) == wanted]:
            return found[0]
        titles = listed(sheet.title for sheet in sheets)
        raise InputError("variable_unknown", f"`variable` names {quoted(wanted)}, but the sheets are {titles}.")
    if len(sheets) == 1:
        return sheets[0]
    counts = [sum(map(cells.is_number, _text_of(sheet, _GLANCE_ROWS, context).split())) for sheet in sheets]
    plausible = [sheet for sheet, count in zip(sheets, counts, strict=True) if count >= _FEWEST_NUMBERS]
    plausible = [sheet for sheet in plausible if not labels.names_spectrum(sheet.title)] or plausible
    if len(plausible) > 1:
        titles = listed(sheet.title for sheet in plausible)
        raise InputError("variable_ambiguous", f"The sheets {titles} could each be the measurement. Give `variable`.")
    sheet = plausible[0] if plausible else sheets[counts.index(max(counts))]
    if sum(map(bool, counts)) > 1:
        context.warn(
            "variables_left_out",
            f"Only the sheet {quoted(sheet.title)} was read, as it has the samples. `variable` chooses another.",
        )
    return sheet


def _text_of(sheet: Sheet, most_rows: int, context: Context) -> str:
    return text_of_rows(islice(sheet.rows(), most_rows), context)
