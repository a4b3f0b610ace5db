import io
import json
import pickle
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from api.checks import assert_planted, assert_problem, planted_answer, warning_codes
from benchmarks.serving.traffic import BOUNDARY, FORM, RATE_HZ, binary_request, decay, to_form, to_json, to_npy
from modalid.api.workers.bodies import unpack_files
from modalid.limits import Limits

ROUTE = "/v1/identify/file"
WITH_RATE = f"{ROUTE}?sample_rate_hz={RATE_HZ}"
NPY = to_npy(decay(channels=2))
FILE = ('name="file"; filename="a.npy"', NPY)
SAVED = to_json({"sample_rate_hz": RATE_HZ, "impulse_response": decay(), "mode_count": 1})


@pytest.mark.parametrize(
    "content_type", ["application/octet-stream", "application/x-www-form-urlencoded", "application/json", ""]
)
def test_the_whole_body_is_the_file_under_any_content_type(server, content_type):
    assert planted_answer(server.post(WITH_RATE, NPY, {"Content-Type": content_type}))["input"]["format"] == "npy"


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.parametrize("flags", [("-F", "file=@a.npy"), ("--data-binary", "@a.npy")])
def test_curl(server, tmp_path, flags):
    (tmp_path / "a.npy").write_bytes(NPY)
    command = ["curl", "-sS", "--noproxy", "*", *flags, server.url + WITH_RATE]
    assert_planted(json.loads(subprocess.check_output(command, cwd=tmp_path)))


def test_the_long_axis_is_time(server):
    turned = server.post(WITH_RATE, to_npy(decay(channels=2).T.copy()))
    assert planted_answer(turned)["input"]["responses"] == 2


def test_npz_states_its_own_rate(server):
    file = io.BytesIO()
    np.savez_compressed(file, impulse_response=decay(), sample_rate_hz=RATE_HZ)
    planted_answer(server.post(ROUTE, file.getvalue()))


@pytest.mark.parametrize("dtype", ["float32", "float64", "int16", "int32"])
@pytest.mark.parametrize("order", ["little", "big"])
def test_headerless_binary(server, dtype, order):
    body = (10_000 * decay(channels=2).T).astype(np.dtype(dtype).newbyteorder(order)).tobytes()
    planted_answer(server.post(f"{WITH_RATE}&dtype={dtype}&byte_order={order}&channel_count=2", body))


def test_a_pickle_is_never_loaded(server, tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return (tmp_path / "loaded").mkdir, ()

    for body in (to_npy(np.array([MakesFolder()])), pickle.dumps(MakesFolder())):
        assert server.post(WITH_RATE, body).status in (415, 422)
    assert not (tmp_path / "loaded").exists()


def test_a_large_part_without_a_file_name_stays_bytes(server):
    request = binary_request(16_384, 20)
    assert len(request.body) > 2**20
    planted_answer(server.post(request.path, to_form(('name="file"', request.body)), FORM))


def test_several_files_are_more_channels(server):
    other = ('name="file"; filename="b.npy"', to_npy(decay(seed=1)))
    assert planted_answer(server.post(WITH_RATE, to_form(FILE, other), FORM))["input"]["responses"] == 3


def test_fields_and_query_parameters_mix_and_lists_come_in_any_spelling(server):
    form = to_form(FILE, ('name="near_hz"', b"[31, 118]"), ('name="include"', b"mac"), ('name="order"', b""))
    answer = planted_answer(server.post(f"{WITH_RATE}&include=curves,stabilization", form, FORM))
    assert {"mac", "curves", "stabilization"} <= answer.keys()


def test_a_saved_request_keeps_its_options_unless_others_are_stated(server):
    assert len(server.post(ROUTE, SAVED).json()["modes"]) == 1
    assert "option_overridden" in warning_codes(planted_answer(server.post(f"{ROUTE}?mode_count=2", SAVED)))


@pytest.mark.parametrize(
    ("output", "media_type", "marker"),
    [("csv", "text/csv", b"natural_frequency_hz"), ("uff", "text/plain", b"    55"), ("html", "text/html", b'"cmif"')],
)
def test_other_outputs_come_as_downloads(server, output, media_type, marker):
    reply = server.post(f"{WITH_RATE}&output={output}", NPY)
    assert (reply.status, reply.headers.get_content_type()) == (200, media_type)
    assert reply.headers.get_filename() == f"modes.{output}"
    assert marker in reply.content


@pytest.mark.parametrize(
    ("path", "body", "headers", "status", "code", "words"),
    [
        (ROUTE, b"", {}, 422, "no_file", ["-F file=@"]),
        (ROUTE, to_form(('name="order"', b"4")), FORM, 422, "no_file", []),
        (ROUTE, to_form(('name="data"; filename="a"', NPY)), FORM, 422, "no_file", ["`data`"]),
        (ROUTE, NPY, {}, 422, "sample_rate_missing", ["sample_rate_hz"]),
        (f"{ROUTE}?samplerate=5", NPY, {}, 422, "unknown_option", ["`sample_rate_hz`?"]),
        (WITH_RATE, to_form(FILE, ('name="sample_rate_hz"', b"5")), FORM, 422, "invalid_option", ["twice"]),
        (f"{ROUTE}?channels=0", SAVED, {}, 422, "invalid_option", ["`channels`"]),
        (ROUTE, to_form(FILE, ('name="file"', SAVED)), FORM, 422, "several_measurements", []),
        (WITH_RATE, to_form(FILE)[:-30], FORM, 400, "malformed_multipart", ["breaks off"]),
        (WITH_RATE, NPY, FORM, 400, "malformed_multipart", []),
        (WITH_RATE, to_form(FILE), {"Content-Type": "multipart/form-data"}, 400, "malformed_multipart", ["boundary"]),
        (WITH_RATE, to_form(*[('name="order"', b"")] * 6000), FORM, 413, "too_many_parts", []),
        (
            WITH_RATE,
            to_form(('name="file"\r\nContent-Transfer-Encoding: base64', b"AAAA")),
            FORM,
            415,
            "unsupported_encoding",
            [],
        ),
    ],
    ids=lambda value: "body" if isinstance(value, bytes) else None,
)
def test_refusals(server, path, body, headers, status, code, words):
    assert_problem(server.post(path, body, headers), status, code, *words)


NEAR_BOUNDARIES = st.sampled_from([b"\r\n", b"--", f"\r\n--{BOUNDARY[:-1]}!".encode(), b"\r\n--"])


@given(st.lists(st.lists(st.binary(max_size=8) | NEAR_BOUNDARIES).map(b"".join), min_size=1, max_size=3))
def test_any_bytes_survive_multipart(contents):
    form = to_form(*(('name="file"', content) for content in contents))
    uploads = unpack_files(form, FORM["Content-Type"], Limits()).files
    assert [upload.content for upload in uploads] == contents
