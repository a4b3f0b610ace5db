"""Values that leap across their range: signed counts written as unsigned, and counts or angles that overflow."""

from collections.abc import Iterator
from dataclasses import replace
from math import tau

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modalid.engine.arrays import Mask, Reals
from modalid.inputs import labels
from modalid.inputs.context import Context, quoted
from modalid.inputs.table import Column, Place
from modalid.inputs.tables import swings

_ANGLES = labels.DEGREES | labels.RADIANS | labels.vocabulary_of("angle winkel theta phi roll pitch yaw heading")
_FILLED = 0.75  # a record that wraps has values near both ends of its range
_FEWEST_SAMPLES = 64
_BYTE = 255
_FLICKERING = 0.1
_ORDER = 12
_WINDOW = 2048
_LONGEST_FOLLOWED = 2**14
_TRACE = 10  # the power of the error at the leaps, over its mean
_SMOOTHER = 10  # in the power of the prediction's error


def without_wraps(column: Column, place: Place, context: Context) -> Column:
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
    as_written = _errors_of_prediction(values[near])
    best, least = values, as_written.sum()
    for whole in _readings(values, leaps.max(), column):
        errors = _errors_of_prediction(whole[near])
        is_mended = np.abs(np.diff((whole - values)[near])) > np.ptp(values) / 2
        if errors.sum() < least and _is_smoother(errors, as_written, is_mended):
            best, least = whole, errors.sum()
    if best is values:
        return column
    context.warn(
        "values_repaired",
        f"Channel {quoted(column.title)} leaps across its whole range, as at "
        f"{place(int(np.flatnonzero(known)[np.argmax(leaps) + 1]))}: signed counts were written as unsigned, or "
        "the values wrap round. The leaps were taken out.",
    )
    whole = np.full(len(known), np.nan)
    whole[known] = best
    return replace(column, values=whole)


def _is_smoother(errors: Reals, as_written: Reals, is_mended: Mask) -> bool:
    at_leaps, after_leaps = is_mended[_ORDER - 1 :], sliding_window_view(is_mended, _ORDER).any(axis=1)
    # A step of the signal's own is only about as high as a range, and so leaves a trace.
    if not after_leaps.any() or (at_leaps.any() and errors[at_leaps].min() > _TRACE * errors.mean()):
        return False
    # The start of a hit is not predicted either way, and may outweigh a few leaps.
    is_local = _SMOOTHER**2 * np.median(errors[after_leaps]) < np.median(as_written[after_leaps])
    return bool(is_local or _SMOOTHER * errors.sum() < as_written.sum())


def _readings(values: Reals, leap: float, column: Column) -> Iterator[Reals]:
    low, span = values.min(), np.ptp(values)
    is_angle = labels.has_word(f"{column.name} {column.unit}", _ANGLES)
    is_whole = bool((values[:_WINDOW] == np.round(values[:_WINDOW])).all())
    ranges = (2.0 ** np.ceil(np.log2(span)), 360.0, tau)
    periods = [size for size in ranges if is_angle or _runs_over(size, low, low + span)]
    if leap > 0.99 * span and low == 0:
        if is_whole and (span + 1) % 100 == 0:
            periods.append(span + 1)  # the lines of an encoder that rests at zero
        elif not is_whole and (steps := np.diff(np.unique(values[: 16 * _WINDOW]))).size:
            periods.append(span + steps.min())  # counts that were scaled after they had wrapped
    reach = span if is_angle or is_whole else leap
    for period in (period for period in periods if _FILLED * period < reach and span <= period):
        signed = [np.where(values >= period / 2, values - period, values)] if low >= 0 else []
        for whole in (*signed, np.unwrap(values, period=period), *_followed_from_the_end(values, period)):
            steps, mended = np.abs(np.diff(whole)), np.abs(np.diff(whole - values)) > period / 2
            if not 0 < mended.sum() < len(mended) or steps[mended].max() > 4 * steps[~mended].max():
                continue
            # A switch or a step leaps too, but leaves nothing that rings. Nor does an idle input, around 0 and -1.
            is_idle = is_whole and span == period - 1 >= _BYTE and mended.mean() > _FLICKERING and np.ptp(whole) > 1
            if is_idle or swings.rings(_within_levels(whole, np.round((whole - values) / period))):
                yield whole


def _followed_from_the_end(values: Reals, period: float) -> Iterator[Reals]:
    """A quick swing leaps by half the range too. But the quiet end of a decay predicts what came before it."""
    centre = (values.min() + values.max()) / 2
    swing = values - centre
    loud = np.flatnonzero(np.abs(swing) > period / 4)
    quiet = swing[loud[-1] + 1 :][:_WINDOW]
    if len(quiet) < _FEWEST_SAMPLES or loud[-1] - loud[0] > _LONGEST_FOLLOWED or np.abs(quiet).max() < period / 8:
        return
    windows = sliding_window_view(quiet, _ORDER + 1)
    weights = np.linalg.lstsq(windows[:, 1:], windows[:, 0])[0]
    turns = np.zeros(len(values))
    for row in range(loud[-1], max(loud[0] - _ORDER, -1), -1):
        side = np.sign(swing[row])
        is_far = side * (swing[row] - weights @ swing[row + 1 : row + 1 + _ORDER]) > period / 2
        if is_far and abs(swing[row]) > period / 8:  # the silence before a hit is not foreseen either
            turns[row] = -side
            swing[row] -= side * period
    yield values + period * turns


def _runs_over(period: float, low: float, high: float) -> bool:
    """A range starts at zero, or has it in the middle."""
    return (low >= 0 and high <= period) or max(-low, high) <= period / 2


def _within_levels(values: Reals, turns: Reals) -> Reals:
    """Without the mean of each turn, which is all that a square wave has."""
    groups = np.unique(turns, return_inverse=True)[1]
    return np.asarray(values - (np.bincount(groups, values) / np.bincount(groups))[groups])


def _errors_of_prediction(values: Reals) -> Reals:
    """Squared, for each sample after the first few."""
    windows = sliding_window_view(values - values.mean(), _ORDER + 1)
    past, present = windows[:, :-1], windows[:, -1]
    if not np.isfinite(normal := past.T @ past).all():
        return np.full(len(present), np.inf)
    return np.asarray((present - past @ np.linalg.lstsq(normal, past.T @ present)[0]) ** 2)
