"""Channels with time stamps to channels on an even grid."""

from collections.abc import Sequence

import numpy as np

from modalid.engine.arrays import Indices, Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context
from modalid.inputs.table import Place, Step
from modalid.inputs.tables.timing import broken_clocks, holes, lost_rows
from modalid.inputs.tables.timing.even_spacing import coarse_step, even_step, offsets_from_first

_IGNORE_STAMPS = "If the samples were taken evenly, give `sample_rate_hz`, and `time_channel` as none."
# A spline through two samples this close, as a share of the usual step, magnifies their noise many times.
_CLOSEST_STAMPS = 0.1
# Jitter of up to half a step either way can double a step. A longer one has lost samples.
_LONGEST_JITTERED_STEP = 2.5
_MOST_CROWDED = 0.1
_UNEVEN = 0.1  # the scatter of the logarithm of the steps, from which a clock that wanders is no clock
_FEWEST_OWN_STEPS = 32
_MOST_GROWTH = 8  # of the count of samples


def on_even_grid(stamps: Reals, channels: Sequence[Reals], place: Place, context: Context) -> tuple[Step, list[Reals]]:
    """The step, in the unit of the stamps, and the channels with nothing missing."""
    if stamps.dtype.kind == "f" and not np.isfinite(stamps).all():
        rows = np.flatnonzero(np.isfinite(stamps))
        first = int(np.argmin(np.isfinite(stamps)))
        if _are_stamps_of_blocks(rows, channels):
            if not (step := even_step(stamps[rows], rows)):
                raise _too_uneven(place(int(rows[1])))
            message = f"One row in {rows[1] - rows[0]} has a time stamp. The others were taken to lie evenly between."
            context.warn("values_repaired", message)
            return step, holes.mend(channels, place, context)
        context.warn(
            "rows_left_out", f"{len(stamps) - len(rows)} rows have no time stamp, the first at {place(first)}."
        )
        return _of_rows(rows, stamps, channels, place, context)
    if len(stamps) < 2:
        raise InputError("no_data", "The file has fewer than two time stamps. Send the whole record.")
    if (stamps[1:] == stamps[:-1]).any() and (order := broken_clocks.true_order(stamps, channels)) is not None:
        return _in_order(order, stamps, channels, place, context)
    if step := _step_if_even(stamps, channels, context):
        _report_turns(stamps, channels, context)
        return step, holes.mend(channels, place, context)

    rises = np.diff(offsets_from_first(stamps))
    if not np.isfinite(rises.sum()) or not rises.any():
        raise InputError("time_not_rising", f"The time stamps do not advance from {place(0)} on. {_IGNORE_STAMPS}")
    if (rises <= 0).all() and stamps[0] > stamps[-1]:
        context.warn("rows_reversed", "The rows run from the latest to the earliest, and were reversed.")
        last = len(stamps) - 1
        return on_even_grid(stamps[::-1], [each[::-1] for each in channels], lambda row: place(last - row), context)
    if (rises < 0).any():
        return _once_mended(stamps, channels, place, context)
    if _varies_smoothly(rises):
        return _from_own_steps(offsets_from_first(stamps), channels, place, context)

    usual = max(np.median(rises), _LONGEST_JITTERED_STEP / (holes.LONGEST_HOLE + 1.5) * np.median(rises[rises > 0]))
    gaps = np.flatnonzero(rises > (holes.LONGEST_HOLE + 1.5) * usual) + 1
    if len(gaps) == 0:
        return _without_gaps(stamps, channels, place, context)
    stretch = holes.strongest_stretch(channels, gaps, gaps, rises[gaps - 1] / usual - 1)
    if stretch is None or stretch.stop - stretch.start < 2:
        raise _too_uneven(place(int(gaps[0])))
    if cuts := [row for row in (stretch.start, stretch.stop) if row in gaps]:
        holes.keep_stretch(stretch, len(stamps), f"Time jumps at {place(cuts[0])}.", place, context)
    start = stretch.start
    return _without_gaps(stamps[stretch], [each[stretch] for each in channels], lambda row: place(start + row), context)


def _report_turns(stamps: Reals, channels: Sequence[Reals], context: Context) -> None:
    """Rows that share a stamp are samples in a row, unless each is more like the one a whole stamp earlier."""
    share = int(np.argmax(stamps != stamps[0]))
    if share < 2 or (stamps[share:] == stamps[:-share]).any() or np.mean(np.diff(stamps) != 0) > 1 / share:
        return
    known = (np.nan_to_num(each.astype(float), posinf=0, neginf=0) for each in channels)
    if any(np.var(each[share:] - each[:-share]) < np.var(np.diff(each)) / 2 for each in known):
        context.warn(
            "layout_assumed",
            f"Every {share} rows share a time stamp, and were read as samples of one channel, but look like {share} "
            "sensors in turn. If they are, the modes are wrong: add a column that names the sensor of each row.",
        )


