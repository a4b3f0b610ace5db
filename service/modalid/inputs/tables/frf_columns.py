"""A frequency column and the columns beside it to complex FRFs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import tau
from typing import cast

import numpy as np

from modalid.contract.options import FrfLayout
from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs import labels, units
from modalid.inputs.axis_units import frequency_unit
from modalid.inputs.column_kinds import PART_WORDS, part_of
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.table import Column, Place, Record, pick
from modalid.inputs.tables.timing.even_spacing import even_step
from modalid.inputs.tables.unlabelled_frf import as_complex, is_magnitude, layout_by_shape
from modalid.inputs.two_sided import without_mirror

_ANY_PART_WORD = frozenset().union(*PART_WORDS.values(), {"part"})
_EMPTY_BRACKETS = re.compile(r"[(\[{][ .]*[)\]}]")
_CHANNELS_TO_JUDGE = 8
_LETTERS = re.compile(r"[^\W\d_]+")


def is_labelled_frf(columns: Sequence[Column]) -> bool:
    parts = {part_of(column) for column in columns if column.name or column.unit}
    return {"real", "imaginary"} <= parts or {"magnitude", "phase"} <= parts


def without_coherence(columns: Sequence[Column]) -> list[Column]:
    """Unlabelled, a coherence shows as every third column, lying between 0 and 1."""
    thirds = columns[2::3]
    if len(columns) % 3 == 0 and all(not (c.values < 0).any() and not (c.values > 1.001).any() for c in thirds):
        return [column for column in columns if column not in thirds]
    return list(columns)


def frf_record(axis: Column, columns: Sequence[Column], place: Place, context: Context) -> Record:
    used, frfs = _frfs(columns, context)
    if left_out := [column.title for column in columns if column not in used]:
        context.warn("columns_left_out", f"The columns {listed(left_out)} are no part of an FRF, and were left out.")
    if context.options.channels:
        frfs = pick(frfs, context.options.channels)
    frfs = [_as_motion_over_force(frf.holding(frf.values), context) for frf in frfs]

    frequency = axis.values.real * np.float64(_hertz_per_unit(axis, context))
    if any(len(frf.values) != len(frequency) for frf in frfs):
        raise InputError("mixed_lengths", "The FRFs differ in length from their axis. Choose some with `channels`.")
    usable = np.isfinite(frequency) & (frequency >= 0)
    for frf in frfs:
        usable &= np.isfinite(frf.values)
    if np.count_nonzero(usable) < 2:
        raise InputError("no_data", "Fewer than two lines hold a value for every FRF. Choose some with `channels`.")
    if not usable.all():
        context.warn(
            "rows_left_out",
            f"{np.count_nonzero(~usable)} lines, the first at {place(int(np.argmin(usable)))}, have a negative "
            "frequency or lack a value, and were left out.",
        )
    rows = np.flatnonzero(usable)
    if frequency[rows[0]] > frequency[rows[-1]]:
        rows = rows[::-1]  # a downward sweep
    frequency = _unrounded(axis.values.real[rows], frequency[rows])
    if (stalls := np.diff(frequency) <= 0).any():
        raise InputError(
            "frequency_not_rising",
            f"The frequency repeats or turns back at {place(int(rows[np.argmax(stalls) + 1]))}. If another FRF starts "
            "there, put it in columns or a file of its own.",
        )
    count, notices = without_mirror(frequency, np.array([frf.values[rows] for frf in frfs[:_CHANNELS_TO_JUDGE]]))
    context.notices += notices
    rows, frequency = rows[:count], frequency[:count]
    if len(rows) < len(usable) or rows[0]:
        frfs = [replace(frf, values=frf.values[rows]) for frf in frfs]
    return Record(frfs, frequency_hz=frequency)


def _unrounded(written: Reals, frequency: Reals) -> Reals:
    """An even axis as it was before rounding: at light damping, a tenth of a line shows in the answer."""
    step = even_step(written)
    if step is None or step.error <= 1e-12 * step.size:
        return frequency
    offsets = step.size * np.arange(len(written))
    start = 0.0 if written[0] == 0 else max(0.0, float(np.mean(written - offsets)))
    return np.asarray((start + offsets) * (frequency[-1] / written[-1]))


def _hertz_per_unit(axis: Column, context: Context) -> float:
    unit = frequency_unit(axis.name, axis.unit)
    stated = unit.scale
    if given := context.options.frequency_unit:
        if stated and stated != labels.HERTZ[given]:
            context.warn("option_overridden", f"The file gives its frequencies in another unit; {given} was used.")
        return labels.HERTZ[given]
    if stated:
        return stated
    if unit.is_unknown:
        raise InputError(
            "frequency_missing",
            f"The axis {quoted(axis.title)} is in {quoted(unit.text)}, which is no unit of frequency that is known. "
            "Give `frequency_unit`, or export the FRF over Hz.",
        )
    angular = labels.has_word(axis.name, labels.ANGULAR_FREQUENCY | {"angular"})
    reading = "rad/s, by that name" if angular else "Hz"
    context.warn(
        "frequency_unit_assumed",
        f"The frequencies in {quoted(axis.title)} have no unit, and were read as {reading}. "
        "If that is wrong, so is every natural frequency: give `frequency_unit`.",
    )
    return 1 / tau if angular else 1.0


def _frfs(columns: Sequence[Column], context: Context) -> tuple[list[Column], list[Column]]:
    """The columns that were used, and the FRFs that they make."""
    if whole := [column for column in columns if column.values.dtype.kind == "c"]:
        numbers = {index: number for number, index in enumerate(dict.fromkeys(frf.index for frf in whole))}
        return whole, [replace(frf, index=numbers[frf.index]) for frf in whole]
    layout = context.options.frf_layout
    by_part = {part: [column for column in columns if part_of(column) == part] for part in PART_WORDS}
    if by_part["phase"] and not by_part["magnitude"]:
        by_part["magnitude"] = [column for column in columns if part_of(column) is None]
    cartesian = bool(by_part["real"] and by_part["imaginary"]) and (layout == "real_imag" or not layout)
    firsts, seconds = (by_part["real"], by_part["imaginary"]) if cartesian else (by_part["magnitude"], by_part["phase"])
    labelled = bool(firsts and seconds)
    if labelled:
        firsts, seconds = _matched_by_name(firsts, seconds)
    if not labelled:
        rest = without_coherence([column for column in columns if column not in by_part["coherence"]])
        firsts, seconds = rest[::2], rest[1::2]
    no_phase = any(part_of(column) == "magnitude" for column in (seconds if layout else [*firsts, *seconds]))
    if not firsts or len(firsts) != len(seconds) or (not labelled and no_phase):
        raise _phase_missing(len(columns))
    if any(len(first.values) != len(second.values) for first, second in zip(firsts, seconds, strict=True)):
        raise InputError("mixed_lengths", "The two parts of an FRF differ in length. Export the file again.")
    if not layout:
        layout = "real_imag" if cartesian else None if labelled else _unlabelled_layout(firsts, seconds, context)
    frfs = []
    for number, (first, second) in enumerate(zip(firsts, seconds, strict=True)):
        values = as_complex(first.values, second.values, layout or _polar_layout(first, second, context))
        unit = "" if labels.plain_unit(first.unit) == "db" else first.unit
        name = first.name if first.paired and first.name == second.name else _name_without_part(first)
        frfs.append(replace(first, values=values, index=number, name=name, stated_unit=unit))
    return [*firsts, *seconds], frfs


def _phase_missing(count: int) -> InputError:
    return InputError(
        "phase_missing",
        "Each FRF needs two columns beside the frequency, real and imaginary or magnitude and phase, and the "
        f"{count} here do not pair up so. A magnitude or a power spectrum alone is not enough: export the complex FRF "
        "or the time record.",
    )


def _matched_by_name(firsts: list[Column], seconds: list[Column]) -> tuple[list[Column], list[Column]]:
    """By position, unless the names tell. A Bode plot's reference channel has a magnitude and no phase."""
    by_name = {_name_without_part(first): first for first in firsts}
    wanted = [_name_without_part(second) for second in seconds]
    if len(by_name) == len(firsts) and len(set(wanted)) == len(wanted) and by_name.keys() >= set(wanted):
        return [by_name[name] for name in wanted], seconds
    if len(firsts) > len(seconds):
        before = {first.index + 1: first for first in firsts}
        if all(second.index in before for second in seconds):
            return [before[second.index] for second in seconds], seconds
    return firsts, seconds


