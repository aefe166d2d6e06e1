# Evaluates one transfer function on one strip (a block of consecutive frequencies).
#
# Frequency is the inner loop everywhere, and strips are padded to whole SIMD vectors. Every frequency therefore
# passes through the same instructions, and the result is the same, bit for bit, however the grid is split.

cdef enum:
    # VECTORS and LANES are large enough to hide the latency of a multiply-add, and small enough for the registers.
    VECTORS = 4  # vectors computed together for poles and zeros
    LANES = 16 + 48 * (WIDE // 8)  # frequencies computed together for filter taps: a multiple of VECTORS * WIDE
    WIDTH = 256  # frequencies in a strip: a multiple of every LANES
    SEGMENT = 64  # taps in one run of Clenshaw's recurrence
    ROOT_GROUP = 8  # poles multiplied between divisions, so that their product cannot overflow
    CIRCLES = 16  # the number of sample intervals whose phasors are cached for a strip

cdef enum Kind:
    ANALOG_ROOTS
    DIGITAL_ROOTS
    ONE_SIDED
    ODD_SYMMETRIC
    EVEN_SYMMETRIC
    RECURSIVE
    ADVANCE
    DERIVATIVE

cdef struct Term:
    Kind kind
    double parameter
    const double* upper  # zeros (real, imaginary, ...) or numerator
    const double* lower  # poles or denominator
    Py_ssize_t uppers
    Py_ssize_t lowers

cdef struct Strip:
    double re[WIDTH]
    double im[WIDTH]

cdef struct Block:
    wide re[VECTORS]
    wide im[VECTORS]

cdef struct Circle:  # powers of the unit delay u = exp(-2 pi i f T), for one sample interval T
    Strip half  # u ** 0.5
    Strip unit  # u
    Strip leap  # u ** SEGMENT

cdef struct Workspace:
    double f[WIDTH]
    Strip point, below, single, product
    Circle circles[CIRCLES]
    double intervals[CIRCLES]
    Py_ssize_t circles_made
    const double* destination  # the output array, which is prefetched while poles and zeros are evaluated
    Py_ssize_t n  # frequencies in this strip, padded to a multiple of LANES


cdef inline double nearest(double x) noexcept nogil:
    # Adding 1.5 * 2**52 rounds to an integer. This vectorises even on processors without a rounding instruction.
    return (x + 6755399441055744.0) - 6755399441055744.0


cdef void phasor(const double* f, Py_ssize_t n, double t, Strip* out) noexcept nogil:
    """out = exp(2 pi i f t).

    Range reduction brings the angle within 1/8 turn of zero. It is done in turns, not radians, and so is exact.
    The Taylor series of the sine and cosine are then evaluated by Horner's rule.
    """
    cdef Py_ssize_t j
    cdef double turns, quarter, x, y, s, c, along, across
    for j in range(n):
        turns = f[j] * t
        turns = turns - nearest(turns)
        quarter = nearest(4.0 * turns)
        x = 2.0 * M_PI * (turns - 0.25 * quarter)
        y = x * x
        s = 1.0 / 6227020800.0 - y * (1.0 / 1307674368000.0)
        s = 1.0 / 5040.0 - y * (1.0 / 362880.0 - y * (1.0 / 39916800.0 - y * s))
        s = x - x * y * (1.0 / 6.0 - y * (1.0 / 120.0 - y * s))
        c = 1.0 / 479001600.0 - y * (1.0 / 87178291200.0 - y * (1.0 / 20922789888000.0))
        c = 1.0 / 720.0 - y * (1.0 / 40320.0 - y * (1.0 / 3628800.0 - y * c))
        c = 1.0 - y * (0.5 - y * (1.0 / 24.0 - y * c))
        along = 1.0 - fabs(quarter)  # along = cos(quarter pi / 2) and across = sin(quarter pi / 2)
        across = quarter * (1.0 + along)
        out.re[j] = c * along - s * across
        out.im[j] = s * along + c * across


cdef const Circle* circle(Workspace* w, double interval) noexcept nogil:
    cdef Py_ssize_t j, k, n = w.n
    cdef Circle* c
    for k in range(min(w.circles_made, CIRCLES)):
        if w.intervals[k] == interval:
            return &w.circles[k]
    k = w.circles_made % CIRCLES
    w.circles_made += 1
    w.intervals[k] = interval
    c = &w.circles[k]
    phasor(w.f, n, -0.5 * interval, &c.half)
    phasor(w.f, n, -SEGMENT * interval, &c.leap)
    for j in range(n):
        c.unit.re[j] = 1.0 - 2.0 * c.half.im[j] * c.half.im[j]
        c.unit.im[j] = 2.0 * c.half.im[j] * c.half.re[j]
    return c


cdef inline void fill(Strip* out, Py_ssize_t n, double value) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out.re[j] = value
        out.im[j] = 0.0


cdef inline void multiply(Strip* out, const Strip* first, const Strip* second, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t k
    cdef wide re, im, a, b
    for k in range(n // WIDE):
        re, im = wide_load(first.re + k * WIDE), wide_load(first.im + k * WIDE)
        a, b = wide_load(second.re + k * WIDE), wide_load(second.im + k * WIDE)
        wide_store(out.re + k * WIDE, re * a - im * b)
        wide_store(out.im + k * WIDE, re * b + im * a)


cdef inline void divide(Strip* out, const Strip* by, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j
    cdef double re, im, a, b, scale
    for j in range(n):
        scale = 1.0 / (by.re[j] * by.re[j] + by.im[j] * by.im[j])
        re, im, a, b = out.re[j], out.im[j], by.re[j] * scale, by.im[j] * scale
        out.re[j] = re * a + im * b
        out.im[j] = im * a - re * b


cdef inline void multiply_roots(
    Block* out, const Strip* point, Py_ssize_t at, const double* roots, Py_ssize_t count, bint is_imaginary
) noexcept nogil:
    """out *= prod(point[at:] - root)"""
    cdef Py_ssize_t i, k
    cdef wide re, a, b
    for k in range(count):
        for i in range(VECTORS):
            a = wide_all(-roots[2 * k])
            if not is_imaginary:
                a = a + wide_load(point.re + at + i * WIDE)
            b = wide_load(point.im + at + i * WIDE) - wide_all(roots[2 * k + 1])
            re = out.re[i]
            out.re[i] = re * a - out.im[i] * b
            out.im[i] = re * b + out.im[i] * a


cdef inline void root_ratio(const Term* term, Workspace* w, Strip* out, bint is_imaginary) noexcept nogil:
    """out = prod(point - zero) / prod(point - pole)"""
    cdef Py_ssize_t block, at, i, done, zeros, poles
    cdef Block above, below
    cdef wide re, scale
    for block in range(w.n // (VECTORS * WIDE)):
        at, done = block * VECTORS * WIDE, 0
        for i in range((VECTORS * WIDE + 3) // 4):
            prefetch(w.destination + 2 * at + 8 * i)
        for i in range(VECTORS):
            above.re[i], above.im[i] = wide_all(1.0), wide_all(0.0)
        while done < term.uppers or done < term.lowers:
            zeros, poles = min(ROOT_GROUP, term.uppers - done), min(ROOT_GROUP, term.lowers - done)
            multiply_roots(&above, &w.point, at, term.upper + 2 * done, zeros, is_imaginary)
            for i in range(VECTORS):
                below.re[i], below.im[i] = wide_all(1.0), wide_all(0.0)
            multiply_roots(&below, &w.point, at, term.lower + 2 * done, poles, is_imaginary)
            for i in range(VECTORS):
                scale = wide_all(1.0) / (below.re[i] * below.re[i] + below.im[i] * below.im[i])
                re = above.re[i]
                above.re[i] = re * (below.re[i] * scale) + above.im[i] * (below.im[i] * scale)
                above.im[i] = above.im[i] * (below.re[i] * scale) - re * (below.im[i] * scale)
            done += ROOT_GROUP
        for i in range(VECTORS):
            wide_store(out.re + at + i * WIDE, above.re[i])
            wide_store(out.im + at + i * WIDE, above.im[i])


cdef void polynomial(
    const double* c, Py_ssize_t count, const Circle* u, Py_ssize_t n, Strip* out
) noexcept nogil:
    """out = sum(c[k] u**k), for an even count.

    This is Clenshaw's recurrence, in the form known as the Goertzel algorithm. For |u| = 1, the real recurrence
    b[k] = c[k] + 2 Re(u) b[k+1] - b[k+2] gives the sum as b[0] - conj(u) b[1], in half the operations of Horner's
    rule. Its rounding error grows with the square of the length. It is therefore applied to short segments only,
    and their sums are combined by Horner's rule in u**SEGMENT.
    """
    cdef Py_ssize_t i, j, k, first, at
    cdef double twice[LANES]
    cdef double even[LANES]
    cdef double odd[LANES]
    cdef double re, im, high, low
    fill(out, n, 0.0)
    for i in range(n // LANES):
        at = i * LANES
        for j in range(LANES):
            twice[j] = 2.0 * u.unit.re[at + j]
        k = count
        while k > 0:
            first = (k - 1) // SEGMENT * SEGMENT
            for j in range(LANES):
                odd[j] = c[k - 1]
                even[j] = twice[j] * odd[j] + c[k - 2]
            k -= 2
            while k > first:
                high, low = c[k - 1], c[k - 2]
                for j in range(LANES):
                    odd[j] = twice[j] * even[j] + (high - odd[j])
                    even[j] = twice[j] * odd[j] + (low - even[j])
                k -= 2
            for j in range(LANES):
                re, im = out.re[at + j], out.im[at + j]
                even[j] = even[j] - u.unit.re[at + j] * odd[j] + re * u.leap.re[at + j] - im * u.leap.im[at + j]
                odd[j] = u.unit.im[at + j] * odd[j] + re * u.leap.im[at + j] + im * u.leap.re[at + j]
            for j in range(LANES):
                out.re[at + j] = even[j]
                out.im[at + j] = odd[j]


cdef void derivative(const double* f, Py_ssize_t n, int order, Strip* out) noexcept nogil:
    """out = (2 pi i f) ** order, and 0 where that would divide by zero."""
    cdef Py_ssize_t j, _
    cdef double re, by
    fill(out, n, 1.0)
    for _ in range(order if order > 0 else -order):
        for j in range(n):
            by = 2.0 * M_PI * f[j]
            if order < 0:
                by = -1.0 / by if by != 0.0 else 0.0
            re = out.re[j]
            out.re[j] = -out.im[j] * by
            out.im[j] = re * by


cdef void evaluate(const Term* term, Workspace* w, Strip* out) noexcept nogil:
    cdef Py_ssize_t j, n = w.n
    cdef double parameter = term.parameter
    cdef const Circle* u
    if term.kind == ADVANCE:
        phasor(w.f, n, parameter, out)
    elif term.kind == DERIVATIVE:
        derivative(w.f, n, <int>parameter, out)
    elif term.kind == ANALOG_ROOTS:
        for j in range(n):
            w.point.im[j] = parameter * w.f[j]
        root_ratio(term, w, out, True)
    elif term.kind == DIGITAL_ROOTS:
        phasor(w.f, n, parameter, &w.point)
        root_ratio(term, w, out, False)
    else:
        u = circle(w, parameter)
        polynomial(term.upper, term.uppers, u, n, out)
        if term.kind == RECURSIVE:
            polynomial(term.lower, term.lowers, u, n, &w.below)
            divide(out, &w.below, n)
        elif term.kind != ONE_SIDED:
            if term.kind == EVEN_SYMMETRIC:
                multiply(out, out, &u.half, n)
            for j in range(n):
                out.im[j] = 0.0


cdef void load_strip(Workspace* w, const double* f, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    w.n = (count + LANES - 1) // LANES * LANES
    w.circles_made, w.destination = 0, f
    for j in range(count):
        w.f[j] = f[j]
    for j in range(count, w.n):
        w.f[j] = f[count - 1]
