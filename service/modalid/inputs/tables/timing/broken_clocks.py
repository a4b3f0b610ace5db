"""Stamps that turn back although time went on: a counter that overflowed, a garbled stamp, rows out of order."""

from collections.abc import Sequence

import numpy as np

from modalid.engine.arrays import Indices, Reals
from modalid.inputs.tables.timing.even_spacing import even_step, offsets_from_first

_COUNTER_PERIODS = (2**16, 2**24, 2**31, 2**32)
_CLOCK_PERIODS = (60, 3600, 86_400, 60_000, 3_600_000, 86_400_000, 10**3, 10**6, 10**9)
_FEWEST_ROWS = 8
_MOST_COPIES = 0.2  # more are those of a sensor that is polled faster than it samples
_MOST_FAULTS = 0.01  # of the rows
_FAR = 100  # steps: further than a stamp is ever late
_NEAR = 4  # steps


def period_of(stamps: Reals) -> int | None:
    """Of a counter that overflows, or a clock that shows a part of the time. It falls by that, less a step."""
    rises = np.diff(offsets_from_first(stamps))
    falls = np.flatnonzero(rises < 0)
    if not 0 < len(falls) <= _MOST_FAULTS * len(rises):
        return None
    is_whole = bool((stamps == np.round(stamps)).all())
    near = _NEAR * max(float(np.median(rises)), is_whole)
    # Runs of a round length, one below the other, start alike.
    starts_anew = abs(float(stamps[falls[0] + 1]) - float(stamps[0])) <= near
    for period in _COUNTER_PERIODS * is_whole + _CLOCK_PERIODS * (not starts_anew):
        beyond = rises[falls] + period
        if np.ptp(stamps.astype(float)) < period and ((beyond > 0) & (beyond <= near)).all():
            return period
    return None


def carried_on(stamps: Reals, period: int) -> Reals:
    return np.asarray(stamps + float(period) * np.r_[0, np.cumsum(stamps[1:] < stamps[:-1])])


def unused_end(stamps: Reals) -> int:
    """How many last rows share a stamp from the past, as those of a buffer that was not filled do."""
    falls = np.flatnonzero(stamps[1:] < stamps[:-1]) + 1
    is_unused = len(falls) == 1 and falls[0] >= _FEWEST_ROWS and (stamps[falls[0] :] == stamps[-1]).all()
    return len(stamps) - int(falls[0]) if is_unused else 0


def garbled(stamps: Reals) -> Indices:
    """The rows whose stamp lies far from two neighbours that follow each other."""
    times = stamps.astype(float)
    usual = np.median(np.diff(times))
    rows = np.flatnonzero(np.abs(np.diff(times))[1:] > _FAR * usual) + 1
    across = times[rows + 1] - times[rows - 1]
    rows = rows[(across >= 0) & (across <= _NEAR * usual)]
    return np.asarray(rows if usual > 0 and len(rows) <= _MOST_FAULTS * len(times) else rows[:0])


def true_order(stamps: Reals, channels: Sequence[Reals]) -> Indices | None:
    """The rows by time, and each only once, if their stamps are then even."""
    if np.count_nonzero(stamps[1:] == stamps[:-1]) > _MOST_COPIES * len(stamps):
        return None
    _, rows, copied = np.unique(stamps, return_index=True, return_inverse=True)
    are_copies = all(np.array_equal(each[rows][copied], each, equal_nan=True) for each in channels)
    return rows if are_copies and len(rows) >= _FEWEST_ROWS and even_step(stamps[rows]) else None
