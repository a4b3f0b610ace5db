import gzip
import json

import numpy as np
import pytest

from api.checks import assert_problem, planted_answer, warning_codes
from benchmarks.serving.traffic import POLES, RATE_HZ, decay, frf, hit, json_request, shapes, to_json

SAMPLES = decay()[0]
RATE = {"sample_rate_hz": RATE_HZ}
PLAIN = RATE | {"impulse_response": SAMPLES}
ROW = [0.0] * 64


def nulls_or_ragged(node):
    if isinstance(node, dict):
        return any(map(nulls_or_ragged, node.values()))
    if isinstance(node, list):
        return len({len(row) for row in node if isinstance(row, list)}) > 1 or any(map(nulls_or_ragged, node))
    return node is None


@pytest.mark.parametrize(
    ("request_", "kind", "responses", "references"),
    [
        (PLAIN, "impulse_response", 1, 1),
        ({"time_step_s": 1 / RATE_HZ, "impulse_response": decay(channels=3)}, "impulse_response", 3, 1),
        (RATE | {"impulse_response": decay(channels=2)[None]}, "impulse_response", 1, 2),
        ({"frf": frf(2)}, "frf", 2, 1),
        (RATE | {"hits": [hit(2, seed) for seed in (0, 1)]}, "hits", 2, 1),
    ],
)
def test_each_measurement_gives_the_planted_modes(server, request_, kind, responses, references):
    answer = planted_answer(json_request(**request_).send(server))
    read = answer["input"]
    assert (read["kind"], read["responses"], read["references"]) == (kind, responses, references)
    assert np.shape(answer["modes"][0]["residue"]["real"]) == (responses, references)
    assert list(answer) == ["quality", "modes", "rejected", "fit", "input", "warnings", "version"]
    assert not nulls_or_ragged(answer)


def test_poles_and_residues_rebuild_the_record(server):
    answer = planted_answer(json_request(**RATE, impulse_response=decay(channels=2)).send(server))
    time = np.arange(100, 1000) / RATE_HZ
    rebuilt = sum(
        2
        * (np.array(mode["residue"]["real"]) + 1j * np.array(mode["residue"]["imag"]))
        * np.exp(complex(**mode["pole"]) * (time - answer["input"]["start_s"]))
        for mode in answer["modes"]
    ).real
    assert rebuilt == pytest.approx(shapes(2) @ np.exp(np.outer(POLES, time)).imag, abs=0.005)


def test_references_keep_their_names(server):
    hits = [hit(seed=0) | {"reference": "tip"}, hit(seed=1) | {"reference": 7}, hit(seed=2) | {"reference": "tip"}]
    assert planted_answer(json_request(**RATE, hits=hits).send(server))["input"]["reference_names"] == ["tip", "7"]


def test_classical_methods_leave_out_the_deviations(server):
    answer = planted_answer(json_request(**PLAIN, method="prony", frequency_max_hz=200).send(server))
    assert answer["fit"]["method"] == "prony"
    assert not {"natural_frequency_std_hz", "damping_ratio_std"} & answer["modes"][0].keys()


@pytest.mark.parametrize("extra", ["mac", "curves", "stabilization"])
def test_include_adds_just_its_key(server, extra):
    answer = planted_answer(json_request(**PLAIN, include=[extra]).send(server))
    assert answer.keys() & {"mac", "curves", "stabilization"} == {extra}


def test_a_drive_point_adds_the_planted_mass(server):
    # A unit sine in displacement is the impulse response of a mass of 1 / ω_d.
    answer = planted_answer(json_request(**PLAIN, quantity="displacement", drive_point=[0, 0]).send(server))
    assert [mode["modal_mass"] for mode in answer["modes"]] == pytest.approx(1 / POLES.imag, rel=0.03)
    assert answer["input"]["quantity"] == "displacement"


