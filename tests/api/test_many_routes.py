"""Tracking, merging and converting, over HTTP."""

from pathlib import Path

import pytest

from api.checks import assert_problem, planted_answer
from benchmarks.serving.traffic import FORM, RATE_HZ, decay, json_request, to_form, to_json
from modalid.contract.tracking import MAX_RECORDS, tracking_example

EXAMPLES = Path(__file__).parents[2] / "examples"
EXAMPLE = tracking_example()["parts"]["value"]
WARM = [record | {"conditions": {"T": degrees}} for degrees, record in enumerate(EXAMPLE["baseline"])]
OF_RELEASE_1 = {
    "": ("modes", "rejected", "fit", "input", "warnings", "version"),
    "input": ("kind", "format", "responses", "references", "points", "sample_rate_hz", "start_s", "channel_names",
              "reference_names", "quantity", "frequency_min_hz", "frequency_max_hz"),
    "mode": ("natural_frequency_hz", "damping_ratio", "damped_frequency_hz", "q_factor", "pole", "amplitude", "residue",
             "shape", "mpc", "snr_db", "flags"),
}  # fmt: skip


@pytest.fixture(scope="module")
def named(server):
    def answer(*names):
        samples = decay(channels=len(names))
        return json_request(impulse_response=samples, sample_rate_hz=RATE_HZ, channel_names=names).send(server).json()

    return answer


def test_the_example_says_what_its_summary_does(server):
    reply = server.post("/v1/track?false_alarm_rate=0.02", to_json(EXAMPLE))

    assert [record["verdict"] for record in reply.json()["records"]] == ["pass", "fail"]
    assert "The mode at 1490 Hz is 2 % lower" in reply.json()["records"][1]["message"]
    assert reply.headers["X-Modalid-Warnings"] == "few_records"
    assert server.post("/v1/track?output=csv", to_json(EXAMPLE)).headers.get_content_type() == "text/csv"


