"""The columns of evalresp's output. They need no NumPy, whose import takes longer than the rest of that command."""

from cython.view cimport array
from libc.math cimport M_PI, atan2, hypot, isfinite, log10, pow, rint


def grid(double low, double high, Py_ssize_t count, bint logarithmic):
    """Return `count` frequencies from `low` to `high`, evenly spaced or in even ratios. With one, it is `low`."""
    cdef double[::1] freqs = array((count,), sizeof(double), "d")
    cdef double first = log10(low) if logarithmic else low, last = log10(high) if logarithmic else high
    cdef double step = (last - first) / max(1, count - 1)
    cdef Py_ssize_t i
    for i in range(count):
        freqs[i] = pow(10, first + i * step) if logarithmic else first + i * step
    freqs[count - 1] = high
    freqs[0] = low
    return freqs


def table(const double[:] freqs not None, const double complex[:] values not None, bytes kinds not None):
    """Return a row for each frequency, and a column for each letter of `kinds`.

    These are f (frequency), r (real part), i (imaginary part), a (amplitude) and p (phase in degrees). With u the
    phase is unwrapped, and with U it also starts between 0 and 360 degrees. Unwrapping passes over NaN.
    """
    cdef Py_ssize_t count = freqs.shape[0], row, column
    if values.shape[0] != count or not count or not kinds or kinds.strip(b"friapuU"):
        raise ValueError("there must be one value for each frequency, and a known letter for each column")
    cdef double[:, ::1] out = array((count, len(kinds)), sizeof(double), "d")
    cdef double real, imag, phase, before = 0, shift = 0
    cdef bint has_begun
    cdef char kind
    for column in range(len(kinds)):
        kind, has_begun, shift = kinds[column], False, 0
        for row in range(count):
            real, imag = values[row].real + 0.0, values[row].imag + 0.0  # adding zero turns -0 into 0
            if kind == b"f" or kind == b"r" or kind == b"i":
                out[row, column] = freqs[row] if kind == b"f" else real if kind == b"r" else imag
            elif kind == b"a":
                out[row, column] = hypot(real, imag)
            else:
                phase = atan2(imag, real + 1e-200) * (180 / M_PI)
                if kind != b"p" and isfinite(phase):
                    if has_begun:
                        shift -= 360 * rint((phase - before) / 360)
                    elif kind == b"U" and phase < 0:
                        shift = 360
                    has_begun, before = True, phase
                out[row, column] = phase + shift
    return out
