"""The header that -h puts in each output file."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import respfast
from respfast.evalresp.invocation import Invocation
from respfast.evalresp.java import java_float, java_time
from respfast.formats.text import one_line
from respfast.model import Channel, PolesZeros

_TITLES = {
    "AMP": "#   Freq      Amplitude",
    "PHASE": "#   Freq        Phase",
    "AP": "#   Freq      Amplitude      Phase",
    "FAP": "#   Freq      Amplitude      Phase",
    "SPECTRA": "#   Freq        Real       Imaginary",
}
_UNIT_NAMES = {"def": "Default", "dis": "Displacement", "vel": "Velocity", "acc": "Acceleration"}
_HEADER_WIDTH = 75


def header(call: Invocation, channel: Channel, freqs: Any, prefix: str) -> str:
    network, station, location, code = map(one_line, channel.codes)
    names = f"Network: {network}, Station: {station}, {f'Location: {location}, ' if location else ''}Channel: {code}"
    times = (("BeginTime", channel.start), ("EndTime", channel.end))
    low, high = (np.format_float_positional(end, precision=12, trim="-") for end in np.asarray(freqs)[[0, -1]])
    spacing = "Logarithmic" if call.logarithmic else "Linear"
    lines = [
        names,
        ", ".join(f"{name}: {java_time(moment)}" for name, moment in times if moment),
        f"MinFreq: {low}, MaxFreq: {high}, NumFreqs: {len(freqs)}, Spacing: {spacing}",
        f"OutputUnits: {_UNIT_NAMES[call.request.units]}",
    ]
    for item in _settings(call, channel):
        if len(f"# {lines[-1]}, {item}") > _HEADER_WIDTH:
            lines.append(item)
        else:
            lines[-1] += f", {item}"
    now = time.strftime("%b %d %Y %H:%M:%S UTC", time.gmtime())
    lines.append(f"Created by respfast, Version {respfast.__version__} on {now}")
    return "".join(f"# {line}\n" for line in lines if line) + f"#\n{_TITLES[prefix]}\n"


def _settings(call: Invocation, channel: Channel) -> Iterator[str]:
    if stages := call.request.stage_range:
        yield f"StartStage: {stages[0]}, StopStage: {stages[1]}"
    if call.request.estimated_delay:
        yield "UseEstDelay: true"
    if call.interpolate_output:
        yield "ListInterpOut: true"
    if call.interpolate_input:
        yield "ListInterpIn: true"
    if call.interpolate_output or call.interpolate_input:
        yield f"Tension: {java_float(call.spline.tension)}"
    if call.unwrap or call.format == "fap":
        yield "UnwrapPhase: true"
    if call.request.total_sensitivity:
        yield "TotalSensit: true"
    if call.request.polynomial_at:
        yield f"B62_x: {java_float(call.request.polynomial_at)}"
    response = channel.response
    if response and response.sensitivity and response.sensitivity.frequency is not None:
        yield f"SensFreq={java_float(response.sensitivity.frequency)}Hz"
    if response and response.stages and isinstance(sensor := response.stages[0].filter, PolesZeros):
        yield f"NormA0={java_float(sensor.a0)}"
