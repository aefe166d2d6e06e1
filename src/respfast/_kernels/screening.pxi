# Finds the chunks of a record in which a block of lanes cannot reach a new peak, so that they can be skipped.
#
# The state at the end of a chunk is a linear function of the state at its start and of its samples. Computing it
# takes two multiply-adds for each of those, however many steps a sample interval is divided into.
#
# Within a chunk, the output is the free vibration from the state at its start plus the response to its samples. The
# Cauchy-Schwarz inequality bounds the first by the state, and the second by the sum of the squares of the samples.
# For two components the same bounds hold in the norm of the ellipse of `directions.pxi`.

cdef enum:
    MOST_SAMPLES = 80  # that a chunk depends on
    MOST_STEPS = 256  # in a chunk
    GROUP = 4  # chunks that share the loads of their coefficients

cdef struct Input:  # step r of the interval m has the input sum(table[k * phases + r] * samples[m + k])
    const double* table
    Py_ssize_t taps, phases
    Py_ssize_t chunk  # its length in sample intervals

cdef struct Jump:  # across one chunk
    # With no input, p' = alpha p + beta q and q' = gamma p + alpha q.
    double alpha[WIDTH]
    double beta[WIDTH]
    double gamma[WIDTH]
    double inputs[MOST_SAMPLES][2][WIDTH]  # what each sample adds to p' and q'
    # |y| <= sqrt(by_p p^2 + by_q q^2) + sqrt(by_energy sum(a^2))
    double by_p[WIDTH]
    double by_q[WIDTH]
    double by_energy[WIDTH]

cdef struct Ellipses:  # a point with xx x^2 + xy x y + yy y^2 <= radius^2 raises no peak of its lane
    double xx[WIDTH]
    double xy[WIDTH]
    double yy[WIDTH]
    double radius[WIDTH]


cdef void design_jump(Jump* jump, const Block* b, const Input* source) noexcept nogil:
    """Compute the jump and its bounds from each lane's impulse response, with the filter folded in."""
    cdef Py_ssize_t steps = source.chunk * source.phases, i, n, k, m, r
    cdef double[MOST_STEPS + 1] alpha, beta  # p after n steps without input, from p = 1 and from q = 1
    cdef double p, q, weight, longest, ratio, ringing, forced
    memset(jump, 0, sizeof(Jump))
    for i in range(WIDTH):
        alpha[0], beta[0], longest, ringing, forced = 1.0, 0.0, 1.0, 0.0, b.d[i] * b.d[i]
        for n in range(steps):
            alpha[n + 1] = b.sigma[i] * alpha[n] + b.kappa[i] * beta[n]
            beta[n + 1] = b.sigma[i] * beta[n] + alpha[n]
            if fabs(alpha[n + 1]) + fabs(beta[n + 1]) < 1e-50:  # products of these would be subnormal
                alpha[n + 1] = beta[n + 1] = 0.0
            longest = max(longest, fabs(beta[n]))
        # Any positive ratio of by_q to by_p gives a valid bound. This one gives the envelope at short periods.
        ratio = longest / max(sqrt(fabs(b.kappa[i])), 1.0 - fabs(b.sigma[i]), 1e-9)
        for n in range(steps):
            ringing = max(ringing, alpha[n] * alpha[n] + beta[n] * beta[n] / ratio)
            # (p, q) is the state n steps after a unit input.
            p = alpha[n] * b.f[i] + beta[n] * b.h[i]
            q = alpha[n] * b.h[i] + beta[n] * b.kappa[i] * b.f[i]
            if n:
                p, q = p + beta[n - 1] * b.j[i], q + alpha[n - 1] * b.j[i]
            forced += p * p
            m, r = (steps - 1 - n) // source.phases, (steps - 1 - n) % source.phases
            for k in range(source.taps):
                weight = source.table[k * source.phases + r]
                jump.inputs[m + k][0][i] += weight * p
                jump.inputs[m + k][1][i] += weight * q
        # The sample before the chunk acts through J alone.
        jump.inputs[0][0][i] += beta[steps - 1] * b.j[i]
        jump.inputs[0][1][i] += alpha[steps - 1] * b.j[i]
        forced += longest * b.j[i] * longest * b.j[i]
        jump.alpha[i], jump.beta[i], jump.gamma[i] = alpha[steps], beta[steps], b.kappa[i] * beta[steps]
        jump.by_p[i], jump.by_q[i], jump.by_energy[i] = ringing, ringing * ratio, forced


