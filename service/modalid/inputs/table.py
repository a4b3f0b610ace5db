"""What a reader makes of a file: columns of numbers with their labels, not yet told apart into axis and channels."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from modalid.engine.arrays import Indices, Reals
from modalid.engine.diagnostics import InputError
from modalid.engine.settings import Quantity
from modalid.inputs import labels
from modalid.inputs.context import listed, quoted
from modalid.inputs.reading import Dof

# Quartz clocks agree within this share, so a smaller difference or doubt is not worth a word.
CLOCK_TOLERANCE = 1e-4
_ANY_UNIT = re.compile(r"\s*(?:[(\[{][^()\[\]{}]*[)\]}]| / \S+|/[^\W\d]{1,8}| in \S+)$")
_MOST_COMMAS = 8  # in one name

Role: TypeAlias = Literal["time", "frequency", "force", "response", "signal"]  # a signal is either of the last two
Place: TypeAlias = Callable[[int], str]


@dataclass(frozen=True)
class Step:
    """The spacing of an even axis, and how far off rounding may have left it."""

    size: float
    error: float = 0.0
    rate_hz: float | None = None  # where the file states the rate itself, which 1 / size would miss by a bit


@dataclass(frozen=True, eq=False)
class Column:
    values: Reals  # (points,); complex for an FRF; NaN where a value is missing
    index: int  # as the options count
    name: str = ""
    stated_unit: str = ""
    role: Role | None = None  # only where the format itself says so
    step: Step | None = None  # in seconds, where the file states it
    quantity: Quantity | None = None
    dof: Dof | None = None
    reference: str = ""
    reference_dof: Dof | None = None
    negated: bool = False  # the values are still to be negated, which half of a polar pair cannot be
    paired: bool = False  # the file says that it is one half of a complex number

    @property
    def title(self) -> str:
        return self.name or str(self.index)

    @cached_property
    def unit(self) -> str:
        return self.stated_unit or labels.unit_in(self.name)

    def holding(self, values: Reals) -> "Column":
        """With its finished values, turned to the positive direction."""
        return replace(self, values=-1.0 * values if self.negated else values, negated=False)


def sample_place(row: int) -> str:
    return f"sample {row}"


@dataclass(frozen=True, eq=False)
class Tag:
    """A column of a few recurring texts."""

    name: str
    codes: Indices  # for each row, the index of its text
    texts: Sequence[str]
    source: Column | None = None  # where they are the numbers of a column


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    place: Place = sample_place  # names a row as the user would look for it
    name: str = ""  # where a file holds several recordings
    tags: Sequence[Tag] = ()


@dataclass(frozen=True)
class Record:
    """A table understood: channels of one length, over even time or over frequency."""

    responses: Sequence[Column]
    force: Column | None = None
    sample_rate_hz: float | None = None
    frequency_hz: Reals | None = None
    breaks: tuple[int, ...] = ()  # where runs were laid end to end


def pick(columns: Sequence[Column], selectors: Sequence[str], option: str = "channels") -> list[Column]:
    """The columns that an option names: for each selector one, or one a reference. A name goes before an index."""
    by_name: defaultdict[str, list[Column]] = defaultdict(list)
    by_loose_name: defaultdict[str, list[Column]] = defaultdict(list)
    by_stem: defaultdict[str, list[Column]] = defaultdict(list)
    by_index: defaultdict[str, list[Column]] = defaultdict(list)
    for column in columns if selectors else ():
        by_name[column.name].append(column)
        by_index[str(column.index)].append(column)
        by_stem[_loose(_ANY_UNIT.sub("", column.name[:400]))].append(column)
        for spelling in {column.name.casefold(), labels.without_unit(column.name).casefold()}:
            by_loose_name[_loose(spelling)].append(column)
    picked = []
    for selector in _with_commas_restored(selectors, {*by_loose_name, *by_stem}):
        wanted = _loose(selector)
        found = by_name[selector] or by_loose_name[wanted] or by_index[wanted] or by_stem[wanted]
        if not found:
            known = listed(f"{column.index}: {column.name}" if column.name else str(column.index) for column in columns)
            raise InputError("channel_unknown", f"`{option}` names {quoted(selector)}, but the file has only {known}.")
        if len({column.index for column in found}) > 1:
            raise InputError(
                "channel_ambiguous", f"Several channels are called {quoted(selector)}. Give `{option}` an index."
            )
        picked += found
    return list(dict.fromkeys(picked))


def names_columns(columns: Sequence[Column], selectors: Sequence[str]) -> bool:
    """Whether the selectors pick out columns of a table as it stands, before its rows or runs are sorted out."""
    try:
        return bool(pick(columns, selectors))
    except InputError:
        return False


def _loose(name: str) -> str:
    return ",".join(part.strip() for part in name.casefold().split(","))


def _with_commas_restored(selectors: Sequence[str], names: Collection[str]) -> list[str]:
    """A list is split at its commas, and so is a name that has some. The longest name that fits is put together."""
    most = min(max((name.count(",") for name in names), default=0), _MOST_COMMAS) + 1
    restored, at = [], 0
    while at < len(selectors):
        count = next((n for n in range(most, 1, -1) if _loose(",".join(selectors[at : at + n])) in names), 1)
        restored.append(",".join(selectors[at : at + count]))
        at += count
    return restored


def is_none(selector: str | None) -> bool:
    return selector is not None and selector.strip().lower() == "none"


def same_lines(one: Reals, other: Reals) -> bool:
    return len(one) == len(other) and bool(np.allclose(one, other, rtol=1e-5, atol=0.01 * np.diff(one).min()))
