"""Splitting a Universal File into its datasets, and reading the numbers of a function (dataset 58 or 58b)."""

import codecs
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context, damaged
from modalid.inputs.header_rate import as_written
from modalid.inputs.readers.text.encoding import decode_text, opening_text

HEADER_LINES = 11
UNITS = 164
NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d{1,3})?")
_LINE_END = rb"(?:\r\r\n|\r\n|\n|\r)"
_LINE = re.compile(rb"([^\r\n]*)" + _LINE_END)
_OPENING = re.compile(rb"-1[ \t]*[\r\n]+[ \t]*(\d{1,5})([bB][^\r\n]*)?[ \t]*" + _LINE_END)
# The mark stands in columns 5 and 6, or further left once trimmed; a value of -1 ends further right.
_CLOSING = re.compile(rb"[\r\n][ \t]{0,4}-1[ \t]*(?=[\r\n\x1a]|\Z)")
_RUN_TOGETHER = re.compile(rb"(?<=[\d.])(?=[-+])")
_BARE_EXPONENT = re.compile(rb"(?<=\.\d{5})(?=[-+]\d{3}(?![\d.]))")  # Fortran drops the E to fit a third digit
_FORTRAN = bytes.maketrans(b"dD,", b"ee.")
_IEEE = 2


@dataclass(frozen=True)
class Dataset:
    number: int
    ordinal: int  # counted from 1 through the file
    header: list[bytes]  # the first lines, up to 11
    data: bytes  # what follows them
    binary_order: str = ""  # "<" or ">" for dataset 58b

    @property
    def place(self) -> str:
        return f"Dataset {self.ordinal} of the file"


def datasets(content: bytes) -> Iterator[Dataset]:
    if b"\0" in content[:8] and "-1" in opening_text(content):
        content = decode_text(content)[0].encode()  # UTF-16
    content = content.removeprefix(codecs.BOM_UTF8)
    position = ordinal = 0
    while opening := _OPENING.search(content, position):
        ordinal += 1
        number, position = int(opening[1]), opening.end()
        if opening[2]:
            dataset, position = _binary_dataset(content, position, number, ordinal, opening[2][1:].split())
            yield dataset
            continue
        header: list[bytes] = []
        if number == 58:
            header, position = _header(content, position, HEADER_LINES, ordinal)
        closing = _CLOSING.search(content, position - 1)
        body = content[position : closing.start() + 1 if closing else len(content)]
        yield Dataset(number, ordinal, header or body[:1000].splitlines()[:HEADER_LINES], body)
        position = closing.end() if closing else len(content)


def unit_factors(dataset: Dataset) -> list[float]:
    """Of dataset 164: how many of the file's units make a metre, and how many a newton."""
    written = NUMBER.findall(b" ".join(dataset.header[1:2]).decode("latin-1"))[:2]
    return [step.size for step in takewhile(bool, map(as_written, written)) if step]


def _header(content: bytes, position: int, count: int, ordinal: int) -> tuple[list[bytes], int]:
    lines = []
    for _ in range(count):
        if (line := _LINE.match(content, position)) is None:
            raise InputError(
                "file_truncated", f"The file breaks off in the header of dataset {ordinal}. Copy it again."
            )
        lines.append(line[1][:400])
        position = line.end()
    return lines, position


