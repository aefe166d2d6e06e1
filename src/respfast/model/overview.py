"""Tables of networks, stations and channels, with one row for each epoch."""

from collections import Counter
from collections.abc import Sequence

from respfast.display import Grid, shown
from respfast.model.channel import Channel, Network, Station, device_name
from respfast.model.times import format_time

_LONGEST = 34  # characters of a sensor's name; one channel's own page has it whole


def days(node: Network | Station | Channel) -> list[str]:
    return [format_time(time)[:10] or "open" for time in (node.start, node.end)]


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3].rstrip()}..."


def network_grid(networks: Sequence[Network], stations: Sequence[Station]) -> Grid:
    counts = Counter(network for network, _ in {(each.network, each.code) for each in stations})
    rows = [[each.code, *days(each), f"{counts[each]:,}", each.description or ""] for each in networks]
    return Grid(("network", "start", "end", "stations", "description"), rows, ["stations"])


def station_grid(stations: Sequence[Station]) -> Grid:
    titles = "station", "start", "end", "latitude", "longitude", "elev./m", "site"
    rows = [
        [
            each.id,
            *days(each),
            *("" if value is None else f"{value:.4f}" for value in (each.latitude, each.longitude)),
            shown(each.elevation),
            (each.site and each.site.name) or "",
        ]
        for each in stations
    ]
    return Grid(titles, rows, titles[3:6])


def channel_grid(channels: Sequence[Channel]) -> Grid:
    titles = "channel", "start", "end", "rate/Hz", "azim.", "dip", "sensor"
    rows = [
        [each.id, *days(each), *map(shown, (each.sample_rate, each.azimuth, each.dip)), _cut(device_name(each.sensor))]
        for each in channels
    ]
    return Grid(titles, rows, titles[3:6])
