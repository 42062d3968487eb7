"""The routes. Those under /api are public; those under /page may change with the page."""

import math
import weakref
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from nextfail.api import PredictionService
from nextfail.data.columns import as_whole_number
from nextfail.errors import BadValueError
from nextfail.requests.questions import QUESTIONS, options_of
from nextfail.web import openapi
from nextfail.web.catalog import catalog
from nextfail.web.examples import examples
from nextfail.web.exchange import Exchange
from nextfail.web.guard import Guard, checked_token, response
from nextfail.web.messages import Task, failure, refusal
from nextfail.web.pool import Pool
from nextfail.web.replies import OBSTACLES, READING, REPORT, VIEW, formats_of

# The system's own table of types is often wrong about modules on Windows.
_STATIC_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_STATIC = {
    path.name: path
    for path in Path(__file__).with_name("static").glob("*")
    if path.suffix in _STATIC_TYPES
}


def application(
    service: PredictionService | None,
    token: str | None,
    hosts: Iterable[str],
    jobs: int,
    timeout: float,
    queue: int,
) -> Starlette:
    """See `create_app`."""
    token = checked_token(token)
    if not 0 < timeout < math.inf:
        raise BadValueError(f"`timeout` cannot be {timeout}; give a number of seconds above 0.")
    pool = Pool(
        (service or PredictionService())._resources,
        as_whole_number(jobs, "jobs", least=1),
        as_whole_number(queue, "queue", least=0),
    )

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        pool.open()
        try:
            yield
        finally:
            pool.close()

    hosts = [hosts] if isinstance(hosts, str) else list(hosts)
    app = Starlette(
        routes=[*_fixed_routes(), *_computing_routes(pool, timeout)],
        middleware=[Middleware(Guard, token=token, hosts=hosts)],
        exception_handlers={HTTPException: _no_route},
        lifespan=lifespan,
    )
    app.state.token, app.state.pool = token, pool
    weakref.finalize(app, pool.close)
    return app


def _fixed_routes() -> list[Route]:
    def static(request: Request) -> Response:
        path = _found(_STATIC, request.path_params.get("name", "index.html"))
        return Response(path.read_bytes(), media_type=_STATIC_TYPES[path.suffix])

    def described(request: Request) -> Response:
        return JSONResponse(openapi.document(request.scope.get("root_path", "")))

    def example(request: Request) -> Response:
        return JSONResponse(_found(examples(), request.path_params["name"]).request())

    return [
        Route("/", static),
        Route("/static/{name}", static),
        Route("/api/v1/openapi.json", described),
        Route("/page/catalog", lambda request: JSONResponse(catalog())),
        Route("/page/examples/{name}", example),
    ]


def _computing_routes(pool: Pool, timeout: float) -> list[Route]:
    def for_programs(name: str) -> Route:
        formats = formats_of(QUESTIONS[name])

        async def endpoint(request: Request) -> ASGIApp:
            wanted = request.query_params.get("format", formats[0])
            if wanted not in formats:
                sentence = f"There is no such `format`; give one of {', '.join(formats)}."
                return response(refusal(BadValueError(sentence, choices=formats)))
            if request.query_params.keys() - {"format"}:
                sentence = "The address can hold only `format`; put the options in the body."
                return response(refusal(BadValueError(sentence)))
            return Exchange(pool, timeout, Task(name, wanted))

        methods = ["POST"] if options_of(QUESTIONS[name]) else ["GET", "POST"]
        return Route(f"/api/v1/{name}", endpoint, methods=methods)

    def for_the_page(path: str, task: Task) -> Route:
        return Route(path, Exchange(pool, timeout, task, streamed=True), methods=["POST"])

    return [
        *map(for_programs, QUESTIONS),
        for_the_page("/page/obstacles", Task("", OBSTACLES)),
        for_the_page("/page/reading", Task("preview", READING)),
        *(
            for_the_page(f"/page/{form}/{name}", Task(name, form))
            for name in QUESTIONS
            for form in (VIEW, REPORT)
        ),
    ]


def _found(known: dict[str, Any], name: str) -> Any:
    if name not in known:
        raise HTTPException(404)
    return known[name]


async def _no_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    sentence = "There is no such route, or not for this method; see /api/v1/openapi.json."
    refused = response(failure(error.status_code, "route", sentence))
    refused.headers.update(error.headers or {})
    return refused
