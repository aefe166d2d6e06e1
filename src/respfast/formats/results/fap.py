"""Formats a response as evalresp's text columns: frequency, then amplitude and phase or real and imaginary part."""

from typing import Any

from respfast._kernels.columns import table
from respfast._kernels.printing import format_rows

_COLUMNS = {"AMP": b"fa", "PHASE": b"fp", "AP": b"fap", "FAP": b"fap", "SPECTRA": b"fri"}


def response_text(
    freqs: Any,
    values: Any,
    prefix: str,
    separator: bytes,
    *,
    unwrap: bool = False,
    positive_start: bool = True,
    non_finite: bytes | None = None,
) -> bytes:
    """Return the lines of the file whose name has this prefix: AMP, PHASE, AP, FAP or SPECTRA.

    `freqs` and `values` are buffers of real and of complex numbers. An unwrapped phase starts between 0 and 360
    degrees, unless `positive_start` is off.
    """
    kinds = _COLUMNS[prefix]
    if unwrap or prefix == "FAP":
        kinds = kinds.replace(b"p", b"U" if positive_start else b"u")
    return format_rows(table(freqs, values, kinds), 6, separator, non_finite=non_finite)
