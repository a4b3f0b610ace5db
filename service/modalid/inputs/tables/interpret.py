"""A table to records: which column is the axis, and whether it runs over time or over frequency."""

from collections.abc import Sequence

import numpy as np

from modalid.engine.diagnostics import InputError
from modalid.inputs import labels
from modalid.inputs.column_kinds import AxisKind, counts_rows, kind_of, part_of
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.table import Column, Record, Table, is_none, pick
from modalid.inputs.tables.channels import choose_channels
from modalid.inputs.tables.frf_columns import frf_record, is_labelled_frf, layout_of_pairs, without_coherence
from modalid.inputs.tables.repairs import unwrapped, without_marks
from modalid.inputs.tables.runs import records_of, runs_in
from modalid.inputs.tables.time_record import best_axis, time_record
from modalid.inputs.tables.unlabelled_frf import is_magnitude, is_time_data, turns_steadily

# Lines any closer would take a record of over 200 s, so a finer axis is one of time.
_FINEST_LINE_SPACING_HZ = 0.005


def interpret(table: Table, context: Context, *, choose: bool = True) -> list[Record]:
    """One record, or one a hit. With `choose` false, `channels` and the force are left until files are joined."""
    axes = find_axes(table, context)
    table = without_marks(table, axes, context)
    signals = [column for column in table.columns if column not in axes]
    if not signals and not context.options.channels:
        raise InputError(
            "no_data",
            f"The file has an axis ({listed(column.title for column in axes)}) but no channel of numbers. To read the "
            "axis as a channel all the same, name it in `channels`.",
        )
    if lines := _lines_of_option(axes, signals, context):
        return [frf_record(lines, signals, table.place, context)]
    if frequency := _frequency_axis(axes, signals, context):
        others = [column for column in axes if column is not frequency and axes[column] == axes[frequency]]
        others = [column for column in others if axes[column] == "frequency" or not counts_rows(column)]
        if not all(np.array_equal(other.values, frequency.values, equal_nan=True) for other in others):
            raise InputError(
                "mixed_axes", "The file has several frequency columns that differ. Send each FRF in its own request."
            )
        return [frf_record(frequency, signals, table.place, context)]
    _check_complex_samples(axes, signals, context)
    table = unwrapped(table, axes, context)
    signals = [column for column in table.columns if column not in axes]
    if choose and (runs := runs_in(table, context)):
        return records_of(runs, [find_axes(run, context) for run in runs], context)
    force, responses = choose_channels(signals, axes, context) if choose else (None, signals)
    return [time_record(table, axes, force, responses, context)]


def _lines_of_option(axes: dict[Column, AxisKind], signals: Sequence[Column], context: Context) -> Column | None:
    """The axis that `frequency_step_hz` gives a table with none of its own. Numbers of rows are none."""
    step_hz = context.options.frequency_step_hz
    if not step_hz or not signals:
        return None
    has_axis = any(kind in ("time", "frequency") or not counts_rows(axis) for axis, kind in axes.items())
    sampled = all(signal.step for signal in signals) and not (
        context.options.frf_layout or is_labelled_frf(signals) or any(s.values.dtype.kind == "c" for s in signals)
    )
    if has_axis or sampled:
        context.warn("option_unused", "The file has an axis of its own, so `frequency_step_hz` was ignored.")
        return None
    lines = step_hz * np.arange(len(signals[0].values))
    unit = context.options.frequency_unit or "Hz"  # which the axis is then taken to be in
    return Column(lines / labels.HERTZ[unit.lower()], signals[-1].index + 1, "frequency", unit, "frequency")


def _check_complex_samples(axes: dict[Column, AxisKind], signals: Sequence[Column], context: Context) -> None:
    """With no axis of time, they are I/Q samples only if they have a rate and turn steadily, as no FRF does."""
    if "time" in axes.values() or context.options.time_channel is not None:
        return
    for signal in signals:
        if signal.values.dtype.kind == "c" and not (
            (signal.step or context.options.rate_hz)
            and not (labels.names_frf(signal.name) or labels.names_spectrum(signal.name))
            and turns_steadily(signal.values)
        ):
            raise InputError(
                "frequency_missing",
                "The values are complex, as those of an FRF are, but the file has no frequencies. Give their spacing "
                "as `frequency_step_hz`, or add them as a first column or a variable named frequency_hz. For I/Q "
                "samples over time, give `sample_rate_hz`, and `time_channel` as none.",
            )


