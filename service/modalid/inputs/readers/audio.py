"""FLAC, Ogg, MP3, AIFF and other sound files, through libsndfile. Samples are scaled to ±1."""

import io

import numpy as np
import soundfile

from modalid.engine.diagnostics import InputError
from modalid.inputs.context import Context, damaged
from modalid.inputs.table import Column, Step, Table

_BLOCK_VALUES = 2**16
_UNKNOWN_LENGTH = 2**62  # and up
_LOSSLESS = ("PCM", "FLOAT", "DOUBLE", "ALAC", "DWVW", "DPCM")


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """soundfile would seek after each read, which fails where the length is unknown, as in FLAC from a pipe."""
        return False


class _Bytes(io.BytesIO):
    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """A damaged header may point before the start. An exception could not pass through libsndfile."""
        return super().seek(max(0, offset) if whence == io.SEEK_SET else offset, whence)


def read_audio(content: bytes, context: Context) -> list[Table]:
    try:
        with _Stream(_Bytes(content)) as sound:
            context.check_channels(sound.channels)
            if sound.frames < _UNKNOWN_LENGTH:
                context.limits.check_values(sound.frames * sound.channels, "The upload")
            blocks = []
            # A stream need not keep to the length that it announces.
            while len(block := sound.read(_BLOCK_VALUES // sound.channels + 1, always_2d=True)):
                context.claim_values(block.size)
                blocks.append(block)
            rate, announced = sound.samplerate, sound.frames
            lossless = sound.subtype.startswith(_LOSSLESS)
    except soundfile.SoundFileError:
        raise damaged("The audio file is corrupt, or its coding is one that is not read.") from None
    if not blocks:
        raise InputError("no_data", "The audio file holds no samples. Send the whole record.")
    samples = np.concatenate(blocks)
    if lossless and len(samples) < announced < _UNKNOWN_LENGTH:
        context.warn("file_truncated", f"The file announces {announced} samples; the {len(samples)} present were read.")
    if not lossless:
        context.warn(
            "lossy_audio",
            "Lossy coding drops what the ear would miss, such as weak modes and the end of a decay. Frequencies "
            "hold, but the damping may be bent. Record as WAV or FLAC where it matters.",
        )
    step = Step(1 / rate, rate_hz=rate)
    return [Table([Column(channel, index, role="signal", step=step) for index, channel in enumerate(samples.T)])]
