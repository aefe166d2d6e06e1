"""Antelope's channel names, and the regular expressions that select them."""

import re
from functools import cached_property, lru_cache

from respfast.model.channel import Codes

# miniSEED has no Antelope packet type. So a record matches any waveform type, with any subcode.
_TYPES = ("", "/GENC", "/MGENC", "/SEED", "/MSEED")
_SUBCODE = re.compile(r"(/M?GENC)/(?:[^|()]|\([^()]*\))*")
_LITERAL_STATION = re.compile(r"\^?([A-Za-z0-9]*)_([A-Za-z0-9]+)_(?![*?{])([^|]*)")
_LITERAL_START = re.compile(r"(\w*)(?![*+?{])([^|(]*)", re.ASCII)
_SPECIAL = re.compile(r"[^\w-]", re.ASCII)
_SIMPLE_CHANNEL = re.compile(r"([A-Z]{2})(?:\.|\[\w+\])\$?(?:_\w+)?")


@lru_cache(maxsize=1 << 10)
def channel_name(codes: Codes) -> str:
    """Return net_sta_chan[_loc]. Characters that could be special in a parameter file are replaced by "-"."""
    network, station, location, channel = [_SPECIAL.sub("-", code) for code in codes]
    return f"{network}_{station}_{channel}" + (f"_{location}" if location else "")


class Expression:
    """A regular expression that must match a whole name. An invalid one raises ValueError.

    miniSEED has no subcode such as /M200. A subcode in the expression is taken to match, unless `rejects` is true.
    """

    def __init__(self, text: str, *, rejects: bool = False) -> None:
        self.text = text
        pattern = text.replace("GENC/.*", "GENC") if rejects else _SUBCODE.sub(r"\1", text)
        # Compiling is slow. Most stations' expressions differ only in the plain letters that they begin with.
        split = _LITERAL_START.fullmatch(pattern)
        self._start, rest = split.groups() if split else ("", pattern)
        try:
            try:
                self._rest = re.compile(rest)
            except re.error:  # so that the message counts positions from the start
                self._start, self._rest = "", re.compile(pattern)
        except (re.error, RecursionError, OverflowError) as error:
            raise ValueError(f"{text!r} is not a regular expression: {error}") from None

    def _matches(self, name: str) -> bool:
        return name.startswith(self._start) and bool(self._rest.fullmatch(name, len(self._start)))

    def selects_channel(self, codes: Codes) -> bool:
        return self._matches(channel_name(codes))

    def selects_packet(self, codes: Codes) -> bool:
        """Return whether it matches the source name of the channel or its station, or the DataLink stream id."""
        network, station, location, channel = codes
        stream = f"FDSN:{network}_{station}_{location}_{'_'.join(channel)}"
        names = f"{network}_{station}", channel_name(codes), stream
        return any(self._matches(name + kind) for name in names for kind in _TYPES)

    @cached_property
    def station(self) -> tuple[str, str] | None:
        """The network and station codes, if the expression can match only one station."""
        match = _LITERAL_STATION.fullmatch(self.text)
        return (match[1], match[2]) if match else None

    @cached_property
    def selector(self) -> str | None:
        """A SeedLink selector that covers every channel that the expression can match, if there is a simple one."""
        match = _LITERAL_STATION.fullmatch(self.text)
        simple = _SIMPLE_CHANNEL.fullmatch(match[3]) if match else None
        return f"{simple[1]}?" if simple else None
