"""The services as an ASGI application."""

import os
from typing import TYPE_CHECKING

from respfast.errors import ArgumentError
from respfast.extras import require
from respfast.threads import thread_count
from respfast.web.catalog import Catalog

if TYPE_CHECKING:
    from starlette.applications import Starlette

PACKAGES = "starlette uvicorn"

_MOST_PLOT_WORKERS = 4


def create_app(*paths: str | os.PathLike[str]) -> "Starlette":
    """Return an ASGI application that serves local metadata as irisws-evalresp, -resp, -sacpz and fdsnws-station.

    Run it with an ASGI server such as Uvicorn, or mount it in another application. It reloads files that change,
    and reports those that it cannot read to the logger "respfast".

    Parameters
    ----------
    *paths : str or path-like
        Files, folders and glob patterns of response metadata.

    Returns
    -------
    starlette.applications.Starlette
        The application.

    Raises
    ------
    FileError
        If no channel can be read at the start.
    MissingPackageError
        If Starlette is not installed.

    Examples
    --------
    >>> import respfast
    >>> app = respfast.create_app("examples/network.xml")
    >>> [route.path for route in app.routes if route.path.endswith("/query")]
    ['/irisws/evalresp/1/query', '/irisws/resp/1/query', '/irisws/sacpz/1/query', '/fdsnws/station/1/query']
    """
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise ArgumentError("create_app takes the paths of metadata, each as an argument of its own")
    require("starlette", PACKAGES)
    return serving(Catalog(paths), 1)


def serving(catalog: Catalog, workers: int) -> "Starlette":
    """Return the application for one of `workers` server processes, which share the cores for drawing plots."""
    from respfast.web.routes import application

    return application(catalog, min(_MOST_PLOT_WORKERS, max(1, (thread_count(None) - 1) // workers)))
