"""A table in JSON: a sample a line, a list of records, or a list for each column. It is read as its CSV would be."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic_core import from_json

from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context, quoted
from modalid.inputs.readers.json.forms import looks_like_json, unwrapped
from modalid.inputs.readers.text.cells import is_comment
from modalid.inputs.readers.text.delimited import sample_lines, table_of
from modalid.inputs.readers.text.encoding import text_of
from modalid.inputs.readers.text.json_document import Document, document_in
from modalid.inputs.readers.text.typed_rows import text_of_rows
from modalid.inputs.table import Table

_LONG_LIST = 8  # more values than one sensor has axes


def read_json_lines(content: bytes, context: Context) -> list[Table]:
    is_document = looks_like_json(content) and not _is_one_line_of_many(content)
    content, notices = unwrapped(content) if is_document else (content, ())
    context.notices += notices
    text = text_of(content, context)
    context.limits.check_values(text.count(",") + text.count("\n") * (not is_document), "The upload")
    settings, records, units = (
        document_in(text, context) if is_document else Document([], _lines(text.split("\n"), context), {})
    )
    positions: dict[str, int] = {}
    body = text_of_rows(_rows(records, positions, context), context)
    named = any(key and not key.isdigit() for key in positions)
    _report_long_lists(positions, context)
    names = [f"{key} ({unit})" if (unit := units.get(key.rpartition(".")[2])) else key for key in positions]
    above = "".join(f"# {line}\n" for line in settings) + (text_of_rows([names], context) if named else "\n")
    word, first_line = ("record", -1 - len(settings)) if is_document else ("line", 0)
    return [table_of(above + body, sample_lines(above + body), "\t", context, word, first_line)]


def _report_long_lists(keys: Iterable[str], context: Context) -> None:
    ending = f".{_LONG_LIST - 1}"
    if name := next((key.removesuffix(ending) for key in keys if key.endswith(ending)), ""):
        context.warn(
            "layout_assumed",
            f"Each place in the list {quoted(name)} was read as a channel. If the list holds samples that follow one "
            "another, the frequencies are wrong: write one sample a record.",
        )


def _is_one_line_of_many(content: bytes) -> bool:
    """Where a line is too long for the opening of the file to show the next."""
    return re.search(rb"[}\]][ \t\r]*\n\s*[{\[]", content) is not None


def _lines(lines: list[str], context: Context) -> Iterator[Any]:
    for number, line in enumerate(lines, 1):
        try:
            yield from_json(line) if line.strip() and not is_comment(line) else {}
        except ValueError:
            if number < len(lines):
                raise InputError("not_a_number", f"Line {number} is not valid JSON. Mend or delete it.") from None
            context.warn("file_truncated", f"The file breaks off inside line {number}, which was left out.")


def _rows(records: Iterable[Any], positions: dict[str, int], context: Context) -> Iterator[list[object]]:
    """Adds each new key to `positions`."""
    for record in records:
        values = dict(_leaves(record, ""))
        for key in values:
            positions.setdefault(key, len(positions))
        context.check_columns(len(positions))
        yield [values.get(key) for key in positions]


def _leaves(node: Any, path: str) -> Iterator[tuple[str, object]]:
    if isinstance(node, dict | list):
        for key, member in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(member, f"{path}.{key}" if path else str(key))
    else:
        yield path, node
