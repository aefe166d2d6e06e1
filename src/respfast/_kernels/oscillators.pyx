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
`peaks` takes every step. `screened_peaks` skips those that cannot raise a peak, which pays where steps cost more:
for RotD, and for a record that is interpolated.
"""

from libc.math cimport M_PI, cos, fabs, sin, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from .wide cimport WIDE, wide, wide_all, wide_larger, wide_load, wide_peak, wide_store

cdef enum:
    VECTORS = 3  # enough to hide the recurrence's latency, and few enough to stay in registers
    WIDTH = VECTORS * WIDE
    SPAN = 8192  # chunks whose states are kept at a time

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

include "directions.pxi"
include "screening.pxi"

BLOCK = WIDTH
ANGLES = 180


cdef inline void flush(double* p, double* q) noexcept nogil:
    """With zero input the state decays to subnormal numbers, which are slow on many processors. Flush it to zero."""
    cdef Py_ssize_t i
    for i in range(WIDTH):
        if fabs(p[i]) + fabs(q[i]) < 1e-150:
            p[i] = q[i] = 0.0


cdef inline void recur(const Block* b, State* s, const double* a, Py_ssize_t count, bint between) noexcept nogil:
    """Advance a block of lanes by `count` samples, and update their peaks.

    Callers pass `between` as a constant, so that the compiler removes the branch from the loop.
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
            peak[k] = wide_peak(peak[k], p[k] + wide_load(b.d + i) * now)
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
    flush(s.p, s.q)


