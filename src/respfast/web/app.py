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

_MOST_PAINTERS = 4


def create_app(*paths: str | os.PathLike[str]) -> "Starlette":
    """An ASGI application that serves irisws-evalresp, -resp and -sacpz from metadata files, folders and patterns.

    It follows changes to them, and reports what it cannot read to the logger "respfast". FileError is raised if
    nothing can be read at the start.
    """
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise ArgumentError("create_app takes the paths of metadata, each as an argument of its own")
    require("starlette", PACKAGES)
    return serving(Catalog(paths), 1)


def serving(catalog: Catalog, workers: int) -> "Starlette":
    """For one of so many workers, which share the cores for their plots."""
    from respfast.web.routes import application

    return application(catalog, min(_MOST_PAINTERS, max(1, (thread_count(None) - 1) // workers)))
