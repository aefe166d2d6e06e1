"""Formats a response as evalresp's text columns: frequency, then amplitude and phase or real and imaginary part."""

import numpy as np

from respfast._kernels.printing import format_rows
from respfast.arrays import Floats, Values


def phase_degrees(values: Values, unwrap: bool = False, positive_start: bool = True) -> Floats:
    """Return the phase. Unwrapped, it starts between 0 and 360 degrees unless `positive_start` is off."""
    phase: Floats = np.degrees(np.arctan2(values.imag + 0.0, values.real + 1e-200))
    if unwrap:
        finite = slice(None) if np.isfinite(phase.sum()) else np.isfinite(phase)
        if len(whole := phase[finite]):
            whole[1:] -= 360 * np.rint((whole[1:] - whole[:-1]) / 360).cumsum()  # as np.unwrap, but 5 times as fast
            phase[finite] = whole + 360 if positive_start and whole[0] < 0 else whole
    return phase


def response_text(
    freqs: Floats,
    values: Values,
    prefix: str,
    separator: bytes,
    *,
    unwrap: bool = False,
    positive_start: bool = True,
    non_finite: bytes | None = None,
) -> bytes:
    """Return the lines of the file whose name has this prefix: AMP, PHASE, AP, FAP or SPECTRA."""
    columns = [freqs]
    if prefix == "SPECTRA":
        columns += [values.real + 0.0, values.imag + 0.0]  # adding zero turns -0 into 0
    else:
        if prefix != "PHASE":
            columns.append(np.abs(values))
        if prefix != "AMP":
            columns.append(phase_degrees(values, unwrap or prefix == "FAP", positive_start))
    return format_rows(np.array(columns).T, 6, separator, non_finite=non_finite)
