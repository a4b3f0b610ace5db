"""A table of nodes: a name and x, y, z in each row."""

import re
from enum import Enum
from itertools import islice
from typing import Any

import numpy as np

from modalid.engine.diagnostics import InputError
from modalid.inputs import labels, units
from modalid.inputs.context import Context, listed
from modalid.inputs.geometry.model import Draft
from modalid.inputs.geometry.rows import Row, Rows, filled_lines, find_start, split
from modalid.inputs.readers.text import cells
from modalid.inputs.readers.text.encoding import opening_text, unify_line_ends

_NODE_WORDS = frozenset(["node", "nodes", "knoten", "noeud", "nœud", "nodo", "joint", "dof"])
_NAME_WORDS = frozenset(["name", "label", "point", "punkt", "sensor", "channel", "id", "no", "nr", "number"])
_AXIS = re.compile(r"(?:(?:coord\w*?|pos\w*?)[ _.-]*)?([xyz])(?:[ _.-]*(?:coord\w*|koord\w*|pos\w*))?", re.IGNORECASE)
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$|(?:\s*/\s*|[ _](?:in )?)([cm]?m|in|ft)$")
_SUMMARIES: dict[str, Any] = {
    **dict.fromkeys(("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "somme", "count")),
    **dict.fromkeys(("mean", "average", "avg", "mittelwert", "moyenne"), np.mean),
    **dict.fromkeys(("min", "minimum"), np.min),
    **dict.fromkeys(("max", "maximum"), np.max),
}
_GLANCE_ROWS = 20


class Likeness(Enum):
    NONE = 0
    POSSIBLE = 1  # a triaxial sensor's samples, behind a counter, look the same
    SURE = 2


def likeness(content: bytes) -> Likeness:
    """How much a text looks like a table of nodes."""
    text = unify_line_ends(opening_text(content))
    start = find_start(text, _is_header) or find_start(text, _is_node)
    if start is None:
        return Likeness.NONE
    first, delimiter, row = start
    has_header = _is_header(row)
    column = _columns(row)[0] if has_header else 0
    if column < 0:
        return Likeness.POSSIBLE
    if has_header and labels.has_word(row[column], _NODE_WORDS):
        return Likeness.SURE
    lines = [line for number, line in filled_lines(text) if number >= first + has_header and not cells.is_comment(line)]
    rows = [split(line, delimiter) for line in islice(lines[:-1] or lines, _GLANCE_ROWS)]  # the last may be cut
    names = [row[column] for row in rows if column < len(row)]
    if not names or len(set(names)) < len(rows) or not (has_header or all(map(_is_node, rows))):
        return Likeness.NONE
    if all(map(_is_name, names)):
        return Likeness.SURE
    return Likeness.POSSIBLE if all(name.isdigit() or _is_name(name) for name in names) else Likeness.NONE


def read_table(content: bytes, draft: Draft, context: Context) -> None:
    rows = Rows(content, context, _is_header)
    if rows.header:
        name_column, axis_columns = _columns(rows.header)
        _check_header(rows.header, name_column, axis_columns, draft, context)
        width = len(rows.header)
    else:
        rows = Rows(content, context, _is_node, keep_first=True)
        name_column, axis_columns, width = 0, {"x": 1, "y": 2, "z": 3}, 4
    draft.has_names &= name_column >= 0
    places: list[list[float]] = []
    for index, row in enumerate(rows):
        spelt = [row.cell(at) for at in axis_columns.values()]
        if index == 0 and all(map(labels.is_unit, spelt)):
            _state_unit(spelt, draft)
            continue
        name = row.cell(name_column) if name_column >= 0 else str(len(draft.nodes) + 1)
        if _is_summary(row, name_column, axis_columns, places):
            context.warn("rows_left_out", f"Line {row.line} of the nodes' table sums up the others, and is no node.")
            continue
        if not name:
            raise InputError("geometry_invalid", f"Line {row.line} has no node's name. Write one, or remove the line.")
        if len(row.cells) > width:
            raise InputError(
                "geometry_invalid",
                f"Line {row.line} has {len(row.cells)} cells, and the table {width} columns. Correct it; decimal "
                "commas need semicolons or tabs between the cells.",
            )
        place = [row.number(axis_columns[axis]) if axis in axis_columns else 0.0 for axis in "xyz"]
        draft.add_node(name, place)
        places.append(place)


def _is_summary(row: Row, name_column: int, axis_columns: dict[str, int], places: list[list[float]]) -> bool:
    """A spreadsheet's total. A node may well be called max or mean, so there the numbers have to agree."""
    words = " ".join(labels.words(row.cell(max(name_column, 0))))
    if not places or words not in _SUMMARIES or any(map(str.isdigit, row.cell(max(name_column, 0)))):
        return False
    if (statistic := _SUMMARIES[words]) is None:
        return True
    stated = [cells.number(row.cell(at), row.decimal_comma) for at in axis_columns.values()]
    above = np.array(places)[:, ["xyz".index(axis) for axis in axis_columns]]
    gaps = np.abs(np.array(stated, float) - statistic(above, axis=0))
    return not (gaps > np.ptp(above) / 100).any()


def _axis_and_unit(title: str) -> tuple[str, str]:
    unit = _UNIT.search(title[:100])
    axis = _AXIS.fullmatch(title[: unit.start() if unit else 100].strip())
    return axis[1].lower() if axis else "", (unit[1] or unit[2] or "").strip() if unit else ""


def _columns(header: list[str]) -> tuple[int, dict[str, int]]:
    """That of the names, or −1, and those of the axes."""
    axes = {axis: at for at, title in enumerate(header) if (axis := _axis_and_unit(title)[0])}
    others = [at for at in range(len(header)) if at not in axes.values()]
    named = [at for words in (_NODE_WORDS, _NAME_WORDS) for at in others if labels.has_word(header[at], words)]
    return (named or (others if len(others) == 1 else [-1]))[0], axes


def _is_header(row: list[str]) -> bool:
    name_column, axes = _columns(row)
    motions = (labels.quantity_of_unit(_axis_and_unit(row[at])[1]) for at in axes.values())
    is_recording = any(labels.has_word(title, labels.TIME) for title in row) or {*motions} - {None, "displacement"}
    is_whole = {"x", "y"} <= axes.keys() if name_column >= 0 else len(axes) == len(row) == 3
    return is_whole and not is_recording


def _is_node(row: list[str]) -> bool:
    return len(row) == 4 and all(map(cells.is_number, row[1:]))


def _is_name(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not (
        cells.is_number(cell) or cells.is_clock(cell) or cells.unit_after_number(cell)
    )


def _check_header(
    header: list[str], name_column: int, axis_columns: dict[str, int], draft: Draft, context: Context
) -> None:
    _state_unit([_axis_and_unit(header[at])[1] for at in axis_columns.values()], draft)
    if unread := [
        title for at, title in enumerate(header) if title and at not in (name_column, *axis_columns.values())
    ]:
        context.warn("geometry_columns_left_out", f"The columns {listed(unread)} of the nodes' table were not read.")


def _state_unit(spelt: list[str], draft: Draft) -> None:
    if len({labels.plain_unit(unit) for unit in spelt if unit}) > 1:
        raise InputError("geometry_invalid", f"The coordinates are in {listed(spelt)}. Give them in one unit.")
    draft.state_unit(units.metres(max(spelt)))