def _as_motion_over_force(frf: Column, context: Context) -> Column:
    if (inverse := units.inverse_of(frf.name, frf.unit)) is None or (frf.quantity and not frf.unit):
        return frf
    context.warn("frf_inverted", "The FRFs are force over motion, whose peaks are no modes; they were inverted.")
    return replace(frf, values=1 / frf.values, stated_unit=inverse[0], quantity=inverse[1])


def _name_without_part(column: Column) -> str:
    name = labels.without_unit(column.name)
    name = _LETTERS.sub(lambda word: "" if word[0].lower() in _ANY_PART_WORD else word[0], name).strip(" _-.:,|")
    name = _EMPTY_BRACKETS.sub("", name).strip()
    return name[1:-1].strip() if name[:1] + name[-1:] in ("()", "[]", "{}") else name


def _unlabelled_layout(firsts: Sequence[Column], seconds: Sequence[Column], context: Context) -> FrfLayout:
    layout = layout_of_pairs(firsts, seconds)
    if all(column.paired for column in firsts) and layout in (None, "real_imag"):
        return "real_imag"
    if layout is None and all(is_magnitude(column.values) for column in (*firsts, *seconds)):
        raise _phase_missing(2 * len(firsts))
    if layout is None:
        raise InputError(
            "frf_layout_missing",
            "Nothing says what the columns beside the frequency hold. If each pair is a complex FRF, give "
            "`frf_layout`. If they are magnitudes alone, export the complex FRF or the time record.",
        )
    context.warn(
        "frf_layout_assumed",
        f"The columns are not labelled. By their shape they were read as frequency and an FRF in the layout {layout}. "
        "If that is wrong, give `frf_layout`, or `time_channel` for time data.",
    )
    return layout


