"""The data frames that pandas keeps in HDF5, in either of its layouts, as the columns that their CSV would have."""

import pickletools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from modalid.engine.arrays import Reals
from modalid.inputs.readers.arrays import seconds_of
from modalid.inputs.readers.variables.contents import Frame
from modalid.inputs.table import Column

# A column's name, its values unless they are no numbers, and pandas' word for their type.
_Named = Iterator[tuple[str, Reals | None, str]]


def frame_in(group: Any, read: Callable[[str], Reals | None]) -> Frame | None:
    """`read` gives an array of the group that has been read already. The index comes last, unless it only counts."""
    layout = _text(group.attrs.get("pandas_type", ""))
    if layout not in ("frame", "frame_table"):
        return None
    columns: list[Column] = []
    unread = []
    for name, values, kind in _fixed(group, read) if layout == "frame" else _appendable(group["table"], read):
        if values is None:
            unread.append(name)
        elif kind.startswith(("datetime64", "timedelta64")):
            resolution = kind.partition("[")[2].rstrip("]").partition(",")[0] or "ns"
            columns.append(Column(seconds_of(values.astype(f"m8[{resolution}]")), len(columns), name, "s", "time"))
        elif kind != "index" or not (np.diff(values) == 1).all():
            columns.append(Column(values, len(columns), name))
    return Frame(columns, unread) if columns else None


def _fixed(group: Any, read: Callable[[str], Reals | None]) -> _Named:
    for block in range(min(int(group.attrs["nblocks"]), len(group))):
        values, items = read(f"block{block}_values"), read(f"block{block}_items")
        names = [] if items is None else [_text(item) for item in items]
        if values is None:
            yield from ((name, None, "") for name in names)
            continue
        dataset = group[f"block{block}_values"]
        rows = values.T if dataset.attrs.get("transposed", True) else values
        for name, row in zip(names or [""] * len(rows), rows, strict=True):
            yield name, row, _text(dataset.attrs.get("value_type", ""))
    if (index := read("axis1")) is not None and index.dtype.kind in "iuf":
        name = _text(group["axis1"].attrs.get("name", ""))
        yield "" if name == "N." else name, index, _index_kind(group["axis1"].attrs.get("kind", ""))


def _appendable(table: Any, read: Callable[[str], Reals | None]) -> _Named:
    for field in sorted(table.dtype.names, key="index".__eq__):
        names = [field] if field == "index" else _strings_in(table.attrs.get(f"{field}_kind", b""))
        if (values := read(f"table.{field}")) is None:
            yield from ((name, None, "") for name in names)
            continue
        if field == "index":
            yield _index_name(table.parent), values, _index_kind(table.attrs.get("index_kind", ""))
            continue
        rows = values.reshape(len(values), -1).T
        for name, row in zip(names if len(names) == len(rows) else [""] * len(rows), rows, strict=True):
            yield name, row, _text(table.attrs.get(f"{field}_dtype", ""))


def _index_kind(kind: Any) -> str:
    return "index" if _text(kind) == "integer" else _text(kind)


def _index_name(group: Any) -> str:
    strings = _strings_in(group.attrs.get("info", b""))
    return strings[strings.index("index_name") + 1] if "index_name" in strings[:-1] else ""


def _strings_in(pickled: Any) -> list[str]:
    """The pickle is only listed, never run."""
    codes = pickletools.genops(bytes(pickled)) if pickled else ()
    return [str(value) for code, value, _ in codes if "UNICODE" in code.name]


def _text(value: Any) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
