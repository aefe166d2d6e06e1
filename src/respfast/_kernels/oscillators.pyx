"""Peak responses of damped single-degree-of-freedom oscillators to a ground acceleration, for response spectra.

This is the Nigam-Jennings method, which is exact for an acceleration that is linear between samples, rearranged as
a recursive filter. A lane is one oscillator whose output y is taken at one fixed time within each sample interval.
For each sample a[n], the state (p, q) of a lane advances to (p', q'):

    y  = p + D a[n]
    p' = sigma p + q + F a[n]
    q' = kappa p + sigma q + H a[n] + J a[n-1]

The coefficients come from `stepping.pyx`. J is zero if the output is taken at the sample times. The poles are
sigma +- sqrt(kappa), a form that keeps their precision at 0 Hz, at the Nyquist frequency and at any damping.

The inner loop runs over a block of lanes that fits in the registers. The caller keeps p and q between calls.
"""

from libc.math cimport M_PI, cos, fabs, sin, sqrt
from libc.stdlib cimport free, malloc

from .wide cimport WIDE, wide, wide_all, wide_larger, wide_load, wide_peak, wide_store

include "directions.pxi"

cdef enum:
    VECTORS = 3  # enough to hide the recurrence's latency, and few enough to stay in registers
    WIDTH = VECTORS * WIDE
    TRAIL = 64  # output samples of the two components that are buffered at a time, for RotD

BLOCK = WIDTH
ANGLES = 180

cdef struct Block:
    double sigma[WIDTH]
    double kappa[WIDTH]
    double d[WIDTH]
    double f[WIDTH]
    double h[WIDTH]
    double j[WIDTH]
    bint between  # true if any lane has its output between the samples, so that its J is not zero

cdef struct State:
    double p[WIDTH]
    double q[WIDTH]
    double peak[WIDTH]
    double previous


cdef inline void recur(
    const Block* b, State* s, const double* a, Py_ssize_t count, bint between, double* trail
) noexcept nogil:
    """Advance a block of lanes by `count` samples. Store the outputs in `trail`, or update the peaks if it is NULL.

    Callers pass `between` and a NULL `trail` as constants, so that the compiler removes the branches from the loop.
    """
    cdef wide[VECTORS] p, q, peak
    cdef wide now, before = wide_all(s.previous), y, sigma, drive
    cdef Py_ssize_t n, k, i
    for k in range(VECTORS):
        i = k * WIDE
        p[k], q[k], peak[k] = wide_load(s.p + i), wide_load(s.q + i), wide_load(s.peak + i)
    for n in range(count):
        now = wide_all(a[n])
        for k in range(VECTORS):
            i = k * WIDE
            y = p[k] + wide_load(b.d + i) * now
            if trail == NULL:
                peak[k] = wide_peak(peak[k], y)
            else:
                wide_store(trail + n * WIDTH + i, y)
            sigma = wide_load(b.sigma + i)
            y = (q[k] + wide_load(b.f + i) * now) + sigma * p[k]
            drive = wide_load(b.h + i) * now
            if between:
                drive = drive + wide_load(b.j + i) * before
            q[k] = (drive + wide_load(b.kappa + i) * p[k]) + sigma * q[k]
            p[k] = y
        before = now
    for k in range(VECTORS):
        wide_store(s.p + k * WIDE, p[k])
        wide_store(s.q + k * WIDE, q[k])
        wide_store(s.peak + k * WIDE, peak[k])
    s.previous = a[count - 1]
    for i in range(WIDTH):
        # With zero input the state decays to subnormal numbers, which are slow on many processors. Flush it to zero.
        if fabs(s.p[i]) + fabs(s.q[i]) < 1e-150:
            s.p[i] = s.q[i] = 0.0


cdef Py_ssize_t load(Block* b, const double[:, ::1] coefficients, Py_ssize_t first) noexcept nogil:
    """Copy the coefficients of one block, padded with zeros. Return the number of lanes that are not padding."""
    cdef Py_ssize_t i, used = min(<Py_ssize_t>WIDTH, coefficients.shape[1] - first)
    cdef Py_ssize_t row
    cdef double* rows[6]
    rows[:] = [&b.sigma[0], &b.kappa[0], &b.d[0], &b.f[0], &b.h[0], &b.j[0]]
    for row in range(6):
        for i in range(WIDTH):
            rows[row][i] = coefficients[row, first + i] if i < used else 0.0
    b.between = False
    for i in range(used):
        b.between |= b.j[i] != 0.0
    return used


