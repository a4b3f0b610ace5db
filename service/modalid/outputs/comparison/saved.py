"""Reads back what any release has saved: a JSON answer, a report, a mode table or dataset 55."""

import re
from collections.abc import Iterator
from math import tau
from typing import Any

import numpy as np

from modalid.contract.comparison import parse_answer
from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context, damaged, quoted
from modalid.inputs.geometry.names import point_name
from modalid.inputs.geometry.records import Records, holds_dataset
from modalid.inputs.geometry.rows import Rows
from modalid.inputs.readers.json.forms import looks_like_json
from modalid.inputs.readers.json.request import parse_json_request
from modalid.inputs.readers.text.encoding import is_text, opening_text
from modalid.inputs.readers.uff.datasets import Dataset, datasets
from modalid.outputs.comparison.side import DATASET_55, Side
from modalid.outputs.mode_table import VERDICT_COLUMN
from modalid.outputs.verdict import worst

_IN_A_REPORT = re.compile(rb'<script type="application/json" id="answer">([^<]*)</script>')
_SHAPE_COLUMN = re.compile(r"shape_(real|imag)\[(.*)\]")
_COLUMNS = ("natural_frequency_hz", "natural_frequency_std_hz", "damping_ratio", "damping_ratio_std", "confidence")
_NORMAL_MODE, _COMPLEX_EIGENVALUES = 2, (3, 7)
_COMPLEX_VALUES = 5
_TEXT_LINES = 5


def read_saved(content: bytes, place: str, context: Context) -> Side | None:
    """None for a file that holds no modes, and so may be a measurement."""
    opening = opening_text(content)
    if opening.startswith("<!doctype html>") and (embedded := _IN_A_REPORT.search(content)):
        return _from_json(embedded[1], place, context)
    if looks_like_json(content):
        return _from_json(content, place, context)
    if is_text(content) and "natural_frequency_hz" in opening:
        return _from_table(content, place, context)
    if not holds_dataset(content, 58) and (holds_dataset(content, 55) or "No modes were found" in opening):
        return _from_uff(content, place, context)
    return None


def _from_json(content: bytes, place: str, context: Context) -> Side | None:
    # The parser takes only an object, and a list of modes is none.
    is_list = opening_text(content).lstrip().startswith("[")
    if is_list:
        content = b'{"modes":%b}' % Rows.text_of(content, context).encode()
    document, notices = parse_json_request(content, context.limits)
    if "modes" not in document:
        return None
    return Side(parse_answer(document["modes"] if is_list else document, place), notices, whole=document)


def _from_table(content: bytes, place: str, context: Context) -> Side | None:
    rows = Rows(content, context, lambda cells: _COLUMNS[0] in cells)
    if not rows.header:
        return None
    names = [match[2] for title in rows.header if (match := _SHAPE_COLUMN.fullmatch(title)) and match[1] == "real"]
    context.check_channels(len(names))
    modes, verdicts = [], set()
    for row in rows:
        mode: dict[str, Any] = {}
        for column, title in enumerate(rows.header):
            if title in _COLUMNS and (title == _COLUMNS[0] or row.cell(column)):
                mode[title] = row.number(column)
            elif match := _SHAPE_COLUMN.fullmatch(title):
                mode.setdefault("shape", {}).setdefault(match[1], []).append(row.number(column))
            elif title == VERDICT_COLUMN:
                verdicts.add(row.cell(column))
        modes.append(mode)
    answer = parse_answer({"modes": modes, "input": {"channel_names": names}}, place)
    return Side(answer, context.warnings(), verdict=worst(verdicts) or "")


def _from_uff(content: bytes, place: str, context: Context) -> Side:
    found = [_uff_mode(dataset, context) for dataset in datasets(content) if dataset.number == 55]
    # The format has a value for every direction of a node, and one that was not measured is zero in all modes.
    points = list(dict.fromkeys(point for _, shape in found for point, value in shape.items() if value))
    context.claim_values(len(points) * len(found))
    modes = []
    for mode, shape in found:
        values = np.array([shape.get(point, 0j) for point in points])
        modes.append(mode | {"shape": {"real": values.real.tolist(), "imag": values.imag.tolist()}})
    source = {"channel_names": [point_name(*point) for point in points], "format": DATASET_55}
    return Side(parse_answer({"modes": modes, "input": source}, place))


def _uff_mode(dataset: Dataset, context: Context) -> tuple[dict[str, Any], dict[tuple[int, int], complex]]:
    records = Records(dataset, context)
    title = records.line()
    for _ in range(_TEXT_LINES - 1):
        records.line()
    _, analysis, _, _, value_type, width = records.integers(6)
    reals = records.reals(records.integers(2)[1])  # the line goes on with the load case and the mode's number
    if analysis == _NORMAL_MODE and len(reals) >= 3:
        mode = {"natural_frequency_hz": reals[0], "damping_ratio": reals[2] or None}
    elif analysis in _COMPLEX_EIGENVALUES and any(reals[:2]) and len(reals) >= 2:
        size = abs(complex(*reals[:2]))
        mode = {"natural_frequency_hz": size / tau, "damping_ratio": -reals[0] / size}
    else:
        raise InputError("wrong_type", f"{dataset.place}, {quoted(title.strip())}, is no mode. Export the modes alone.")
    if not 1 <= width <= 6:
        raise damaged(f"{dataset.place} has {width} values a node, which no shape has.")
    return mode, dict(_uff_shape(records, width, value_type == _COMPLEX_VALUES))


def _uff_shape(records: Records, width: int, is_complex: bool) -> Iterator[tuple[tuple[int, int], complex]]:
    while records:
        node = records.integers(1)[0]
        parts = np.array(records.reals(width * (1 + is_complex)))
        for component, value in enumerate((parts.view(complex) if is_complex else parts).tolist(), 1):
            yield (node, component if width > 1 else 3), value
