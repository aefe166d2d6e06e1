"""Products of transfer functions on a grid of frequencies.

A `Factor` is one transfer function. `Products` holds rows, each a real scale times some factors, and fills
a complex array with them. The grid is taken a strip at a time, so that all working values stay in cache;
within a strip, a factor that several rows use is evaluated once.

Frequency is the inner loop everywhere, and strips are padded to whole vectors. Every frequency therefore
passes through the same instructions, and its bits do not depend on its neighbours or on how work is split.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport M_PI, fabs, hypot
from libc.stdlib cimport free, malloc

cdef extern from "lanes.h":
    enum: LANES

cdef enum:
    WIDTH = 256  # frequencies in a strip: a multiple of every LANES
    SEGMENT = 64  # taps in one run of the real recurrence
    ROOT_GROUP = 8  # poles multiplied between divisions, so that their product cannot overflow
    CIRCLES = 16  # sample intervals whose phasors a strip remembers

STRIP = WIDTH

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

cdef struct Circle:  # with u = exp(-2 pi i f T)
    Strip half  # u ** 0.5
    Strip unit  # u
    Strip leap  # u ** SEGMENT

cdef struct Workspace:
    double f[WIDTH]
    Strip point, below, single, product
    Circle circles[CIRCLES]
    double intervals[CIRCLES]
    Py_ssize_t circles_made
    Py_ssize_t n  # frequencies in this strip, padded to a multiple of LANES


cdef inline double nearest(double x) noexcept nogil:
    # Adding 1.5 * 2**52 rounds to an integer, and vectorises on processors that have no such instruction.
    return (x + 6755399441055744.0) - 6755399441055744.0


cdef void phasor(const double* f, Py_ssize_t n, double t, Strip* out) noexcept nogil:
    """out = exp(2 pi i f t). The angle is reduced in turns, which is exact; then Taylor series."""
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
        along = 1.0 - fabs(quarter)  # the cosine and sine of -2 to 2 quarter turns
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


cdef inline void multiply(Strip* out, const Strip* by, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j
    cdef double re, im, a, b
    for j in range(n):
        re, im, a, b = out.re[j], out.im[j], by.re[j], by.im[j]
        out.re[j] = re * a - im * b
        out.im[j] = re * b + im * a


cdef inline void divide(Strip* out, const Strip* by, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j
    cdef double re, im, a, b, scale
    for j in range(n):
        scale = 1.0 / (by.re[j] * by.re[j] + by.im[j] * by.im[j])
        re, im, a, b = out.re[j], out.im[j], by.re[j] * scale, by.im[j] * scale
        out.re[j] = re * a + im * b
        out.im[j] = im * a - re * b


cdef void multiply_roots(
    Strip* out, const Strip* point, Py_ssize_t n, const double* roots, Py_ssize_t count
) noexcept nogil:
    """out *= prod(point - root)"""
    cdef Py_ssize_t j, k
    cdef double re, im, a, b, root_re, root_im
    for k in range(count):
        root_re, root_im = roots[2 * k], roots[2 * k + 1]
        for j in range(n):
            re, im, a, b = out.re[j], out.im[j], point.re[j] - root_re, point.im[j] - root_im
            out.re[j] = re * a - im * b
            out.im[j] = re * b + im * a


cdef void root_ratio(const Term* term, Workspace* w, Strip* out) noexcept nogil:
    """out = prod(point - zero) / prod(point - pole)"""
    cdef Py_ssize_t n = w.n, done = 0
    fill(out, n, 1.0)
    while done < term.uppers or done < term.lowers:
        if done < term.uppers:
            multiply_roots(out, &w.point, n, term.upper + 2 * done, min(ROOT_GROUP, term.uppers - done))
        if done < term.lowers:
            fill(&w.below, n, 1.0)
            multiply_roots(&w.below, &w.point, n, term.lower + 2 * done, min(ROOT_GROUP, term.lowers - done))
            divide(out, &w.below, n)
        done += ROOT_GROUP


cdef void polynomial(
    const double* c, Py_ssize_t count, const Circle* u, Py_ssize_t n, Strip* out
) noexcept nogil:
    """out = sum(c[k] u**k), for an even count.

    On the unit circle, b[k] = c[k] + 2 Re(u) b[k+1] - b[k+2] gives the sum as b[0] - conj(u) b[1], in half
    the operations of Horner's rule. Its rounding error grows with the square of the length, so it runs over
    short segments only, and Horner's rule in u**SEGMENT joins those.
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
            w.point.re[j] = 0.0
            w.point.im[j] = parameter * w.f[j]
        root_ratio(term, w, out)
    elif term.kind == DIGITAL_ROOTS:
        phasor(w.f, n, parameter, &w.point)
        root_ratio(term, w, out)
    else:
        u = circle(w, parameter)
        polynomial(term.upper, term.uppers, u, n, out)
        if term.kind == RECURSIVE:
            polynomial(term.lower, term.lowers, u, n, &w.below)
            divide(out, &w.below, n)
        elif term.kind != ONE_SIDED:
            if term.kind == EVEN_SYMMETRIC:
                multiply(out, &u.half, n)
            for j in range(n):
                out.im[j] = 0.0


