"""The lists that the builder page chooses from."""

from datetime import timedelta
from itertools import islice
from typing import Any

from respfast.model import Channel
from respfast.model.channel import device_name
from respfast.model.response import stage_grid
from respfast.model.times import format_time
from respfast.model.units import motion
from respfast.web.catalog import Index
from respfast.web.evaluating import highest_frequency, listed_frequencies
from respfast.web.metadata import without_repeats

_MOST_MATCHES = 30


def choices(index: Index, query: dict[str, Any]) -> list[Any]:
    """Return a list for the builder page: the networks, a network's stations, or a station's channel epochs."""
    if query["network"] is None:
        return sorted(index)
    stations = index.get(query["network"], {})
    if query["station"] is None:
        return sorted(stations)
    found = []
    for (location, code), epochs in sorted(stations.get(query["station"], {}).items()):
        latest_first = sorted(without_repeats(epochs), key=lambda each: format_time(each.start), reverse=True)
        found.append({"location": location, "channel": code, "epochs": list(map(_described, latest_first))})
    return found


def _described(channel: Channel) -> dict[str, Any]:
    unit = channel.response.input_units if channel.response else None
    return {
        "label": channel.epoch.replace("T00:00:00", ""),
        "time": format_time(channel.start or (channel.end and channel.end - timedelta(seconds=1))),
        "units": unit.name if unit else "",
        "is_motion": bool(unit and motion(unit.name)),
        "is_list": bool(listed_frequencies(channel)),
        "maxfreq": highest_frequency(channel),
        "sensor": device_name(channel.sensor),
        "stages": stage_grid(channel.response)._asdict() if channel.response else None,
    }


def matches(index: Index, text: str) -> list[dict[str, str]]:
    """Return the first channels whose id and site name contain every word of the text, which is in upper case."""
    words = text.replace(".--.", "..").split()
    found = (
        {"net": network, "sta": station, "loc": location, "cha": code, "site": site}
        for network, stations in sorted(index.items())
        for station, channels in sorted(stations.items())
        for (location, code), epochs in sorted(channels.items())
        for site in [(epochs[0].station.site and epochs[0].station.site.name) or ""]
        for searched in [f"{network}.{station}.{location}.{code} {site.upper()}"]
        if all(word in searched for word in words)
    )
    return list(islice(found, _MOST_MATCHES))
