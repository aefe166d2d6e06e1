"""Products of transfer functions on a grid of frequencies.

A `Factor` is one transfer function. `Products` evaluates many responses, each of which is a real scale times a
product of factors. It works on one strip of consecutive frequencies at a time, so that all intermediate values stay
in the cache (loop tiling). Within a strip, each distinct factor and each distinct product is computed only once.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cython.view cimport array
from libc.math cimport M_PI, fabs, hypot
from libc.stdlib cimport free, malloc

from .wide cimport WIDE, prefetch, wide, wide_all, wide_load, wide_store

include "factors.pxi"

STRIP = WIDTH


cdef inline void* aligned(void* memory) noexcept nogil:
    return <void*>((<size_t>memory + 63) & ~(<size_t>63))


cdef void* allocate(size_t size) except NULL:
    cdef void* memory = PyMem_Malloc(size + 1)
    if memory == NULL:
        raise MemoryError
    return memory


@cython.final
cdef class Factor:
    """One transfer function of frequency f in Hz. Create one with a function such as `analog_roots`."""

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
        """Return the amplitudes of the transfer function at two frequencies in Hz."""
        cdef double[2] f = [first, second]
        cdef void* memory = allocate(sizeof(Workspace) + 64)
        cdef Workspace* w = <Workspace*>aligned(memory)
        load_strip(w, f, 2)
        evaluate(&self.term, w, &w.single)
        first, second = hypot(w.single.re[0], w.single.im[0]), hypot(w.single.re[1], w.single.im[1])
        PyMem_Free(memory)
        return first, second


cdef Factor from_roots(Kind kind, double parameter, tuple zeros, tuple poles):
    """Build a factor from poles and zeros. A pole and a zero that are equal are removed, as they could give 0 / 0."""
    cdef Factor factor = Factor.__new__(Factor)
    cdef double* upper = factor.reserve(kind, parameter, 2 * len(zeros), 2 * len(poles))
    cdef double* lower = upper + 2 * len(zeros)
    cdef Py_ssize_t k, uppers = 0, lowers = 0
    cdef double complex root
    for root in zeros:
        upper[2 * uppers], upper[2 * uppers + 1] = root.real, root.imag
        uppers += 1
    for root in poles:
        for k in range(uppers):
            if upper[2 * k] == root.real and upper[2 * k + 1] == root.imag:
                uppers -= 1
                upper[2 * k], upper[2 * k + 1] = upper[2 * uppers], upper[2 * uppers + 1]
                break
        else:
            lower[2 * lowers], lower[2 * lowers + 1] = root.real, root.imag
            lowers += 1
    factor.term.uppers, factor.term.lowers = uppers, lowers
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
    """The real, zero-phase response of a symmetric FIR filter. `half` has its n coefficients c up to the centre.

    With t = 2 pi f interval, the response is c[n-1] + 2 sum(c[k] cos(t (n-1-k)), k < n-1) if the whole filter
    has an odd length, and 2 sum(c[k] cos(t (n-k-1/2))) if it has an even length.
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


def empty(Py_ssize_t rows, Py_ssize_t count):
    """Return a buffer of complex numbers for `Products.fill`, without NumPy."""
    cdef double complex[:, ::1] values = array((max(1, rows), max(1, count)), sizeof(double complex), "Zd")
    return values[:rows, :count]


cdef struct Use:
    const Term* term
    Py_ssize_t slot  # the index of the factor's cached values, or -1 if the factor is used only once
    bint first

cdef struct Group:  # the rows that have the same list of factors
    Py_ssize_t uses, rows

cdef struct Row:
    double scale
    Py_ssize_t index


@cython.final
cdef class Products:
    """A list of responses. Each row is given as (scale, factors), and its value is scale * prod(factors).

    `cost` estimates the work for one frequency, in units of about one FIR tap.
    """

    cdef list factors  # keeps alive the terms that `uses` points to
    cdef Group* groups
    cdef Use* uses  # `uses` and `rows` are sorted by group
    cdef Row* rows
    cdef Py_ssize_t count, distinct, shared
    cdef readonly Py_ssize_t cost

    def __cinit__(self, list rows not None):
        cdef dict members = {}
        cdef Py_ssize_t index, at = 0
        self.count, self.factors = len(rows), []
        for index in range(self.count):
            members.setdefault(tuple(rows[index][1]), []).append(index)
        self.rows = <Row*>allocate(self.count * sizeof(Row))
        self.groups = <Group*>allocate(len(members) * sizeof(Group))
        for factors, indexes in members.items():
            self.groups[self.distinct] = Group(len(factors), len(indexes))
            self.distinct += 1
            self.factors.extend(factors)
            for index in indexes:
                self.rows[at] = Row(rows[index][0], index)
                at += 1
        self.cost = 20 * self.count + 4 * len(self.factors)
        self.share_factors()

    cdef int share_factors(self) except -1:
        cdef Factor factor
        cdef Py_ssize_t k, earlier
        cdef dict first_use = {}
        self.uses = <Use*>allocate(len(self.factors) * sizeof(Use))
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
        return 0

    def __dealloc__(self):
        PyMem_Free(self.groups)
        PyMem_Free(self.uses)
        PyMem_Free(self.rows)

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
        cdef const Row* row
        cdef const Strip* product
        cdef Py_ssize_t group, count, _
        with nogil:
            while start < stop:
                count = min(WIDTH, stop - start)
                load_strip(w, &freqs[start], count)
                use, row = self.uses, self.rows
                for group in range(self.distinct):
                    w.destination = <double*>&out[row.index, start]
                    product = multiplied(use, self.groups[group].uses, w, kept)
                    use += self.groups[group].uses
                    for _ in range(self.groups[group].rows):
                        write(<double*>&out[row.index, start], product, row.scale, count)
                        row += 1
                start += count
        free(memory)


cdef const Strip* multiplied(const Use* uses, Py_ssize_t count, Workspace* w, Strip* kept) noexcept nogil:
    cdef Py_ssize_t k
    cdef Strip* values
    cdef const Strip* product = &w.product
    if count == 0:
        fill(&w.product, w.n, 1.0)
    for k in range(count):
        values = &kept[uses[k].slot] if uses[k].slot >= 0 else &w.single if k else &w.product
        if uses[k].first:
            evaluate(uses[k].term, w, values)
        if k:
            multiply(&w.product, product, values, w.n)
        product = &w.product if k else values
    return product


cdef inline void write(double* out, const Strip* values, double scale, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        out[2 * j] = scale * values.re[j]
        out[2 * j + 1] = scale * values.im[j]
