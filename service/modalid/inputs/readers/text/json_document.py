"""A JSON document that holds a table and is no request: its records, their units, and the settings beside them."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from pydantic_core import from_json

from modalid.contract.options import NamingOptions, Options, SamplingOptions
from modalid.engine.diagnostics import InputError
from modalid.errors import MalformedError
from modalid.inputs.context import Context, listed
from modalid.inputs.header_rate import UNIT_KEYS, is_key

_MOST_SETTINGS = 100
# A logger may well write its rate or a title. Any other option shows a request, whose options must not be lost.
_OPTIONS = Options.model_fields.keys() - SamplingOptions.model_fields.keys() - NamingOptions.model_fields.keys()
_VALUE_KEYS = ("value", "values", "data", "samples")


class Document(NamedTuple):
    settings: list[str]  # as lines of a header
    records: Iterable[Any]
    units: dict[str, str]  # by the name of the column


def document_in(text: str, context: Context) -> Document:
    try:
        members = dict(_members(from_json(text), ""))
    except ValueError as error:
        raise MalformedError("malformed_json", f"The JSON is not valid: {error}. Check that it is whole.") from None
    if options := [key for key in members if key in _OPTIONS]:
        raise InputError(
            "no_measurement",
            f"The JSON has the option `{options[0]}` of a request, but none of `impulse_response`, `frf`, `hits` and "
            "`response`. Put the samples under one of these, or give the option beside the file.",
        )
    settings, units = [], {}
    for path, value in members.items():
        *owners, key = path.split(".")
        if isinstance(value, str) and owners and not UNIT_KEYS.isdisjoint((owners[-1], key)):
            key = owners[-1] if key in UNIT_KEYS else key  # {"t": {"unit": …}} or {"units": {"t": …}}
            units[key] = value
            settings += [f"{key} unit: {value}"] * is_key(key)
        elif value is not None and not isinstance(value, list):
            settings.append(f"{key}: {value}")
    lists = {key: value for key, value in members.items() if isinstance(value, list)}
    return Document([" ".join(line.split()) for line in settings[:_MOST_SETTINGS]], _records(lists, context), units)


def _records(lists: dict[str, list[Any]], context: Context) -> Iterable[Any]:
    count = max(map(len, lists.values()), default=0)
    longest = {key: value for key, value in lists.items() if len(value) == count}
    names, rows = lists.get("columns", []), longest.get("data", [])
    is_frame = bool(names and rows) and all(isinstance(row, list) and len(row) == len(names) for row in rows)
    if others := [key for key in lists if key not in longest and not (is_frame and key == "columns")]:
        context.warn("variables_left_out", f"The lists {listed(others)} are shorter than the rest, and were not read.")
    if is_frame:
        index = longest.get("index", range(count))
        return (
            dict(zip(map(str, ("index", *names)), (at, *row), strict=True)) for at, row in zip(index, rows, strict=True)
        )
    if len(longest) != 1:
        return (dict(zip(longest, row, strict=True)) for row in zip(*longest.values(), strict=True))
    name, records = longest.popitem()
    if all(isinstance(record, list) and len(record) > count for record in records):  # the long axis is time
        return map(list, zip_longest(*records))
    return (record if isinstance(record, dict | list) else {name: record} for record in records)


def _members(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    """The lists and the single values. pandas writes a column as an object whose keys count the rows."""
    node = _by_name(node)
    if not isinstance(node, dict):
        yield path, node
    elif len(node) > 1 and all(map(str.isdigit, node)) and not isinstance(next(iter(node.values())), list):
        yield path, list(node.values())
    else:
        is_quantity = path and not UNIT_KEYS.isdisjoint(node) and sum(key in node for key in _VALUE_KEYS) == 1
        for key, member in node.items():
            yield from _members(member, path if is_quantity and key in _VALUE_KEYS else f"{path}.{key}".lstrip("."))


def _by_name(node: Any) -> Any:
    """A list of channels, each with a name of its own and its samples, as an object."""
    if not isinstance(node, list) or not node or not all(map(_is_channel, node)):
        return node
    channels = {each["name"]: {"unit": None} | each for each in node}
    return channels if len(channels) == len(node) else node


def _is_channel(node: Any) -> bool:
    has_name = isinstance(node, dict) and isinstance(node.get("name"), str)
    return has_name and any(isinstance(node.get(key), list) for key in _VALUE_KEYS)
