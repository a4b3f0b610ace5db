"""Calls from web pages of other origins."""

from collections.abc import Sequence

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from modalid.api.problems import Problem
from modalid.api.responses import QUALITY_HEADER, WARNINGS_HEADER, problem_response

REQUEST_HEADERS = ("Authorization", "Content-Encoding", "Content-Type", "X-API-Key", "X-Request-ID")
RESPONSE_HEADERS = (
    "Content-Disposition",
    "Retry-After",
    "Server-Timing",
    "X-Request-ID",
    QUALITY_HEADER,
    WARNINGS_HEADER,
)


class Cors(CORSMiddleware):
    """Starlette's, except that a refused preflight gets a problem document in place of plain text."""

    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        super().__init__(app, origins, ("GET", "POST"), REQUEST_HEADERS, expose_headers=RESPONSE_HEADERS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        preflight = scope["method"] == "OPTIONS" and "origin" in headers and "access-control-request-method" in headers
        if preflight and self.preflight_response(headers).status_code != 200:
            detail = (
                "This origin, method or header is not allowed. List the origin in MODALID_CORS_ORIGINS, "
                f"use GET or POST, and send no headers of your own but {', '.join(REQUEST_HEADERS)}."
            )
            await problem_response(scope, Problem(400, "cors_refused", detail), {})(scope, receive, send)
        else:
            await super().__call__(scope, receive, send)
