"""Tables with a row for each sample of each channel, as databases keep them, spread to a column a channel."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from modalid.engine.arrays import Indices, Mask, Reals
from modalid.inputs import labels
from modalid.inputs.column_kinds import kind_of
from modalid.inputs.context import Context, listed
from modalid.inputs.table import Column, Table, Tag, names_columns

_KEY_WORDS = labels.vocabulary_of("channel ch chan kanal sensor node id axis point device dof run trial hit")
_KEY_FILLERS = labels.vocabulary_of("no nr num number index idx")
_FEWEST_ROWS = 16  # a channel
_MOST_KEYS = 6
_MOST_COLUMNS = 32
_MOSTLY = 0.8
_MOST_UNSTAMPED = 0.02
_SPARSEST = 1.25  # stamps of all the channels together, for each that the fullest has


def spread(table: Table, context: Context) -> Table:
    """A table of any other form comes back as it is."""
    keys = [*table.tags, *_numbered_keys(table)][:_MOST_KEYS]
    is_stamped = _stamped_rows(table, len(keys[0].codes) if keys else 0)
    found = [
        (len(groups), chosen, groups, clock)
        for chosen in (*combinations(keys, 1), *combinations(keys, 2))
        if (groups := _groups(chosen, is_stamped)) and (clock := _clock(table, chosen, groups, context)) is not False
    ]
    unused = list(table.tags)
    if found:
        _, chosen, groups, clock = max(found, key=lambda candidate: candidate[0])
        unit = next((tag for tag in table.tags if _states_units(tag, groups)), None)
        unused = [tag for tag in unused if tag not in (*chosen, unit)]
        table = _spread(table, chosen, groups, clock if isinstance(clock, Column) else None, unit, context)
    if unused:
        names = listed(tag.name for tag in unused)
        context.warn("columns_left_out", f"The columns {names} hold no numbers, and were left out.")
    return table


def _is_named_key(name: str) -> bool:
    words = set(labels.words(name)) - _KEY_FILLERS
    return bool(words) and words <= _KEY_WORDS and not any(map(str.isdigit, name))


def _numbered_keys(table: Table) -> Iterator[Tag]:
    """Columns of a few numbers, such as positions, that are called a channel, or take turns, or stand in blocks."""
    lengths = {len(column.values) for column in table.columns}
    if len(lengths) > 1 or not 2 <= len(table.columns) <= _MOST_COLUMNS or lengths.pop() < 2 * _FEWEST_ROWS:
        return
    for column in table.columns:
        values, start = column.values, column.values[: 2 * _FEWEST_ROWS]
        if column.role or values.dtype.kind == "c" or not (column.name or (start == np.round(start)).all()):
            continue
        in_blocks = np.count_nonzero(values[1:] != values[:-1]) <= len(values) / _FEWEST_ROWS
        if _is_named_key(column.name) or in_blocks or _turns_kept(values) > _MOSTLY:
            numbers, codes = np.unique(values, return_inverse=True)
            is_few = 1 < len(numbers) <= len(values) / _FEWEST_ROWS and np.isfinite(numbers).all()
            if is_few and kind_of(column, leads=False) not in ("time", "frequency"):
                name = labels.without_unit(column.name)
                yield Tag(column.name, codes, [f"{name} {number:.15g}".strip() for number in numbers], column)


def _turns_kept(codes: Indices) -> float:
    """The share of the rows that repeat the row of one round earlier."""
    period = int(np.argmax(codes[1:] == codes[0])) + 1
    return float(np.mean(codes[period:] == codes[:-period])) if period > 1 else 0.0


def _codes(keys: Sequence[Tag]) -> Indices:
    return np.asarray(np.ravel_multi_index([key.codes for key in keys], [len(key.texts) for key in keys]))


def _groups(keys: Sequence[Tag], is_stamped: Mask) -> list[Indices]:
    """The rows of each channel, in the order of their first. Channels have about as many, and nearly all."""
    codes = _codes(keys)
    counts = np.unique(codes, return_counts=True)[1]
    is_full = counts >= max(_FEWEST_ROWS + np.sum(~is_stamped), counts.max() / 2)
    is_worded = all(key.source is None for key in keys)
    if is_full.sum() < 2 or counts[is_full].sum() < (_MOSTLY if is_worded else 1) * len(codes):
        return []
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(counts)[:-1])
    return sorted((rows[is_stamped[rows]] for rows in compress(groups, is_full)), key=lambda rows: int(rows[0]))


def _stamped_rows(table: Table, count: int) -> Mask:
    """All, unless a few lack their time. Those have no place among the rows of their channel."""
    for column in table.columns:
        known = np.isfinite(column.values)
        if (
            len(known) == count
            and 0 < np.sum(~known) <= count * _MOST_UNSTAMPED
            and kind_of(column, leads=False) == "time"
        ):
            return np.asarray(known)
    return np.ones(count, bool)


def _others(table: Table, keys: Sequence[Tag]) -> list[Column]:
    return [column for column in table.columns if all(column is not key.source for key in keys)]


def _axes(table: Table, keys: Sequence[Tag], rows: Indices) -> dict[Column, str]:
    kinds = ((c, kind_of(replace(c, values=c.values[rows]), leads=False)) for c in _others(table, keys))
    return {column: kind for column, kind in kinds if kind}


def _clock(table: Table, keys: Sequence[Tag], groups: Sequence[Indices], context: Context) -> Column | bool:
    """The axis along which the groups are channels; true if they are channels without one, false if they are none."""
    axes = _axes(table, keys, groups[0])
    turns = _turns_kept(_codes(keys))
    is_stated = all(key.source is None or _is_named_key(key.name) for key in keys)
    if len(axes) == len(_others(table, keys)):
        return False
    clocks = [column for column, kind in axes.items() if kind in ("time", "frequency")] or list(axes)
    if not clocks:
        return is_stated and turns == 1 and not names_columns(table.columns, context.options.channels)
    clock = min(clocks, key=lambda column: len(np.unique(column.values.real)))
    stamps = [clock.values.real[rows].astype(float) for rows in groups]
    if not all(np.isfinite(np.diff(each)).any() for each in stamps):
        return False
    lows, highs = ([extreme(each) for each in stamps] for extreme in (np.nanmin, np.nanmax))
    if not min(highs) - max(lows) > (max(highs) - min(lows)) / 4:
        return False  # one follows the other, as the phases of a test do
    if all(np.array_equal(each, stamps[0]) for each in stamps):
        return clock
    # A status comes and goes, but a channel is sampled steadily.
    steady = turns > _MOSTLY or all(_is_steady(np.abs(np.diff(each))) for each in stamps)
    shares_stamps = len(np.unique(clock.values.real)) < _SPARSEST * max(map(len, groups))
    return (
        clock
        if steady and (shares_stamps or (is_stated and not names_columns(table.columns, context.options.channels)))
        else False
    )


def _is_steady(rises: Reals) -> bool:
    return bool(np.mean(np.abs(rises / np.nanmean(rises) - 1) < 0.4) > _MOSTLY)


def _states_units(tag: Tag, groups: Sequence[Indices]) -> bool:
    is_units = labels.words(tag.name) in (("unit",), ("units",), ("einheit",))
    return is_units and all(np.ptp(tag.codes[rows]) == 0 for rows in groups)


def _spread(
    table: Table,
    keys: Sequence[Tag],
    groups: Sequence[Indices],
    clock: Column | None,
    unit: Tag | None,
    context: Context,
) -> Table:
    axes = _axes(table, keys, groups[0])
    signals = [column for column in _others(table, keys) if column not in axes]
    varying = [signal for signal in signals if any(np.ptp(signal.values[rows]) != 0 for rows in groups)] or signals
    if fixed := [signal.title for signal in signals if signal not in varying]:
        context.warn(
            "columns_left_out", f"The columns {listed(fixed)} never change within a channel, and were left out."
        )
    signals = varying
    context.check_columns(len(groups) * len(signals))
    if len(rare := np.setdiff1d(np.arange(len(keys[0].codes)), np.concatenate(groups))):
        others = listed(dict.fromkeys(" ".join(key.texts[key.codes[row]] for key in keys) for row in rare))
        context.warn(
            "rows_left_out",
            f"{len(rare)} rows of {others} have no time or are too few for a channel, and were left out.",
        )
    names = [" ".join(key.texts[key.codes[rows[0]]] for key in keys) for rows in groups]
    context.warn(
        "layout_assumed",
        f"The table has a row for each sample of {listed(names)}, which were read as channels side by side.",
    )
    if spare := [column.title for column in axes if column is not clock and axes[column] != "counter"]:
        context.warn("columns_left_out", f"The columns {listed(spare)} climb steadily, and were left out.")
    shared = _shared_axis(clock, groups) if clock else None
    columns = [replace(clock, values=shared)] if clock and shared is not None else []
    for name, rows in zip(names, groups, strict=True):
        if clock and shared is None:
            columns.append(replace(clock, values=clock.values[rows]))
        for signal in signals:
            values = signal.values[rows]
            if clock and shared is not None and len(shared) > len(rows):
                values = np.full(len(shared), np.nan, np.result_type(values, float))
                values[np.searchsorted(shared, clock.values[rows])] = signal.values[rows]
            title = name if len(signals) == 1 else f"{name} {signal.title}"
            stated = unit.texts[unit.codes[rows[0]]] if unit else signal.unit
            columns.append(replace(signal, values=values, name=title, stated_unit=stated))
    first, place = max(groups, key=len), table.place
    if clock and shared is not None and len(shared) > len(first):
        kept = np.sort(np.concatenate(groups))
        first = kept[np.unique(clock.values[kept], return_index=True)[1]]
    numbered = [replace(column, index=index) for index, column in enumerate(columns)]
    return Table(numbered, lambda row: place(int(first[min(row, len(first) - 1)])), table.name)


def _shared_axis(clock: Column, groups: Sequence[Indices]) -> Reals | None:
    """One axis for all, if each channel has its stamps but for a few that were lost."""
    stamps = [clock.values[rows] for rows in groups]
    if all(np.array_equal(each, stamps[0]) for each in stamps):
        return np.asarray(stamps[0])
    every = np.unique(np.concatenate(stamps))
    rising = all((each[1:] > each[:-1]).all() for each in stamps)
    return every if rising and len(every) < _SPARSEST * max(map(len, groups)) else None
