"""Requests as v1 first answered them. Add to v1/, and never change what is there: callers rely on it.

Release 0.1.0 answered those at the top of the folder, and each later one those in the folder of its name.
A record holds the request, the outline of its answer (each key's path and JSON type), and the values that the
request itself settles. The outline may grow. Estimates are held against the planted truth, not the old digits.
"""

import base64
import csv
import io
import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "v1"
RECORDS = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.rglob("*.json"))}
TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", list: "array", dict: "object"}


def outline(node, path=""):
    yield f"{path}: {TYPES[type(node)]}"
    if isinstance(node, dict):
        for key, value in node.items():
            yield from outline(value, f"{path}/{key}")
    elif isinstance(node, list):
        for item in node:
            yield from outline(item, f"{path}/*")


def at(node, path):
    for key in path.strip("/").split("/"):
        node = node[int(key) if isinstance(node, list) else key]
    return node


def replay(server, request):
    body = base64.b64decode(request["base64"]) if "base64" in request else request["text"].encode()
    return server.post(request["path"], body, request["headers"])


def test_there_are_records():
    assert len(RECORDS) == len(list(FOLDER.rglob("*.json"))) >= 42


@pytest.mark.parametrize("name", RECORDS)
def test_a_recorded_request_still_gets_its_answer(server, name):
    record = RECORDS[name]
    reply = replay(server, record["request"])
    assert (reply.status, reply.headers.get_content_type()) == (record["status"], record["media_type"])
    if record["media_type"] == "text/csv":
        answer = {"modes": list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))}
    else:
        answer = reply.json()
    assert not set(record["outline"]) - set(outline(answer))
    assert {path: at(answer, path) for path in record["values"]} == record["values"]
    for key, planted in record["planted"].items():
        found = [float(at(mode, key)) for mode in answer["modes"]]
        assert found == pytest.approx(planted["values"], rel=planted["tolerance"]), key
