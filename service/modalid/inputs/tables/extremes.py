"""The least and the most of each interval, as an oscilloscope saves them in peak-detect mode.

Either alone is the signal plus the size of its slope, which has harmonics. Their middle is the signal.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from modalid.inputs.context import Context, listed
from modalid.inputs.table import Column

_EXTREME = re.compile(
    r"[ _.:-]*[(\[]?(?<![a-z])(?:(min(?:imum)?|low(?:er)?)|max(?:imum)?|high|upper)(?![a-z])[)\]]?", re.IGNORECASE
)


def with_extremes_joined(columns: Sequence[Column], context: Context) -> list[Column]:
    least: dict[str, Column] = {}
    most: dict[str, Column] = {}
    for column in columns:
        if match := _EXTREME.search(column.name[:200]):
            (least if match[1] else most)[_EXTREME.sub("", column.name[:200], count=1).strip(" _.:-")] = column
    middles: dict[Column, Column | None] = {}
    for name in (name for name in least if name in most and _encloses(least[name], most[name])):
        low, high = least[name], most[name]
        middles[low] = replace(low, values=low.values / 2 + high.values / 2, name=name, stated_unit=low.unit)
        middles[high] = None
    if middles:
        context.warn(
            "layout_assumed",
            f"The columns {listed(column.title for column in middles)} are the minimum and maximum of each interval, "
            "as peak detection saves them. The middle of each pair was read. Plain samples would be more exact.",
        )
    return [kept for column in columns if (kept := middles.get(column, column))]


def _encloses(low: Column, high: Column) -> bool:
    """Two sensors called low and high cross each other, or lie apart by a fixed offset."""
    if len(low.values) != len(high.values) or "c" in (low.values.dtype.kind, high.values.dtype.kind):
        return False
    spans = (high.values.astype(float) - low.values)[high.values >= low.values]
    return len(spans) > 1 and not (high.values < low.values).any() and bool(spans.min() < spans.max() / 4)
