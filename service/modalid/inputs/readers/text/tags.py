"""Columns of a few recurring words beside the numbers, which may say to what channel each row belongs."""

import re
from collections.abc import Sequence

import numpy as np

from modalid.inputs.readers.text.dialect import Dialect
from modalid.inputs.table import Tag

_MOST_TAGS = 4
_LONGEST_TEXT = 200
_NAME = re.compile(r"[^\W\d_]|^\d+(?:[.:]\d+){3,7}$")  # with a letter, or the address of a node


def tag_positions(sample: Sequence[str], dialect: Dialect) -> list[int]:
    spare = [at for at in range(min(dialect.width, 64)) if at not in dialect.columns]
    rows = [row for line in sample if len(row := dialect.split(line)) >= dialect.width] if spare else []
    positions = []
    for at in spare:
        texts = [row[at] for row in rows if _NAME.search(row[at])]
        recurring = {text for text in texts if texts.count(text) > 1}
        if len(texts) > 0.8 * len(rows) and 1 < len(recurring) > len(set(texts)) / 3:
            positions.append(at)
    return positions[:_MOST_TAGS]


def read_tags(lines: Sequence[str], names: dict[int, str], dialect: Dialect) -> list[Tag]:
    """`lines` are the rows of the table, and `names` the headings by position."""
    known: dict[int, dict[str, int]] = {at: {} for at in names}
    codes = np.empty((len(lines), len(names)), int)
    for number, row in enumerate(map(dialect.split, lines)):
        texts = ((row[at][:_LONGEST_TEXT] if at < len(row) else "", seen) for at, seen in known.items())
        codes[number] = [seen.setdefault(text, len(seen)) for text, seen in texts]
    return [Tag(names[at], own, list(known[at])) for at, own in zip(names, codes.T, strict=True)]
