"""The text that evalresp and JEvalResp write for a response, and the names of its files."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from respfast.evalresp.invocation import Invocation
from respfast.formats.output import safe_name
from respfast.formats.results.fap import response_text
from respfast.model import Channel
from respfast.model.times import short_seed_time

_FILES = {"ap": ("AMP", "PHASE"), "cs": ("SPECTRA",), "ap2": ("AP",), "fap": ("FAP",)}


class Points(NamedTuple):
    """What is written of a response. `freqs` and `values` are buffers of doubles and of complex doubles."""

    freqs: Any
    values: Any
    has_list: bool = False


def file_stem(channel: Channel, dated: bool, server: str | None) -> str:
    """Return NET.STA.LOC.CHA, followed by the start of the epoch and the server if these are asked for."""
    stem = ".".join(map(safe_name, channel.codes))
    if dated and channel.start:
        stem += "." + short_seed_time(channel.start).replace(",", ".").replace(":", ".")
    return f"{stem}_{safe_name(server, '.')}" if server else stem


def files(call: Invocation, channel: Channel, curve: Points) -> Iterator[tuple[str, bytes]]:
    """Yield the name prefix, such as AMP, and the content of each output file."""
    for prefix in _FILES[call.format]:
        above = ""
        if call.header:
            from respfast.evalresp.header import header

            above = header(call, channel, curve.freqs, prefix)
        numbers = response_text(
            curve.freqs,
            curve.values,
            prefix,
            call.dialect.complex_separator if prefix == "SPECTRA" else b" ",
            unwrap=call.unwrap,
            positive_start=not (call.interpolates_output and curve.has_list),
            non_finite=call.dialect.non_finite,
        )
        yield prefix, above.encode(errors="replace") + numbers


def stream(call: Invocation, channel: Channel, curve: Points, stem: str) -> bytes:
    """Return the text that -stdio prints for one response."""
    (above, below), format = call.dialect.stdio_frame, call.dialect.stdio_substitutes.get(call.format, call.format)
    blocks = []
    for prefix, content in files(call._replace(format=format), channel, curve):
        title = "AMP/PHS" if prefix in ("AP", "FAP") else prefix
        blocks += [above.format(f"{title}.{stem}").encode(), content, below.encode()]
    return b"".join(blocks)
