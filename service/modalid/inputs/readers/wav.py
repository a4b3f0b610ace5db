"""WAV: integer samples of 8 to 32 bits, scaled to ±1, and floats.

Read here and not by `scipy.io.wavfile`, which refuses a recording that was never closed or that ends inside a frame.
"""

import struct

import numpy as np

from modalid.contract.options import SampleType
from modalid.engine.diagnostics import InputError
from modalid.errors import UnsupportedFormatError
from modalid.inputs.context import Context, damaged
from modalid.inputs.readers.raw import decode
from modalid.inputs.table import Column, Step, Table

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES: dict[tuple[int, int], SampleType] = {
    (_PCM, 1): "uint8",
    (_PCM, 2): "int16",
    (_PCM, 3): "int24",
    (_PCM, 4): "int32",
    (_PCM, 8): "int64",
    (_FLOAT, 4): "float32",
    (_FLOAT, 8): "float64",
}
_MOST_CHUNKS = 1000
_UNKNOWN_SIZE = 0x7FFFF000  # and up: what programs write to a pipe, where they cannot go back to the header


def read_wav(content: bytes, context: Context) -> list[Table]:
    order = ">" if content.startswith(b"RIFX") else "<"
    description, data = _chunks(content, order, context)
    if len(description) < 16:
        raise damaged("The WAV file does not describe its samples.")
    encoding, channels, rate, _, frame, _ = struct.unpack_from(f"{order}HHIIHH", description)
    if encoding == _EXTENSIBLE and len(description) >= 28:
        # The code opens a GUID. In a big-endian file, some writers swap its first two bytes, and some its first four.
        encoding = max(struct.unpack_from(f"{order}HH", description, 24))
    if encoding not in (_PCM, _FLOAT):
        return _compressed(content, encoding, context)
    if not channels or not frame or frame % channels:
        raise damaged("The WAV header contradicts itself on the channels.")
    width = frame // channels
    if (encoding, width) not in _TYPES:
        return _compressed(content, encoding, context)
    context.check_channels(channels)
    frames = len(data) // frame
    if not frames:
        raise InputError("no_data", "The WAV file holds no samples. Send the whole record.")
    context.claim_values(frames * channels)
    samples = decode(data[: frames * frame], _TYPES[encoding, width], order == ">").reshape(frames, channels)
    if encoding == _PCM:
        samples = (samples.astype(np.float64) - (128 if width == 1 else 0)) / 2 ** (8 * width - 1)
    step = Step(1 / rate) if rate else None
    return [Table([Column(channel, index, role="signal", step=step) for index, channel in enumerate(samples.T)])]


def _compressed(content: bytes, encoding: int, context: Context) -> list[Table]:
    from modalid.inputs.readers.audio import read_audio  # plain WAV does without the sound library

    try:
        return read_audio(content, context)
    except InputError as error:
        if error.code != "file_damaged":
            raise
    raise UnsupportedFormatError(
        "format_unsupported",
        f"The WAV file's samples (encoding {encoding}) cannot be decoded. Save it as PCM or float.",
    )


def _chunks(content: bytes, order: str, context: Context) -> tuple[memoryview, memoryview]:
    """The bodies of `fmt ` and `data`."""
    found: dict[bytes, memoryview] = {}
    view, position = memoryview(content), 12
    for _ in range(_MOST_CHUNKS):
        if position + 8 > len(content) or {b"fmt ", b"data"} <= found.keys():
            break
        name, size = struct.unpack_from(f"{order}4sI", content, position)
        position += 8
        if name == b"data":
            if size == 0xFFFFFFFF and len(found.get(b"ds64", b"")) >= 16:
                (size,) = struct.unpack_from("<Q", found[b"ds64"], 8)
            held = len(content) - position
            if held and not 0 < size <= held:
                stated = f"announces {size} bytes of samples" if 0 < size < _UNKNOWN_SIZE else "gives no length"
                context.warn("file_truncated", f"The WAV header {stated}; the {held} bytes that follow were read.")
                size = held
        found[name] = view[position : position + size]
        position += size + size % 2
    if b"fmt " not in found or b"data" not in found:
        raise damaged("The WAV file ends before its samples begin.")
    return found[b"fmt "], found[b"data"]
