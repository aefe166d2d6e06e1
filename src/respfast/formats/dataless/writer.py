"""Writes a dataless SEED 2.4 volume: one header for each station epoch, with every response inline."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

from respfast.formats.base import POSITION, DoesNotFitError
from respfast.formats.completion import completed
from respfast.formats.dataless.encoding import Encoder
from respfast.formats.dataless.records import EXPONENT, bodies, numbered_records
from respfast.formats.seed.blockettes import CHANNEL, STATION, Blockette
from respfast.formats.seed.epochs import USUAL, channel_values, station_values, usual_class
from respfast.formats.seed.stages import response_parts
from respfast.formats.writer_base import EARLIEST, WriteContext, Writer, with_defaults
from respfast.model import Channel, Header, Station

_LAST_RECORD = 999_999


class DatalessWriter(Writer):
    holds = "positions", "descriptions", "bare stations", "digital filters", "SEED details", "SEED responses"

    def __init__(self, context: WriteContext) -> None:
        super().__init__(context)
        self._memo = context.memo
        self._encoder = Encoder(self._memo)
        self._responses: dict[int, list[bytes]] = {}
        self._headers: list[tuple[Station, list[bytes]]] = []
        self._span: list[datetime | None] = []

    def channel(self, channel: Channel) -> list[bytes]:
        response = channel.response and self._memo.recall(completed, channel.response, self._memo.note)
        values, remarks = channel_values(channel, response)
        values = _filled(values)
        values |= with_defaults(
            channel, (*POSITION, "depth", "azimuth", "dip", "sample_rate", "start"), self.context.note
        )
        comments = self._comments(remarks, values)
        values.update(comments=len(comments), clock_drift=channel.clock_drift or 0.0)
        values["instrument"] = values["instrument"] or ""  # a code of 0 is not allowed here
        if id(channel.response) not in self._responses:
            parts = response_parts(response) if response else ()
            self._responses[id(channel.response)] = [
                piece for part in parts for piece in self._memo.recall(self._part, *part)
            ]
        return [*self._encoder.encode(CHANNEL, values), *self._responses[id(channel.response)], *comments]

    def _part(self, source: object, make: Callable[..., Blockette], more: tuple[Any, ...]) -> list[bytes]:
        kind, values, _ = make(source, *more)
        return self._encoder.encode(kind, values)

    def station(self, station: Station, channels: list[Channel], parts: list[list[bytes]]) -> None:
        values, remarks = station_values(station)
        values = _filled(values) | with_defaults(station, (*POSITION, "start", "end"), self.context.note, channels)
        comments = self._comments(remarks, values)
        values.update(channels=min(len(channels), 9999), comments=len(comments), owner=values["owner"] or "")
        blockettes = [*self._encoder.encode(STATION, values), *comments, *(piece for part in parts for piece in part)]
        self._headers.append((station, bodies(blockettes)))
        self._span += [values["start"], values["end"]]

    def _comments(self, comments: list[Blockette], owner: dict[str, Any]) -> list[bytes]:
        return [
            piece
            for kind, values, _ in comments
            for piece in self._encoder.comment(
                kind,
                values
                | {
                    "start": values["start"] or owner["start"],
                    "class": values["class"] or usual_class(kind),
                    "level": values["level"] or 0,
                },
            )
        ]

    def finish(self, header: Header | None) -> Iterator[bytes]:
        header, now = header or Header(), datetime.now(UTC).replace(microsecond=0)
        known = [time for time in self._span if time]
        volume = {
            "version": "02.4",
            "record_exponent": EXPONENT,
            "start": min(known, default=EARLIEST),
            "end": max([*known, *([now] if None in self._span else [])], default=now),
            "created": now,
            "organisation": header.source,
            "label": header.module,
        }
        dictionary = bodies(self._encoder.dictionaries())

        def opening(first: int) -> list[bytes]:
            starts = [first]
            for _, contents in self._headers:
                starts.append(starts[-1] + len(contents))
            if starts[-1] > _LAST_RECORD + 1:
                raise DoesNotFitError(
                    f"a SEED volume holds at most {_LAST_RECORD} records; write fewer stations to each"
                )
            index = {"station": [station.code for station, _ in self._headers], "record": starts[:-1]}
            return bodies([*self._encoder.encode(10, volume), *self._encoder.encode(11, index)])

        # The index has the same length whatever numbers are in it.
        first = len(opening(1)) + len(dictionary) + 1
        stations = ((b"S", contents) for _, contents in self._headers)
        return numbered_records([(b"V", opening(first)), (b"A", dictionary), *stations])


def _filled(values: dict[str, Any]) -> dict[str, Any]:
    return values | {name: usual for name, usual in USUAL.items() if values.get(name) is None}
