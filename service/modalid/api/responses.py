"""Documents and problems as HTTP responses."""

import json
from collections.abc import Mapping
from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Scope

from modalid.api.http.tracing import trace_in
from modalid.api.messages import Outcome
from modalid.api.problems import CLIENT_LEFT, Problem, as_problem

PROBLEM_MEDIA_TYPE = "application/problem+json"
MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "uff": "text/plain", "html": "text/html"}
WARNINGS_HEADER = "X-Modalid-Warnings"
QUALITY_HEADER = "X-Modalid-Quality"
COMMON_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
STATUS_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}
ROUTING = {
    404: ("not_found", "There is no such route. Post measurements to /v1/identify or /v1/identify/file; see /docs."),
    405: ("method_not_allowed", "This route does not take that method. Use one of those in the Allow header."),
}


def document_response(outcome: Outcome, document: bytes) -> Response:
    headers = dict(COMMON_HEADERS)
    if outcome.output != "json":
        headers["Content-Disposition"] = f'attachment; filename="modes.{outcome.output}"'
    if outcome.warning_codes:  # a mode table has no room for them
        headers[WARNINGS_HEADER] = ", ".join(outcome.warning_codes)
    if outcome.verdict:
        headers[QUALITY_HEADER] = outcome.verdict
    return Response(document, headers=headers, media_type=MEDIA_TYPES[outcome.output])


async def handle_error(request: Request, error: Exception) -> Response:
    """The one exception handler."""
    if isinstance(error, HTTPException):
        problem = Problem(error.status_code, *ROUTING.get(error.status_code, ("bad_request", error.detail)))
        return problem_response(request.scope, problem, error.headers or {})
    return problem_response(request.scope, as_problem(error), {})


def problem_response(scope: Scope, problem: Problem, headers: Mapping[str, str]) -> Response:
    trace = trace_in(scope)
    trace.problem = problem
    if problem.status == CLIENT_LEFT:
        return Response(status_code=CLIENT_LEFT)
    return render_problem(problem, trace.request_id, headers)


def render_problem(problem: Problem, request_id: str, headers: Mapping[str, str]) -> Response:
    document = {
        "type": "about:blank",
        "title": HTTPStatus(problem.status).phrase,
        "status": problem.status,
        "code": problem.code,
        "detail": problem.detail,
        "request_id": request_id,
    }
    headers = {**COMMON_HEADERS, **STATUS_HEADERS.get(problem.status, {}), **headers}
    return Response(json.dumps(document), problem.status, headers, PROBLEM_MEDIA_TYPE)