@pytest.mark.parametrize(
    ("body", "status", "code", "words"),
    [
        (b'{"baseline": [[], ', 400, "malformed_json", "column 19"),
        (b'{"baseline": []} x', 400, "malformed_json", "column 18"),
        (b'{"records": [], "records": []}', 400, "duplicate_key", "`records`"),
        (b'{"records": [' + b"[" * 10**5, 413, "too_deep", "nested"),
        (b"[]", 422, "wrong_type", "object"),
        ({"records": []}, 422, "missing_key", "`baseline`"),
        ({"baseline": []}, 422, "baseline_too_small", "0 usable records"),
        ({"baseline": WARM[:2]}, 422, "baseline_too_small", "1 condition"),
        ({"baseline": [[{"natural_frequency_hz": hz}] for hz in (1, 10, 100)]}, 422, "no_common_modes", "recurs"),
        (EXAMPLE | {"baseline": WARM}, 422, "condition_missing", "'part 16' lacks the condition 'T'"),
        (
            EXAMPLE | {"records": [{"modes": [], "conditions": {"T": "hot"}}]},
            422,
            "wrong_type",
            "records[0].conditions.T",
        ),
        (EXAMPLE | {"records": [{"natural_frequency_hz": 5}]}, 422, "wrong_type", "is one mode"),
        (EXAMPLE | {"conditions": "part,T\na,1"}, 422, "conditions_invalid", "`name`"),
        (EXAMPLE | {"conditions": "name,T\na,1\na,2"}, 422, "conditions_invalid", "Line 3"),
        (EXAMPLE | {"conditions": "name,T\na,warm"}, 422, "not_a_number", "Line 2 has 'warm' under 'T'"),
        (EXAMPLE | {"conditions": "name,T,RH\ngood 1,1,"}, 422, "conditions_invalid", "'RH' holds no value"),
        (EXAMPLE | {"conditions": "name,T\nother,1"}, 422, "conditions_invalid", "the name of its record"),
        ({"reference": {"version": 1}}, 422, "reference_invalid", "`reference.records` is missing"),
        (EXAMPLE | {"false_alarm_rate": 5}, 422, "invalid_option", "`false_alarm_rate`"),
        (EXAMPLE | {"record": []}, 422, "unknown_option", "`records`?"),
        ({"records": [[{"natural_frequency_hz": 5}] * 201]}, 413, "too_many_modes", "200"),
        ({"records": [[]] * (MAX_RECORDS + 1)}, 413, "too_many_records", "batches"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_tracking_refuses(server, body, status, code, words):
    assert_problem(server.post("/v1/track", body if isinstance(body, bytes) else to_json(body)), status, code, words)


def test_set_ups_are_merged_into_an_answer(server, named):
    setups = [named("a", "b", "c"), named("a", "b", "d")]

    merged = planted_answer(server.post("/v1/merge", to_json({"setups": setups})))

    assert merged["input"]["channel_names"] == list("abcd")
    assert b"shape_real[d]" in server.post("/v1/merge?output=csv", to_json({"setups": setups})).content


def test_merging_refuses(server, named):
    first, apart, ragged = named("a", "b"), named("c", "d"), named("a", "e")
    ragged["modes"][0]["shape"]["real"].pop()
    for setups, code, words in (
        (None, "missing_key", "`setups`"),
        ([first], "too_few_setups", "two"),
        ([first, apart], "no_shared_channels", "`channel_names`"),
        ([first, ragged], "wrong_shape", "`setups[1].modes[0]`"),
        ([first, {"modes": []}], "missing_key", "whole answer"),
    ):
        assert_problem(server.post("/v1/merge", to_json({"setups": setups})), 422, code, words)


@pytest.mark.parametrize("output", ["csv", "uff"])
@pytest.mark.parametrize(("name", "query"), [("plate.uff", "drive_point=0,0"), ("beam.csv", "method=lsce")])
def test_a_saved_answer_converts_to_what_its_measurement_gives(server, name, query, output):
    def identified(form):
        return server.post(f"/v1/identify/file?{query}&output={form}", (EXAMPLES / name).read_bytes()).content

    assert server.post(f"/v1/convert?output={output}", identified("json")).content == identified(output)


def test_a_geometry_keeps_its_unit_through_a_saved_answer(server, named):
    nodes = b"node,x (mm),y (mm),z (mm)\na,0,0,0\nb,250,0,0\n"
    form = to_form(('name="file"', to_json(named("a", "b"))), ('name="geometry"', nodes))
    saved = server.post("/v1/convert", form, FORM)

    assert saved.json()["geometry"]["metres_per_unit"] == 0.001
    assert b"mm (milli newton)" in server.post("/v1/convert?output=uff", saved.content).content


@pytest.mark.parametrize("output", ["json", "csv", "uff", "html"])
def test_every_saved_form_gives_its_modes_back(server, named, output):
    answer = named("a", "b")
    saved = server.post(f"/v1/convert?output={output}", to_json(answer)).content

    back = planted_answer(server.post("/v1/convert", saved))

    assert (back == answer) == (output in ("json", "html"))
    assert not server.post("/v1/compare", to_json({"baseline": back, "current": answer})).json()["changed"]


def test_an_answer_of_the_first_release_converts_and_merges(server, named):
    def only(part, keys):
        return {key: part[key] for key in keys}

    new = named("a", "b")
    old = only(new, OF_RELEASE_1[""]) | {
        "input": only(new["input"], OF_RELEASE_1["input"]),
        "fit": only(new["fit"], ("method", "explained")),
        "modes": [only(mode, OF_RELEASE_1["mode"]) for mode in new["modes"]],
        "warnings": [{"code": "clipped", "message": "The record is clipped."}],
        "version": "0.1.0",
    }

    assert "quality" not in planted_answer(server.post("/v1/convert", to_json(old)))
    assert server.post("/v1/convert?output=csv", to_json(old)).content.count(b"clipped") == 2
    planted_answer(server.post("/v1/merge", to_json({"setups": [old, named("a", "c")]})))


def test_converting_refuses(server, named):
    formula = named("a") | {"warnings": [{"code": "=1+1", "message": ""}]}

    assert_problem(server.post("/v1/convert", b"t,x\n0,1\n"), 422, "not_an_answer")
    assert_problem(server.post("/v1/convert?output=uff", b"natural_frequency_hz\n5\n"), 422, "answer_incomplete")
    assert_problem(server.post("/v1/convert?output=csv", to_json(formula)), 422, "wrong_shape", "plain word")


def test_the_part_geometry_replaces_any_other(server, named):
    old, new = (b"node,x,y,z\na,0,0,0\nb,%d,0,0\n" % x for x in (1, 2))
    request = {"impulse_response": decay(channels=2), "sample_rate_hz": RATE_HZ, "channel_names": ["a", "b"]}
    inner = request | {"geometry": {"nodes": {"b": [1, 0, 0]}}}
    for route, files in (
        ("identify/file", [to_json(request), old]),
        ("identify/file", [to_json(inner)]),
        ("convert", [to_json(named("a", "b"))]),
    ):
        form = to_form(*(('name="file"', content) for content in files), ('name="geometry"', new))

        assert planted_answer(server.post(f"/v1/{route}", form, FORM))["geometry"]["nodes"] == [
            [0, 0, 0],
            [2, 0, 0],
        ]