def _are_stamps_of_blocks(rows: Indices, channels: Sequence[Reals]) -> bool:
    """Dropping the rows between them would fold the higher modes down."""
    strides = np.diff(rows)
    is_regular = len(strides) > 1 and strides[0] > 1 and (strides == strides[0]).all()
    return bool(is_regular) and all(np.isfinite(each[rows[:-1] + 1]).any() for each in channels)


def _once_mended(stamps: Reals, channels: Sequence[Reals], place: Place, context: Context) -> tuple[Step, list[Reals]]:
    """For stamps that turn back."""
    fall = place(int(np.argmax(stamps[1:] < stamps[:-1])) + 1)
    if period := broken_clocks.period_of(stamps):
        context.warn(
            "values_repaired", f"The clock wraps round after {period} at {fall}, and was carried on from there."
        )
        return on_even_grid(broken_clocks.carried_on(stamps, period), channels, place, context)
    if len(garbled := broken_clocks.garbled(stamps)) and np.diff(np.delete(stamps, garbled).astype(float)).min() >= 0:
        message = f"{len(garbled)} rows have a garbled time stamp, the first at {place(garbled[0])}, and were left out."
        context.warn("rows_left_out", message)
        return _of_rows(np.delete(np.arange(len(stamps)), garbled), stamps, channels, place, context)
    if (order := broken_clocks.true_order(stamps, channels)) is not None:
        return _in_order(order, stamps, channels, place, context)
    if unused := broken_clocks.unused_end(stamps):
        context.warn(
            "rows_left_out", f"Time falls back at {fall} and stays there. The last {unused} rows were left out."
        )
        return _of_rows(np.arange(len(stamps) - unused), stamps, channels, place, context)
    raise InputError(
        "time_not_rising",
        f"Time runs backwards at {fall}. If a new record or another table starts there, send each as a file of its "
        f"own. {_IGNORE_STAMPS}",
    )


def _in_order(
    rows: Indices, stamps: Reals, channels: Sequence[Reals], place: Place, context: Context
) -> tuple[Step, list[Reals]]:
    if len(copies := np.setdiff1d(np.arange(len(stamps)), rows)):
        message = f"{len(copies)} rows are copies of others, the first at {place(int(copies[0]))}, and were left out."
        context.warn("rows_left_out", message)
    if (early := np.diff(rows) < 0).any():
        first = place(int(rows[1:][early].min()))
        context.warn("rows_reversed", f"Rows are out of order, the first at {first}, and were sorted by time.")
    return _of_rows(rows, stamps, channels, place, context)


def _of_rows(
    rows: Indices, stamps: Reals, channels: Sequence[Reals], place: Place, context: Context
) -> tuple[Step, list[Reals]]:
    return on_even_grid(stamps[rows], [each[rows] for each in channels], lambda row: place(rows[row]), context)


def _varies_smoothly(rises: Reals) -> bool:
    """As the steps of a solver do: each is like the last. Jitter, bursts and lost rows are undone by the next step."""
    if len(rises) < _FEWEST_OWN_STEPS or not rises.all():
        return False
    sizes = np.log(rises / np.median(rises))
    is_gap = np.diff(sizes, prepend=sizes[0]).clip(max=-np.diff(sizes, append=sizes[-1])) > np.log(holes.LONGEST_HOLE)
    swing = sizes.clip(*np.quantile(sizes, [0.02, 0.98]))
    swing -= swing.mean()
    return bool(swing.std() > _UNEVEN and swing[1:] @ swing[:-1] > swing @ swing / 2 and not is_gap.any())


def _from_own_steps(
    times: Reals, channels: Sequence[Reals], place: Place, context: Context
) -> tuple[Step, list[Reals]]:
    """A step is short where the motion is quick, so a spline holds over the long ones too."""
    rises = np.diff(times)
    size = max(float(np.quantile(rises, 0.25)), times[-1] / (_MOST_GROWTH * len(times)))
    grid = size * np.arange(int(times[-1] / size) + 1)
    context.claim_values(max(0, len(grid) - len(times)) * len(channels))
    context.warn(
        "resampled",
        f"The time step changes along the record, as a solver's does, from {rises.min() / size:.2g} to "
        f"{rises.max() / size:.2g} times that of the even grid to which the samples were interpolated. A mode with "
        f"under four samples a cycle, where the steps are long, comes out less exact. {_IGNORE_STAMPS}",
    )
    resampled = []
    for channel in channels:
        known = np.isfinite(channel)
        values = np.full(len(grid), np.nan)
        if np.count_nonzero(known) > 1:
            near = np.interp(grid, times, known) == 1
            values[near] = holes.interpolated(times[known], channel[known], grid[near], degree=5)
        resampled.append(values)
    rows = np.searchsorted(times, grid).clip(max=len(times) - 1)
    return Step(size), holes.mend(resampled, lambda slot: place(int(rows[slot])), context)


