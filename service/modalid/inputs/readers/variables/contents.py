"""What a file of named arrays holds."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from modalid.engine.arrays import Reals
from modalid.errors import TooLargeError
from modalid.inputs.readers.arrays import seconds_of
from modalid.inputs.table import Column

DEEPEST_NESTING = 16
MOST_TEXT = 2**16  # characters or entries; more is no label
_MOST_VARIABLES = 10_000


class Frame(NamedTuple):
    columns: list[Column]
    unread: list[str]  # the names of those that hold no numbers


@dataclass
class Contents:
    """Paths join the names of structs, groups and attributes with dots."""

    arrays: dict[str, Reals] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    objects: dict[str, str] = field(default_factory=dict)  # the class of each variable that cannot be read
    frames: dict[str, Frame] = field(default_factory=dict)  # whole tables, whose parts are among the arrays

    def add(self, path: str, array: Reals) -> None:
        """Numbers, times, text, or a table with fields of these. Anything else is no part of a measurement."""
        kind = array.dtype.kind
        if array.dtype.names:
            for name in array.dtype.names:
                self.add(f"{path}.{name}" if path else name, array[name])
        elif kind in "iufc":
            self.arrays[path] = array
        elif kind in "mM" and array.size:
            self.arrays[path], self.texts[f"{path}.unit"] = seconds_of(array), ["s"]
        elif kind in "SUO" and array.nbytes <= MOST_TEXT:
            self.add_text(path, [_text(item) for item in _items(array)])

    def add_text(self, path: str, lines: list[str]) -> None:
        """The cells of a list of names count as its entries."""
        owner = path.rpartition("{")[0] if path.endswith("}") else path
        self.texts.setdefault(owner, []).extend(line.strip("\0 ") for line in lines)


def _items(array: Reals) -> list[object]:
    if array.dtype.kind != "U":
        return list(array.ravel())
    # Python refuses code points past Unicode's last, which a damaged file may hold.
    encoding = "utf-32-be" if array.dtype.byteorder == ">" else "utf-32-le"
    data, size = array.tobytes(), array.dtype.itemsize
    return [data[start : start + size].decode(encoding, "replace") for start in range(0, len(data), size or 1)]


def _text(item: object) -> str:
    if isinstance(item, bytes | np.bytes_):
        return item.decode("utf-8", "replace")
    return item.encode("utf-8", "replace").decode() if isinstance(item, str) else ""


def check_variable_count(count: int) -> None:
    if count > _MOST_VARIABLES:
        raise TooLargeError(
            "too_many_variables",
            f"The file has over {_MOST_VARIABLES} variables, cells and fields. Save the measurement alone.",
        )
