"""Tells the geometry from the measurement among a request's files, and reads it."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from modalid.contract.options import FileOptions
from modalid.engine.diagnostics import InputError, Notice
from modalid.inputs.context import Context, quoted
from modalid.inputs.geometry.mapping import KEYS, read_mapping
from modalid.inputs.geometry.model import Draft, Geometry
from modalid.inputs.geometry.placement import Placement, place
from modalid.inputs.geometry.records import holds_dataset
from modalid.inputs.geometry.table import Likeness, likeness, read_table
from modalid.inputs.geometry.uff import DATASETS, NODES, read_uff_geometry
from modalid.inputs.readers.archive import inflate
from modalid.inputs.readers.detect import format_of
from modalid.inputs.readers.json.request import parse_json_request
from modalid.inputs.readers.text.encoding import is_text, opening_text
from modalid.inputs.reading import Reading, Upload
from modalid.limits import Limits

_GZIP = b"\x1f\x8b\x08"
_ZIP = b"PK\x03\x04"
_OPENING_BYTES = 4096
_MOST_NODES_BYTES = 8192  # a longer table that comes alone is hardly one of sensors' places
# A node takes a row, and its channel hundreds. Further channels of one recording would be about as large as the rest.
_SMALLER_THAN_A_RECORDING = 10


@dataclass
class Sources:
    """What a request holds of geometry."""

    mappings: list[Any] = field(default_factory=list)
    tables: list[Upload] = field(default_factory=list)
    universal: list[bytes] = field(default_factory=list)
    embedded: list[bytes] = field(default_factory=list)  # Universal Files that hold the measurement too
    notices: list[Notice] = field(default_factory=list)

    def with_mapping(self, mapping: Any) -> "Sources":
        is_set = mapping is not None and not (isinstance(mapping, list | str) and not mapping)
        return replace(self, mappings=[*self.mappings, mapping]) if is_set else self

    def place(self, reading: Reading, limits: Limits) -> tuple[Placement | None, tuple[Notice, ...]]:
        context = Context(FileOptions(), limits, list(self.notices))
        with np.errstate(all="ignore"):  # what overflows is refused as not finite
            geometry = self._read(context)
        return place(geometry, reading, context) if geometry else None, context.warnings()

    def _read(self, context: Context) -> Geometry | None:
        draft = Draft()
        for mapping in self.mappings:
            read_mapping(mapping, draft, context)
        for upload in self.tables:
            with context.within(upload.name or "the geometry"):
                read_table(upload.content, draft, context)
        if draft.nodes or any(holds_dataset(content, *NODES) for content in self.universal):
            if any(holds_dataset(content, *NODES) for content in self.embedded):
                context.warn("geometry_left_out", "The measurement's own geometry gave way to the one sent with it.")
            read_uff_geometry(self.universal, draft, context)
        elif self.mappings or self.tables or self.universal:
            read_uff_geometry([*self.embedded, *self.universal], draft, context)
        else:
            return self._read_embedded(context)
        return draft.finish(context)

    def _read_embedded(self, context: Context) -> Geometry | None:
        """Nobody asked for this one, so a fault in it must not cost the modes."""
        if not any(holds_dataset(content, *NODES) for content in self.embedded):
            return None
        draft = Draft()
        try:
            read_uff_geometry(self.embedded, draft, context)
            return draft.finish(context)
        except InputError as error:
            context.warn("geometry_left_out", f"The file's geometry was left out. {error.detail}")
            return None


def separate(
    uploads: Sequence[Upload], beside: Sources, options: FileOptions, limits: Limits
) -> tuple[list[Upload], Sources]:
    """The files of the measurement; and the geometry in the files, with any that came `beside` them."""
    context = Context(FileOptions(), limits)
    sources = Sources(**{name: list(values) for name, values in vars(beside).items()})
    sizes = [len(upload.content) for upload in uploads]
    # Each of many recordings is small beside all the others, but not beside the largest.
    rooms = [min(sum(sizes) - size, _SMALLER_THAN_A_RECORDING / 2 * max(sizes)) for size in sizes]
    rest = [upload for upload, room in zip(uploads, rooms, strict=True) if not _take(upload, room, sources, context)]
    if rest or not uploads:
        return rest, sources
    # The reader says what a Universal File holds in place of functions. And rows with a rate are labelled samples.
    if sources.universal or options.rate_hz:
        return list(uploads), beside
    raise InputError("no_measurement", "This is a geometry alone. Send the measurement's file with it.")


def with_hint_of_nodes(error: InputError, uploads: Sequence[Upload]) -> InputError:
    """For files that could not be read as a measurement."""
    if not error.code.startswith(("time_", "axis_", "sample_rate_", "phase_", "too_short")) or len(uploads) > 1:
        return error
    content = uploads[0].content
    if len(content) > _MOST_NODES_BYTES or not is_text(content) or likeness(content) is Likeness.NONE:
        return error
    hint = "If the table's x, y and z are the places of nodes, it is a geometry: send it with the measurement's file."
    return type(error)(error.code, f"{hint} Otherwise: {error.detail}")


def geometry_files(uploads: Sequence[Upload], limits: Limits) -> Sources:
    """Of files that are said to hold a geometry."""
    sources = Sources()
    for upload in uploads:
        if not _take(upload, inf, sources, Context(FileOptions(), limits)) and not sources.embedded:
            raise InputError(
                "geometry_invalid",
                f"{quoted(upload.name)} holds no geometry. Give a Universal File, JSON, or a table of node, x, y, z.",
            )
    return replace(sources, universal=sources.universal + sources.embedded, embedded=[])


def _take(upload: Upload, other_bytes: float, sources: Sources, context: Context) -> bool:
    """Adds any geometry in the file to the sources. Returns whether the file holds nothing else."""

    def whole() -> bytes:
        return bytes(inflate(upload.content, context, gzip=True)) if is_packed else upload.content

    if other_bytes and upload.content.startswith(_ZIP) and b"xl/workbook" in upload.content:
        from modalid.inputs.geometry.sheet import nodes_as_text  # openpyxl is slow to import

        text = nodes_as_text(upload.content, context)
        return text is not None and _take(replace(upload, content=text), other_bytes, sources, context)
    is_packed = upload.content.startswith(_GZIP)
    try:
        opening = upload.content[:_OPENING_BYTES]
        if is_packed:
            opening = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(opening, _OPENING_BYTES)
        file_format = format_of(opening, context)
    except (InputError, zlib.error):
        return False  # the measurement's readers have more options, and better words
    if file_format == "uff" and holds_dataset(content := whole(), *DATASETS):
        is_alone = not holds_dataset(content, 58)
        (sources.universal if is_alone else sources.embedded).append(content)
        return is_alone
    if file_format == "json" and other_bytes and any(f'"{key}"' in opening_text(opening) for key in KEYS):
        document, notices = parse_json_request(whole(), context.limits)
        if document.keys() <= set(KEYS) or document.keys() == {"geometry"}:
            sources.mappings.append(document.get("geometry", document))
            sources.notices += notices
            return True
    if file_format != "csv" or (like := likeness(opening)) is Likeness.NONE:
        return False
    if like is Likeness.POSSIBLE:
        if other_bytes < _SMALLER_THAN_A_RECORDING * len(upload.content):
            return False
        message = f"{quoted(upload.name)} was taken for a table of nodes. Head its columns node, x, y, z to say so."
        sources.notices.append(Notice("geometry_assumed", message))
    sources.tables.append(replace(upload, content=whole()))
    return True
