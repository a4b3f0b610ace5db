"""The bytes that the LabVIEW recipe in docs/clients.md produces, according to LabVIEW's manual."""

import json
import struct

import numpy as np
import pytest

BOUNDARY = "------------------------5f3a1c0de7b94e21"


def flatten_to_string(array):
    """A 32-bit size for each dimension, then the elements row by row, all big-endian."""
    return struct.pack(f">{array.ndim}i", *array.shape) + array.astype(array.dtype.newbyteorder(">")).tobytes()


def post_multipart(server, values):
    """Each cluster has a Name and a Value and no Filename, so its part has neither a file name nor a type."""
    parts = [
        f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n'.encode() + value + b"\r\n"
        for name, value in values.items()
    ]
    body = b"".join(parts) + f"--{BOUNDARY}--\r\n".encode()
    return server.post("/v1/identify/file", body, {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"})


def decay(shape, dtype):
    """40 Hz with 1 % damping, at 10 kHz."""
    time = np.arange(shape[-1]) / 10_000
    wave = np.exp(2 * np.pi * 40 * (-0.01 + 1j * np.sqrt(1 - 0.01**2)) * time).imag
    return (wave + np.random.default_rng(0).normal(0, 0.01, shape)).astype(dtype)


def assert_labview_can_read(value):
    """Unflatten From JSON has no null, and its arrays are rectangular and of one type."""
    assert value is not None
    if isinstance(value, list):
        assert len({(type(item), len(item) if isinstance(item, list) else 0) for item in value}) <= 1
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        assert_labview_can_read(item)


@pytest.mark.parametrize(
    ("shape", "dtype"),
    [((8000,), np.float64), ((3, 8000), np.float32), ((4, 40_000), np.float64)],
    ids=["1D DBL", "2D SGL", "2D DBL, past the 1 MiB that frameworks allow a text field"],
)
def test_a_flattened_array_in_a_part_without_a_file_name(server, shape, dtype):
    samples = decay(shape, dtype)
    fields = {"format": b"labview", "sample_rate_hz": b"10000.000000", "include": b"curves,stabilization,mac"}
    if dtype is np.float32:
        fields["dtype"] = b"float32"

    reply = post_multipart(server, {"file": flatten_to_string(samples), **fields})

    assert reply.status == 200, reply.content
    answer = reply.json()
    assert (answer["input"]["responses"], answer["input"]["points"]) == np.atleast_2d(samples).shape
    assert answer["quality"]["verdict"] == "good", answer["warnings"]
    (mode,) = answer["modes"]
    assert mode["natural_frequency_hz"] == pytest.approx(40, rel=1e-3)
    assert mode["damping_ratio"] == pytest.approx(0.01, rel=0.02)
    assert_labview_can_read(answer)


def test_a_flattened_array_as_the_whole_body(server):
    body = flatten_to_string(decay((2, 8000), np.float64))
    form_type = {"Content-Type": "application/x-www-form-urlencoded"}

    reply = server.post("/v1/identify/file?format=labview&sample_rate_hz=10000", body, form_type)

    assert [round(mode["natural_frequency_hz"]) for mode in reply.json()["modes"]] == [40]


def test_a_refusal_has_the_detail_that_the_recipe_shows(server):
    reply = post_multipart(server, {"file": flatten_to_string(decay((8000,), np.float64)), "format": b"labview"})

    assert reply.status == 422
    assert "sample_rate_hz" in json.loads(reply.content)["detail"]