cdef void resume(State* s, const double* saved, Py_ssize_t lanes, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(WIDTH):
        s.p[i] = saved[first + i] if first + i < lanes else 0.0
        s.q[i] = saved[lanes + first + i] if first + i < lanes else 0.0
        s.peak[i] = 0.0


cdef void suspend(const State* s, double* saved, Py_ssize_t lanes, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(min(<Py_ssize_t>WIDTH, lanes - first)):
        saved[first + i], saved[lanes + first + i] = s.p[i], s.q[i]


cdef Py_ssize_t checked_blocks(
    const double[:, ::1] coefficients, const double[:, ::1] acc, double[:, :, ::1] state
) except -1:
    if coefficients.shape[0] < 6 or acc.shape[1] < 1:
        raise ValueError("there must be six rows of coefficients, and a sample to start from")
    if state.shape[0] != acc.shape[0] or state.shape[1] != 2 or state.shape[2] != coefficients.shape[1]:
        raise ValueError("the state must be records by 2 by lanes")
    return (coefficients.shape[1] + WIDTH - 1) // WIDTH


def peaks(
    const double[:, ::1] coefficients not None, const double[:, ::1] acc not None,
    double[:, :, ::1] state not None, double[:, ::1] out not None, Py_ssize_t start, Py_ssize_t stop
):
    """out[record, lane] = max |y|, as `state` is advanced through acc[record, 1:].

    acc[record, 0] is the last sample that has already been processed. Only the blocks of lanes from `start` to
    `stop` are computed. They are numbered through the first record, then through the second, and so on.
    """
    cdef Py_ssize_t blocks = checked_blocks(coefficients, acc, state), lanes = coefficients.shape[1]
    if out.shape[0] != acc.shape[0] or out.shape[1] != lanes or not 0 <= start <= stop <= blocks * acc.shape[0]:
        raise ValueError("out must be records by lanes, and hold the blocks asked for")
    cdef Py_ssize_t item, record, first, used, n, count, i
    cdef Block b
    cdef State s
    with nogil:
        for item in range(start, stop):
            record, first = item // blocks, item % blocks * WIDTH
            used = load(&b, coefficients, first)
            resume(&s, &state[record, 0, 0], lanes, first)
            s.previous = acc[record, 0]
            for n in range(1, acc.shape[1], 256):
                count = min(256, acc.shape[1] - n)
                if b.between:
                    recur(&b, &s, &acc[record, n], count, True, NULL)
                else:
                    recur(&b, &s, &acc[record, n], count, False, NULL)
            suspend(&s, &state[record, 0, 0], lanes, first)
            for i in range(used):
                out[record, first + i] = s.peak[i]


cdef void follow(Reach* reaches, const double* xs, const double* ys, Py_ssize_t count) noexcept nogil:
    """Update the rotated peaks of each lane that has a new point (x, y) outside its ellipse; see `directions.pxi`."""
    cdef double[TRAIL * WIDTH] sizes
    cdef double[WIDTH] xx, xy, yy, largest
    cdef wide[VECTORS] most
    cdef wide x, y, value
    cdef Py_ssize_t n, k, i
    for i in range(WIDTH):
        xx[i], xy[i], yy[i] = reaches[i].xx, reaches[i].xy, reaches[i].yy
    for k in range(VECTORS):
        most[k] = wide_all(0.0)
    for n in range(count):
        for k in range(VECTORS):
            i = k * WIDE
            x, y = wide_load(xs + n * WIDTH + i), wide_load(ys + n * WIDTH + i)
            value = x * (wide_load(xx + i) * x + wide_load(xy + i) * y) + wide_load(yy + i) * y * y
            wide_store(sizes + n * WIDTH + i, value)
            most[k] = wide_larger(most[k], value)
    for k in range(VECTORS):
        wide_store(largest + k * WIDE, most[k])
    for i in range(WIDTH):
        if largest[i] > reaches[i].bound:
            extend_reach(&reaches[i], xs + i, ys + i, sizes + i, largest[i], count, WIDTH)


def rotated_peaks(
    const double[:, ::1] coefficients not None, const double[:, ::1] acc not None,
    double[:, :, ::1] state not None, double[:, ::1] out not None, Py_ssize_t start, Py_ssize_t stop
):
    """Compute the peaks for RotD: out[lane, angle] = max |y1 cos(angle) + y2 sin(angle)|, at each whole degree.

    y1 and y2 are the responses to the two horizontal components in `acc`. The other arguments are as in `peaks`.
    """
    cdef Py_ssize_t blocks = checked_blocks(coefficients, acc, state), lanes = coefficients.shape[1]
    if acc.shape[0] != 2 or out.shape[0] != lanes or out.shape[1] != ANGLES or not 0 <= start <= stop <= blocks:
        raise ValueError("there must be two records, and out must be lanes by angles and hold the blocks asked for")
    cdef Py_ssize_t block, first, used, part, n, count, i, k, record
    cdef Block b
    cdef State[2] s
    cdef double[2][TRAIL * WIDTH] trails
    cdef Reach* reaches = <Reach*>malloc(WIDTH * sizeof(Reach))
    if reaches == NULL:
        raise MemoryError
    with nogil:
        for block in range(start, stop):
            first = block * WIDTH
            used = load(&b, coefficients, first)
            for record in range(2):
                resume(&s[record], &state[record, 0, 0], lanes, first)
                s[record].previous = acc[record, 0]
            for i in range(WIDTH):
                begin_reach(&reaches[i])
            for part in range((acc.shape[1] + TRAIL - 2) // TRAIL):
                n = 1 + part * TRAIL
                count = min(<Py_ssize_t>TRAIL, acc.shape[1] - n)
                for record in range(2):
                    if b.between:
                        recur(&b, &s[record], &acc[record, n], count, True, trails[record])
                    else:
                        recur(&b, &s[record], &acc[record, n], count, False, trails[record])
                follow(reaches, trails[0], trails[1], count)
            for i in range(used):
                settle(&reaches[i], 0)
                for k in range(out.shape[1]):
                    out[first + i, k] = reaches[i].along[k]
            for record in range(2):
                suspend(&s[record], &state[record, 0, 0], lanes, first)
    free(reaches)
