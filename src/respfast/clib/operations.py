"""The work behind each function of the C library."""

import io
import math
import os
import struct
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

from respfast.clib import arguments
from respfast.clib.protocol import CODE_SIZE, LibraryCall, Tag, fixed, send, text_of
from respfast.errors import ArgumentError, RespfastError, SelectionError
from respfast.evalresp import output, running
from respfast.evalresp.dialects import Dialect
from respfast.evalresp.invocation import Invocation
from respfast.formats.output import replacing
from respfast.formats.results.fap import response_text
from respfast.model import Channel, Network, ResponseList, Station
from respfast.model.query import Query
from respfast.model.times import short_seed_time
from respfast.model.units import motion
from respfast.reporting import printable
from respfast.response.conventions import under_tension
from respfast.response.curves import Curve
from respfast.response.recipes import recipe_for
from respfast.response.request import Request

_LEVELS = "ERROR", "WARN", "INFO"
_CHANNEL_HEAD = struct.Struct("@256s23s23s256s256s8di")  # evalresp_channel, up to first_stage


class Reply(running.Log):
    """Sends the messages and the results of one call to the host."""

    def __init__(self, dialect: Dialect, stream: BinaryIO) -> None:
        super().__init__(dialect)
        self.stream = stream

    def say(self, level: str, message: str) -> None:
        send(self.stream, Tag.MESSAGE, printable(message).encode(errors="replace"), _LEVELS.index(level))

    def response(self, channel: Channel, curve: Curve, asked: Any = None) -> None:
        """Send a response. The host has the frequencies that it `asked` for, so these are not sent back."""
        values = curve.values
        if asked is not None and len(values) < len(asked):  # some callers read as many values as they asked for
            values = bytes(values) + struct.pack("d", math.nan) * 2 * (len(asked) - len(values))
        send(self.stream, Tag.RESPONSE_CODES, _codes(channel))
        send(self.stream, Tag.RESPONSE_FREQS, b"" if curve.freqs is asked else curve.freqs)
        send(self.stream, Tag.RESPONSE_VALUES, values)


def _codes(channel: Channel) -> bytes:
    network, station, location, code = channel.codes
    return b"".join(fixed(each, CODE_SIZE) for each in (station, network, location, code))


def _matches(call: LibraryCall, invocation: Invocation, reply: Reply) -> list[Channel]:
    where = running.inputs_of(invocation, lambda: call.content)
    return [channel for channel, _ in running.matches(invocation, reply, where)]


def _find(call: LibraryCall, reply: Reply, is_for_fortran: bool = False) -> None:
    """evresp. Fortran gets no frequencies back, so for it a response list is always interpolated."""
    invocation = arguments.searching(call, reply.warn)
    if is_for_fortran:
        invocation = invocation._replace(interpolate_input=True)
    channels = _matches(call, invocation, reply)
    if not channels:
        reply.status = reply.status or reply.dialect.status(SelectionError())
    # An empty location matches any. Many callers pass a record's own, and take the first response.
    if not call.codes.split(b"\0")[2]:
        channels.sort(key=lambda channel: channel.location != "")
    for channel in channels:
        try:
            curve = running.evaluate(invocation, reply, channel, clip=not is_for_fortran)
        except RespfastError as error:
            reply.fail(error)
            continue
        if curve.recipe.lists and not (invocation.interpolates or call.interpolate_output):
            reply.warn(f"{channel.id} has a response list, so use the result's own nfreqs and freqs")
        reply.response(channel, curve, invocation.freqs)


def _read(call: LibraryCall, reply: Reply) -> None:
    import pickle

    invocation = arguments.searching(call, lambda warning: None)  # evaluating warns of the options
    for channel in _matches(call, invocation, reply):
        send(reply.stream, Tag.CHANNEL_HEAD, _head(channel))
        send(reply.stream, Tag.CHANNEL_HANDLE, pickle.dumps(channel))


