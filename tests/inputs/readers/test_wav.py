import io
import struct

import numpy as np
import pytest
import scipy.io.wavfile

from inputs.specimens import DECAY, RATE, assert_decay, codes, read, refusal, wav
from modalid.errors import UnsupportedFormatError

QUIET = DECAY / 2
CLEAN = wav(QUIET, 2)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_integers_are_scaled_to_one(width):
    reading = read(wav(QUIET, width))
    assert_decay(reading, QUIET, atol=2.0 ** (-8 * width))
    assert (reading.format, reading.warnings) == ("wav", ())


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_floats_in_many_channels(dtype):
    planted, stream = np.tile(DECAY, (5, 1)), io.BytesIO()
    scipy.io.wavfile.write(stream, int(RATE), planted.T.astype(dtype))
    assert_decay(read(stream.getvalue()), planted)


def test_the_extensible_header_and_a_chunk_of_odd_size():
    pcm = bytes.fromhex("0100000000001000800000aa00389b71")
    description = struct.pack("<H", 0xFFFE) + CLEAN[22:36] + struct.pack("<HHI", 22, 16, 3) + pcm
    content = CLEAN[:16] + struct.pack("<I", 40) + description + b"note\3\0\0\0abc\0" + CLEAN[36:]
    assert_decay(read(content), QUIET, atol=1e-4)


def test_rf64_keeps_its_size_in_another_chunk():
    sizes = b"ds64" + struct.pack("<IQQQI", 28, 0, len(CLEAN) - 44, 600, 0)
    reading = read(b"RF64\xff\xff\xff\xffWAVE" + sizes + CLEAN[12:40] + b"\xff" * 4 + CLEAN[44:] + b"LIST\0\0\0\0")
    assert_decay(reading, QUIET, atol=1e-4)
    assert reading.warnings == ()


@pytest.mark.parametrize(
    ("content", "count"), [(CLEAN[:-401], 499), (CLEAN[:40] + bytes(4) + CLEAN[44:], 600)], ids=["cut", "open"]
)
def test_a_recording_that_was_not_finished(content, count):
    reading = read(content)
    assert_decay(reading, QUIET[:, :count], atol=1e-4)
    assert codes(reading) == {"file_truncated"}


def test_a_ramp_is_a_channel():
    planted = [np.linspace(0, 0.5, 600), QUIET[0]]
    assert_decay(read(wav(planted, 4)), planted)


def test_a_coding_that_cannot_be_decoded_is_refused():
    assert isinstance(refusal(CLEAN[:20] + struct.pack("<H", 0x161) + CLEAN[22:]), UnsupportedFormatError)
