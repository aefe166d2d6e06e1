"""Turns a response into its inverse filter. Complex values are passed as pairs of doubles."""

from libc.math cimport M_PI_2, fabs, isfinite, sin, sqrt


def band_taper(const double[::1] freqs not None, double f1, double f2, double f3, double f4, double[::1] out not None):
    """Set `out` to the cosine taper with these corners, at the absolute value of each frequency."""
    cdef Py_ssize_t i
    cdef double f, rise
    if out.shape[0] != freqs.shape[0]:
        raise ValueError("there must be one value for each frequency")
    with nogil:
        for i in range(freqs.shape[0]):
            f = fabs(freqs[i])
            if f2 <= f <= f3:
                out[i] = 1
            elif f1 < f < f4:
                rise = sin(M_PI_2 * ((f - f1) / (f2 - f1) if f < f2 else (f4 - f) / (f4 - f3)))
                out[i] = rise * rise
            else:
                out[i] = 0


def largest_amplitude(const double[::1] values not None):
    """Return the largest modulus, leaving out NaN."""
    cdef Py_ssize_t i
    cdef double power, largest = 0
    with nogil:
        for i in range(values.shape[0] // 2):
            power = values[2 * i] * values[2 * i] + values[2 * i + 1] * values[2 * i + 1]
            largest = power if power > largest else largest
    return sqrt(largest)


def invert(double[::1] values not None, const double[::1] weights not None, double floor):
    """Replace each value H with weight / H, where a modulus below `floor` is first raised to it.

    The result is 0 where the weight or H is 0. Returns whether all results are finite.
    """
    cdef Py_ssize_t i
    cdef double real, imag, power, scale, total = 0
    if values.shape[0] != 2 * weights.shape[0]:
        raise ValueError("there must be one weight for each value")
    with nogil:
        for i in range(weights.shape[0]):
            real, imag = values[2 * i], values[2 * i + 1]
            power = real * real + imag * imag
            if weights[i] == 0 or power == 0:
                values[2 * i] = values[2 * i + 1] = 0
                continue
            scale = weights[i] / (floor * sqrt(power) if power < floor * floor else power)
            values[2 * i], values[2 * i + 1] = real * scale, -imag * scale
            total += (real + imag) * scale
    return isfinite(total) != 0
