import asyncio
import json
import re

import httpx
import pytest

from api.checks import assert_problem, planted_answer
from benchmarks.serving.harness import Client, Service, wait_for
from benchmarks.serving.traffic import FORM, RATE_HZ, binary_request, to_form, to_json
from modalid.api.app import create_app
from modalid.api.pool import Pool
from modalid.config import Config

REQUEST = binary_request()
KEYS = ("first-s3cret", "second-s3cret")
KEY = {"X-API-Key": KEYS[0]}
ORIGIN = "https://dashboard.example"
PREFIX = "/lab/modal"


@pytest.fixture(scope="module")
def guarded():
    with Service(workers=1, api_keys=", ".join(KEYS), cors_origins=ORIGIN, root_path=PREFIX) as service:
        yield service


def test_loopback_by_default(server):
    assert {link.laddr.ip for link in server.process.net_connections() if link.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "headers",
    [KEY, {"Authorization": f"Bearer {KEYS[1]}"}, {"Authorization": "Basic eDp5", "X-API-Key": KEYS[1]}],
)
def test_any_key_in_either_header(guarded, headers):
    planted_answer(guarded.post(REQUEST.path, REQUEST.body, headers))


@pytest.mark.parametrize("path", ["/v1/identify", f"{PREFIX}/v1/identify/file"])
@pytest.mark.parametrize(
    "headers",
    [{}, {"X-API-Key": ""}, {"X-API-Key": KEYS[0][:-1]}, {"X-API-Key": "é"}, {"Authorization": f"Basic {KEYS[0]}"}],
)
def test_no_valid_key(guarded, path, headers):
    reply = guarded.post(path, REQUEST.body, headers)
    assert_problem(reply, 401, "unauthorized")
    assert reply.headers["WWW-Authenticate"] == "Bearer"


def test_the_key_is_checked_before_the_body_is_sent(guarded):
    with Client(guarded) as client:
        assert_problem(client.request("POST", REQUEST.path, b"", {"Content-Length": "1000"}), 401, "unauthorized")


@pytest.mark.parametrize("prefix", ["", PREFIX], ids=["proxy strips the prefix", "proxy keeps it"])
def test_the_pages_and_probes_are_open_under_the_prefix(guarded, prefix):
    for path in ("/", "/healthz", "/readyz", "/metrics"):
        assert guarded.get(prefix + path).status == 200
    assert guarded.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": PREFIX}]
    addresses = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", guarded.get(f"{prefix}/docs").content.decode())
    assert len(addresses) >= 3
    for address in addresses:  # so none is on the internet
        assert address.startswith(f"{PREFIX}/")
        assert guarded.get(prefix + address.removeprefix(PREFIX)).status == 200


def test_the_bare_prefix_leads_to_the_page(guarded):
    assert guarded.get(PREFIX).headers["Location"] == f"{PREFIX}/"


def test_the_page_has_a_content_security_policy(server):
    assert "default-src 'none'" in server.get("/").headers["Content-Security-Policy"]


def test_cors_is_off_until_an_origin_is_listed(server, guarded):
    assert "Access-Control-Allow-Origin" not in server.get("/healthz", {"Origin": ORIGIN}).headers
    assert "Access-Control-Allow-Origin" not in guarded.get("/healthz", {"Origin": "https://other.example"}).headers


def test_a_preflight_needs_no_key(guarded):
    asked = {"Origin": ORIGIN, "Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "x-api-key"}
    reply = guarded.get("/v1/identify", asked, method="OPTIONS")
    assert (reply.status, reply.headers["Access-Control-Allow-Origin"]) == (200, ORIGIN)


def test_a_refused_preflight_is_a_problem_document(guarded):
    asked = {"Origin": "https://other.example", "Access-Control-Request-Method": "POST"}
    assert_problem(guarded.get("/v1/identify", asked, method="OPTIONS"), 400, "cors_refused", "MODALID_CORS_ORIGINS")


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [(REQUEST.path, KEY, 200), (REQUEST.path, {}, 401), ("/v1/identify", KEY, 400), ("/nowhere", {}, 404)],
)
def test_cors_covers_answers_and_errors(guarded, path, headers, status):
    reply = guarded.post(path, REQUEST.body, headers | {"Origin": ORIGIN})
    assert (reply.status, reply.headers["Access-Control-Allow-Origin"]) == (status, ORIGIN)
    assert {"X-Request-ID", "X-Modalid-Quality"} <= set(reply.headers["Access-Control-Expose-Headers"].split(", "))


def test_a_bug_gets_a_problem_with_cors_and_its_message_stays_out_of_the_log(monkeypatch, capsys, threads):
    async def fail(*_):
        raise ValueError("could not convert s3cret")

    async def post():
        config = Config(cors_origins=[ORIGIN])
        async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app(config, Pool(config)))) as client:
            return await client.post("http://127.0.0.1/v1/identify", content=b"{}", headers={"Origin": ORIGIN})

    monkeypatch.setattr(Pool, "run", fail)
    reply = threads.submit(asyncio.run, post()).result()  # the browser's tests hold this thread's event loop
    assert (reply.status_code, reply.json()["code"]) == (500, "internal_error")
    assert reply.headers["Access-Control-Allow-Origin"] == ORIGIN
    log = capsys.readouterr().err
    assert json.loads(log)["trace"][-1] == "ValueError"
    assert "s3cret" not in log + reply.text


def test_no_measurement_and_no_key_reaches_the_log(guarded):
    table = b"time,s3cret\n0,0.31415926\n1,s3cret\n"
    guarded.post("/v1/identify", to_json({"sample_rate_hz": RATE_HZ, "s3cret": [0.31415926]}), KEY)
    guarded.post(f"/v1/identify/file?key={KEYS[0]}", table, KEY)
    guarded.post("/v1/identify/file", to_form(('name="file"; filename="s3cret.csv"', table)), KEY | FORM)
    guarded.post("/v1/identify/file", table, KEY | FORM)
    guarded.post("/v1/identify", table, {"Authorization": "Bearer wrong-s3cret"})
    last = guarded.get(f"/{KEYS[0]}").headers["X-Request-ID"]
    wait_for(lambda: last in guarded.log, "the last request to be logged")
    assert "s3cret" not in guarded.log
    assert "31415926" not in guarded.log
