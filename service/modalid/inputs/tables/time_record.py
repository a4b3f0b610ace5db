"""Channels and their clock to a record over even time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from modalid.engine.diagnostics import InputError
from modalid.inputs.axis_units import time_unit
from modalid.inputs.column_kinds import AxisKind, counts_rows, unwrapped_counts
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.table import CLOCK_TOLERANCE, Column, Record, Step, Table, is_none
from modalid.inputs.tables.timing import broken_clocks, holes, sample_rate
from modalid.inputs.tables.timing.even_spacing import offsets_from_first
from modalid.inputs.tables.timing.resampling import on_even_grid

_PREFERENCE: tuple[AxisKind, ...] = ("time", "unnamed", "counter")


def time_record(
    table: Table, axes: Mapping[Column, AxisKind], force: Column | None, responses: Sequence[Column], context: Context
) -> Record:
    used = [*responses, force] if force else responses
    kind = next((kind for kind in _PREFERENCE if kind in axes.values()), None)
    clocks = [column for column in axes if axes[column] == kind and column not in used]
    passed_over = (c for c in axes if axes[c] in ("frequency", "unnamed", "other") and c not in (*used, *clocks))
    if strays := [column.title for column in passed_over if column.name or not counts_rows(column)]:
        context.warn(
            "columns_left_out",
            f"The columns {listed(strays)} hold a frequency or a rate, or climb steadily, and were left out. To read "
            "one as a channel, name it in `channels`.",
        )
    time = None if is_none(context.options.time_channel) else _clock_of(used, clocks, table, context)
    if time and kind == "unnamed":
        context.warn(
            "time_detected",
            f"Column {quoted(time.title)} climbs steadily, and was taken as the time. If it is a channel, name it in "
            "`channels`.",
        )
    responses = _as_real(responses, context)
    used = [*responses, force] if force else responses
    stated = _common_step(used)
    count = common_length([*used, time] if time else used, context)
    arrays = [column.values.real[:count] for column in used]
    if time:
        stamps = unwrapped_counts(time.values.real[:count]) if kind == "counter" else time.values.real[:count]
        try:
            stamped, arrays = on_even_grid(stamps, arrays, table.place, context)
        except InputError as error:
            spare = [column.title for column in axes if axes[column] == "unnamed" and column not in (time, *used)]
            if not spare or not error.code.startswith("time_"):
                raise
            advice = f"If column {quoted(spare[0])} is a better clock, name it in `time_channel`."
            raise InputError(error.code, f"{error.detail} {advice}") from None
    else:
        stamped, arrays = None, holes.mend(arrays, table.place, context)
    rate = sample_rate.settle(stated, time, stamped, context)
    mended = [column.holding(array) for column, array in zip(used, arrays, strict=True)]
    return Record(mended[: len(responses)], mended[-1] if force else None, sample_rate_hz=rate)


def _as_real(responses: Sequence[Column], context: Context) -> list[Column]:
    """Both parts of a complex record ring with its poles."""
    real = []
    for column in responses:
        if column.values.dtype.kind != "c" or not column.values.imag.any():
            real.append(column)
            continue
        context.warn(
            "layout_assumed",
            "The complex values were read as I/Q samples over time, each part a channel. Frequencies count from the "
            "carrier, and those below it cannot be told from those above.",
        )
        for letter, values in (("I", column.values.real), ("Q", column.values.imag)):
            real.append(replace(column, values=values, name=f"{column.title} {letter}", stated_unit=column.unit))
    return real


def best_axis(candidates: Sequence[Column]) -> Column | None:
    """Of several columns that tell the same time: one that never turns back, has a unit, and ticks finest."""

    def merit(column: Column) -> tuple[bool, bool, bool, int]:
        rises = np.diff(column.values.real)
        ticks = int(np.count_nonzero(rises > 0))
        marked = time_unit(column.name, column.unit).scale is not None
        goes_on = not (rises < 0).any() or broken_clocks.period_of(column.values.real) is not None
        return goes_on, marked and ticks > len(rises) / 2, not counts_rows(column), ticks

    return max(candidates, key=merit) if len(candidates) > 1 else next(iter(candidates), None)


def _clock_of(channels: Sequence[Column], clocks: Sequence[Column], table: Table, context: Context) -> Column | None:
    """Where each channel has a time column before it, those of the channels in use must agree."""
    if len(clocks) < 2:
        return best_axis(clocks)
    run: list[Column] = []
    runs: list[list[Column]] = []
    in_use, is_clock, follows_clock = {channel.index for channel in channels}, set(clocks), False
    for column in table.columns:
        if column in is_clock:
            run = [*run, column] if follows_clock else [column]
        elif column.index in in_use and run and run not in runs[-1:]:
            runs.append(run)
        follows_clock = column in is_clock
    first, *others = (clock for run in runs or [list(clocks)] if (clock := best_axis(run)))
    for other in others:
        if not _tick_together(first, other):
            raise InputError(
                "mixed_rates",
                f"The time columns {first.index} and {other.index} differ, so the channels were not sampled together. "
                "Choose those of one time column with `channels`.",
            )
        if first.unit == other.unit and _start_apart(first, other):
            context.warn(
                "start_times_differ",
                "The channels have time columns that start apart, and were read as if they had started together. "
                "Frequencies and damping hold; the phases in `shape` may not.",
            )
    return first


def _start_apart(first: Column, second: Column) -> bool:
    (start, following), other_start = first.values.real[:2].tolist(), second.values.real[0].item()
    return bool(abs(other_start - start) > abs(following - start) / 2)


def _tick_together(first: Column, second: Column) -> bool:
    count = min(len(first.values), len(second.values))
    if count < 2:
        return False
    one, other = (
        offsets_from_first(clock.values.real[:count]) * (time_unit(clock.name, clock.unit).scale or 1)
        for clock in (first, second)
    )
    return not (np.abs(one - other) > np.nanmax(np.abs(one), initial=0) / count / 2).any()


def _common_step(channels: Sequence[Column]) -> Step | None:
    timed = [(channel, channel.step) for channel in channels if channel.step]
    for channel, step in timed[1:]:
        first, usual = timed[0]
        if abs(step.size - usual.size) > CLOCK_TOLERANCE * usual.size:
            raise InputError(
                "mixed_rates",
                f"Channel {first.index} ({quoted(first.title)}) was sampled at {1 / usual.size:.7g} Hz and channel "
                f"{channel.index} ({quoted(channel.title)}) at {1 / step.size:.7g} Hz. Choose channels of one rate "
                "with `channels`.",
            )
    return timed[0][1] if timed else None


def common_length(channels: Sequence[Column], context: Context) -> int:
    shortest = min(channels, key=lambda channel: len(channel.values))
    count, longest = len(shortest.values), max(len(channel.values) for channel in channels)
    if count == 0:
        raise InputError("no_data", f"Channel {quoted(shortest.title)} holds no samples. Send the whole record.")
    if count < longest:
        context.warn(
            "record_cut",
            f"Channel {quoted(shortest.title)} has only {count} samples where others have {longest}. All were cut to "
            "that length.",
        )
    return count
