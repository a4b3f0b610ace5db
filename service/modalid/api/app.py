"""Assembles the application."""

import json
from functools import cache
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from modalid import __version__
from modalid.api.http.access import Keys
from modalid.api.http.cors import Cors
from modalid.api.http.middleware import LingeringClose, PathPrefix
from modalid.api.http.tracing import Tracing
from modalid.api.intake import Intake
from modalid.api.metrics import Metrics
from modalid.api.page import page_router
from modalid.api.pool import Pool
from modalid.api.problems import Problem
from modalid.api.responses import handle_error
from modalid.api.routes import operations_router, work_routes
from modalid.config import Config
from modalid.engine.diagnostics import InputError


def create_app(config: Config, pool: Pool) -> ASGIApp:
    intake = Intake(config)
    metrics = Metrics(pool, intake)
    # These wrap the whole of FastAPI. Added through `add_middleware`, they would miss its 500s.
    app: ASGIApp = create_api(config, pool, intake, metrics)
    if config.cors_origins:
        app = Cors(app, config.cors_origins)
    if prefix := config.root_path.rstrip("/"):
        app = PathPrefix(app, prefix)
    return LingeringClose(Tracing(app, metrics))


def create_api(config: Config, pool: Pool, intake: Intake, metrics: Metrics) -> FastAPI:
    api: FastAPI = FastAPIOffline(
        title="Modalid",
        version=__version__,
        redoc_url=None,
        redirect_slashes=False,  # a redirect would name this host and not the proxy
        swagger_ui_parameters={"validatorUrl": None},  # or the page calls a validator on the internet
        exception_handlers=dict.fromkeys((Problem, InputError, HTTPException, Exception), handle_error),
    )
    api.router.routes[:0] = work_routes(Keys(config.api_keys), intake, pool)  # first, as routes are tried in turn
    api.include_router(operations_router(pool, metrics))
    api.include_router(page_router(config.max_body_bytes))

    @cache
    def openapi() -> dict[str, Any]:
        from modalid.api.openapi import describe  # the models bring numpy with them

        return describe(api)

    api.openapi = openapi  # type: ignore[method-assign]
    return api


def openapi_json() -> str:
    """The OpenAPI document, with no server running. `make openapi` saves it."""
    config = Config()
    pool, intake = Pool(config), Intake(config)
    return json.dumps(create_api(config, pool, intake, Metrics(pool, intake)).openapi(), indent=2)