def find_axes(table: Table, context: Context) -> dict[Column, AxisKind]:
    columns, selector = table.columns, context.options.time_channel
    axes: dict[Column, AxisKind] = {}
    if len(columns) > 1 or columns[0].name:
        axes = {column: kind for column in columns if (kind := kind_of(column, leads=False))}
        named = not {"time", "frequency"}.isdisjoint(axes.values())
        may_lead = not named and len(columns) > 1 and not context.options.frequency_step_hz
        if may_lead and columns[0] not in axes and (kind := kind_of(columns[0], leads=True)):
            axes = {columns[0]: kind} | axes
        if len(axes) > 1 and (context.options.frf_layout or is_labelled_frf(columns)):
            # An unwrapped phase may run as straight as an axis.
            first = None if named else next(iter(axes))
            axes = {
                column: kind
                for column, kind in axes.items()
                if kind not in ("unnamed", "other") or (first and _is_axis_too(column, first, columns))
            }
    if selector is not None and not is_none(selector):
        axes = dict.fromkeys(axes, "other")
        axes[pick(columns, [selector], "time_channel")[0]] = "time"
    return axes


def _is_axis_too(column: Column, first: Column, columns: Sequence[Column]) -> bool:
    """The first axis, a copy of it, or the column behind the numbers of the rows."""
    if column is first or np.array_equal(column.values, first.values):
        return True
    return column is columns[1] and counts_rows(first) and not part_of(column) and len(columns) % 2 == 0


def _frequency_axis(axes: dict[Column, AxisKind], signals: Sequence[Column], context: Context) -> Column | None:
    options = context.options
    if options.time_channel is not None:
        return None
    named = next((column for column, kind in axes.items() if kind == "frequency"), None)
    unnamed = best_axis([column for column, kind in axes.items() if kind == "unnamed"])
    if "time" in axes.values() and not options.frf_layout:
        # Beside a record, a transform of it is not the measurement.
        signals = [signal for signal in signals if not labels.names_spectrum(signal.name)]
        if named and _has_record_before(named, axes, signals):
            return None
        if not named and any(signal.values.dtype.kind == "c" for signal in signals):
            return None
    labelled = is_labelled_frf(signals) and (named or (unnamed and _mean_step(unnamed) >= _FINEST_LINE_SPACING_HZ))
    spectral = options.frf_layout or (options.frequency_unit and "time" not in axes.values())
    if spectral or labelled or any(signal.values.dtype.kind == "c" for signal in signals):
        if options.frf_layout and not (named or axes):
            raise InputError(
                "frequency_missing",
                "`frf_layout` is given, but no column rises like a frequency. Give `frequency_step_hz` too.",
            )
        return named or unnamed or (next(iter(axes), None) if spectral else None)
    if "time" in axes.values():
        return None
    if named:
        return named
    if unnamed and not options.time_unit and not options.force_channel and _holds_frf(unnamed, signals, context):
        return unnamed
    return None


def _has_record_before(frequency: Column, axes: dict[Column, AxisKind], signals: Sequence[Column]) -> bool:
    """Time, its channels, and then a frequency: what follows was computed from them, unless it is called an FRF."""
    time = next(column for column, kind in axes.items() if kind == "time")
    recorded = any(time.index < signal.index < frequency.index for signal in signals)
    computed = [signal for signal in signals if signal.index > frequency.index]
    return recorded and all(part_of(signal) and not labels.names_frf(signal.name) for signal in computed)


def _mean_step(axis: Column) -> float:
    return abs(float(axis.values.real[-1]) - float(axis.values.real[0])) / max(1, len(axis.values) - 1)


def _holds_frf(axis: Column, signals: Sequence[Column], context: Context) -> bool:
    """For a table with no labels to go by. Raises where it could as well be an FRF as time data."""
    unmarked = not context.options.rate_hz and not any(signal.step or signal.unit for signal in signals)
    coarse = _mean_step(axis) >= _FINEST_LINE_SPACING_HZ
    paired = without_coherence(signals)
    if unmarked and coarse and signals and all(is_magnitude(signal.values) for signal in signals):
        if len(paired) % 2 == 0 and layout_of_pairs(paired[::2], paired[1::2]):
            return True
        raise InputError(
            "phase_missing",
            "The columns are never negative and rise to peaks, as the magnitudes of a spectrum do, and modes cannot be "
            "fitted without the phase. Export the complex FRF or the time record. If this is time data, give "
            "`time_unit`.",
        )
    if len(paired) % 2 or not paired or not coarse:
        return False
    if any(signal.step or signal.unit or len(signal.values) != len(axis.values) for signal in paired):
        return False
    if layout_of_pairs(paired[::2], paired[1::2]):
        return True
    first, second = paired[0].values, paired[1].values
    if context.options.rate_hz or is_time_data(first, second):
        return False
    raise InputError(
        "axis_ambiguous",
        f"Nothing says whether column {quoted(axis.title)} is time or frequency. For time data give `time_unit`, or "
        "`sample_rate_hz` if it counts the samples; for an FRF give `frf_layout`.",
    )