cdef void advance(const Block* b, State* s, const double* a, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t n
    for n in range(0, count, 256):
        if b.between:
            recur(b, s, a + n, min(256, count - n), True)
        else:
            recur(b, s, a + n, min(256, count - n), False)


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
    cdef Py_ssize_t item, record, first, used, i
    cdef Block b
    cdef State s
    with nogil:
        for item in range(start, stop):
            record, first = item // blocks, item % blocks * WIDTH
            used = load(&b, coefficients, first)
            resume(&s, &state[record, 0, 0], lanes, first)
            s.previous = acc[record, 0]
            advance(&b, &s, &acc[record, 0] + 1, acc.shape[1] - 1)
            suspend(&s, &state[record, 0, 0], lanes, first)
            for i in range(used):
                out[record, first + i] = s.peak[i]


def raise_peaks(
    const double[:, ::1] coefficients not None, const Py_ssize_t[::1] owners not None,
    const double[:, ::1] acc not None, double[:, :, ::1] state not None, double[::1] out not None,
    Py_ssize_t start, Py_ssize_t stop
):
    """Advance the state of one record through acc[0, start + 1 : stop + 1], and raise out[owners[lane]] to max |y|.

    A value of `out` that is NaN is replaced. This is `peaks` for the short pieces of a stream, in one call.
    """
    cdef Py_ssize_t lanes = coefficients.shape[1], block, first, used, i, owner
    if coefficients.shape[0] < 6 or not 0 <= start < stop < acc.shape[1] or acc.shape[0] < 1:
        raise ValueError("there must be six rows of coefficients, and samples from start to stop")
    if state.shape[0] != 1 or state.shape[1] != 2 or state.shape[2] != lanes or owners.shape[0] != lanes:
        raise ValueError("the state must be 1 by 2 by lanes, and each lane must have an owner")
    for i in range(lanes):
        if not 0 <= owners[i] < out.shape[0]:
            raise ValueError("each owner must be an index of out")
    cdef Block b
    cdef State s
    for block in range((lanes + WIDTH - 1) // WIDTH):
        first = block * WIDTH
        used = load(&b, coefficients, first)
        resume(&s, &state[0, 0, 0], lanes, first)
        s.previous = acc[0, start]
        advance(&b, &s, &acc[0, start + 1], stop - start)
        suspend(&s, &state[0, 0, 0], lanes, first)
        for i in range(used):
            owner = owners[first + i]
            out[owner] = out[owner] if out[owner] > s.peak[i] else s.peak[i]


cdef struct Search:  # for the peaks of one block of lanes
    Block block
    Jump jump
    Ellipses inside
    State[2] states
    Reach[WIDTH] reaches
    Input source
    const double* samples[2]
    const double* energies
    Py_ssize_t components


cdef inline void follow(
    Search* s, Py_ssize_t i, const double* a1, const double* a2, Py_ssize_t count, bint between
) noexcept nogil:
    """Advance both components of the vector that begins at lane i, and update its peaks in each direction."""
    cdef double[MOST_STEPS * WIDE] xs, ys, sizes
    cdef double[WIDE] largest
    cdef Block* b = &s.block
    cdef Ellipses* e = &s.inside
    cdef wide sigma = wide_load(b.sigma + i), kappa = wide_load(b.kappa + i), d = wide_load(b.d + i)
    cdef wide f = wide_load(b.f + i), h = wide_load(b.h + i), most = wide_all(0.0), now, drive, size
    cdef wide[2] p, q, y
    cdef const double* a[2]
    cdef Py_ssize_t n, c
    a[0], a[1] = a1, a2
    for c in range(2):
        p[c], q[c] = wide_load(s.states[c].p + i), wide_load(s.states[c].q + i)
    for n in range(count):
        for c in range(2):
            now = wide_all(a[c][n])
            y[c], drive = p[c] + d * now, h * now
            if between:
                drive = drive + wide_load(b.j + i) * wide_all(a[c][n - 1])
            p[c], q[c] = (q[c] + f * now) + sigma * p[c], (drive + kappa * p[c]) + sigma * q[c]
        size = y[0] * (wide_load(e.xx + i) * y[0] + wide_load(e.xy + i) * y[1]) + wide_load(e.yy + i) * y[1] * y[1]
        most = wide_larger(most, size)
        wide_store(xs + n * WIDE, y[0])
        wide_store(ys + n * WIDE, y[1])
        wide_store(sizes + n * WIDE, size)
    for c in range(2):
        wide_store(s.states[c].p + i, p[c])
        wide_store(s.states[c].q + i, q[c])
    wide_store(largest, most)
    cdef Reach* r
    for c in range(WIDE):
        r, n = &s.reaches[i + c], i + c
        if largest[c] > r.bound:
            extend_reach(r, xs + c, ys + c, sizes + c, largest[c], count, WIDE)
            e.xx[n], e.xy[n], e.yy[n], e.radius[n] = r.xx, r.xy, r.yy, sqrt(max(r.bound, 0.0))


cdef void step_through(Search* s, Py_ssize_t first, Py_ssize_t intervals, int vectors) noexcept nogil:
    """Advance the states through at most one chunk from the sample `first`, and update the peaks and the ellipses.

    Only the vectors whose bits are set in `vectors` need to be advanced.
    """
    cdef double[2][MOST_STEPS] interpolated
    cdef const double* inputs[2]
    cdef Py_ssize_t steps = intervals * s.source.phases, c, k
    for c in range(s.components):
        inputs[c] = s.samples[c] + first + 1
        if s.source.phases > 1:
            interpolate(&s.source, s.samples[c] + first, intervals, interpolated[c])
            inputs[c] = interpolated[c]
    if s.components == 1:
        recur(&s.block, &s.states[0], inputs[0], steps, False)
        memcpy(s.inside.radius, s.states[0].peak, sizeof(s.inside.radius))
        return
    for k in range(VECTORS):
        if vectors >> k & 1:
            if s.block.between:
                follow(s, k * WIDE, inputs[0], inputs[1], steps, True)
            else:
                follow(s, k * WIDE, inputs[0], inputs[1], steps, False)


cdef inline void restore(Search* s, const double* saved) noexcept nogil:
    cdef Py_ssize_t c
    for c in range(s.components):
        memcpy(s.states[c].p, saved + 2 * c * WIDTH, WIDTH * sizeof(double))
        memcpy(s.states[c].q, saved + (2 * c + 1) * WIDTH, WIDTH * sizeof(double))


cdef void search(Search* s, Py_ssize_t first, Py_ssize_t chunks, double* saved) noexcept nogil:
    """Advance the states through whole chunks from the chunk `first`. `saved` has room for `chunks` + GROUP of them."""
    cdef Py_ssize_t row = 2 * WIDTH * s.components, c, n, i, strongest = 0, stride = 8
    cdef double most = 0.0
    cdef double* x
    cdef const double* energy
    cdef int wanted
    for c in range(s.components):
        x = saved + 2 * c * WIDTH
        memcpy(x, s.states[c].p, WIDTH * sizeof(double))
        memcpy(x + WIDTH, s.states[c].q, WIDTH * sizeof(double))
        jump_chunks(&s.jump, &s.source, s.samples[c] + first * s.source.chunk, chunks, x, row)
    # Start from the strongest shaking, and take every 8th chunk first. Most chunks then meet nearly final peaks.
    for n in range(chunks):
        energy = s.energies + 3 * (first + n)
        if energy[0] + energy[2] > most:
            strongest, most = n, energy[0] + energy[2]
    while stride:
        for i in range((chunks + stride - 1) // stride):
            if stride < 8 and i % 8 == 0:
                continue
            n = strongest + i * stride
            n -= chunks if n >= chunks else 0
            x, energy = saved + n * row, s.energies + 3 * (first + n)
            if s.components == 2:
                wanted = may_peak(&s.jump, &s.inside, x, x + 2 * WIDTH, energy, True)
            else:
                wanted = may_peak(&s.jump, &s.inside, x, x, energy, False)
            if wanted:
                restore(s, x)
                step_through(s, (first + n) * s.source.chunk, s.source.chunk, wanted)
        stride //= 8
    restore(s, saved + chunks * row)


def screened_peaks(
    const double[:, ::1] coefficients not None, const double[:, ::1] acc not None, const double[:, ::1] table not None,
    Py_ssize_t chunk, const double[:, ::1] energies not None, double[:, :, ::1] state not None,
    double[:, ::1] out not None, Py_ssize_t start, Py_ssize_t stop
):
    """Compute the peaks of one record, out[lane, 0] = max |y|, or those of two horizontal components for RotD.

    For two, out[lane, angle] = max |y1 cos(angle) + y2 sin(angle)| at each whole degree.

    The inputs of the steps in the interval m are acc[record, m : m + taps] @ table. A table of one column must be
    (0, 1), which gives the samples themselves. Only with that, and for RotD, may lanes have outputs between the steps.
    Each row of `energies` describes `chunk` intervals; see `may_peak`. The other arguments are as in `peaks`.
    """
    cdef Py_ssize_t blocks = checked_blocks(coefficients, acc, state), lanes = coefficients.shape[1]
    cdef Py_ssize_t components = acc.shape[0], taps = table.shape[0], phases = table.shape[1]
    if not 1 <= components <= 2 or out.shape[0] != lanes or out.shape[1] != (ANGLES if components == 2 else 1):
        raise ValueError("there must be one or two records, and out must be lanes by angles")
    if not (taps == 2 if phases == 1 else phases and phases % 8 == 0) or not 1 <= taps <= acc.shape[1] + 1:
        raise ValueError("the table must have 1 phase or a multiple of 8, and taps that fit the record")
    if (components == 1 or phases > 1) and any([coefficients[5, i] for i in range(lanes)]):
        raise ValueError("outputs between the steps must be those of two records without a filter")
    if not 0 < chunk <= MOST_SAMPLES - taps or chunk % 4 or chunk * phases > MOST_STEPS:
        raise ValueError("a chunk must be a multiple of 4 intervals, and fit the buffers")
    cdef Py_ssize_t intervals = acc.shape[1] - taps + 1, chunks = intervals // chunk
    if energies.shape[0] != chunks or energies.shape[1] != 3 or not 0 <= start <= stop <= blocks:
        raise ValueError("energies must be chunks by 3, and the blocks asked for must exist")
    cdef Py_ssize_t block, first, used, span, i, k, c
    cdef size_t row = 2 * WIDTH * components * sizeof(double)
    cdef char* memory = <char*>malloc(64 + sizeof(Search) + 64 + (min(chunks, <Py_ssize_t>SPAN) + GROUP) * row)
    if memory == NULL:
        raise MemoryError
    cdef Search* s = <Search*>aligned(memory)
    cdef double* saved = <double*>aligned(<char*>(s + 1))
    s.source, s.components, s.energies = Input(&table[0, 0], taps, phases, chunk), components, &energies[0, 0]
    with nogil:
        for block in range(start, stop):
            first = block * WIDTH
            used = load(&s.block, coefficients, first)
            for c in range(components):
                s.samples[c] = &acc[c, 0]
                resume(&s.states[c], &state[c, 0, 0], lanes, first)
            for i in range(WIDTH):
                begin_reach(&s.reaches[i])
                s.inside.xx[i], s.inside.xy[i], s.inside.yy[i], s.inside.radius[i] = 1.0, 0.0, 1.0, 0.0
            design_jump(&s.jump, &s.block, &s.source)
            for span in range((chunks + SPAN - 1) // SPAN):
                search(s, span * SPAN, min(<Py_ssize_t>SPAN, chunks - span * SPAN), saved)
            if intervals % chunk:
                step_through(s, chunks * chunk, intervals % chunk, (1 << VECTORS) - 1)
            for i in range(used):
                settle(&s.reaches[i], 0)
                for k in range(out.shape[1]):
                    out[first + i, k] = s.reaches[i].along[k] if components == 2 else s.states[0].peak[i]
            for c in range(components):
                suspend(&s.states[c], &state[c, 0, 0], lanes, first)
    free(memory)


cdef inline char* aligned(char* address) noexcept nogil:
    """Return the next start of a cache line."""
    return address + (-<size_t>address & 63)