def layout_of_pairs(firsts: Sequence[Column], seconds: Sequence[Column]) -> FrfLayout | None:
    """A noisy pair may show no layout, but those that do must agree. The first few are evidence enough."""
    pairs = list(zip(firsts, seconds, strict=True))[:8]
    found = [layout for first, second in pairs if (layout := layout_by_shape(first.values, second.values))]
    return found[0] if len(set(found)) == 1 and 2 * len(found) >= len(pairs) else None


def _polar_layout(magnitude: Column, phase: Column, context: Context) -> FrfLayout:
    phase_label = f"{phase.name} {phase.unit}"
    marked_db = labels.has_word(f"{magnitude.name} {magnitude.unit}", frozenset({"db"}))
    marked_degrees = labels.has_word(phase_label, labels.DEGREES)
    marked_angle = marked_degrees or labels.has_word(phase_label, labels.RADIANS)
    negative = bool((magnitude.values < 0).any())
    angles = phase.values[np.isfinite(phase.values)]
    # A resonance turns the phase by up to 180°, which no column that stays within ±2π can show in degrees.
    degrees = marked_degrees if marked_angle else bool(np.abs(angles).max(initial=0) > 1.001 * tau)
    layout = cast("FrfLayout", f"{'db' if marked_db or negative else 'magnitude'}_{'deg' if degrees else 'rad'}")
    doubtful = (negative and not marked_db) or not marked_angle
    if doubtful or not (marked_db or magnitude.unit):
        # Unwrapped radians, and decibels that are all positive, show only in the shape.
        shown = layout_by_shape(magnitude.values, phase.values) or layout
        allowed = (not marked_angle or shown[-3:] == layout[-3:]) and (not marked_db or shown.startswith("db"))
        if shown not in (layout, "real_imag") and allowed:
            layout, doubtful = shown, True
    if doubtful:
        context.warn(
            "frf_layout_assumed",
            f"The magnitude or the phase has no unit. By their values they were read in the layout {layout}. "
            "If that is wrong, give `frf_layout`.",
        )
    return layout
