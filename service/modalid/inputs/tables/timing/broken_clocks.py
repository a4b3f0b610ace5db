"""Stamps that turn back although time went on: a counter that overflowed, a garbled stamp, rows out of order."""

import numpy as np

from modalid.engine.arrays import Indices, Reals
from modalid.inputs.context import Context
from modalid.inputs.table import Place
from modalid.inputs.tables.timing.even_spacing import even_step, offsets_from_first

_COUNTER_BITS = (16, 24, 31, 32)
_MOST_FAULTS = 0.01  # of the rows
_FAR = 100  # steps: further than a stamp is ever late, or a row overtaken
_NEAR = 4  # steps


def carried_on(stamps: Reals, place: Place, context: Context) -> Reals:
    """Past the overflow of a counter of ticks, which falls by a power of two less one step."""
    rises = np.diff(offsets_from_first(stamps))
    falls = np.flatnonzero(rises < 0)
    usual = np.median(rises)
    if not 0 < len(falls) <= _MOST_FAULTS * len(rises) or (stamps != np.round(stamps)).any():
        return stamps
    for bits in _COUNTER_BITS:
        beyond = rises[falls] + 2**bits
        if np.ptp(stamps.astype(float)) < 2**bits and ((beyond > 0) & (beyond <= _NEAR * max(usual, 1))).all():
            context.warn(
                "values_repaired",
                f"The clock overflows {bits} bits at {place(int(falls[0]) + 1)}, and was carried on from there.",
            )
            return np.asarray(stamps + 2.0**bits * np.r_[0, np.cumsum(rises < 0)])
    return stamps


def garbled(stamps: Reals) -> Indices:
    """The rows whose stamp lies far from two neighbours that follow each other."""
    times = stamps.astype(float)
    usual = np.median(np.diff(times))
    rows = np.flatnonzero(np.abs(np.diff(times))[1:] > _FAR * usual) + 1
    across = times[rows + 1] - times[rows - 1]
    rows = rows[(across >= 0) & (across <= _NEAR * usual)]
    return np.asarray(rows if usual > 0 and len(rows) <= _MOST_FAULTS * len(times) else rows[:0])


def true_order(stamps: Reals) -> Indices | None:
    """Where packets overtook one another, their stamps are even once sorted."""
    order = np.argsort(stamps, kind="stable")
    nearby = np.abs(order - np.arange(len(order))).max() < min(_FAR, len(order) / _NEAR)
    return order if nearby and np.diff(stamps[order]).all() and even_step(stamps[order]) else None