def _head(channel: Channel) -> bytes:
    from respfast.response.summary import delay_totals

    start = short_seed_time(channel.start) if channel.start else ""
    end = short_seed_time(channel.end) if channel.end else "No Ending Time"
    units, numbers, response = ["", ""], [0.0] * 8, channel.response
    if response:
        units = [" - ".join(filter(None, unit or ())) for unit in (response.input_units, response.output_units)]
        totals, sensitivity = delay_totals(channel), 0.0
        with suppress(RespfastError):  # evaluating reports it
            sensitivity = recipe_for(channel, Request()).sensitivity
        kind = motion(response.input_units.name) if response.input_units else None
        delays = totals.filter_delay, totals.estimated_delay, totals.correction
        numbers = [totals.stated, response.reference_frequency, sensitivity, *delays]
        numbers += [kind.per_metre if kind else 1.0, totals.interval]
    texts = fixed(start, 23), fixed(end, 23), *(fixed(unit, 256) for unit in units)
    return _CHANNEL_HEAD.pack(_codes(channel), *texts, *numbers, len(response.stages) if response else 0)


def _channel(call: LibraryCall) -> Channel:
    """Return the channel of a handle. The handle comes from `_read`, through the process that started this one."""
    import pickle

    channel: Channel = pickle.loads(call.channel)
    return channel


def _evaluate(call: LibraryCall, reply: Reply) -> None:
    channel = _channel(call)
    reply.response(channel, running.evaluate(arguments.on_grid(call, reply.warn), reply, channel))


def _describe(call: LibraryCall, reply: Reply) -> None:
    from respfast.response.summary import c_summary

    channel, request = _channel(call), arguments.searching(call, reply.warn).request
    for line in c_summary(channel, recipe_for(channel, request), request):
        reply.say("INFO", line)


def _points(call: LibraryCall) -> output.Points:
    import numpy as np

    return output.Points(np.frombuffer(call.freqs), np.frombuffer(call.values, complex))


def _format(call: LibraryCall, reply: Reply) -> None:
    layout, points = text_of(call.layout), _points(call)
    if layout == "?":
        raise ArgumentError("the format is not an evalresp_file_format")
    separator = reply.dialect.complex_separator if layout == "SPECTRA" else b" "
    text = response_text(points.freqs, points.values, layout, separator, unwrap=bool(call.unwrap))
    if call.name not in (b"", b"/dev/stdout"):  # this process does not have the host's standard output
        with replacing(os.fsdecode(call.name)) as stream:
            stream.write(text)
    else:
        send(reply.stream, Tag.TEXT, text)


def _print(call: LibraryCall, reply: Reply) -> None:
    cells = [call.codes[at : at + CODE_SIZE] for at in range(0, 4 * CODE_SIZE, CODE_SIZE)]
    station, network, location, code = (text_of(cell.partition(b"\0")[0]) for cell in cells)
    channel = Channel(code=code, location=location, station=Station(code=station, network=Network(code=network)))
    points, layout = _points(call), arguments.layout(call)
    if call.wanted and call.wanted != call.freqs and layout != "cs":
        points = _interpolated(points, call, lambda text: reply.warn(f"{channel.id}: {text}"))
    invocation = Invocation(
        reply.dialect, Query([]), None, False, Request(), layout, stdio=bool(call.use_stdio), unwrap=bool(call.unwrap)
    )
    running.write(invocation, reply, out := io.BytesIO(), channel, points, output.file_stem(channel, False, None), [])
    send(reply.stream, Tag.TEXT, out.getvalue())


def _interpolated(points: output.Points, call: LibraryCall, warn: Callable[[str], None]) -> output.Points:
    import numpy as np

    from respfast.response import lists

    wanted = np.frombuffer(call.wanted)
    inside = wanted[lists.covers(np.sort(points.freqs), wanted)]
    if not len(inside):
        raise ArgumentError("no requested frequency is within the response list")
    if len(inside) < len(wanted):
        warn(f"{len(wanted) - len(inside)} frequencies outside the response list are left out")
    table = ResponseList(*map(tuple, (points.freqs, abs(points.values), np.angle(points.values, deg=True))))
    return output.Points(inside, lists.interpolate(table, inside, warn, under_tension(call.tension)))


def _command(call: LibraryCall, reply: Reply) -> None:
    running.run(arguments.on_grid(call, reply.warn), reply, lambda: call.content, out := io.BytesIO())
    send(reply.stream, Tag.TEXT, out.getvalue())


# In the order of `enum operation`.
OPERATIONS: tuple[Callable[[LibraryCall, Reply], None], ...] = (
    _find,
    lambda call, reply: _find(call, reply, is_for_fortran=True),
    _read,
    _evaluate,
    _describe,
    _format,
    _print,
    _command,
)
