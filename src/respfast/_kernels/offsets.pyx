"""Sample-by-sample processing of a raw data stream: removing its offset, and finding dropouts and stuck values."""

from libc.math cimport fabs

cdef enum:
    SHORTEST_DROPOUT = 3  # equal samples
    LEAP = 20  # a jump is a step between samples that is more than this many times the largest recent step


def remove_offset(const double[::1] raw not None, double[::1] out not None, double[::1] state not None, double longest):
    """out = raw - m2, where m1 is the running mean of raw, and m2 that of m1. `state` is (m1, m2, n).

        m1 += (raw - m1) / min(n, longest)        m2 += (m1 - m2) / min((n + 1) / 2, longest)

    Once n is large, these are two exponential moving averages in series, with a time constant T of `longest` samples.
    With one average, ground motion would bias the offset of an accelerometer by about velocity / T. With two, the
    bias is only about displacement / T^2.
    """
    if out.shape[0] != raw.shape[0] or state.shape[0] != 3 or not longest >= 1 or not state[2] >= 0:
        raise ValueError("out must match raw, the state must be three numbers, and longest at least 1")
    cdef double first = state[0], second = state[1], count = state[2]
    cdef Py_ssize_t n
    with nogil:
        for n in range(raw.shape[0]):
            count += 1.0
            first += (raw[n] - first) * (1.0 / min(count, longest))
            second += (first - second) * (1.0 / min(0.5 * (count + 1.0), longest))
            out[n] = raw[n] - second
    state[0], state[1], state[2] = first, second, count


def flat_runs(const double[::1] raw not None, Py_ssize_t first, Py_ssize_t least):
    """Return (start, stop) of each run of equal samples that cannot be ground motion, cut to begin at `first` or later.

    A run is reported if it has at least `least` samples. A shorter run is reported if it begins with a jump and
    also has the value zero, has at least SHORTEST_DROPOUT samples, or continues to the end of `raw`.
    """
    cdef Py_ssize_t start = 0, stop, k, size = raw.shape[0]
    cdef double roughness
    cdef bint is_flat
    cdef list runs = []
    while start < size:
        stop = start + 1
        while stop < size and raw[stop] == raw[start]:
            stop += 1
        is_flat = stop - start >= least
        if not is_flat and start >= least and (stop - start >= SHORTEST_DROPOUT or stop == size or raw[start] == 0):
            roughness = 0.0
            for k in range(start - least + 1, start):
                if raw[k] != 0 and raw[k - 1] != 0:  # skip zeros, so that an earlier dropout cannot hide this one
                    roughness = max(roughness, fabs(raw[k] - raw[k - 1]))
                    if LEAP * roughness >= fabs(raw[start] - raw[start - 1]):
                        break
            is_flat = fabs(raw[start] - raw[start - 1]) > LEAP * roughness > 0.0
        if is_flat and stop > first:
            runs.append((max(start, first), stop))
        start = stop
    return runs
