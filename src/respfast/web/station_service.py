"""The query of fdsnws-station. It works in short turns, so that a large request does not hold up the others."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse

from respfast.web.documents import warning_header
from respfast.web.parameters import RequestError
from respfast.web.station_queries import LONGEST_POST, StationQuery, StationSearch, from_get, from_post
from respfast.web.station_replies import TextReply, XmlReply
from respfast.web.station_tree import StationTree

VERSION = "1.1.0"  # the major and minor version of the FDSN's specification, and then ours
_TURN = 0.001  # seconds
_WHOLE = 1 << 20  # bytes. A longer reply is streamed.


async def station_reply(request: Request, tree: StationTree) -> Response:
    query = await _posted(request) if request.method == "POST" else from_get(request.scope["query_string"])
    search, options = StationSearch(tree, query), query.options
    async for _ in _in_turns(search.steps()):
        pass
    if not (networks := search.networks()):
        if options["nodata"] == "404":
            raise RequestError(404, "no metadata matches the request")
        return Response(status_code=204)
    is_xml = options["format"] == "xml"
    reply = XmlReply(networks, options) if is_xml else TextReply(networks, options["level"], tree)
    chunks = _in_turns(iter(reply))
    kind, headers = "application/xml" if is_xml else "text/plain", {"X-Content-Type-Options": "nosniff"}
    head = bytearray()
    async for chunk in chunks:
        head += chunk
        if len(head) > _WHOLE:
            return StreamingResponse(_continued(bytes(head), chunks), headers=headers, media_type=kind)
    return Response(bytes(head), headers=headers | warning_header(reply.warnings), media_type=kind)


async def _posted(request: Request) -> StationQuery:
    if request.scope["query_string"]:
        raise RequestError(400, "with POST, the parameters belong in the body, as lines of key=value")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > LONGEST_POST:
                raise RequestError(413, f"the request is larger than {LONGEST_POST >> 20} MB; send several")
    except ClientDisconnect:
        raise RequestError(400, "the request was cut short") from None
    return await asyncio.to_thread(from_post, bytes(body))


async def _in_turns(pieces: Iterator[bytes | None]) -> AsyncIterator[bytes]:
    """Yield the pieces that each turn makes, joined."""
    made, end = [], time.perf_counter() + _TURN
    for piece in pieces:
        if piece:
            made.append(piece)
        if time.perf_counter() > end:
            yield b"".join(made)
            await asyncio.sleep(0)
            made, end = [], time.perf_counter() + _TURN
    yield b"".join(made)


async def _continued(head: bytes, rest: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    yield head
    async for chunk in rest:
        yield chunk
