"""The OpenAPI document.

The routes that do the work take raw requests, so FastAPI cannot describe them. That is done here, from the models.
"""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from modalid.api.responses import MEDIA_TYPES, PROBLEM_MEDIA_TYPE, QUALITY_HEADER, WARNINGS_HEADER
from modalid.api.routes import COMPARE_ROUTE, CONVERT_ROUTE, FILE_ROUTE, JSON_ROUTE, MERGE_ROUTE, TRACK_ROUTE
from modalid.contract.answer import Answer
from modalid.contract.comparison import CompareRequest, Comparison, comparison_example
from modalid.contract.merging import MergeRequest, OutputOptions
from modalid.contract.options import UploadOptions
from modalid.contract.requests import IdentifyRequest, ProblemDocument, request_examples
from modalid.contract.tracking import Tracking, TrackRequest, tracking_example

DESCRIPTION = """\
Natural frequencies, damping ratios and mode shapes from vibration measurements.

    h(t) = Σ 2 Re(residue · exp(pole · t)),   pole = −σ + j·ω_d in rad/s

Damping is a fraction, never per cent. Units are in the names. Indices start at 0. The same request always gives
the same answer. Bodies may be sent with `Content-Encoding: gzip`. A key is needed only if the service was given keys.
"""
ERRORS = {
    400: "The body cannot be parsed.",
    401: "The service has API keys, and the request brings none of them.",
    408: "The body did not arrive in time.",
    413: "The input is past a limit.",
    415: "A format or an encoding that is not read.",
    422: "Data or options that cannot be used.",
    503: "No room for the job, or its worker was lost. Try again after `Retry-After` seconds.",
    504: "The job ran past the time limit.",
}
HEADERS = {
    "X-Request-ID": "The request's id in the log. The caller's own is kept, if it is a short word.",
    "Server-Timing": "Milliseconds in each stage: upload, queue, read, engine, write, and the total.",
    QUALITY_HEADER: "Where the document is an answer, its `quality.verdict`: good, check or retest.",
    WARNINGS_HEADER: "The codes of the answer's warnings, if there are any. CSV and UFF have no room for them.",
}
REQUESTS = (IdentifyRequest, CompareRequest, TrackRequest, MergeRequest)
FILE = {"type": "string", "format": "binary"}
GEOMETRY = FILE | {"description": "A geometry, which takes the place of any that the other parts hold."}


