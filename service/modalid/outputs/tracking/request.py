"""Reads the JSON of a request to track, one record at a time.

As Python objects, ten thousand whole answers would take a gigabyte. So only the outer object and its two lists are
walked here; the standard library parses each item, which is made compact before the next is read.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from modalid.contract.validation import quoted
from modalid.engine.diagnostics import InputError
from modalid.errors import MalformedError, TooLargeError
from modalid.inputs.readers.text.encoding import decode_text
from modalid.outputs.tracking.entries import Budget, Entry, entry_of

LISTS = {"baseline": "baseline", "records": "record"}  # and the word by which an item with no name is called
_SPACE = re.compile(r"[ \t\n\r]*")


def read_request(content: bytes) -> dict[str, Any]:
    """With the items of `baseline` and `records` as entries."""
    cursor, budget = _Cursor(decode_text(content)[0]), Budget()
    try:
        if not cursor.take("{"):
            cursor.value()
            raise InputError("wrong_type", 'The JSON must be an object, such as {"baseline": […], "records": […]}.')
        request = _members([_member(cursor, budget) for _ in cursor.items("}")])
        cursor.expect("")
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise MalformedError("malformed_json", f"The JSON is not valid at {place}. Check that it is whole.") from None
    except RecursionError:
        raise TooLargeError("too_deep", "The JSON is nested too deeply. Send answers, or lists of modes.") from None
    return request


def read_reference(content: bytes) -> Any:
    """From a file, which is no request, so that a fault in it is the reference's."""
    try:
        return json.loads(decode_text(content)[0])
    except (ValueError, RecursionError):
        raise InputError(
            "reference_invalid", "The reference is not whole, valid JSON. Save it again from its baseline."
        ) from None


def _member(cursor: "_Cursor", budget: Budget) -> tuple[str, Any]:
    if not isinstance(key := cursor.value(), str):
        raise cursor.fault()
    cursor.expect(":")
    if key not in LISTS:
        return key, cursor.value()
    if cursor.take("["):
        nodes: Any = (cursor.value() for _ in cursor.items("]"))
    elif (node := cursor.value()) is None:
        return key, None
    else:
        nodes = [node]  # MATLAB writes a list of one as the bare value
    entries: list[Entry] = []
    for index, node in enumerate(nodes):
        entries.append(entry_of(node, f"{key}[{index}]", f"{LISTS[key]} {index + 1}"))
        budget.spend(1, len(entries[-1].modes))
    return key, entries


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen: set[str] = set()
        twice = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise MalformedError("duplicate_key", f"The JSON gives the key {quoted(twice)} twice. Give it once.")
    return members


class _Cursor:
    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0
        self._decoder = json.JSONDecoder(object_pairs_hook=_members)

    def value(self) -> Any:
        self._skip_space()
        try:
            value, self._at = self._decoder.raw_decode(self._text, self._at)
        except (json.JSONDecodeError, InputError):
            raise
        except ValueError:  # an integer of thousands of digits
            raise self.fault() from None
        return value

    def take(self, mark: str) -> bool:
        """Steps over the mark, if it comes next. An empty one is the end of the text."""
        self._skip_space()
        is_next = self._text[self._at : self._at + 1] == mark
        self._at += is_next
        return is_next

    def expect(self, mark: str) -> None:
        if not self.take(mark):
            raise self.fault()

    def items(self, closing: str) -> Iterator[None]:
        """Stops before each item of the array or object that was just opened."""
        if self.take(closing):
            return
        yield
        while self.take(","):
            yield
        self.expect(closing)

    def fault(self) -> json.JSONDecodeError:
        return json.JSONDecodeError("", self._text, self._at)

    def _skip_space(self) -> None:
        if space := _SPACE.match(self._text, self._at):
            self._at = space.end()
