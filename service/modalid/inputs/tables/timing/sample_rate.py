"""Settling the sample rate from the options, the file's header and its time column."""

from math import isclose, isfinite

import numpy as np

from modalid.engine.diagnostics import InputError
from modalid.inputs import labels
from modalid.inputs.axis_units import time_unit
from modalid.inputs.column_kinds import is_counter
from modalid.inputs.context import Context, quoted
from modalid.inputs.table import CLOCK_TOLERANCE, Column, Step
from modalid.inputs.tables.timing.even_spacing import round_rate

# A phone's clock can miss its nominal rate by this much; two rates further apart contradict each other.
_NOMINAL_TOLERANCE = 0.01
# Vibration front ends go up to 204.8 kHz. A finer step cannot be in milliseconds, so it is in seconds.
_FINEST_STEP_MS = 1 / 204.8
# Vibration is hardly ever sampled at 10 Hz or less, while steps of 0.1 ms and more are everyday.
_COARSEST_STEP_S = 0.1 * (1 - _NOMINAL_TOLERANCE)
_UNIX_SECONDS = (1e9, 2.5e9)  # the years 2001 to 2049
# Counts of days: the first of the year 2000 in each, and the longest step in seconds that is still taken for one.
# A spreadsheet's count is as large as the seconds since midnight are at noon, so it takes the most to believe.
_CALENDARS = {
    "a spreadsheet's days": (36_526, _COARSEST_STEP_S),
    "a modified Julian date's days": (51_544, _COARSEST_STEP_S),
    "MATLAB's days": (730_486, 2.0),
    "a Julian date's days": (2_451_545, 2.0),
}
_CALENDAR_DAYS = (-600, 18_500)  # to the year 2050
_DAY_S = 86_400


def settle(stated: Step | None, time: Column | None, stamped: Step | None, context: Context) -> float:
    """`stated` is the header's step in seconds; `stamped` is that of the column `time`, in its own unit."""
    given = context.options.rate_hz
    step = stated
    if time and stamped:
        known = 1 / given if given else stated.size if stated else None
        if scale := _seconds_per_unit(time, stamped.size, known, context):
            step = _better_of(stated, Step(stamped.size * scale, stamped.error * scale), context)
    if given:
        if step and abs(given * step.size - 1) > max(CLOCK_TOLERANCE, 2 * step.error / step.size):
            context.warn(
                "sample_rate_overridden",
                f"The file's own sample rate is {1 / step.size:.7g} Hz. The {given:.7g} Hz that was given was used.",
            )
        return given
    if step is None and context.unknown_step_unit:
        raise InputError(
            "sample_rate_missing",
            f"The file states its sample rate or step in {quoted(context.unknown_step_unit)}, which is no such unit "
            "that is known. Give `sample_rate_hz`.",
        )
    if step is None:
        raise InputError(
            "sample_rate_missing",
            "The file does not state its sample rate, and none is assumed. Give `sample_rate_hz`.",
        )
    if not (step.size > 0 and isfinite(step.size) and isfinite(1 / step.size)):
        raise InputError("sample_rate_missing", "The file's time step is not a usable number. Give `sample_rate_hz`.")
    rate = round_rate(step)
    if step.error > CLOCK_TOLERANCE * step.size and not (rate.is_integer() and isclose(rate * step.size, 1)):
        context.warn(
            "sample_rate_rounded",
            f"The file gives its times to few digits, so the sample rate of {rate:.6g} Hz, and with it every "
            f"frequency, may be off by {100 * step.error / step.size:.2g} %. Give `sample_rate_hz` if you know it.",
        )
    return rate


def _better_of(stated: Step | None, stamped: Step, context: Context) -> Step:
    if stated is None or stamped.size <= 0:
        return stamped
    difference = abs(stated.size - stamped.size)
    if difference > stated.error + stamped.error + _NOMINAL_TOLERANCE * stamped.size:
        context.warn(
            "sample_rate_conflict",
            f"The file states {1 / stated.size:.7g} Hz, but its time column gives {1 / stamped.size:.7g} Hz, which "
            "was used. Give `sample_rate_hz` if that is wrong.",
        )
    agree = difference <= max(stamped.error, CLOCK_TOLERANCE * stamped.size)
    return stated if agree and stated.error <= stamped.error else stamped


def _seconds_per_unit(time: Column, step: float, known_step_s: float | None, context: Context) -> float | None:
    """None for a column that merely counts the samples."""
    stated = time_unit(time.name, time.unit)
    marked = stated.scale
    if unit := context.options.time_unit:
        if marked and marked != labels.SECONDS[unit]:
            context.warn("sample_rate_overridden", f"The time column is marked with another unit; {unit} was used.")
        return labels.SECONDS[unit]
    if marked:
        return marked
    counts = isclose(step, 1, rel_tol=CLOCK_TOLERANCE)
    if known_step_s:
        for scale in (1, 1e-3, 1e-6, 1e-9):
            if isclose(step * scale, known_step_s, rel_tol=5 * _NOMINAL_TOLERANCE):
                return scale
        if stated.is_unknown or counts or step >= _COARSEST_STEP_S or not labels.has_word(time.name, labels.TIME):
            return None
    column = f"Column {quoted(time.title)}"
    if counts and not labels.has_word(time.name, labels.TIME):
        remedy = "" if is_counter(time) else " If it is time, give `time_unit` instead."
        raise InputError(
            "sample_rate_missing",
            f"{column} counts the samples, and the file does not state their rate. Give `sample_rate_hz`.{remedy}",
        )
    if stated.is_unknown:
        raise InputError(
            "time_unit_missing",
            f"{column} is in {quoted(stated.text)}, which is no unit of time that is known. Give `time_unit` or "
            "`sample_rate_hz`.",
        )
    start = float(time.values.real[np.argmax(np.isfinite(time.values))])
    scale, reading = _calendar_unit(start, step) or (1.0, "seconds")
    if reading == "seconds" and step >= _COARSEST_STEP_S:
        raise InputError(
            "time_unit_missing",
            f"{column} has no unit, and its step of {step:.4g} could be seconds, milliseconds or microseconds. "
            "Give `time_unit`.",
        )
    if reading != "seconds" or step >= _FINEST_STEP_MS or _calendar_of(start):
        context.warn(
            "time_unit_assumed",
            f"{column} has no unit, and was read as {reading}, which gives {1 / (step * scale):.6g} Hz. "
            "If that is wrong, give `time_unit`.",
        )
    return scale


def _calendar_unit(start: float, step: float) -> tuple[float, str] | None:
    """Stamps that count from an epoch show their unit by their size, provided that the step fits it too."""
    for scale, name in ((1, "seconds"), (1e-3, "milliseconds"), (1e-6, "microseconds"), (1e-9, "nanoseconds")):
        if _UNIX_SECONDS[0] < start * scale < _UNIX_SECONDS[1] and 1e-6 < step * scale < _COARSEST_STEP_S:
            return scale, f"{name} since 1970"
    if (calendar := _calendar_of(start)) and step * _DAY_S < _CALENDARS[calendar][1]:
        return _DAY_S, calendar
    return None


def _calendar_of(start: float) -> str:
    earliest, latest = _CALENDAR_DAYS
    return next((name for name, (day, _) in _CALENDARS.items() if earliest < start - day < latest), "")
