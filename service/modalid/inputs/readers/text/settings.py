"""What the settings above a table say of it, as analysers write them: one a row, the name and then the value.

Simcenter Testlab and B&K PULSE name no column. Their headers state the axis, the function, its unit and its points.
Where functions stand side by side, each has its own settings over its first column.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import log

import numpy as np

from modalid.engine.diagnostics import InputError
from modalid.inputs import labels
from modalid.inputs.axis_units import hertz_in, seconds_in, time_unit
from modalid.inputs.column_kinds import counts_rows, is_counter, kind_of, part_of
from modalid.inputs.context import Context, listed
from modalid.inputs.header_rate import AXIS_UNIT_KEYS, amount_in, in_seconds
from modalid.inputs.points import placed, point_named
from modalid.inputs.readers.text import cells
from modalid.inputs.table import Column, Role, Step

Settings = Mapping[str, str]

_KEYS = {
    spelling: key
    for key, spellings in {
        "x_unit": " ".join([*AXIS_UNIT_KEYS, "frequencyunit"]),
        "x_quantity": "xaxisquantity xquantity xdimension",
        "x_start": "xaxisfirstvalue xaxisstart xstart",
        "x_step": "xaxisdelta xaxisincrement xaxisstep",
        "y_unit": "yaxisunit yaxisunits yunit yunits vunit verticalunit verticalunits amplitudeunit ordinateunit",
        "values": "valuetype datatype",
        "function": "function functionclass functiontype",
        "point": "dofid responsedof",
        "reference_point": "referencedofid referencedof",
        "signal": "signal",
        "reference_signal": "refsignal referencesignal",
        "window": "window windowtype responsewindow responsewindowtype",
        "window_end": "windowexponent",
    }.items()
    for spelling in spellings.split()
}
_AXIS_HEADINGS = labels.TIME | labels.FREQUENCY | labels.COUNTER | {"x", "f", "hz", "s"}
_NO_RESPONSE_FUNCTION = re.compile(r"transmissibility|cepstrum|octave", re.IGNORECASE)
_MOST_ROWS = 400


def with_settings(
    columns: Sequence[Column], positions: Sequence[int], header: Sequence[Sequence[str]], context: Context
) -> list[Column]:
    """`positions` says in which cell of a row each column stands."""
    blocks = _blocks(header)
    if not blocks:
        return list(columns)
    starts = [0, *sorted(blocks)[1:], positions[-1] + 1]
    read: list[Column] = []
    unusable = []
    for first, stop, key in zip(starts, starts[1:], sorted(blocks), strict=False):
        own = [column for column, at in zip(columns, positions, strict=True) if first <= at < stop]
        settings = blocks[key]
        function = settings.get("function", "")
        if _axis_role(settings) and (labels.names_spectrum(function) or _NO_RESPONSE_FUNCTION.search(function)):
            unusable.append(function)
        elif own:
            read += _described(own, settings, context)
    if not read:
        raise InputError(
            "no_usable_function",
            f"The header says that the file holds {listed(unusable) or 'nothing'}. Modes are identified from time "
            "records or complex FRFs: export those.",
        )
    if unusable:
        context.warn("functions_left_out", f"These functions were left out: {listed(unusable)}.")
    return read


def states_axis(row: Sequence[str]) -> bool:
    """Whether the row is a setting of the axis, whose value is then no name or unit of the column below it."""
    return len(row) > 1 and _KEYS.get("".join(labels.words(row[0])), "").startswith("x_") and not labels.unit_in(row[0])


def _blocks(header: Sequence[Sequence[str]]) -> dict[int, dict[str, str]]:
    """The settings, by the cell in which their names stand. Only a statement of the axis starts a further block."""
    found: dict[int, dict[str, str]] = {}
    for row in header[:_MOST_ROWS]:
        entries = re.split(r"\s*[:=]\s*", row[0], maxsplit=1) if len(row) > 0 and not any(row[1:]) else row
        for at, (name, value) in enumerate(pairwise(entries)):
            if value and (key := _KEYS.get("".join(labels.words(name)))):
                found.setdefault(at, {}).setdefault(key, value)
    return {at: settings for at, settings in found.items() if _axis_role(settings) or (at == 0 and len(found) == 1)}


def _axis_role(settings: Settings) -> Role | None:
    unit, quantity = settings.get("x_unit", ""), settings.get("x_quantity", "")
    if seconds_in(unit) or hertz_in(unit):
        return "time" if seconds_in(unit) else "frequency"
    if labels.has_word(quantity, labels.FREQUENCY):
        return "frequency"
    return "time" if labels.has_word(quantity, labels.TIME) else None


def _described(columns: list[Column], settings: Settings, context: Context) -> list[Column]:
    role = _axis_role(settings)
    axis, step = None, _step(settings, context) if role == "time" else None
    if role:
        if len(columns) > 1 and not _is_heading(columns):
            columns = [replace(column, name="", stated_unit="") for column in columns]  # it was one of the settings
        axis, columns = _axis_and_signals(columns, role, settings, step, context)
    _report_window(settings, axis, context)
    if not role:
        first, unit = columns[0], settings.get("x_unit", "")
        is_axis = time_unit(unit=unit).is_unknown and not first.unit and kind_of(first, len(columns) > 1)
        return [replace(first, stated_unit=unit), *columns[1:]] if is_axis else columns
    paired = "complex" in settings.get("values", "").lower()
    if role == "frequency" and labels.words(settings.get("values", "")) == ("real",) and not any(map(part_of, columns)):
        raise InputError(
            "phase_missing",
            "The header says that the values over frequency are real, so they have no phase. Export the complex FRF "
            "or the time record.",
        )
    signals = [
        replace(column, stated_unit=column.unit or settings.get("y_unit", ""), paired=paired, step=None)
        if role == "frequency"
        else replace(column, stated_unit=column.unit or settings.get("y_unit", ""), step=column.step or step)
        for column in columns
    ]
    if len(signals) == 1 + paired and not any(signal.name for signal in signals):
        response = point_named(settings.get("point") or settings.get("signal", ""))
        source = settings.get("reference_point") or settings.get("reference_signal", "")
        reference = point_named(source if role == "frequency" else "")
        signals = [placed(signal, response, reference, context) for signal in signals]
    return [axis, *signals] if axis else signals


def _is_heading(columns: Sequence[Column]) -> bool:
    words = labels.words(columns[0].name)
    if "".join(words) in _KEYS or columns[0].name.endswith(":") or not all(column.name for column in columns[1:]):
        return False
    return not _AXIS_HEADINGS.isdisjoint(words[:1]) or not any(re.search(r"\d[ :/]\d|^\d", c.name) for c in columns)


def _axis_and_signals(
    columns: list[Column], role: Role, settings: Settings, time_step: Step | None, context: Context
) -> tuple[Column | None, list[Column]]:
    unit = settings.get("x_unit", "")
    climbs = [kind_of(Column(column.values, 0), leads=True) is not None for column in columns[:2]]
    if len(columns) > 2 and climbs[1] and counts_rows(columns[0]):
        columns, climbs = columns[1:], climbs[1:]  # the rows are numbered too
    first = columns[0]
    if first.role or (len(columns) > 1 and climbs[0]):
        columns = columns[1:]
        numbers = role == "time" and not first.name and (first.step or time_step) and _numbers_samples(first, settings)
        if not (numbers or is_counter(first)):
            return replace(first, role=first.role or role, stated_unit=first.unit or unit), columns
    if role == "time":
        return None, columns
    start, step = _amount(settings.get("x_start", "0")), _amount(settings.get("x_step", ""))
    if not step and context.options.frequency_step_hz:
        return None, columns
    if start is None or not step or not columns:
        raise InputError(
            "frequency_missing",
            "The header says that the values run over frequency, but gives no frequencies. Export them as a first "
            "column, or give `frequency_step_hz`.",
        )
    lines = start + step * np.arange(len(first.values))
    return Column(lines, columns[-1].index + 1, stated_unit=unit, role=role), columns


def _numbers_samples(column: Column, settings: Settings) -> bool:
    return counts_rows(column) and _amount(settings.get("x_step", "")) != 1


def _amount(text: str) -> float | None:
    number = re.split(r"[ %]", text)[0]
    return cells.number(number, "," in number) if cells.is_number(number) else None


def _step(settings: Settings, context: Context) -> Step | None:
    text = settings.get("x_step", "")
    written, unit = amount_in(text, "," in text) or (None, "")
    return in_seconds(written, time_unit(unit=unit or settings.get("x_unit", "")), context)


def _report_window(settings: Settings, axis: Column | None, context: Context) -> None:
    """Testlab gives the share of the window that is left at the end of the record, so 100 % is no window."""
    if "exponential" not in settings.get("window", "").lower():
        return
    left = _amount(settings.get("window_end", "")) if "%" in settings.get("window_end", "") else None
    if left == 100:
        return
    time_constant_s = None
    if left and 0 < left < 100 and axis and axis.role == "frequency" and len(axis.values) > 1:
        spacing_hz = float((axis.values[1] - axis.values[0]).real) * (hertz_in(axis.unit) or 1)
        time_constant_s = 1 / spacing_hz / log(100 / left) if spacing_hz > 0 else None
    context.report_window(time_constant_s)
