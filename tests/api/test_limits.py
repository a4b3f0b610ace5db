import gzip
import socket
import sys
from http.client import HTTPResponse

import psutil
import pytest

from api.checks import assert_problem, planted_answer
from benchmarks.serving import oversize
from benchmarks.serving.harness import Client, Reply, Service
from benchmarks.serving.traffic import FORM, RATE_HZ, binary_request, decay, json_request, to_form
from inputs.exports import parquet

ROUTE = binary_request().path
BODY_LIMIT = 200_000
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can cap a worker's memory")


@pytest.fixture(scope="module")
def tight():
    with Service(workers=1, max_body_bytes=BODY_LIMIT, max_values=4096, max_channels=4, upload_timeout_s=2) as service:
        yield service


@pytest.fixture(scope="module")
def capped():
    with Service(workers=1, worker_memory_bytes=oversize.WORKER_MEMORY_BYTES) as service:
        yield service


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        pytest.param(bytes(BODY_LIMIT + 1), {}, id="plain"),
        pytest.param([bytes(BODY_LIMIT), b"1"], {}, id="chunked"),
        pytest.param(to_form(*[('name="file"', bytes(BODY_LIMIT // 2))] * 2), FORM, id="multipart"),
        pytest.param(gzip.compress(bytes(BODY_LIMIT + 1)), {"Content-Encoding": "gzip"}, id="gzip"),
        pytest.param(bytes(30_000_000), {"Connection": "close"}, id="client that reads only after sending"),
    ],
)
def test_the_body_limit_holds_however_the_body_comes(tight, body, headers):
    assert_problem(tight.post(ROUTE, body, headers), 413, "too_many_bytes", "MODALID_MAX_BODY_BYTES")
    assert tight.metric("modalid_queue_bytes") == 0


def test_input_just_at_the_limits_passes(tight):
    request = json_request(sample_rate_hz=RATE_HZ, impulse_response=decay(1024, 4))
    planted_answer(tight.post(request.path, request.body.ljust(BODY_LIMIT)))


@pytest.mark.parametrize(
    ("shape", "code"), [((4097, 1), "too_many_values"), ((2049, 2), "too_many_values"), ((512, 5), "too_many_channels")]
)
def test_values_and_channels(tight, shape, code):
    assert_problem(json_request(sample_rate_hz=RATE_HZ, impulse_response=decay(*shape)).send(tight), 413, code)
    assert_problem(binary_request(*shape).send(tight), 413, code)


def test_channels_are_responses_times_references(tight):
    request = json_request(sample_rate_hz=RATE_HZ, impulse_response=decay(512, 6).reshape(3, 2, -1))
    assert_problem(request.send(tight), 413, "too_many_channels")


@pytest.mark.parametrize(
    "opening", [b"\x16\x03\x01 TLS", b"GET / HTTP/1.1\r\nEndless: ".ljust(65_537, b"a")], ids=["tls", "head"]
)
def test_what_is_not_http_or_never_ends_its_headers_is_refused(tight, opening):
    with socket.create_connection((tight.host, tight.port), timeout=60) as connection:
        connection.sendall(opening)
        response = HTTPResponse(connection)
        response.begin()
        assert_problem(Reply(response.status, response.headers, response.read(), 0), 400, "malformed_http")


def test_a_stalled_upload_is_ended(tight):
    with Client(tight) as client:
        assert_problem(client.request("POST", ROUTE, b"half", {"Content-Length": "8"}), 408, "upload_timeout")
    assert tight.metric("modalid_queue_bytes") == 0


@linux_only
def test_oversize_input_is_refused_before_it_takes_memory(capped):
    restarts = capped.metric("modalid_worker_restarts_total")
    replies = {name: send(capped) for name, send in oversize.cases().items()}
    verdicts = {name: (reply.status, reply.json()["code"][:4]) for name, reply in replies.items()}
    assert verdicts == dict.fromkeys(replies, (413, "too_"))
    assert capped.metric("modalid_worker_restarts_total") == restarts


@linux_only
def test_running_out_of_memory_costs_one_request(capped):
    within_the_limits = bytes(range(1, 101)) * 310_000
    assert_problem(capped.post(f"{ROUTE}&dtype=int8", within_the_limits), 413, "out_of_memory")
    planted_answer(binary_request().send(capped))
    assert capped.metric("modalid_worker_restarts_total", reason="out_of_memory") == 1


@linux_only
def test_a_parquet_file_leaves_the_worker_its_memory():
    def data_bytes(service):
        [worker] = psutil.Process(service.process.pid).children()
        return worker.memory_info().data

    with Service(workers=1) as service:
        before = data_bytes(service)
        planted_answer(service.post(f"/v1/identify/file?sample_rate_hz={RATE_HZ}", parquet({"a": decay().ravel()})))
        assert data_bytes(service) - before < 2**29


@linux_only
def test_a_body_too_large_for_the_worker_to_hold_is_not_worth_a_retry(capped):
    assert_problem(capped.post(f"{ROUTE}&dtype=float64", bytes(250 * 2**20)), 413, "out_of_memory")
    planted_answer(binary_request().send(capped))


@linux_only
def test_json_that_the_quick_parser_has_no_room_for_is_still_read(capped):
    request = json_request(sample_rate_hz=RATE_HZ, impulse_response=decay())
    planted_answer(capped.post(request.path, request.body.ljust(20_000_000)))
