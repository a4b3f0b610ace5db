"""Serves the page. All its addresses are relative, so it works under any path prefix."""

import gzip
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from modalid.web.assets import PAGE, PAGE_IMPORT_MAP, asset_names, policy_hash, read_asset

CONTENT_SECURITY_POLICY = "; ".join(
    [
        "default-src 'none'",
        "script-src 'self'",
        f"script-src-elem 'self' {policy_hash(PAGE_IMPORT_MAP)}",
        "style-src 'self' 'unsafe-inline'",  # Plotly writes style elements and attributes
        "img-src 'self' data: blob:",  # saving a plot as a picture goes through both
        "connect-src 'self'",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
    ]
)
# Stated here because the Windows registry can give `mimetypes` a type for .js that browsers refuse to run.
MEDIA_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".uff": "text/plain",
}


@dataclass(frozen=True)
class _Prepared:
    plain: bytes
    gzipped: bytes
    etag: str


def page_router(max_body_bytes: int) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    # Plain functions run in threads, which keeps reading and compressing off the event loop.
    @router.api_route("/", methods=["GET", "HEAD"])
    def page(request: Request) -> Response:
        return _respond(PAGE, request)

    @router.get("/assets/limits.json")
    async def limits() -> Response:
        """A browser sends a whole file before it reads the refusal, so the page checks the size first."""
        return JSONResponse({"max_body_bytes": max_body_bytes}, headers={"Cache-Control": "no-cache"})

    @router.api_route("/assets/{name:path}", methods=["GET", "HEAD"])
    def asset(name: str, request: Request) -> Response:
        if name not in asset_names() or PurePath(name).suffix not in MEDIA_TYPES:
            raise HTTPException(404)
        return _respond(name, request)

    return router


@cache
def _prepared(name: str) -> _Prepared:
    content = read_asset(name)
    return _Prepared(content, gzip.compress(content, 6, mtime=0), f'W/"{sha256(content).hexdigest()[:32]}"')


def _respond(name: str, request: Request) -> Response:
    prepared = _prepared(name)
    headers = {
        "Cache-Control": "no-cache",  # always revalidate, so that an upgrade never mixes old and new modules
        "Content-Security-Policy": CONTENT_SECURITY_POLICY,
        "ETag": prepared.etag,
        "Referrer-Policy": "no-referrer",
        "Vary": "Accept-Encoding",
        "X-Content-Type-Options": "nosniff",
    }
    if prepared.etag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    media_type = MEDIA_TYPES[PurePath(name).suffix]
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return Response(prepared.gzipped, headers=headers | {"Content-Encoding": "gzip"}, media_type=media_type)
    return Response(prepared.plain, headers=headers, media_type=media_type)
