"""Values that are not what was measured: a meter's marks for an overload, and counts that wrapped round."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Mask, Reals
from modalid.inputs.context import Context, quoted
from modalid.inputs.table import Column, Table
from modalid.inputs.tables.wraps import without_wraps

# SCPI writes 9.9e37 for an overload and 9.91e37 for no value; others write the largest float, or 1e10.
_HUGE, _HUGE_LEAP = 1e9, 1e6
_NINES = (999, 999.25, *(10**digits - last for digits in range(3, 11) for last in (1, 0.1, 0.01)), 2**31 - 1, 2**31)
_NINES_LEAP = 10
_FEWEST_SAMPLES = 64


def without_marks(table: Table, axes: Collection[Column], context: Context) -> Table:
    columns = [_without_marks(column, table, context) if _is_real(column, axes) else column for column in table.columns]
    return replace(table, columns=columns)


def unwrapped(table: Table, axes: Collection[Column], context: Context) -> Table:
    columns = [
        without_wraps(column, table.place, context) if _is_real(column, axes) else column for column in table.columns
    ]
    return replace(table, columns=columns)


def _is_real(column: Column, axes: Collection[Column]) -> bool:
    return column not in axes and column.values.dtype.kind != "c" and len(column.values) >= _FEWEST_SAMPLES


def _without_marks(column: Column, table: Table, context: Context) -> Column:
    marks = _marks(column.values)
    if marks is None:
        return column
    row = int(np.argmax(marks))
    context.warn(
        "values_repaired",
        f"Channel {quoted(column.title)} holds {column.values[row]:.6g} at {table.place(row)}, and {marks.sum()} such "
        "values in all. They were taken for marks of an overload or of no reading, and count as missing.",
    )
    return replace(column, values=np.where(marks, np.nan, column.values))


def _marks(values: Reals) -> Mask | None:
    if not max(float(np.fmax.reduce(values)), -float(np.fmin.reduce(values))) >= _NINES[0]:
        return None
    sizes = np.nan_to_num(np.abs(values.astype(float)), posinf=0)
    top = sizes.max()
    kinds = [(sizes >= least, _HUGE_LEAP) for least in (_HUGE, _HUGE**2) if top >= least]
    if np.isclose(top, _NINES, rtol=1e-7).any():
        kinds.append((sizes == top, _NINES_LEAP))
    return next((marks for marks, leap in kinds if 0 < leap * sizes[~marks].max(initial=0) < sizes[marks].min()), None)
