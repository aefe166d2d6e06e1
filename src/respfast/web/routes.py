"""The routes of the three services, on Starlette."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

import respfast
from respfast.errors import RespfastError
from respfast.web import documents
from respfast.web.catalog import Catalog, Index
from respfast.web.evaluating import Evaluation, evaluation
from respfast.web.metadata import choices, metadata_file
from respfast.web.parameters import CHOICES, EVALRESP, METADATA, RequestError
from respfast.web.plot_workers import PlotWorkers

_BUILDER = "/irisws/evalresp/1/builder"
_PANELS = {"plot": "both", "plot-amp": "amplitude", "plot-phase": "phase"}
_MOST_WAITING = 256  # plots
_LONGEST_WARNING = 1000


class _Services:
    def __init__(self, catalog: Catalog, plot_workers: int) -> None:
        self._catalog = catalog
        self._workers, self._turns, self._waiting = PlotWorkers(), asyncio.Semaphore(plot_workers), 0
        self._page, self._policy = documents.builder_page()

    @asynccontextmanager
    async def lifespan(self, _: Starlette) -> AsyncIterator[None]:
        self._catalog.watch()
        try:
            yield
        finally:
            self._catalog.close()
            self._workers.close()

    @property
    def _index(self) -> Index:
        self._catalog.watch()  # an app that is mounted in another app gets no lifespan events
        if not self._catalog.count:
            raise RequestError(503, "no metadata can be read at the moment")
        return self._catalog.index

    async def evalresp(self, request: Request) -> Response:
        query = EVALRESP.read(request.scope["query_string"])
        try:
            job = evaluation(self._index, query)
        except RequestError as error:
            return _no_data(error, query)
        if job.is_plot:
            return await self._plot(request, job)
        body, warnings = job.text()  # too quick to be worth a thread
        return _reply(body, "text/plain", job.file_name, warnings)

    async def _plot(self, request: Request, job: Evaluation) -> Response:
        query, table = job.query, job.table()
        if self._waiting >= _MOST_WAITING:
            raise RequestError(503, "too many plots are waiting to be drawn; try again shortly")
        options = {"panels": _PANELS[query["output"]], "annotate": query["annotate"] == "true"}
        self._waiting += 1
        try:
            async with self._turns:
                if await request.is_disconnected():
                    return Response(status_code=204)
                draw = partial(self._workers.draw, table, width=query["width"], height=query["height"], **options)
                body = await run_in_threadpool(draw)
        except RespfastError as error:
            raise RequestError(500, str(error)) from None
        finally:
            self._waiting -= 1
        return _reply(body, "image/png", job.file_name, table.warnings.get(0, ()))

    async def metadata(self, format: str, request: Request) -> Response:
        query = METADATA.read(request.scope["query_string"])
        try:
            body, name, warnings = await run_in_threadpool(metadata_file, self._index, query, format)
        except RequestError as error:
            return _no_data(error, query)
        return _reply(body, "text/plain", f'"{name}"' if ":" in name else name, warnings)

    async def choices(self, request: Request) -> Response:
        return JSONResponse(choices(self._index, CHOICES.read(request.scope["query_string"])))

    async def builder(self, _: Request) -> Response:
        return HTMLResponse(self._page, headers={"Content-Security-Policy": self._policy})


def _reply(body: bytes, kind: str, name: str, warnings: Sequence[str]) -> Response:
    headers = {
        "Content-Type": kind,
        "Content-Disposition": f"inline; filename={name}",
        "X-Content-Type-Options": "nosniff",
    }
    if text := "; ".join(warnings)[:_LONGEST_WARNING]:
        headers["Respfast-Warning"] = quote(text, " ;,:'()/*", errors="replace").strip()
    return Response(body, headers=headers)


def _no_data(error: RequestError, query: dict[str, Any]) -> Response:
    if error.status == 404 and query["nodata"] == "204":
        return Response(status_code=204)
    raise error


async def _version(_: Request) -> Response:
    return Response(respfast.__version__, media_type="text/plain")


async def _wadl(service: str, request: Request) -> Response:
    base = f"{_root(request)}/irisws/{service}/1/"
    described = documents.wadl(base, EVALRESP if service == "evalresp" else METADATA, service == "evalresp")
    return Response(described, media_type="application/xml")


async def _to_builder(request: Request) -> Response:
    return RedirectResponse(request.scope.get("root_path", "") + _BUILDER)


def _root(request: Request) -> str:
    host = request.headers.get("host", "localhost")[:200]
    return f"{request.scope['scheme']}://{host}{request.scope.get('root_path', '')}"


async def _error(request: Request, error: Exception) -> Response:
    headers = {"X-Content-Type-Options": "nosniff"}
    if isinstance(error, RequestError):
        status, cause = error.status, str(error)
    elif isinstance(error, HTTPException):
        status, cause = error.status_code, "the services are at /irisws/{evalresp,resp,sacpz}/1/query, and take GET"
        headers |= error.headers or {}
    else:  # Starlette raises the error again afterwards, so that the server logs it
        status, cause = 500, "the server has failed; its log has the details"
    if status == 503:
        headers["Retry-After"] = "5"
    path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
    service = next((name for name in ("resp", "sacpz") if path.startswith(f"/irisws/{name}/")), "evalresp")
    url = f"{_root(request)}{path}?{request.scope['query_string'].decode(errors='replace')}".removesuffix("?")
    usage = f"{_root(request)}/irisws/{service}/1/{'builder' if service == 'evalresp' else 'application.wadl'}"
    text = documents.error_text(status, cause, f"irisws-{service}", usage, url)
    return Response(text.encode(errors="replace"), status, headers, "text/plain")


def application(catalog: Catalog, plot_workers: int) -> Starlette:
    services = _Services(catalog, plot_workers)
    queries = {"evalresp": services.evalresp, **{name: partial(services.metadata, name) for name in ("resp", "sacpz")}}
    routes = []
    for name, query in queries.items():
        endpoints: dict[str, Any] = {"query": query, "version": _version, "application.wadl": partial(_wadl, name)}
        routes += [Route(f"/irisws/{name}/1/{path}", endpoint) for path, endpoint in endpoints.items()]
    routes += [Route(_BUILDER, services.builder), Route(f"{_BUILDER}/choices", services.choices)]
    routes += [Route(path, _to_builder) for path in ("/", "/irisws/evalresp/1/", "/irisws/evalresp/docs/1/help/")]
    handlers = dict.fromkeys((RequestError, HTTPException, Exception), _error)
    return Starlette(routes=routes, exception_handlers=handlers, lifespan=services.lifespan)
