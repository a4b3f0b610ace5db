"""Unwraps a request in the worker: its query, gzip and multipart. All in memory, so no file is ever left behind."""

import gzip
import io
import zlib
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from modalid.contract.validation import quoted
from modalid.engine.diagnostics import InputError
from modalid.errors import MalformedError, TooLargeError, UnsupportedFormatError
from modalid.inputs.reading import Upload
from modalid.limits import Limits

BLOCK_BYTES = 2**20
MAX_FIELD_BYTES = 65_536
MAX_FIELDS = 1000
PLAIN_ENCODINGS = (b"binary", b"8bit", b"7bit")
HOW_TO_SEND = "Send it as the whole body, or as a multipart part named `file` (curl -F file=@name)."

Pairs = list[tuple[str, str]]


def query_pairs(query: bytes) -> Pairs:
    return parse_qsl(query.decode(errors="replace"), keep_blank_values=True)


def gunzip(body: bytes, limits: Limits) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as file:
            size = 0
            while block := file.read(BLOCK_BYTES):  # a first pass that keeps nothing
                size += len(block)
                limits.check_bytes(size, "The decompressed body")
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error):
        raise MalformedError(
            "malformed_gzip", "The body is not whole, valid gzip. Send it again, or leave out Content-Encoding."
        ) from None


@dataclass
class Form:
    files: list[Upload] = field(default_factory=list)
    geometry: list[Upload] = field(default_factory=list)
    fields: Pairs = field(default_factory=list)


def unpack_files(body: bytes, content_type: str, limits: Limits) -> Form:
    media_type, parameters = parse_options_header(content_type)
    if media_type != b"multipart/form-data":
        if not body:
            raise InputError("no_file", f"The request holds no file. {HOW_TO_SEND}")
        return Form([Upload(body)])
    form = Form()
    for part in _split(body, parameters.get(b"boundary", b""), limits.max_channels + MAX_FIELDS):
        _, disposition = parse_options_header(part.headers.get(b"content-disposition"))
        name, filename = (disposition.get(key, b"").decode(errors="replace") for key in (b"name", b"filename"))
        content = b"".join(part.pieces)
        if part.headers.get(b"content-transfer-encoding", b"binary").strip().lower() not in PLAIN_ENCODINGS:
            raise UnsupportedFormatError(
                "unsupported_encoding", f"The part {quoted(name)} has a Content-Transfer-Encoding. Send plain bytes."
            )
        if name == "file":  # with or without a file name: LabVIEW sends none
            form.files.append(Upload(content, filename))
        elif name == "geometry":
            form.geometry += [Upload(content, filename)] if content else []
        elif filename or len(content) > MAX_FIELD_BYTES:
            raise InputError("no_file", f"The part {quoted(name)} holds a file. Name the part `file`.")
        else:
            form.fields.append((name, content.decode(errors="replace")))
    if not form.files:
        raise InputError("no_file", f"The form holds no file. {HOW_TO_SEND}")
    return form


@dataclass
class _Part:
    headers: dict[bytes, bytes] = field(default_factory=dict)
    pieces: list[memoryview] = field(default_factory=list)


def _split(body: bytes, boundary: bytes, max_parts: int) -> list[_Part]:
    if not boundary:
        raise MalformedError(
            "malformed_multipart", "The Content-Type names no multipart boundary. Let the client set that header."
        )
    parts: list[_Part] = []
    name, value = bytearray(), bytearray()
    ended = False

    def begin_part() -> None:
        if len(parts) == max_parts:
            raise TooLargeError("too_many_parts", f"The form has more than {max_parts} parts. Send fewer files.")
        parts.append(_Part())

    def end_header() -> None:
        parts[-1].headers[bytes(name).lower()] = bytes(value)
        name.clear()
        value.clear()

    def end() -> None:
        nonlocal ended
        ended = True

    try:
        MultipartParser(
            boundary,
            {
                "on_part_begin": begin_part,
                "on_header_field": lambda data, start, stop: name.extend(data[start:stop]),
                "on_header_value": lambda data, start, stop: value.extend(data[start:stop]),
                "on_header_end": end_header,
                "on_part_data": lambda data, start, stop: parts[-1].pieces.append(memoryview(data)[start:stop]),
                "on_end": end,
            },
        ).write(body)
    except FormParserError:
        ended = False
    if not ended:
        raise MalformedError(
            "malformed_multipart",
            f"The multipart body breaks off or is not valid in part {max(len(parts) - 1, 0)}. "
            "Check that it is whole, and that its boundary is the one in the Content-Type.",
        )
    return parts
