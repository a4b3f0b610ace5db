"""Runs side by side in one table, as the programs of teaching labs export them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from math import isclose

import numpy as np

from modalid.engine.diagnostics import InputError
from modalid.inputs.column_kinds import AxisKind, kind_of
from modalid.inputs.context import Context, Tidying, listed, quoted
from modalid.inputs.table import CLOCK_TOLERANCE, Column, Record, Table, names_columns
from modalid.inputs.tables.channels import choose_channels
from modalid.inputs.tables.time_record import time_record

_RUN = re.compile(
    r"[(\[]?(?<![^\W_])(?:(?:run|trial|data ?set|lauf|durchlauf|versuch|messung|essai)[ _]?(?:#|nr?\.?)? ?\d+|latest)"
    r"(?![^\W_])[)\]]?",
    re.IGNORECASE,
)
_NUMBER_OF_RUN = re.compile(r"[ _.]?\d{1,3}(?= ?(?:[(\[/]|$))")  # t1, x1, t2, x2


def runs_in(table: Table, context: Context) -> list[Table]:
    """A table for each run, whose names lack the run's; none if the columns are channels of one recording."""
    is_complex = any(column.values.dtype.kind == "c" for column in table.columns)
    if (
        context.tidying < Tidying.ALL
        or len(table.columns) < 3
        or is_complex
        or names_columns(table.columns, context.options.channels)
    ):
        return []
    runs = _by_label(table.columns) or _by_repetition(table.columns)
    names = [[column.name for column in run] for run in runs.values()]
    if len(runs) < 2 or any(len(set(each)) < len(each) for each in names):
        return []
    shared = set(names[0]).intersection(*names)
    if all(_is_time(column) for column in next(iter(runs.values())) if column.name in shared):
        return []
    if partial := [name for each in names for name in each if name not in shared]:
        context.warn("columns_left_out", f"The columns {listed(partial)} are not in every run, and were left out.")
    tables = [Table(_trimmed([c for c in run if c.name in shared]), table.place, name) for name, run in runs.items()]
    if empty := [run.name for run in tables if len(run.columns[0].values) < 2]:
        context.warn("columns_left_out", f"The runs {listed(empty)} are empty, and were left out.")
    return [run for run in tables if run.name not in empty]


def _is_time(column: Column) -> bool:
    return kind_of(column, leads=False) == "time"


def _by_label(columns: Sequence[Column]) -> dict[str, list[Column]]:
    runs: dict[str, list[Column]] = {}
    common = []
    for column in columns:
        if label := _RUN.search(column.name):
            name = " ".join(column.name.replace(label[0], " ").split()).strip(" :,_-") or "response"
            runs.setdefault(label[0], []).append(replace(column, name=name))
        else:
            common.append(column)
    return {label: [*common, *run] for label, run in runs.items()} if runs and all(map(_is_time, common)) else {}


def _by_repetition(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """The same headings again and again, over blocks that differ in length as channels sampled together do not."""
    return _blocks(columns) or _blocks([replace(c, name=_NUMBER_OF_RUN.sub("", c.name)) for c in columns])


def _blocks(columns: Sequence[Column]) -> dict[str, list[Column]]:
    names = [column.name for column in columns]
    width = names.index(names[0], 1) if all(names) and names[0] in names[1:] else 0
    if width < 2 or names != names[:width] * (len(names) // width) or not _is_time(columns[0]):
        return {}
    blocks = [list(columns[first : first + width]) for first in range(0, len(columns), width)]
    if len({len(_trimmed(block)[0].values) for block in blocks}) == 1:
        return {}
    return {f"run {number}": block for number, block in enumerate(blocks, 1)}


def _trimmed(columns: Sequence[Column]) -> list[Column]:
    """Without the empty cells below a run that is shorter than the longest."""
    count = 0
    for column in columns:
        if not _is_time(column) and len(rows := np.flatnonzero(np.isfinite(column.values))):
            count = max(count, rows[-1] + 1)
    return [replace(column, values=column.values[:count]) for column in columns]


def records_of(runs: Sequence[Table], axes: Sequence[Mapping[Column, AxisKind]], context: Context) -> list[Record]:
    """A record a hit where there is a force, and otherwise one that holds the runs end to end."""
    by_name = [{column.name: column for column in run.columns} for run in runs]
    # The channels are chosen once, on all the runs together.
    whole = {c: replace(c, values=np.concatenate([run[c.name].values for run in by_name])) for c in runs[0].columns}
    signals = [whole[column] for column in runs[0].columns if column not in axes[0]]
    force, responses = choose_channels(signals, {whole[column]: kind for column, kind in axes[0].items()}, context)
    records = []
    edges = [0, *accumulate(len(run.columns[0].values) for run in runs)]
    for run, run_axes, start, stop in zip(runs, axes, edges, edges[1:], strict=False):
        parts = [replace(column, values=column.values[start:stop]) for column in (*responses, *filter(None, [force]))]
        with context.within(run.name):
            records.append(time_record(run, run_axes, parts[-1] if force else None, parts[: len(responses)], context))
    rates = [record.sample_rate_hz or 0.0 for record in records]
    for run, rate in zip(runs, rates, strict=True):
        if not isclose(rate, rates[0], rel_tol=CLOCK_TOLERANCE):
            raise InputError(
                "mixed_rates",
                f"{quoted(runs[0].name)} was sampled at {rates[0]:.7g} Hz and {quoted(run.name)} at {rate:.7g} Hz. "
                "Choose the columns of one run with `channels`, by their indices.",
            )
    if len(runs) > 1:
        context.warn(
            "segments_separate",
            f"The table holds {len(runs)} runs side by side ({listed(run.name for run in runs)}), which were read as "
            "repeats of one test; times count through them in turn. To read one, give its columns in `channels`.",
        )
    if force:
        return records
    joined = [
        replace(parts[0], values=np.concatenate([part.values for part in parts]))
        for parts in zip(*(record.responses for record in records), strict=True)
    ]
    breaks = tuple(accumulate(len(record.responses[0].values) for record in records[:-1]))
    return [Record(joined, sample_rate_hz=rates[0], breaks=breaks)]
