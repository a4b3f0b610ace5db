"""The routes."""

import asyncio
import time
from functools import partial
from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel, Field
from starlette.routing import BaseRoute, Route

from modalid.api.http.access import Keys
from modalid.api.http.tracing import trace_in
from modalid.api.intake import Intake
from modalid.api.messages import Job, Kind
from modalid.api.metrics import Metrics
from modalid.api.pool import Pool
from modalid.api.problems import Problem
from modalid.api.responses import document_response
from modalid.errors import UnsupportedFormatError

JSON_ROUTE = "/v1/identify"
FILE_ROUTE = "/v1/identify/file"
COMPARE_ROUTE = "/v1/compare"
TRACK_ROUTE = "/v1/track"
MERGE_ROUTE = "/v1/merge"
CONVERT_ROUTE = "/v1/convert"
KINDS: dict[str, Kind] = {
    JSON_ROUTE: "json",
    FILE_ROUTE: "files",
    COMPARE_ROUTE: "comparison",
    TRACK_ROUTE: "tracking",
    MERGE_ROUTE: "merging",
    CONVERT_ROUTE: "conversion",
}


class Health(BaseModel):
    status: Literal["ok"] = Field(description="Anything else is a problem document.")


def work_routes(keys: Keys, intake: Intake, pool: Pool) -> list[BaseRoute]:
    """Plain routes: FastAPI's own would parse the body on the event loop, and add to the time of every request."""

    async def work(request: Request, path: str) -> Response:
        began = time.perf_counter()
        trace = trace_in(request.scope)
        trace.route = path
        keys.check(request.headers)
        content_type = request.headers.get("content-type", "")
        job = Job(KINDS[path], request.scope["query_string"], content_type, _gzipped(request))
        pool.refuse_if_full()
        async with intake.body(request) as body:
            trace.seconds["upload"] = time.perf_counter() - began
            departure = asyncio.create_task(_departure(request))
            try:
                return document_response(*await pool.run(job, body, departure, trace.seconds))
            finally:
                departure.cancel()

    return [Route(path, partial(work, path=path), methods=["POST"]) for path in KINDS]


def operations_router(pool: Pool, metrics: Metrics) -> APIRouter:
    router = APIRouter(tags=["operations"])

    @router.get("/healthz", operation_id="health", summary="Is it alive?")
    async def health() -> Health:
        """Answers however busy the workers are."""
        return Health(status="ok")

    @router.get("/readyz", operation_id="readiness", summary="Can it take work?")
    async def readiness() -> Health:
        """Yes once the workers are warm, and while the queue has room."""
        if not pool.ready:
            raise Problem(503, "not_ready", "The workers are starting. Try again after the seconds in Retry-After.")
        pool.refuse_if_full()
        return Health(status="ok")

    @router.get("/metrics", operation_id="metrics", summary="Prometheus metrics")
    async def exposition() -> Response:
        """Requests, their time, the queue and the workers of this replica."""
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router


def _gzipped(request: Request) -> bool:
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        raise UnsupportedFormatError("unsupported_encoding", "That Content-Encoding is not read. Use gzip, or none.")
    return encoding.endswith("gzip")


async def _departure(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