cdef void jump_chunks(
    const Jump* jump, const Input* source, const double* samples, Py_ssize_t chunks, double* states, Py_ssize_t stride
) noexcept nogil:
    """From the state at the start of the first chunk, compute the state after each chunk.

    A state is a row of p and a row of q, and the states are `stride` apart. There must be room for GROUP more.
    """
    cdef wide[GROUP] p, q
    cdef const double* windows[GROUP]
    cdef wide now, to_p, to_q, alpha, last_p, last_q
    cdef Py_ssize_t group, n, k, i, c
    for group in range((chunks + GROUP - 1) // GROUP):
        for c in range(GROUP):  # the last chunk is repeated to fill its group
            windows[c] = samples + min(group * GROUP + c, chunks - 1) * source.chunk
        for k in range(VECTORS):
            i = k * WIDE
            for c in range(GROUP):
                p[c] = q[c] = wide_all(0.0)
            for n in range(source.chunk + source.taps - 1):
                to_p, to_q = wide_load(&jump.inputs[n][0][i]), wide_load(&jump.inputs[n][1][i])
                for c in range(GROUP):
                    now = wide_all(windows[c][n])
                    p[c], q[c] = p[c] + to_p * now, q[c] + to_q * now
            alpha, last_p, last_q = wide_load(jump.alpha + i), wide_load(states + i), wide_load(states + WIDTH + i)
            for c in range(GROUP):
                now = p[c] + alpha * last_p + wide_load(jump.beta + i) * last_q
                last_q = q[c] + alpha * last_q + wide_load(jump.gamma + i) * last_p
                last_p = now
                wide_store(states + (c + 1) * stride + i, last_p)
                wide_store(states + (c + 1) * stride + WIDTH + i, last_q)
        states += GROUP * stride
        flush(states, states + WIDTH)


cdef inline int may_peak(
    const Jump* jump, const Ellipses* e, const double* x, const double* y, const double* energy, bint rotated
) noexcept nogil:
    """Return a bit for each vector in which a lane may leave its ellipse, in a chunk that starts from x and y.

    `energy` holds the chunk's sums of a1^2, a1 a2 and a2^2. Unless `rotated`, there is only the first component.
    """
    cdef double xx, xy, yy, ringing, forced
    cdef double[WIDTH] excess
    cdef long long outside = 0
    cdef int vectors = 0
    cdef Py_ssize_t i, j
    for i in range(WIDTH):
        j = WIDTH + i
        ringing, forced = jump.by_p[i] * x[i] * x[i] + jump.by_q[i] * x[j] * x[j], energy[0]
        if rotated:
            xx = ringing
            xy = jump.by_p[i] * x[i] * y[i] + jump.by_q[i] * x[j] * y[j]
            yy = jump.by_p[i] * y[i] * y[i] + jump.by_q[i] * y[j] * y[j]
            ringing = e.xx[i] * xx + e.xy[i] * xy + e.yy[i] * yy
            forced = e.xx[i] * energy[0] + e.xy[i] * energy[1] + e.yy[i] * energy[2]
        excess[i] = sqrt(fabs(ringing)) + sqrt(fabs(jump.by_energy[i] * forced)) - e.radius[i]
        outside += not excess[i] <= 0.0  # a bound that has overflowed to NaN counts too
    if outside:
        for i in range(WIDTH):
            vectors |= (not excess[i] <= 0.0) << i // WIDE
    return vectors


cdef void interpolate(const Input* source, const double* samples, Py_ssize_t count, double* out) noexcept nogil:
    """Compute the input at each step of `count` intervals. `out` must have room for a whole chunk."""
    cdef wide[4] sums  # of four intervals at a time, to hide the latency
    cdef wide weights
    cdef double[MOST_SAMPLES] padded
    cdef Py_ssize_t m, r, k, n
    if count < source.chunk:
        memset(padded, 0, sizeof(padded))
        samples = <double*>memcpy(padded, samples, (count + source.taps - 1) * sizeof(double))
    for m in range(source.chunk // 4):
        for r in range(source.phases // WIDE):
            for n in range(4):
                sums[n] = wide_all(0.0)
            for k in range(source.taps):
                weights = wide_load(source.table + k * source.phases + r * WIDE)
                for n in range(4):
                    sums[n] = sums[n] + weights * wide_all(samples[4 * m + n + k])
            for n in range(4):
                wide_store(out + (4 * m + n) * source.phases + r * WIDE, sums[n])