def _binary_dataset(
    content: bytes, position: int, number: int, ordinal: int, fields: list[bytes]
) -> tuple[Dataset, int]:
    if len(fields) < 4 or not all(field.isdigit() and len(field) < 13 for field in fields[:4]):
        raise damaged(f"Dataset {ordinal} of the file does not describe its binary data.")
    order, number_format, lines, size = map(int, fields[:4])
    if number == 58 and (order not in (1, 2) or number_format != _IEEE or lines != HEADER_LINES):
        raise InputError(
            "format_mismatch",
            f"Dataset {ordinal} of the file does not hold IEEE numbers behind the usual header. Export it as ASCII.",
        )
    # Where lines end in a bare CR, a first byte of data that is LF must not be taken for part of the line end.
    header, start = _header(content, position, min(lines, 100), ordinal)
    if content[position - 1 : position] == b"\r" and content[start - 2 : start] == b"\r\n":
        start -= 1
    stop = start + size
    if stop < len(content) and not re.compile(rb"\s*(?:-1|\Z)").match(content, stop):
        # Some writers miscount the bytes, so the closing mark has the last word.
        closing = re.compile(rb"    -1 *(?:[\r\n]|\Z)").search(content, start)
        stop = closing.start() if closing else stop
    closing = re.compile(rb"\s*-1").match(content, min(stop, len(content)))
    return Dataset(number, ordinal, header, content[start:stop], "<>"[order == 2]), closing.end() if closing else stop


def function_values(
    dataset: Dataset, count: int, parts: int, double: bool, even: bool, context: Context
) -> tuple[Reals | None, Reals]:
    """The abscissa, unless it is even, and the ordinate as (points, parts). The header's count rules out padding."""
    width = parts + (not even)
    # A number takes two bytes at the least, so a header cannot claim more than that.
    context.claim_values(min(count, len(dataset.data) // (2 * width)))
    if dataset.binary_order:
        abscissa, ordinate = _binary_values(dataset, count, parts, double, even)
    else:
        numbers = _text_values(dataset, count * width)
        rows = numbers[: len(numbers) // width * width].reshape(-1, width)
        if rows[count:].any():
            context.warn(
                "rows_left_out", f"{dataset.place} has values past the {count} that it announces; they were left out."
            )
        abscissa, ordinate = None if even else rows[:count, 0], rows[:count, -parts:]
    if len(ordinate) < count:
        context.warn(
            "file_truncated", f"{dataset.place} announces {count} values, and the {len(ordinate)} present were read."
        )
    return abscissa, ordinate


def _binary_values(dataset: Dataset, count: int, parts: int, double: bool, even: bool) -> tuple[Reals | None, Reals]:
    ordinate = ("y", f"{dataset.binary_order}f{8 if double else 4}", (parts,))
    # The standard keeps the abscissa single beside double values; some writers make it double too.
    wide = double and len(dataset.data) == count * 8 * (parts + 1)
    layout = np.dtype([ordinate] if even else [("x", f"{dataset.binary_order}f{8 if wide else 4}"), ordinate])
    if len(dataset.data) >= (count + 6) * layout.itemsize:
        raise damaged(f"{dataset.place} holds more bytes than its {count} values can take.")
    points = np.frombuffer(dataset.data, layout, min(count, len(dataset.data) // layout.itemsize))
    return None if even else points["x"], points["y"]


def _text_values(dataset: Dataset, expected: int) -> Reals:
    data = dataset.data.translate(_FORTRAN)
    if not data.endswith((b"\n", b"\r")):
        data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]  # it may be cut inside a number
    if (numbers := _parsed(data)) is not None:
        return numbers
    # Fields have a fixed width, so a number that fills its own touches the one before. Its sign may part them.
    if (numbers := _parsed(_RUN_TOGETHER.sub(b" ", _BARE_EXPONENT.sub(b"e", data)))) is not None:
        return numbers
    lines = data.splitlines()
    for width in (13, 20):
        fields = (line[start : start + width] for line in lines for start in range(0, len(line), width))
        numbers = _parsed(b" ".join(fields))
        if numbers is not None and abs(len(numbers) - expected) < 6:
            return numbers
    raise InputError(
        "not_a_number", f"{dataset.place} has something other than numbers among its values. Export it again."
    )


def _parsed(text: bytes) -> Reals | None:
    if not text.strip():
        return np.empty(0)
    try:
        with warnings.catch_warnings(action="error"):  # NumPy before 2.3 only warns of text that it cannot read
            return np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
