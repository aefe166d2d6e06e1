"""Finds the files that a request names, and the matching channel epochs in them."""

import os
import re
from collections.abc import Callable, Iterable, Iterator

from respfast.errors import FileError, FormatError
from respfast.formats.base import Warn
from respfast.formats.reading import read_source
from respfast.formats.sources import Source, expand, url_source
from respfast.model import Channel
from respfast.model.query import Query
from respfast.reporting import unreadable

Fail = Callable[[FileError], None]

URL = re.compile(r"(?:https?|ftp)://", re.IGNORECASE)


def places(names: str | None) -> list[str]:
    """Return the files, folders and URLs in a -f argument. The default is the current folder and $SEEDRESP.

    A name without a folder is taken to be in the folder of the name before it.
    """
    if not names:
        library = os.environ.get("SEEDRESP", "")
        return [".", *([library] if os.path.isdir(library) else [])]
    if os.path.exists(names):
        return [names]
    found, folder = [], ""
    # In a URL, a colon separates names only after the host and its port.
    for name in re.findall(rf"(?:(?i:{URL.pattern})[^/]*(?:[^?:]*\?.*?(?=:\w+://|$))?)?[^{os.pathsep}]*", names):
        if URL.match(name):
            found.append(name)
        elif name := name.strip():
            folder = os.path.dirname(name) or folder
            inherited = os.path.join(folder, os.path.basename(name))
            found.append(name if os.path.exists(name) and not os.path.exists(inherited) else inherited)
    return found


def sources_in(place: str, query: Query) -> Iterator[Source]:
    """Yield the files to read in a file, folder, pattern or URL.

    In a folder, these are only the files named RESP.NET.STA.LOC.CHA or RESP.NET.STA.CHA whose codes match `query`.
    """
    if URL.match(place):
        yield url_source(place)
    elif os.path.isdir(place):
        try:
            names = sorted(os.listdir(place))
        except OSError as error:
            raise unreadable(place, error) from None
        for name in names:
            kind, *codes = name.removesuffix(".gz").split(".", 4)
            if len(codes) == 3:
                codes.insert(2, "")
            path = os.path.normpath(os.path.join(place, name))
            if kind == "RESP" and len(codes) == 4 and query.has_codes(codes) and os.path.isfile(path):
                yield from expand(path)
    elif not os.path.exists(place) and any(sign in place for sign in "*?["):
        from glob import glob

        for path in sorted(glob(place)):
            yield from sources_in(path, query)
    else:
        yield from expand(place)


def search(where: Iterable[str | Source], query: Query, warn: Warn, fail: Fail) -> Iterator[list[Channel]]:
    """Yield the matching epochs of each file. The error of an unreadable file is passed to `fail`."""
    for place in where:
        try:
            sources = list(sources_in(place, query)) if isinstance(place, str) else [place]
        except FileError as error:
            fail(error)
            continue
        for source in sources:
            try:
                inventory = read_source(source, warn, wanted=query.wants)
            except FileError as error:
                fail(error)
                continue
            for message in inventory.errors:  # of the files in an archive
                fail(FormatError(message))
            yield list(inventory)
