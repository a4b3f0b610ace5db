"""Missing samples: short runs are filled in, and long ones end the stretch that is used."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modalid.engine.arrays import Indices, Mask, Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context
from modalid.inputs.table import Place

# 16 neighbours on each side predict up to 16 modes exactly, and reach safely over half their own length.
_NEIGHBOURS = 16
LONGEST_HOLE = _NEIGHBOURS // 2
# A longer hole is a worse guess than a cut is a loss, unless the cut would cost much of the vibration.
LONGEST_BRIDGE = 64
_ENOUGH_VIBRATION = 0.7
# Past a fifth, the filling would shape the answer and not merely complete the record.
MOST_FILLED = 0.2
_TRAINING_REACH = 400
_MOST_LEVERAGE = 25  # past this, a prediction carries five times the noise of its examples
_MOST_PREDICTIONS = 1000  # each takes a least-squares fit, so this bounds the time
# A smaller part of the rows is a burst from a buffered logger, not a record.
_SMALLEST_STRETCH = 0.05


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """The starts and the stops of the runs of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def strongest_stretch(channels: Sequence[Reals], starts: Indices, stops: Indices, lost: Reals) -> slice | None:
    """The stretch between the gaps with the most vibration in it, each channel counting alike.

    Each gap runs from a row of `starts` to one of `stops`, and stands for as many samples as `lost` says.
    """
    power = np.zeros(len(channels[0]))
    for channel in channels:
        known = np.isfinite(channel)
        if known.any():
            squares = np.where(known, channel - np.median(channel[known]), 0.0) ** 2
            power += np.nan_to_num(squares / squares.sum())
    total = np.r_[0, np.cumsum(power)]
    stretch = None
    for breaks in (lost > LONGEST_HOLE, lost > LONGEST_BRIDGE):
        firsts, lasts = np.r_[0, stops[breaks]], np.r_[starts[breaks], len(power)]
        bridged = np.r_[0, np.cumsum(np.where(breaks, 0, lost))][np.searchsorted(starts, [firsts, lasts])]
        usable = lasts - firsts >= _SMALLEST_STRETCH * len(power)
        usable &= (bridged[1] - bridged[0] <= MOST_FILLED * (lasts - firsts)) | (stretch is None)
        if usable.any():
            best = np.argmax(np.where(usable, total[lasts] - total[firsts], -1))
            vibration = total[lasts[best]] - total[firsts[best]]
            if stretch is None or vibration > total[stretch.stop] - total[stretch.start]:
                stretch = slice(int(firsts[best]), int(lasts[best]))
            if vibration >= _ENOUGH_VIBRATION * total[-1]:
                break
    return stretch


def keep_stretch(stretch: slice, count: int, cause: str, place: Place, context: Context) -> None:
    context.warn(
        "record_cut",
        f"{cause} Only {place(stretch.start)} to {place(stretch.stop - 1)} were used, the unbroken stretch with the "
        f"most vibration ({stretch.stop - stretch.start} of {count} samples). Times count from its start.",
    )


def mend(channels: Sequence[Reals], place: Place, context: Context) -> list[Reals]:
    """The channels without a value that is NaN or infinite."""
    holed = [channel for channel in channels if channel.dtype.kind == "f" and not np.isfinite(channel).all()]
    if not holed:
        return list(channels)
    missing = np.zeros(len(channels[0]), dtype=bool)
    for channel in holed:
        missing |= ~np.isfinite(channel)
    starts, stops = runs(missing)
    lost = np.where((starts == 0) | (stops == len(missing)), np.inf, stops - starts)
    stretch = strongest_stretch(channels, starts, stops, lost)
    if stretch is None or missing[stretch].mean() > MOST_FILLED:
        raise InputError(
            "values_missing",
            f"{missing.sum()} of {len(missing)} samples lack a value, the first at {place(int(starts[0]))}: too many "
            "to fill in. If only some channels are affected, name the others in `channels`.",
        )
    if len(cuts := starts[(stops == stretch.start) | (starts == stretch.stop)]):
        keep_stretch(stretch, len(missing), f"Values are missing at {place(int(cuts[0]))}.", place, context)
    if len(rows := np.flatnonzero(missing[stretch])):
        context.warn(
            "values_filled",
            f"{len(rows)} missing samples, the first at {place(stretch.start + int(rows[0]))}, were filled in from "
            "their neighbours.",
        )
    filled = fill([channel[stretch] for channel in channels])
    if not all(np.isfinite(channel).all() for channel in filled):
        raise InputError(
            "values_missing",
            f"The values around {place(int(starts[0]))} are too large to fill in the missing ones. Check them.",
        )
    return filled


def fill(channels: Sequence[Reals]) -> list[Reals]:
    """Fills short runs of missing values that lie inside the record."""
    holes = [runs(~np.isfinite(channel)) for channel in channels]
    predict = sum(len(starts) for starts, _ in holes) <= _MOST_PREDICTIONS
    return [
        _filled(channel, starts, stops, predict) if len(starts) else channel
        for channel, (starts, stops) in zip(channels, holes, strict=True)
    ]


def _filled(channel: Reals, starts: Indices, stops: Indices, predict: bool) -> Reals:
    filled = channel.copy()
    if predict:
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
            filled[start:stop] = _predicted(channel, start, stop)
    known = np.isfinite(filled)
    if not known.all():
        filled[~known] = interpolated(np.flatnonzero(known), filled[known], np.flatnonzero(~known))
        if np.isfinite(filled).all():
            from modalid.inputs.tables.timing.recurrence import refined

            filled = refined(filled, np.flatnonzero(~known))
    return filled


def _predicted(channel: Reals, start: int, stop: int) -> Reals | float:
    """The hole as a linear function of its neighbours, learnt from whole windows nearby; NaN if they cannot tell.

    A sum of modes obeys such a recurrence exactly, at any frequency, whereas a spline fails near the Nyquist limit.
    """
    neighbours = _NEIGHBOURS if stop - start <= LONGEST_HOLE else 2 * _NEIGHBOURS
    first = max(0, start - neighbours)
    window = channel[first : stop + neighbours].astype(float)
    known = np.isfinite(window)
    nearby = channel[max(0, start - _TRAINING_REACH) : stop + _TRAINING_REACH].astype(float)
    examples = sliding_window_view(nearby, len(window))
    examples = examples[np.isfinite(examples).all(axis=1)]
    scale = np.abs(examples).max(initial=0)
    if len(examples) < 3 * len(window) or scale == 0:
        return np.nan
    # The window as a blend of the examples. One that holds a hit is like none of them, and takes huge shares.
    shares = np.linalg.lstsq(examples[:, known].T / scale, window[known] / scale, rcond=1e-10)[0]
    return (
        np.asarray(shares @ examples[:, start - first : stop - first]) if shares @ shares < _MOST_LEVERAGE else np.nan
    )


def interpolated(axis: Reals, values: Reals, wanted: Reals, degree: int = 3) -> Reals:
    from scipy.interpolate import make_interp_spline

    return np.asarray(make_interp_spline(axis, values, k=min(degree, len(axis) - 1), check_finite=False)(wanted))