cdef void load_strip(Workspace* w, const double* f, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    w.n = (count + LANES - 1) // LANES * LANES
    w.circles_made = 0
    for j in range(count):
        w.f[j] = f[j]
    for j in range(count, w.n):
        w.f[j] = f[count - 1]


cdef inline void* aligned(void* memory) noexcept nogil:
    return <void*>((<size_t>memory + 63) & ~(<size_t>63))


cdef void* allocate(size_t size) except NULL:
    cdef void* memory = PyMem_Malloc(size + 1)
    if memory == NULL:
        raise MemoryError
    return memory


@cython.final
cdef class Factor:
    """One transfer function of frequency f in Hz. The functions of this module make them."""

    cdef Term term
    cdef double* numbers

    def __init__(self):
        raise TypeError("make a Factor with one of this module's functions")

    def __dealloc__(self):
        PyMem_Free(self.numbers)

    cdef double* reserve(self, Kind kind, double parameter, Py_ssize_t upper, Py_ssize_t lower) except NULL:
        self.numbers = <double*>allocate((upper + lower) * sizeof(double))
        self.term = Term(kind, parameter, self.numbers, self.numbers + upper, upper, lower)
        return self.numbers

    def magnitudes(self, double first, double second):
        """The absolute values at two frequencies."""
        cdef double[2] f = [first, second]
        cdef void* memory = allocate(sizeof(Workspace) + 64)
        cdef Workspace* w = <Workspace*>aligned(memory)
        load_strip(w, f, 2)
        evaluate(&self.term, w, &w.single)
        first, second = hypot(w.single.re[0], w.single.im[0]), hypot(w.single.re[1], w.single.im[1])
        PyMem_Free(memory)
        return first, second


cdef Factor from_roots(Kind kind, double parameter, tuple zeros, tuple poles):
    cdef Factor factor = Factor.__new__(Factor)
    cdef double* slot = factor.reserve(kind, parameter, 2 * len(zeros), 2 * len(poles))
    cdef double complex root
    factor.term.uppers, factor.term.lowers = len(zeros), len(poles)
    for root in zeros + poles:
        slot[0], slot[1] = root.real, root.imag
        slot += 2
    return factor


cdef Factor from_coefficients(Kind kind, double parameter, tuple upper, tuple lower):
    cdef Factor factor = Factor.__new__(Factor)
    cdef Py_ssize_t k
    cdef double* slot = factor.reserve(kind, parameter, (len(upper) + 1) & ~1, (len(lower) + 1) & ~1)
    for k in range(factor.term.uppers):
        slot[k] = upper[k] if k < len(upper) else 0.0
    for k in range(factor.term.lowers):
        slot[factor.term.uppers + k] = lower[k] if k < len(lower) else 0.0
    return factor


def analog_roots(zeros, poles, double radians):
    """prod(s - zero) / prod(s - pole), with s = i * radians * f."""
    return from_roots(ANALOG_ROOTS, radians, tuple(zeros), tuple(poles))


def digital_roots(zeros, poles, double interval):
    """prod(z - zero) / prod(z - pole), with z = exp(2 pi i f interval)."""
    return from_roots(DIGITAL_ROOTS, interval, tuple(zeros), tuple(poles))


def digital_filter(numerator, denominator, double interval):
    """sum(b[k] z**-k) / sum(a[k] z**-k), with z = exp(2 pi i f interval). An empty denominator is 1."""
    cdef Kind kind = RECURSIVE if len(denominator) else ONE_SIDED
    return from_coefficients(kind, interval, tuple(numerator), tuple(denominator))


def symmetric_filter(half, bint odd, double interval):
    """The real, zero-phase response of a symmetric FIR filter, from its taps up to the centre.

    With n of them and t = 2 pi f interval, it is c[n-1] + 2 sum(c[k] cos(t (n-1-k)), k < n-1) for an odd
    length in all, and 2 sum(c[k] cos(t (n-k-1/2))) for an even one.
    """
    cdef Factor factor = from_coefficients(
        ODD_SYMMETRIC if odd else EVEN_SYMMETRIC, interval, tuple(half)[::-1], ()
    )
    cdef Py_ssize_t k
    for k in range(odd, factor.term.uppers):
        factor.numbers[k] *= 2.0
    return factor


def advance(double seconds):
    """exp(2 pi i f seconds)."""
    return from_coefficients(ADVANCE, seconds, (), ())


def differentiator(int order):
    """(2 pi i f) ** order. A negative order gives 0 at 0 Hz."""
    return from_coefficients(DERIVATIVE, order, (), ())


cdef struct Use:
    const Term* term
    Py_ssize_t slot  # where the strip of a factor with several uses is kept; otherwise -1
    bint first

cdef struct Row:
    double scale
    Py_ssize_t uses


@cython.final
cdef class Products:
    """Rows of (scale, factors), each standing for scale * prod(factors).

    `cost` estimates the work for one frequency, in units of about one FIR tap.
    """

    cdef list factors  # keeps alive the terms that `uses` points to
    cdef Row* rows
    cdef Use* uses
    cdef Py_ssize_t count, shared
    cdef readonly Py_ssize_t cost

    def __cinit__(self, list rows not None):
        cdef Factor factor
        cdef Py_ssize_t k, earlier
        cdef dict first_use = {}
        self.factors = []
        self.count = len(rows)
        self.rows = <Row*>allocate(self.count * sizeof(Row))
        for k in range(self.count):
            scale, factors = rows[k]
            earlier = len(self.factors)
            self.factors.extend(factors)
            self.rows[k] = Row(scale, len(self.factors) - earlier)
        self.uses = <Use*>allocate(len(self.factors) * sizeof(Use))
        self.cost = 20 * self.count + 4 * len(self.factors)
        for k in range(len(self.factors)):
            factor = <Factor?>self.factors[k]
            earlier = first_use.setdefault(factor, k)
            self.uses[k] = Use(&factor.term, -1, earlier == k)
            if earlier == k:
                self.cost += 30 + factor.term.uppers + factor.term.lowers
                continue
            if self.uses[earlier].slot < 0:
                self.uses[earlier].slot = self.shared
                self.shared += 1
            self.uses[k].slot = self.uses[earlier].slot

    def __dealloc__(self):
        PyMem_Free(self.rows)
        PyMem_Free(self.uses)

    def fill(
        self, const double[::1] freqs not None, double complex[:, ::1] out not None,
        Py_ssize_t start, Py_ssize_t stop
    ):
        """Set out[:, start:stop] to the rows at freqs[start:stop]. Threads may fill different columns."""
        if out.shape[0] != self.count or out.shape[1] != freqs.shape[0]:
            raise ValueError("out must have one row for each product and one column for each frequency")
        if not 0 <= start <= stop <= freqs.shape[0]:
            raise ValueError("start and stop must lie within the frequencies")
        cdef void* memory = malloc(sizeof(Workspace) + self.shared * sizeof(Strip) + 128)
        if memory == NULL:
            raise MemoryError
        cdef Workspace* w = <Workspace*>aligned(memory)
        cdef Strip* kept = <Strip*>aligned(w + 1)
        cdef const Use* use
        cdef Py_ssize_t row, count
        with nogil:
            while start < stop:
                count = min(WIDTH, stop - start)
                load_strip(w, &freqs[start], count)
                use = self.uses
                for row in range(self.count):
                    write_row(&self.rows[row], use, w, kept, <double*>&out[row, start], count)
                    use += self.rows[row].uses
                start += count
        free(memory)


cdef void write_row(
    const Row* row, const Use* uses, Workspace* w, Strip* kept, double* out, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef Strip* values
    fill(&w.product, w.n, row.scale)
    for k in range(row.uses):
        values = &w.single if uses[k].slot < 0 else &kept[uses[k].slot]
        if uses[k].first:
            evaluate(uses[k].term, w, values)
        multiply(&w.product, values, w.n)
    for j in range(count):
        out[2 * j] = w.product.re[j]
        out[2 * j + 1] = w.product.im[j]
