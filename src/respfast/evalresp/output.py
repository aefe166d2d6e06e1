"""The text that evalresp and JEvalResp write for a response, and the names of its files."""

import time
from collections.abc import Iterator

import numpy as np

import respfast
from respfast.evalresp.invocation import Invocation
from respfast.evalresp.java import java_float, java_time
from respfast.formats.output import safe_name
from respfast.formats.results.fap import response_text
from respfast.formats.text import one_line
from respfast.model import Channel, PolesZeros
from respfast.model.times import short_seed_time
from respfast.response.curves import Curve

_FILES = {"ap": ("AMP", "PHASE"), "cs": ("SPECTRA",), "ap2": ("AP",), "fap": ("FAP",)}
_TITLES = {
    "AMP": "#   Freq      Amplitude",
    "PHASE": "#   Freq        Phase",
    "AP": "#   Freq      Amplitude      Phase",
    "FAP": "#   Freq      Amplitude      Phase",
    "SPECTRA": "#   Freq        Real       Imaginary",
}
_UNIT_NAMES = {"def": "Default", "dis": "Displacement", "vel": "Velocity", "acc": "Acceleration"}
_HEADER_WIDTH = 75


def file_stem(channel: Channel, dated: bool, server: str | None) -> str:
    """Return NET.STA.LOC.CHA, followed by the start of the epoch and the server if these are asked for."""
    stem = ".".join(map(safe_name, channel.codes))
    if dated and channel.start:
        stem += "." + short_seed_time(channel.start).replace(",", ".").replace(":", ".")
    return f"{stem}_{safe_name(server, '.')}" if server else stem


def files(call: Invocation, channel: Channel, curve: Curve) -> Iterator[tuple[str, bytes]]:
    """Yield the name prefix, such as AMP, and the content of each output file."""
    for prefix in _FILES[call.format]:
        header = f"{_header(call, channel, curve)}{_TITLES[prefix]}\n" if call.header else ""
        numbers = response_text(
            curve.freqs,
            curve.values,
            prefix,
            call.dialect.complex_separator if prefix == "SPECTRA" else b" ",
            unwrap=call.unwrap,
            positive_start=not (call.interpolates_output and curve.recipe.lists),
            non_finite=call.dialect.non_finite,
        )
        yield prefix, header.encode(errors="replace") + numbers


def stream(call: Invocation, channel: Channel, curve: Curve, stem: str) -> bytes:
    """Return the text that -stdio prints for one response."""
    (above, below), format = call.dialect.stdio_frame, call.dialect.stdio_substitutes.get(call.format, call.format)
    blocks = []
    for prefix, content in files(call._replace(format=format), channel, curve):
        title = "AMP/PHS" if prefix in ("AP", "FAP") else prefix
        blocks += [above.format(f"{title}.{stem}").encode(), content, below.encode()]
    return b"".join(blocks)


def _header(call: Invocation, channel: Channel, curve: Curve) -> str:
    network, station, location, code = map(one_line, channel.codes)
    names = f"Network: {network}, Station: {station}, {f'Location: {location}, ' if location else ''}Channel: {code}"
    times = (("BeginTime", channel.start), ("EndTime", channel.end))
    low, high = (np.format_float_positional(end, precision=12, trim="-") for end in curve.freqs[[0, -1]])
    spacing = "Logarithmic" if call.logarithmic else "Linear"
    lines = [
        names,
        ", ".join(f"{name}: {java_time(moment)}" for name, moment in times if moment),
        f"MinFreq: {low}, MaxFreq: {high}, NumFreqs: {len(curve.freqs)}, Spacing: {spacing}",
        f"OutputUnits: {_UNIT_NAMES[call.request.units]}",
    ]
    for item in _settings(call, channel):
        if len(f"# {lines[-1]}, {item}") > _HEADER_WIDTH:
            lines.append(item)
        else:
            lines[-1] += f", {item}"
    now = time.strftime("%b %d %Y %H:%M:%S UTC", time.gmtime())
    lines.append(f"Created by respfast, Version {respfast.__version__} on {now}")
    return "".join(f"# {line}\n" for line in lines if line) + "#\n"


def _settings(call: Invocation, channel: Channel) -> Iterator[str]:
    if stages := call.request.stage_range:
        yield f"StartStage: {stages[0]}"
        yield f"StopStage: {stages[1]}"
    if call.unwrap or call.format == "fap":
        yield "UnwrapPhase: true"
    if call.request.total_sensitivity:
        yield "TotalSensit: true"
    response = channel.response
    if response and response.sensitivity and response.sensitivity.frequency is not None:
        yield f"SensFreq={java_float(response.sensitivity.frequency)}Hz"
    if response and response.stages and isinstance(sensor := response.stages[0].filter, PolesZeros):
        yield f"NormA0={java_float(sensor.a0)}"
