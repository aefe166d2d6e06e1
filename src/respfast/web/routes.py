"""The routes of the four services, on Starlette."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

import respfast
from respfast.errors import RespfastError
from respfast.web import documents, parameter_help
from respfast.web.builder import choices, matches
from respfast.web.catalog import Catalog, Index
from respfast.web.evaluating import Evaluation, evaluation
from respfast.web.metadata import metadata_file
from respfast.web.parameters import CHOICES, EVALRESP, FDSN_STATION, METADATA, SEARCH, RequestError
from respfast.web.plot_workers import PlotWorkers
from respfast.web.station_service import VERSION, station_reply

_BUILDER = "/irisws/evalresp/1/builder"
_HELP, _FDSN = "/irisws/evalresp/docs/1/help/", "/fdsnws/station/1/"
_PANELS = {"plot": "both", "plot-amp": "amplitude", "plot-phase": "phase"}
_WHERE = f"the services are at /irisws/{{evalresp,resp,sacpz}}/1/query, which take GET, and at {_FDSN}query"
_MOST_WAITING = 256  # plots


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
        return self._current.index

    @property
    def _current(self) -> Catalog:
        self._catalog.watch()  # an app that is mounted in another app gets no lifespan events
        if not self._catalog.count:
            raise RequestError(503, "no metadata can be read at the moment")
        return self._catalog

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

    async def search(self, request: Request) -> Response:
        text = SEARCH.read(request.scope["query_string"])["text"]
        return JSONResponse(await run_in_threadpool(matches, self._index, text))

    async def station(self, request: Request) -> Response:
        return await station_reply(request, self._current.tree)

    async def builder(self, _: Request) -> Response:
        return HTMLResponse(self._page, headers={"Content-Security-Policy": self._policy})


def _reply(body: bytes, kind: str, name: str, warnings: Sequence[str]) -> Response:
    headers = {
        "Content-Type": kind,
        "Content-Disposition": f"inline; filename={name}",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(body, headers=headers | documents.warning_header(warnings))


def _no_data(error: RequestError, query: dict[str, Any]) -> Response:
    if error.status == 404 and query["nodata"] == "204":
        return Response(status_code=204)
    raise error


async def _version(version: str, _: Request) -> Response:
    return Response(version, media_type="text/plain")


async def _wadl(base: str, description: tuple[Any, ...], request: Request) -> Response:
    return Response(documents.wadl(_root(request) + base, *description), media_type="application/xml")


async def _help(request: Request) -> Response:
    page = parameter_help.help_page(request.scope.get("root_path", "") + _BUILDER)
    return HTMLResponse(page, headers={"Content-Security-Policy": parameter_help.POLICY})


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
        status, cause = error.status_code, _WHERE
        headers |= error.headers or {}
    else:  # Starlette raises the error again afterwards, so that the server logs it
        status, cause = 500, "the server has failed; its log has the details"
    if status == 503:
        headers["Retry-After"] = "5"
    path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
    service = next((name for name in ("resp", "sacpz") if path.startswith(f"/irisws/{name}/")), "evalresp")
    url = f"{_root(request)}{path}?{request.scope['query_string'].decode(errors='replace')}".removesuffix("?")
    if path.startswith("/fdsnws/"):
        usage, ending = _FDSN, documents.fdsn_ending(VERSION)
    else:
        usage, ending = _BUILDER if service == "evalresp" else _HELP, documents.irisws_ending(service)
    text = documents.error_text(status, cause, _root(request) + usage, url, ending)
    return Response(text.encode(errors="replace"), status, headers, "text/plain")


def application(catalog: Catalog, plot_workers: int) -> Starlette:
    services = _Services(catalog, plot_workers)
    ours = respfast.__version__
    table: dict[str, tuple[Any, str, tuple[Any, ...]]] = {  # the query, the version, and the arguments of the WADL
        "/irisws/evalresp/1/": (services.evalresp, ours, (EVALRESP, ["image/png"])),
        "/irisws/resp/1/": (partial(services.metadata, "resp"), ours, (METADATA, [])),
        "/irisws/sacpz/1/": (partial(services.metadata, "sacpz"), ours, (METADATA, [])),
        _FDSN: (services.station, VERSION, (FDSN_STATION, ["application/xml"], True)),
    }
    routes = []
    for base, (query, version, description) in table.items():
        routes.append(Route(f"{base}query", query, methods=["GET", "POST"] if base == _FDSN else ["GET"]))
        routes.append(Route(f"{base}version", partial(_version, version)))
        routes.append(Route(f"{base}application.wadl", partial(_wadl, base, description)))
    routes += [Route(_BUILDER, services.builder), Route(f"{_BUILDER}/choices", services.choices)]
    routes += [Route(f"{_BUILDER}/search", services.search), Route(_HELP, _help), Route(_FDSN, _help)]
    routes += [Route(path, _to_builder) for path in ("/", "/irisws/evalresp/1/")]
    handlers = dict.fromkeys((RequestError, HTTPException, Exception), _error)
    return Starlette(routes=routes, exception_handlers=handlers, lifespan=services.lifespan)