def test_what_matlab_writes_for_one_and_for_none(server):
    request = json_request(**RATE, hits=hit(), near_hz=118, include="mac", order=[], mode_count=None)
    answer = request.send(server).json()
    assert [round(mode["natural_frequency_hz"]) for mode in answer["modes"]] == [118]
    assert answer["mac"] == [[pytest.approx(1)]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_encodings_change_nothing(server, encoding):
    body = to_json(PLAIN)
    assert planted_answer(server.post("/v1/identify", body.decode().encode(encoding))) == (
        server.post("/v1/identify", body).json()
    )


def test_gzip_and_chunks_change_nothing(server):
    body = to_json(PLAIN)
    expected = planted_answer(server.post("/v1/identify", body))
    assert server.post("/v1/identify", gzip.compress(body), {"Content-Encoding": "gzip"}).json() == expected
    assert server.post("/v1/identify", (body[at : at + 999] for at in range(0, len(body), 999))).json() == expected


@pytest.mark.parametrize(
    ("query", "request_", "code"),
    [
        ("?time_step_s=0.001", PLAIN | {"sample_rate_hz": 5}, "option_overridden"),
        ("", RATE | {"frf": frf()}, "option_ignored"),
        ("", PLAIN | {"curve_channels": [0]}, "option_ignored"),
        ("", PLAIN | {"order": 20}, "option_ignored"),
    ],
)
def test_no_option_is_dropped_in_silence(server, query, request_, code):
    reply = server.post(f"/v1/identify{query}", to_json(request_))
    assert code in warning_codes(planted_answer(reply))
    assert code in reply.headers["X-Modalid-Warnings"]


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        (RATE, "no_measurement", ["impulse_response"]),
        (PLAIN | {"frf": frf()}, "several_measurements", ["`frf`"]),
        ({"impulse_response": ROW}, "sample_rate_missing", ["time_step_s"]),
        (PLAIN | {"frequency_max": 5}, "unknown_option", ["`frequency_max`", "`frequency_max_hz`?"]),
        (RATE | {"impulseResponse": ROW}, "unknown_option", ["`impulse_response`?"]),
        (PLAIN | {"dtype": "int16"}, "invalid_option", ["`dtype`", "file"]),
        (PLAIN | {"method": "guess"}, "invalid_option", ["`method`", "prony_grid"]),
        (PLAIN | {"order": 401}, "invalid_option", ["`order`", "400"]),
        (PLAIN | {"order": 2.5}, "invalid_option", ["`order`"]),
        (PLAIN | {"mode_count": True}, "invalid_option", ["`mode_count`"]),
        (PLAIN | {"near_hz": [5, -1]}, "invalid_option", ["`near_hz[1]`"]),
        (PLAIN | {"near_hz": [None] * 200_000}, "invalid_option", ["`near_hz"]),
        (PLAIN | {"near_hz": [5] * 257}, "invalid_option", ["256"]),
        (PLAIN | {"damping_max": 5}, "invalid_option", ["`damping_max`"]),
        (PLAIN | {"drive_point": [0]}, "invalid_option", ["`drive_point[1]`"]),
        (PLAIN | {"frequency_max_hz": float("nan")}, "invalid_option", ["finite"]),
        (PLAIN | {"frequency_min_hz": 9, "frequency_max_hz": 8}, "invalid_option", ["below"]),
        (PLAIN | {"time_step_s": 1}, "invalid_option", ["disagree"]),
        (RATE | {"impulse_response": "1,2"}, "wrong_type", ["`impulse_response` is text"]),
        (RATE | {"impulse_response": [ROW, [*ROW, None]]}, "wrong_type", ["`impulse_response[1][64]` is null"]),
        (RATE | {"impulse_response": [*ROW, True]}, "wrong_type", ["[64]` is true or false"]),
        (RATE | {"impulse_response": [*ROW, "secret"]}, "wrong_type", ["[64]` is text"]),
        (RATE | {"impulse_response": [*ROW, [1.0], 2.0]}, "wrong_type", ["[64]` is an array"]),
        (RATE | {"impulse_response": [None] * 200_000}, "wrong_type", ["[0]` is null"]),
        (RATE | {"impulse_response": [ROW, ROW[1:]]}, "wrong_shape", ["`impulse_response[1]`", "63"]),
        (RATE | {"impulse_response": [[[ROW]]]}, "wrong_shape", ["`impulse_response[0][0][0]`"]),
        (RATE | {"impulse_response": []}, "wrong_shape", ["empty"]),
        ({"frf": {"frequency_hz": ROW, "real": ROW}}, "missing_key", ["`imag`"]),
        ({"frf": {"frequency_hz": ROW, "real": ROW, "img": ROW}}, "unknown_option", ["`imag`?"]),
        ({"frf": {"frequency_hz": ROW, "real": ROW, "imag": [ROW, ROW]}}, "wrong_shape", ["`frf.imag`"]),
        ({"frf": {"frequency_hz": ROW[1:], "real": ROW, "imag": ROW}}, "wrong_shape", ["63 lines"]),
        (RATE | {"hits": []}, "wrong_type", ["`hits`"]),
        (RATE | {"hits": [{"force": ROW, "response": ROW[1:]}]}, "wrong_shape", ["`hits[0].force`"]),
        (RATE | {"hits": [hit(1), hit(2)]}, "wrong_shape", ["`hits[1].response`"]),
        (RATE | {"hits": [hit(), hit() | {"reference": "a"}]}, "missing_key", ["`hits[1]`"]),
        (RATE | {"hits": [hit() | {"reference": "\ud800"}]}, "wrong_type", ["`hits[0].reference`"]),
    ],
)
def test_a_refusal_names_the_place(server, request_, code, words):
    reply = server.post("/v1/identify", to_json(request_))
    assert_problem(reply, 422, code, *words)
    assert b"secret" not in reply.content