class _WithoutFieldTitles(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def describe(api: FastAPI) -> dict[str, Any]:
    document = get_openapi(title=api.title, version=api.version, description=DESCRIPTION, routes=api.routes)
    _, models = models_json_schema(
        [(model, "validation") for model in (*REQUESTS, Answer, Comparison, Tracking, ProblemDocument)],
        ref_template="#/components/schemas/{model}",
        schema_generator=_WithoutFieldTitles,
    )
    components = document["components"]
    components["schemas"] = dict(sorted((components["schemas"] | models["$defs"]).items()))
    for name, schema in components["schemas"].items():
        for option in (
            schema["properties"].values()
            if name.startswith(("IdentifyRequest", "Compare", "TrackRequest", "MergeRequest", "Record"))
            else ()
        ):
            _state_default_in_words(option)
    components["securitySchemes"] = {
        "bearer": {"type": "http", "scheme": "bearer"},
        "api_key": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    }

    work = {
        JSON_ROUTE: _json_route(),
        FILE_ROUTE: _file_route(),
        COMPARE_ROUTE: _compare_route(),
        TRACK_ROUTE: _track_route(),
        MERGE_ROUTE: _merge_route(),
        CONVERT_ROUTE: _convert_route(),
    }
    paths = document["paths"] = work | document["paths"]
    paths["/readyz"]["get"]["responses"]["503"] = _problem("The workers are starting, or the queue is full.")
    paths["/metrics"]["get"]["responses"]["200"]["content"] = {"text/plain": {"schema": {"type": "string"}}}
    return document


def _json_route() -> dict[str, Any]:
    return _post(
        {"application/json": {"schema": _reference("IdentifyRequest"), "examples": request_examples()}},
        _answer(),
        operationId="identify",
        summary="Find the modes of arrays sent as JSON",
        description="Send exactly one of `impulse_response`, `frf` and `hits`. Time data needs its rate, and no more.",
    )


def _file_route() -> dict[str, Any]:
    form = {
        "type": "object",
        "description": "Each query parameter may be a form field instead.",
        "properties": {"file": {"type": "array", "items": FILE, "minItems": 1}, "geometry": GEOMETRY},
        "required": ["file"],
    }
    return _post(
        {"multipart/form-data": {"schema": form}, "application/octet-stream": {"schema": FILE}},
        _answer(),
        operationId="identify_file",
        summary="Find the modes in one or more files",
        description=(
            "Send multipart parts named `file`, or one file as the whole body. The format is told from the content. "
            "Several files are repeated hits where each has a force, and otherwise more channels."
        ),
        parameters=_query_parameters(UploadOptions),
    )


def _compare_route() -> dict[str, Any]:
    return _post(
        {"application/json": {"schema": _reference("CompareRequest"), "examples": comparison_example()}},
        _success("The verdict, and the pairs behind it.", {MEDIA_TYPES["json"]: {"schema": _reference("Comparison")}}),
        tags=["compare"],
        operationId="compare",
        summary="Say whether a structure has changed",
        description="Modes are paired one to one by shape and frequency, and channels are matched by name.",
    )


def _track_route() -> dict[str, Any]:
    text = {MEDIA_TYPES[output]: {"schema": {"type": "string"}} for output in ("csv", "html")}
    return _post(
        {"application/json": {"schema": _reference("TrackRequest"), "examples": tracking_example()}},
        _success("A verdict for each record.", {MEDIA_TYPES["json"]: {"schema": _reference("Tracking")}} | text),
        tags=["many records"],
        operationId="track",
        summary="Judge records against a baseline",
        description="Learns how the modes of good records scatter, alone and together, and judges others by that.",
    )


def _merge_route() -> dict[str, Any]:
    return _post(
        {"application/json": {"schema": _reference("MergeRequest")}},
        _answer(),
        tags=["many records"],
        operationId="merge",
        summary="Join several set-ups into one answer",
        description="Each set-up's shapes are scaled on the channels that it shares by name with the others.",
    )


def _convert_route() -> dict[str, Any]:
    form = {"type": "object", "properties": {"file": FILE, "geometry": GEOMETRY}, "required": ["file"]}
    success = _answer()
    whole_or_modes = {"anyOf": [_reference("Answer"), _reference("Record")]}
    success["content"][MEDIA_TYPES["json"]] = {"schema": whole_or_modes}
    return _post(
        {"multipart/form-data": {"schema": form}, "application/octet-stream": {"schema": FILE}},
        success,
        operationId="convert",
        summary="Write a saved answer in another form",
        description="JSON and a report give any form. A mode table or dataset 55 gives JSON with the modes alone.",
        parameters=_query_parameters(OutputOptions),
    )


def _post(content: dict[str, Any], success: dict[str, Any], **operation: Any) -> dict[str, Any]:
    return {
        "post": {
            "tags": ["identify"],
            **operation,
            "requestBody": {"required": True, "content": content},
            "responses": {"200": success, **{str(status): _problem(text) for status, text in ERRORS.items()}},
            "security": [{}, {"bearer": []}, {"api_key": []}],
        }
    }


def _state_default_in_words(schema: dict[str, Any]) -> None:
    """Generators of typed clients take a property with a default for a required one."""
    if default := schema.pop("default", None):
        schema["description"] += f" Default: `{default}`."


def _query_parameters(model: type[BaseModel]) -> list[dict[str, Any]]:
    parameters = []
    for name, schema in model.model_json_schema(schema_generator=_WithoutFieldTitles)["properties"].items():
        description = schema.pop("description")
        # As a schema's example, /docs would fill it in and send it with every request.
        for example in schema.pop("examples", ())[:1]:
            items = example if isinstance(example, list) else [example]
            words = (item if isinstance(item, str) else json.dumps(item) for item in items)
            description += f" Example: `{','.join(words)}`."
        if "anyOf" in schema:  # a query has no null
            (schema,) = (variant for variant in schema["anyOf"] if variant != {"type": "null"})
        parameter = {"name": name, "in": "query", "description": description, "schema": schema}
        if schema["type"] == "array":
            schema.pop("default", None)
            parameter["explode"] = False
        parameters.append(parameter)
    return parameters


def _answer() -> dict[str, Any]:
    content: dict[str, Any] = {media_type: {"schema": {"type": "string"}} for media_type in MEDIA_TYPES.values()}
    content[MEDIA_TYPES["json"]] = {"schema": _reference("Answer")}
    return _success("The modes, in the form that `output` names.", content)


def _success(description: str, content: dict[str, Any]) -> dict[str, Any]:
    headers = {name: {"description": text, "schema": {"type": "string"}} for name, text in HEADERS.items()}
    return {"description": description, "headers": headers, "content": content}


def _problem(description: str) -> dict[str, Any]:
    return {"description": description, "content": {PROBLEM_MEDIA_TYPE: {"schema": _reference("ProblemDocument")}}}


def _reference(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}