def _step_if_even(stamps: Reals, channels: Sequence[Reals], context: Context) -> Step | None:
    if (step := even_step(stamps)) is None:
        if (step := coarse_step(stamps)) and not context.options.rate_hz:
            context.warn(
                "sample_rate_rounded",
                "The time stamps have too few digits to tell each row from the next, and stray from an even clock by "
                "up to a step. The rows were taken as evenly spaced.",
            )
        return step
    verdict = lost_rows.verdict(np.diff(offsets_from_first(stamps)), channels)
    if verdict == "unsure" and not context.options.rate_hz:
        context.warn(
            "sample_rate_rounded",
            "The time stamps skip a step at regular intervals. That was taken for rounding, but rows may have been "
            "lost there, which would give false modes. If so, write them as rows with NaN.",
        )
    return None if verdict == "lost" else step


def _too_uneven(where: str) -> InputError:
    return InputError(
        "time_uneven",
        f"The time stamps repeat, pause or come in bursts, as at {where}, too much to be resampled. {_IGNORE_STAMPS}",
    )


def _without_gaps(stamps: Reals, channels: Sequence[Reals], place: Place, context: Context) -> tuple[Step, list[Reals]]:
    if step := _step_if_even(stamps, channels, context):
        return step, holes.mend(channels, place, context)
    times = offsets_from_first(stamps)
    rises = np.diff(times)
    usual = float(np.median(rises))
    crowded = rises <= _CLOSEST_STAMPS * usual
    if crowded.mean() > _MOST_CROWDED or rises.max() > 2 * holes.LONGEST_BRIDGE * usual:
        raise _too_uneven(place(int(np.argmax(crowded)) + 1))

    slots = np.r_[0, np.cumsum(np.round(rises / rises[rises < 1.5 * usual].mean()))].astype(int)
    lost = slots[-1] + 1 - len(slots)
    if (
        (np.diff(slots) > 0).all()
        and lost <= holes.MOST_FILLED * (slots[-1] + 1)
        and (step := even_step(stamps, slots))
    ):
        context.claim_values(int(lost) * len(channels))
        spread = np.full((len(channels), slots[-1] + 1), np.nan)
        spread[:, slots] = channels
        return step, holes.mend(list(spread), lambda slot: place(int(np.searchsorted(slots, slot))), context)
    return _resampled(times, channels, place, context)


def _resampled(times: Reals, channels: Sequence[Reals], place: Place, context: Context) -> tuple[Step, list[Reals]]:
    rises = np.diff(times)
    usual = np.median(rises)
    size = float(rises[rises <= _LONGEST_JITTERED_STEP * usual].mean())
    count = int(times[-1] / size + 1e-6) + 1
    context.claim_values(max(0, count - len(times)) * len(channels))
    grid = size * np.arange(count)
    if rises[rises > _LONGEST_JITTERED_STEP * size].sum() > 1.5 * holes.MOST_FILLED * times[-1]:
        raise _too_uneven(place(int(np.argmax(rises)) + 1))
    apart = np.r_[True, rises > _CLOSEST_STAMPS * usual]
    context.warn(
        "resampled",
        f"The time stamps are uneven: steps run from {rises.min() / size:.2g} to {rises.max() / size:.2g} times the "
        f"mean, the longest at {place(int(np.argmax(rises)) + 1)}. The samples were interpolated to an even grid, "
        f"which is less exact above a quarter of the sample rate. {_IGNORE_STAMPS}",
    )
    resampled = []
    for channel in channels:
        usable = apart & np.isfinite(channel)
        known = times[usable]
        values = np.full(count, np.nan)
        if len(known) > 1:
            spans = np.r_[np.inf, np.diff(known), np.inf][np.searchsorted(known, grid.clip(size * 1e-6, times[-1]))]
            # Inside a longer span a spline is a poor guess; it is left as a hole to be predicted.
            near = spans <= _LONGEST_JITTERED_STEP * size
            beside = np.round(known / size).astype(int).clip(max=count - 1)
            near[beside[(grid[beside] >= known[0]) & (grid[beside] <= known[-1])]] = True
            values[near] = holes.interpolated(known, channel[usable], grid[near])
        resampled.append(values)
    rows = np.searchsorted(times, grid).clip(max=len(times) - 1)
    return Step(size), holes.mend(resampled, lambda slot: place(int(rows[slot])), context)
