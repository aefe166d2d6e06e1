"""What `respfast info --json` prints: metadata and records as plain values. docs/eval.md has the layout."""

import math
from collections.abc import Sequence
from typing import Any

from respfast.model import Channel, Inventory, Network, PolesZeros, Response, Stage, Station, Waveform
from respfast.model.channel import device_name
from respfast.model.filters import filter_summary
from respfast.model.times import format_time

FORMAT_VERSION = 1
_POSITION = "latitude", "longitude", "elevation"


def contents(inventory: Inventory, records: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "networks": [_epoch(each) | {"description": each.description} for each in inventory.networks],
        "stations": [
            _epoch(each) | _numbers(each, *_POSITION) | {"site": each.site and each.site.name}
            for each in inventory.stations
        ],
        "channels": list(map(_channel, inventory)),
        "records": list(records),
    }


def record_facts(record: Waveform) -> dict[str, Any]:
    """Return all that is shown of a record, so that its samples need not be kept."""
    from respfast.formats.waveforms.base import is_too_small_for_counts  # it needs NumPy, which metadata does not

    extremes = (record.data.min(), record.data.max()) if len(record.data) else (None, None)
    # miniSEED 2 cannot state a unit. Its samples are taken for counts, which these cannot be.
    is_corrected = record.units == "counts" and len(record.data) and is_too_small_for_counts(record.data)
    return {
        "id": record.id,
        "start": format_time(record.start) or None,
        "sample_rate": 1 / record.dt,
        "samples": len(record.data),
        "minimum": _finite(extremes[0]),
        "maximum": _finite(extremes[1]),
        "units": None if is_corrected else record.units,
        **{name: getattr(record, name) for name in ("azimuth", "is_vertical", "volume", "origin")},
    }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _numbers(owner: Any, *names: str) -> dict[str, Any]:
    return {name: _finite(getattr(owner, name)) for name in names}


def _units(owner: Response | Stage) -> dict[str, Any]:
    return {name: (unit := getattr(owner, name)) and unit.name for name in ("input_units", "output_units")}


def _epoch(node: Network | Station | Channel) -> dict[str, Any]:
    return {"id": node.id, "start": format_time(node.start) or None, "end": format_time(node.end) or None}


def _channel(channel: Channel) -> dict[str, Any]:
    response = channel.response
    return {
        **_epoch(channel),
        **_numbers(channel, *_POSITION, "depth", "azimuth", "dip", "sample_rate"),
        **{name: device_name(getattr(channel, name)) or None for name in ("sensor", "datalogger")},
        "origin": channel.origin,
        "fault": channel.fault,
        "response": response and _response(response),
    }


def _response(response: Response) -> dict[str, Any]:
    stated = response.sensitivity and _numbers(response.sensitivity, "value", "frequency")
    return _units(response) | {"sensitivity": stated, "stages": list(map(_stage, response.stages))}


def _stage(stage: Stage) -> dict[str, Any]:
    shape, step = stage.filter, stage.decimation
    described = {
        "number": stage.number,
        "filter": filter_summary(shape),
        **_units(stage),
        "gain": stage.gain and _numbers(stage.gain, "value", "frequency"),
        "decimation": step and _numbers(step, "input_rate", "delay", "correction") | {"factor": step.factor},
    }
    if isinstance(shape, PolesZeros):
        described |= {"domain": shape.domain, **_numbers(shape, "a0", "a0_frequency")}
        for name, roots in (("zeros", shape.zeros), ("poles", shape.poles)):
            described[name] = [[_finite(root.real), _finite(root.imag)] for root in roots]
    return described
