"""A table in JSON: a sample a line, a list of records, or a list for each column. It is read as its CSV would be."""

import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

from pydantic_core import from_json

from modalid.contract.options import NamingOptions, Options, SamplingOptions
from modalid.engine.diagnostics import InputError
from modalid.errors import MalformedError
from modalid.inputs.context import Context, listed
from modalid.inputs.readers.json.forms import looks_like_json, unwrapped
from modalid.inputs.readers.text.cells import is_comment
from modalid.inputs.readers.text.delimited import sample_lines, table_of
from modalid.inputs.readers.text.encoding import text_of
from modalid.inputs.readers.text.typed_rows import text_of_rows
from modalid.inputs.table import Table

_MOST_SETTINGS = 100
# A logger may well write its rate or a title. Any other option shows a request, whose options must not be lost.
_OPTIONS = Options.model_fields.keys() - SamplingOptions.model_fields.keys() - NamingOptions.model_fields.keys()


def read_json_lines(content: bytes, context: Context) -> list[Table]:
    is_document = looks_like_json(content) and not _is_one_line_of_many(content)
    content, notices = unwrapped(content) if is_document else (content, ())
    context.notices += notices
    text = text_of(content, context)
    context.limits.check_values(text.count(",") + text.count("\n") * (not is_document), "The upload")
    settings, records = _document(text, context) if is_document else ([], _lines(text.split("\n"), context))
    positions: dict[str, int] = {}
    body = text_of_rows(_rows(records, positions, context), context)
    named = any(key and not key.isdigit() for key in positions)
    above = "".join(f"# {line}\n" for line in settings) + (text_of_rows([list(positions)], context) if named else "\n")
    word, first_line = ("record", -1 - len(settings)) if is_document else ("line", 0)
    return [table_of(above + body, sample_lines(above + body), "\t", context, word, first_line)]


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


def _document(text: str, context: Context) -> tuple[list[str], Iterable[Any]]:
    """The single values beside the table, as lines of a header, and its records."""
    try:
        document = from_json(text)
    except ValueError as error:
        raise MalformedError("malformed_json", f"The JSON is not valid: {error}. Check that it is whole.") from None
    members = dict(_members(document, ""))
    lists = {key: value for key, value in members.items() if isinstance(value, list)}
    if options := [key for key in members if key in _OPTIONS]:
        raise InputError(
            "no_measurement",
            f"The JSON has the option `{options[0]}` of a request, but none of `impulse_response`, `frf`, `hits` and "
            "`response`. Put the samples under one of these, or give the option beside the file.",
        )
    count = max(map(len, lists.values()), default=0)
    longest = {key: value for key, value in lists.items() if len(value) == count}
    if others := [key for key in lists if key not in longest]:
        context.warn("variables_left_out", f"The lists {listed(others)} are shorter than the rest, and were not read.")
    singles = ((key.rpartition(".")[2], value) for key, value in members.items() if key not in lists)
    settings = [" ".join(f"{key}: {value}".split()) for key, value in singles if value is not None][:_MOST_SETTINGS]
    if len(longest) == 1:
        records = longest.popitem()[1]
        in_rows = all(isinstance(record, list) and len(record) > count for record in records)  # the long axis is time
        return settings, map(list, zip_longest(*records)) if in_rows else records
    return settings, (dict(zip(longest, row, strict=True)) for row in zip(*longest.values(), strict=True))


def _members(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    """The lists and the single values. pandas writes a column as an object whose keys count the rows."""
    if not isinstance(node, dict):
        yield path, node
    elif len(node) > 1 and all(map(str.isdigit, node)) and not isinstance(next(iter(node.values())), list):
        yield path, list(node.values())
    else:
        for key, member in node.items():
            yield from _members(member, f"{path}.{key}" if path else key)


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
