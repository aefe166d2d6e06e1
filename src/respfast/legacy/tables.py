"""The text that evalresp and JEvalResp write for a response, and the names of its files."""

import time
from collections.abc import Iterator
from datetime import datetime

import numpy as np

import respfast
from respfast._kernels.printing import format_rows
from respfast.formats.output import safe_name
from respfast.formats.text import one_line
from respfast.legacy.curves import Curve
from respfast.legacy.job import Job
from respfast.model import Channel, PolesZeros

RULE = "-" * 50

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
    """NET.STA.LOC.CHA, and then the start and the server if they are asked for."""
    stem = ".".join(map(safe_name, channel.codes))
    if dated and channel.start:
        stem += "." + short_time(channel.start).replace(",", ".").replace(":", ".")
    return f"{stem}_{safe_name(server, '.')}" if server else stem


def short_time(moment: datetime) -> str:
    """A SEED time without the fields at its end that are zero."""
    text = f"{moment.year:04d},{moment:%j,%H:%M:%S}"
    if moment.microsecond >= 1000:
        return f"{text}.{moment.microsecond // 1000:03d}"
    return text.removesuffix(":00").removesuffix(":00").removesuffix(",00")


def java_time(moment: datetime) -> str:
    fraction = f".{moment.microsecond // 1000:03d}" if moment.microsecond >= 1000 else ""
    return f"{moment.year},{int(f'{moment:%j}')},{moment:%H:%M:%S}{fraction}"


def java_float(value: float) -> str:
    """As Java prints a 32-bit float."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    if single == 0 or 1e-3 <= abs(single) < 1e7:
        return np.format_float_positional(single, trim="0")
    return np.format_float_scientific(single, trim="0", exp_digits=1).replace("e+", "E").replace("e", "E")


def files(job: Job, channel: Channel, curve: Curve) -> Iterator[tuple[str, bytes]]:
    """The prefix of each file's name, and its content."""
    for prefix in _FILES[job.format]:
        header = f"{_header(job, channel, curve)}{_TITLES[prefix]}\n" if job.header else ""
        numbers = rows(
            curve,
            prefix,
            job.dialect.complex_separator if prefix == "SPECTRA" else b" ",
            unwrap=job.unwrap,
            positive_start=not (job.interpolates_output and curve.recipe.lists),
            non_finite=job.dialect.non_finite,
        )
        yield prefix, header.encode(errors="replace") + numbers


def stream(job: Job, channel: Channel, curve: Curve, stem: str) -> bytes:
    """What -stdio prints."""
    is_java = job.dialect.is_java
    margin = "" if is_java else " "
    blocks = []
    for prefix, content in files(job._replace(format="ap2") if is_java and job.format == "ap" else job, channel, curve):
        title = "AMP/PHS" if prefix in ("AP", "FAP") else prefix
        blocks += [f"{margin}{RULE}\n{margin}{title}.{stem}\n{margin}{RULE}\n".encode(), content]
        if not is_java:
            blocks.append(f" {RULE}\n".encode())
    return b"".join(blocks)


def rows(
    curve: Curve,
    prefix: str,
    separator: bytes,
    *,
    unwrap: bool = False,
    positive_start: bool = True,
    non_finite: bytes | None = None,
) -> bytes:
    """The numbers of the file whose name has this prefix."""
    columns = [curve.freqs]
    if prefix == "SPECTRA":
        columns += [curve.values.real + 0.0, curve.values.imag + 0.0]  # adding zero turns -0 into 0
    else:
        if prefix != "PHASE":
            columns.append(np.abs(curve.values))
        if prefix != "AMP":
            columns.append(curve.phase(unwrap or prefix == "FAP", positive_start))
    return format_rows(np.array(columns).T, 6, separator, non_finite=non_finite)


def _header(job: Job, channel: Channel, curve: Curve) -> str:
    network, station, location, code = map(one_line, channel.codes)
    names = f"Network: {network}, Station: {station}, {f'Location: {location}, ' if location else ''}Channel: {code}"
    times = (("BeginTime", channel.start), ("EndTime", channel.end))
    low, high = (np.format_float_positional(end, precision=12, trim="-") for end in curve.freqs[[0, -1]])
    spacing = "Logarithmic" if job.logarithmic else "Linear"
    lines = [
        names,
        ", ".join(f"{name}: {java_time(moment)}" for name, moment in times if moment),
        f"MinFreq: {low}, MaxFreq: {high}, NumFreqs: {len(curve.freqs)}, Spacing: {spacing}",
        f"OutputUnits: {_UNIT_NAMES[job.request.units]}",
    ]
    for item in _settings(job, channel):
        if len(f"# {lines[-1]}, {item}") > _HEADER_WIDTH:
            lines.append(item)
        else:
            lines[-1] += f", {item}"
    now = time.strftime("%b %d %Y %H:%M:%S UTC", time.gmtime())
    lines.append(f"Created by respfast, Version {respfast.__version__} on {now}")
    return "".join(f"# {line}\n" for line in lines if line) + "#\n"


def _settings(job: Job, channel: Channel) -> Iterator[str]:
    if stages := job.request.stages:
        yield f"StartStage: {stages[0]}"
        yield f"StopStage: {stages[1]}"
    if job.unwrap or job.format == "fap":
        yield "UnwrapPhase: true"
    if job.request.total_sensitivity:
        yield "TotalSensit: true"
    response = channel.response
    if response and response.sensitivity and response.sensitivity.frequency is not None:
        yield f"SensFreq={java_float(response.sensitivity.frequency)}Hz"
    if response and response.stages and isinstance(sensor := response.stages[0].filter, PolesZeros):
        yield f"NormA0={java_float(sensor.a0)}"
