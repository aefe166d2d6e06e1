"""The work on the samples of a real-time stream: taking them in, buffering them, and turning counts into acceleration.

Times are nanoseconds since 1970. They must lie within `TIME_LIMIT` of it, so that their differences fit 64 bits.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.math cimport M_PI, ceil, fabs, floor, rint, sin
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from numpy import empty

TIME_LIMIT = 1 << 62

cdef double SECOND = 1e9
cdef double ROUNDING = 0.02  # samples by which a clock's rounding may move a time


include "records.pxi"


cdef inline int64_t time_after(int64_t start, Py_ssize_t samples, double rate) noexcept:
    return start + <int64_t>rint(samples * SECOND / rate)


cdef inline bint same_rate(double first, double second) noexcept:
    return fabs(first - second) <= 2e-4 * second


include "timeline.pxi"
include "intake.pxi"
include "conditioner.pxi"


def exceedances(
    const double[:, :] spectra not None, const double[:, :] levels not None, const double[:] freqs not None
):
    """Compare `spectra`, of shape (channels, frequencies), with `levels`, of shape (limits, frequencies).

    For each limit and channel that is above it, return their indices, the frequency of the largest ratio, that ratio,
    the lowest and the highest frequency above the limit, and the number of such frequencies.
    """
    if not spectra.shape[1] == levels.shape[1] == freqs.shape[0]:
        raise ValueError("spectra and levels must have a column for each frequency")
    cdef Py_ssize_t limit, channel, n, count
    cdef double ratio, most = 0.0, worst = 0.0, lowest = 0.0, highest = 0.0
    found = []
    for limit in range(levels.shape[0]):
        for channel in range(spectra.shape[0]):
            count = 0
            for n in range(freqs.shape[0]):
                ratio = spectra[channel, n] / levels[limit, n]
                if ratio > 1:
                    if not count or ratio > most:
                        most, worst = ratio, freqs[n]
                    lowest = min(lowest, freqs[n]) if count else freqs[n]
                    highest = max(highest, freqs[n]) if count else freqs[n]
                    count += 1
            if count:
                found.append((limit, channel, worst, most, lowest, highest, count))
    return found
