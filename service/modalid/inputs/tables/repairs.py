"""Values that are not what was measured: a meter's marks for an overload, and counts that wrapped round."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from math import tau

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modalid.engine.arrays import Mask, Reals
from modalid.inputs import labels
from modalid.inputs.context import Context, quoted
from modalid.inputs.table import Column, Table
from modalid.inputs.tables import swings

# SCPI writes 9.9e37 for an overload and 9.91e37 for no value; others write the largest float, or 1e30.
_HUGE, _HUGE_LEAP = 1e19, 1e9
_NINES = (999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 99_999.9, 999_999, 9_999_999)
_NINES_LEAP = 10
_ANGLES = labels.DEGREES | labels.RADIANS | labels.vocabulary_of("angle winkel theta phi roll pitch yaw heading")
_FILLED = 0.75  # a record that wraps has values near both ends of its range
_FEWEST_SAMPLES = 64
_BYTE = 255
_FLICKERING = 0.1
_ORDER = 12
_WINDOW = 2048
_SMOOTHER = 10  # in the power of the prediction's error


def without_marks(table: Table, axes: Collection[Column], context: Context) -> Table:
    columns = [_without_marks(column, table, context) if _is_real(column, axes) else column for column in table.columns]
    return replace(table, columns=columns)


def unwrapped(table: Table, axes: Collection[Column], context: Context) -> Table:
    columns = [_unwrapped(column, table, context) if _is_real(column, axes) else column for column in table.columns]
    return replace(table, columns=columns)


def _is_real(column: Column, axes: Collection[Column]) -> bool:
    return column not in axes and column.values.dtype.kind != "c" and len(column.values) >= _FEWEST_SAMPLES


def _without_marks(column: Column, table: Table, context: Context) -> Column:
    marks = _marks(column.values)
    if marks is None:
        return column
    row = int(np.argmax(marks))
    context.warn(
        "values_repaired",
        f"Channel {quoted(column.title)} holds {column.values[row]:.6g} at {table.place(row)}, and {marks.sum()} such "
        "values in all. They were taken for marks of an overload or of no reading, and count as missing.",
    )
    return replace(column, values=np.where(marks, np.nan, column.values))


def _marks(values: Reals) -> Mask | None:
    if not max(float(np.fmax.reduce(values)), -float(np.fmin.reduce(values))) >= _NINES[0]:
        return None
    sizes = np.nan_to_num(np.abs(values.astype(float)), posinf=0)
    top = sizes.max()
    if top < _HUGE and not np.isclose(top, _NINES, rtol=1e-7).any():
        return None
    marks, leap = (sizes >= _HUGE, _HUGE_LEAP) if top >= _HUGE else (sizes == top, _NINES_LEAP)
    rest = sizes[~marks].max(initial=0)
    return marks if 0 < leap * rest < sizes[marks].min() else None


def _unwrapped(column: Column, table: Table, context: Context) -> Column:
    """A sum of modes is predicted by its past, and a leap by the whole range is not."""
    known = np.isfinite(column.values)
    values = (column.values if known.all() else column.values[known]).astype(float, copy=False)
    if len(values) < _FEWEST_SAMPLES:
        return column
    leaps = np.abs(np.diff(values))
    if not leaps.max() > np.ptp(values) / 2:
        return column
    first = max(0, min(int(np.argmax(leaps)) - _WINDOW // 2, len(values) - _WINDOW))
    near = slice(first, first + _WINDOW)
    readings = [(_error_of_prediction(whole[near]), whole) for whole in _readings(values, leaps.max(), column)]
    error, best = min(readings, key=lambda reading: reading[0], default=(np.inf, values))
    if best is values or not _SMOOTHER * error < _error_of_prediction(values[near]):
        return column
    context.warn(
        "values_repaired",
        f"Channel {quoted(column.title)} leaps across its whole range, as at "
        f"{table.place(int(np.flatnonzero(known)[np.argmax(leaps) + 1]))}: signed counts were written as unsigned, or "
        "the values wrap round. The leaps were taken out.",
    )
    whole = np.full(len(known), np.nan)
    whole[known] = best
    return replace(column, values=whole)


def _readings(values: Reals, leap: float, column: Column) -> Iterator[Reals]:
    low, span = values.min(), np.ptp(values)
    is_angle = labels.has_word(f"{column.name} {column.unit}", _ANGLES)
    periods = [2.0 ** np.ceil(np.log2(span)), *((360.0, tau) if is_angle else ())]
    is_whole = bool((values[:_WINDOW] == np.round(values[:_WINDOW])).all())
    if leap > 0.99 * span and low == 0 and not is_whole and (steps := np.diff(np.unique(values[: 16 * _WINDOW]))).size:
        periods.append(span + steps.min())  # counts that were scaled after they had wrapped
    elif not is_angle and not is_whole and leap < _FILLED * periods[0]:
        return
    for period in (period for period in periods if _FILLED * period < span <= period):
        signed = [np.where(values >= period / 2, values - period, values)] if low >= 0 else []
        for whole in (*signed, np.unwrap(values, period=period)):
            steps, mended = np.abs(np.diff(whole)), np.abs(np.diff(whole - values)) > period / 2
            if not 0 < mended.sum() < len(mended) or steps[mended].max() > 4 * steps[~mended].max():
                continue
            # A switch or a step leaps too, but leaves nothing that rings. Nor does an idle input, around 0 and -1.
            is_idle = is_whole and span == period - 1 >= _BYTE and mended.mean() > _FLICKERING and np.ptp(whole) > 1
            if is_idle or swings.rings(_within_levels(whole, np.round((whole - values) / period))):
                yield whole


def _within_levels(values: Reals, turns: Reals) -> Reals:
    """Without the mean of each turn, which is all that a square wave has."""
    groups = np.unique(turns, return_inverse=True)[1]
    return np.asarray(values - (np.bincount(groups, values) / np.bincount(groups))[groups])


def _error_of_prediction(values: Reals) -> float:
    windows = sliding_window_view(values - values.mean(), _ORDER + 1)
    past, present = windows[:, :-1], windows[:, -1]
    if not np.isfinite(normal := past.T @ past).all():
        return np.inf
    return float(np.sum((present - past @ np.linalg.lstsq(normal, past.T @ present)[0]) ** 2))
