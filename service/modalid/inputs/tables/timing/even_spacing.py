"""Telling an even axis whose values were rounded from one that is really uneven."""

from math import ceil, log10

import numpy as np

from modalid.engine.arrays import Indices, Reals
from modalid.inputs.table import Step

# A hundredth of a step turns the phase at the Nyquist frequency by under 2°, and no mode's frequency at all.
_NEGLIGIBLE_OFFSET = 0.01
_SAMPLE_SIZE = 2000
_BISECTIONS = 24
_FEWEST_TICKS = 16


def even_step(axis: Reals, positions: Indices | None = None) -> Step | None:
    """The step, if `axis` is `start + positions · step` but for rounding. Positions default to 0, 1, 2…"""
    index = np.arange(len(axis), dtype=float) if positions is None else positions.astype(float)
    offsets = offsets_from_first(axis)
    step, residual = _fit_line(index, offsets)
    if not 1e-100 < step.size < 1e100:  # beyond which the squares below overflow
        return None
    if np.abs(residual).max() <= _NEGLIGIBLE_OFFSET * step.size:
        return step
    rises = np.diff(offsets)
    resolution = _resolution(axis)
    if positions is None and np.ptp(rises) <= 2 * resolution.max() < step.size / 4:
        return step  # summed step by step in single precision, which drifts

    quantum = np.maximum(_last_digit(axis.astype(float)), resolution) + 2 * _NEGLIGIBLE_OFFSET * step.size
    changes = np.flatnonzero(rises) + 1
    if quantum.min() > 2 * step.size and np.ptp(quantum) < quantum.min() / 2 and len(changes) > 2:
        # A staircase: only its edges say when a sample was taken.
        step = _fit_line(index[changes], offsets[changes])[0]
        residual = offsets - step.size * index
    else:
        step, residual = _fit_line(index, offsets, (quantum.min() / quantum) ** 2)
    tilt = _tilt_that_fits(index, residual, quantum / 2)
    if tilt is None or not step.size + tilt > 0 or (positions is None and _rows_were_lost(rises)):
        return None
    return Step(step.size + tilt, step.error + abs(tilt))


def coarse_step(axis: Reals) -> Step | None:
    """The step of stamps that repeat for want of digits, if they stay within a step of an even clock so rounded."""
    offsets, index = offsets_from_first(axis), np.arange(len(axis), dtype=float)
    rises = np.diff(offsets)
    if rises.all() or (rises < 0).any() or not 1e-100 < offsets[-1] < 1e100:
        return None
    quantum = _last_digit(axis.astype(float))
    step, residual = _fit_line(index, offsets)
    is_rounded = (quantum[1:][rises == 0] > step.size).all() and np.count_nonzero(rises) >= _FEWEST_TICKS
    if not is_rounded or (np.abs(residual) > quantum / 2 + step.size).any():
        return None
    return Step(step.size, max(step.error, step.size / len(axis)))


def offsets_from_first(axis: Reals) -> Reals:
    """Subtracts before converting, as nanoseconds since 1970 have more digits than a float."""
    wide = axis.astype(np.int64 if axis.dtype.kind in "iu" else np.float64)
    return np.asarray(wide - wide[0], dtype=float)


def round_rate(step: Step) -> float:
    """1 / step, or the whole number of hertz that the step is a rounding of."""
    rate = step.rate_hz or 1 / step.size
    tolerance = rate * max(step.error / step.size, 1e-13)
    if not 0 < tolerance < rate:
        return rate
    # Four times the tolerance apart, candidates leave most rates with none in reach.
    nearest = round(rate, -max(0, ceil(log10(4 * tolerance))))
    return nearest if abs(nearest - rate) <= tolerance else rate


def _resolution(axis: Reals) -> Reals:
    """Of the type that the values were kept in. Programs widen a single-precision clock when they pass it on."""
    if axis.dtype.kind != "f":
        return np.zeros(1)
    single = axis.astype(np.float32)
    was_single = (single == axis).all() and (axis != np.round(axis)).any() and axis.dtype.itemsize > single.itemsize
    return np.asarray(np.spacing(np.abs(single if was_single else axis)), float)


def _fit_line(index: Reals, offsets: Reals, weights: Reals | None = None) -> tuple[Step, Reals]:
    def mean(values: Reals) -> float:
        return float(values.sum() / len(values) if weights is None else values @ weights / weights.sum())

    centred, heights = index - mean(index), offsets - mean(offsets)
    spread = np.float64(mean(centred * centred))
    slope = mean(centred * heights) / spread
    residual = heights - slope * centred
    deviation = np.sqrt(mean(residual * residual) / spread / len(index))
    return Step(float(slope), 3 * float(deviation)), residual


def _tilt_that_fits(index: Reals, residual: Reals, reach: Reals) -> float | None:
    """The slope of a line within `reach` of every residual, if there is one. The shortfall is convex in it."""
    high = 4 * float(reach.max()) / index[-1]
    low = -high
    if np.abs(residual).max() > 4 * reach.max():
        return None
    for _ in range(_BISECTIONS):
        slope = (low + high) / 2
        tilted = residual - slope * index
        above, below = np.argmax(tilted - reach), np.argmin(tilted + reach)
        if tilted[above] - reach[above] <= tilted[below] + reach[below]:
            return float(slope)
        low, high = (slope, high) if above > below else (low, slope)
    return None


def _last_digit(axis: Reals) -> Reals:
    """The unit of each value's last digit, whether the writer fixed the decimals or the significant digits."""
    every = slice(None, None, len(axis) // _SAMPLE_SIZE | 1)
    axis = np.where(np.abs(axis) > 1e-15 * np.abs(axis).max(), axis, 0)  # what subtraction leaves of a zero
    decades = 10 ** np.floor(np.log10(np.abs(axis).clip(np.abs(axis[axis != 0]).min())))
    # Neighbours are added because a stride may land on round values only.
    sample = np.r_[np.arange(len(axis))[every], np.arange(len(axis))[-_SAMPLE_SIZE:]]
    fixed = _common_power_of_ten(axis[sample])
    return np.asarray(np.maximum(fixed, decades * _common_power_of_ten(axis[sample] / decades[sample])))


def _common_power_of_ten(values: Reals) -> float:
    """The largest one that divides them all, as far as a float's 15 digits can tell; otherwise 0."""
    top = ceil(log10(np.abs(values).max()))
    for digits in range(15):
        power = 10.0 ** min(top - digits, 308)
        multiples = values / power
        if np.abs(multiples - np.round(multiples)).max() <= 10.0**digits * 1e-15:
            return power
    return 0.0


def _rows_were_lost(rises: Reals) -> bool:
    """Where the last digit equals the step, a lost row looks like rounding. But rounding slips at even intervals."""
    usual = np.median(rises)
    slips = np.flatnonzero(rises > 1.5 * usual)
    if usual <= 0 or len(slips) == 0 or (rises <= 0).any():
        return False
    return len(slips) < 3 or bool(np.ptp(np.diff(slips)) > 2)
