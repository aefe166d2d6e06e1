"""A SeedLink connection on which each station has its own starting point."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from seedlink_client import Protocol, SeedLink, SeedLinkError, SeedLinkTimeout
from seedlink_client._commands import Command
from seedlink_client.protocol import parse_reply
from seedlink_client.time_utils import to_comma_timestring, to_iso_timestring

from respfast.formats.waveforms.miniseed_records import stand_in
from respfast.model.times import from_nanoseconds
from respfast.smrsp.subscriptions import Subscriptions


class StationRequest(NamedTuple):
    """A station is read from the packet `number`, or else from the time `since`, or else from now on."""

    station: str  # net_sta; the network may be *
    selectors: list[str]
    number: int | None = None
    since: int | None = None


class SeedLinkConnection(SeedLink):
    """The ordinary client has one start time for all stations, and cannot get past a corrupt record."""

    corrupt: bytes | None = None  # the last payload, if it was replaced because it cannot be parsed

    def without_wildcards(self, stations: Subscriptions) -> Subscriptions:
        """Replace each wildcard by the server's stations that match it, if any. Protocol 3 need not have wildcards."""
        if self.protocol is Protocol.V4 or not any("*" in name for name in stations):
            return stations
        found = dict(stations)
        for tag in re.findall(r"<station\s[^>]*>", self.info("STATIONS")):
            fields = dict(re.findall(r'(\w+)="([^"]*)"', tag))
            if (wildcard := f"*_{fields.get('name')}") in stations and "network" in fields:
                found.pop(wildcard, None)
                name = f"{fields['network']}_{fields['name']}"
                found[name] = [] if name in stations else stations[wildcard]
        return found

    def subscribe(self, requests: Iterable[StationRequest]) -> dict[str, list[str]]:
        """Ask for the stations and start the stream. Return the stations that had a problem, by its description.

        Raises SeedLinkError if the server accepts no station.
        """
        problems: dict[str, list[str]] = {}
        accepted = 0
        # If a wildcard and a name match one station, the first request counts.
        for request in sorted(requests, key=lambda each: "*" in each.station):
            is_accepted, problem = self._request(request)
            accepted += is_accepted
            if problem:
                problems.setdefault(problem, []).append(request.station)
        if not accepted:
            raise SeedLinkError("; ".join(f"it {problem}: {names[0]}" for problem, names in problems.items()))
        self._send_command(Command("END"))
        self._streaming = True
        return problems

    def sends_within(self, seconds: float) -> bool:
        return bool(self._poll_readable(seconds))

    def _request(self, request: StationRequest) -> tuple[bool, str | None]:
        is_4 = self.protocol is Protocol.V4
        network, _, station = request.station.partition("_")
        if error := self._refusal(f"STATION {request.station}" if is_4 else f"STATION {station} {network}"):
            return False, f"refuses the station ({error})"
        for selector in request.selectors:
            if error := self._refusal(f"SELECT *_{'_'.join(selector)}" if is_4 else f"SELECT {selector}"):
                self._refusal("SELECT *" if is_4 else "SELECT")  # all channels, then
                break
        start = "DATA"
        if request.number is not None:
            start = f"DATA {request.number}" if is_4 else f"DATA {request.number:06X}"
        elif request.since is not None:
            time = from_nanoseconds(request.since)
            start = f"DATA ALL {to_iso_timestring(time)}" if is_4 else f"TIME {to_comma_timestring(time)}"
        if not (error := self._refusal(start)):
            return True, None
        if start == "DATA" or self._refusal("DATA"):
            return False, f"refuses to send data ({error})"
        return True, f"refuses to send earlier data ({error}), so reading starts at the present"

    def _refusal(self, command: str) -> str | None:
        """Send a command. Return the server's error, or None if the command is accepted."""
        reply = self._send_command(Command(command, parse_reply))
        return None if reply else " ".join(filter(None, (reply.code, reply.message))) or "ERROR"

    def _read_mseed_payload(self) -> bytes:
        """Protocol 3 takes a packet's length from its miniSEED header, so a corrupt one would fail at every resume."""
        try:
            payload: bytes = super()._read_mseed_payload()
        except SeedLinkTimeout:
            raise
        except SeedLinkError:
            payload = self._take(512)  # this also fails if the error was in the connection
        replacement = stand_in(payload)
        self.corrupt = payload if replacement else None
        return replacement or payload
