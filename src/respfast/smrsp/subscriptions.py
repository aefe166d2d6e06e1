"""Finds the stations to ask a SeedLink server for, by matching each `channels_select` against dbmaster."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import product
from string import ascii_uppercase, digits

from respfast.errors import SelectionError
from respfast.model.channel import Codes
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import Expression
from respfast.smrsp.settings import DataSource

Subscriptions = dict[str, list[str]]  # selectors such as HN? by net_sta; no selector means all channels

_NETWORKS = ["".join(code) for size in (2, 1) for code in product(ascii_uppercase + digits, repeat=size)]
_MOST_NETWORKS = 8  # if an expression allows more network codes than this, the server is asked for any network
_ONE_STATION = re.compile(r"[^_|*+{(]*_([A-Za-z0-9]+)_(?![*?{])[^|]*")


def subscriptions(sources: Iterable[DataSource], channels: Iterable[Codes], log: ServiceLog) -> Subscriptions:
    """Return the stations that the data templates select. `channels` from a calibration table have no network code."""
    by_station: dict[str, list[Codes]] = {}
    for codes in channels:
        by_station.setdefault(codes[1], []).append(codes)
    everything = [codes for listed in by_station.values() for codes in listed]
    selectors: dict[str, set[str | None]] = {}
    for source in sources:
        expression = source.channels
        if expression.station:
            selectors.setdefault("_".join(expression.station), set()).add(expression.selector)
            continue
        one = _ONE_STATION.fullmatch(expression.text)
        found = list(_selected(expression, by_station.get(one[1], []) if one else everything))
        for station, channel in found:
            selectors.setdefault(station, set()).add(f"{channel[:2]}?" if len(channel) == 3 else None)
        if not found:
            log.warn(f"{source.where}: {expression.text} matches no channel in dbmaster, so it is not asked for")
    if not selectors:
        raise SelectionError(
            "there is no station to ask the SeedLink server for; channels are named net_sta_chan[_loc]"
        )
    return {station: [] if None in chosen else sorted(filter(None, chosen)) for station, chosen in selectors.items()}


def _selected(expression: Expression, channels: list[Codes]) -> Iterator[tuple[str, str]]:
    """Yield net_sta and the channel code of each channel that the expression selects."""
    networks = {code: code for code in re.findall(r"(?<![\w\]])[A-Z0-9]{1,2}(?=_)", expression.text)}
    networks |= _networks(expression.text.partition("_")[0])
    # A row of a calibration table without a location code applies to every location.
    locations = {"", "00", "10", *re.findall(r"_([A-Za-z0-9]{1,2})\b", expression.text)}
    for network, station, location, channel in channels:
        for code, asked in ({network: network} if network else networks).items():
            tried = [location] if network or location else locations
            if any(expression.selects_channel((code, station, each, channel)) for each in tried):
                yield f"{asked}_{station}", channel


@lru_cache(maxsize=256)
def _networks(pattern: str) -> dict[str, str]:
    """Return network codes that match the pattern, each with the code or wildcard to ask the server for."""
    codes: list[str] = []
    with suppress(re.error):
        codes = list(filter(re.compile(pattern).fullmatch, _NETWORKS))
    return {codes[0]: "*"} if len(codes) > _MOST_NETWORKS else {code: code for code in codes}
