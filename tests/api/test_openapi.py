import json
import re
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

from modalid.config import PREFIX, Config
from modalid.contract.answer import Answer
from modalid.contract.options import UploadOptions
from modalid.contract.requests import request_examples

ROOT = Path(__file__).resolve().parents[2]
PATH = ROOT / "openapi" / "openapi.json"
TEXT = PATH.read_text()
DOCUMENT = json.loads(TEXT)
SCHEMAS = DOCUMENT["components"]["schemas"]
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)


def test_the_committed_document_is_the_one_served(server):
    assert server.get("/openapi.json").json() == DOCUMENT, "Run `make openapi`."


def test_no_reference_dangles_and_no_schema_is_unused():
    assert set(re.findall(r'"\$ref": "([^"]*)"', TEXT)) == {f"#/components/schemas/{name}" for name in SCHEMAS}


def test_every_field_is_described():
    fields = [(name, key, field) for name, schema in SCHEMAS.items() for key, field in schema["properties"].items()]
    assert len(fields) > 50
    assert not [(name, key) for name, key, field in fields if not field.get("description")]


def test_the_answer_allows_no_null():
    assert '"null"' not in json.dumps(Answer.model_json_schema())


@pytest.mark.parametrize("kind", request_examples())
@pytest.mark.parametrize("options", [{}, {"include": ["curves", "stabilization", "mac"]}, {"method": "lsce"}])
def test_each_example_gives_its_mode_within_the_schema(server, kind, options):
    request = DOCUMENT["paths"]["/v1/identify"]["post"]["requestBody"]["content"]["application/json"]["examples"][kind]
    reply = server.post("/v1/identify", json.dumps(request["value"] | options).encode())
    assert reply.status == 200, reply.content
    for name, value in (("IdentifyRequest", request["value"] | options), ("Answer", reply.json())):
        jsonschema_rs.validate({"$ref": f"#/components/schemas/{name}", "components": {"schemas": SCHEMAS}}, value)
    strongest = max(reply.json()["modes"], key=lambda mode: mode["amplitude"])
    assert (strongest["natural_frequency_hz"], strongest["damping_ratio"]) == pytest.approx((10, 0.03), rel=0.02)


def test_schemathesis_finds_no_500_and_nothing_outside_the_schema(server, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", PATH, "--url", server.url, "--checks", CHECKS]
    command += ["--seed", "1", "--max-examples", "100", "--generation-database", "none", "--no-color"]
    command += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all"]
    before = server.metric("modalid_requests_total")
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    assert server.metric("modalid_requests_total") > before + 200


def test_the_manual_names_every_option_field_setting_and_error_code():
    pages = ("api.md", "many-records.md", "operations.md")
    api, many, operations = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in pages)
    parts = ("Answer", "Mode", "RejectedPole", "Fit", "Input", "ProblemDocument", "GeometryData")
    parts += ("CompareRequest", "Comparison", "ModePair", "TrackRequest", "Tracking", "TrackedMode", "JudgedRecord")
    parts += ("TrackCurves", "MergeRequest")
    names = {*UploadOptions.model_fields, *(key for part in parts for key in SCHEMAS[part]["properties"])}
    package = ROOT / "service" / "modalid"
    places = (
        "*.py",
        "api/**/*.py",
        "cli/*.py",
        "contract/*.py",
        "outputs/**/*.py",
        "inputs/geometry/*.py",
        "inputs/local_files.py",
        "**/json/*.py",
    )
    source = "".join(path.read_text(encoding="utf-8") for place in places for path in package.glob(place))
    codes = set(re.findall(r'(?:Error\(|Notice\(|warn\(|Problem\(\s*\d+,)\s*"([a-z_]+)"', source))
    assert len(codes) > 20
    codes -= set(re.findall(r"`(\w+)`", (ROOT / "docs/warnings.md").read_text(encoding="utf-8")))  # the engine's too
    assert not [name for name in names | codes if not re.search(rf"[`.]{name}`", api + many)]
    assert not [name for name in Config.model_fields if f"`{PREFIX}{name.upper()}`" not in operations]