@pytest.mark.parametrize("number", ["NaN", "Infinity", "1e999", "9" * 5000])
def test_a_number_that_is_not_finite_is_refused(server, number):
    body = json.dumps(RATE | {"impulse_response": [*SAMPLES[:77], "here", *SAMPLES[77:]]}).replace('"here"', number)
    reply = server.post("/v1/identify", body.encode())
    assert reply.status == 422
    assert "77" in reply.json()["detail"]


@pytest.mark.parametrize(
    ("body", "headers", "status", "code", "words"),
    [
        (b"", {}, 400, "malformed_json", ["line 1, column 1"]),
        (b'{\n"order": 4,\n  oops}', {}, 400, "malformed_json", ["line 3, column 3"]),
        (b"\x93NUMPY\x01\x00", {}, 400, "malformed_json", ["/v1/identify/file"]),
        (b'{"order": 4, "order": 5}', {}, 400, "duplicate_key", ["`order`"]),
        (b"[1, 2]", {}, 422, "wrong_type", ["object"]),
        (b"{}", {"Content-Encoding": "gzip"}, 400, "malformed_gzip", []),
        (gzip.compress(b"{}", mtime=0)[:-3], {"Content-Encoding": "gzip"}, 400, "malformed_gzip", []),
        (b"{}", {"Content-Encoding": "br"}, 415, "unsupported_encoding", ["gzip"]),
    ],
)
def test_a_body_that_cannot_be_parsed(server, body, headers, status, code, words):
    assert_problem(server.post("/v1/identify", body, headers), status, code, *words)


def test_wrong_routes_get_problem_documents(server):
    assert_problem(server.get("/v2/identify"), 404, "not_found")
    reply = server.get("/v1/identify")
    assert_problem(reply, 405, "method_not_allowed")
    assert reply.headers["Allow"] == "POST"


def test_an_offer_to_upgrade_to_http2_is_passed_over(server):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AA"}
    planted_answer(server.post("/v1/identify", to_json(PLAIN), offer))
