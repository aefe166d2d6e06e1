"""The loops of a least-squares calibration: simulating a linear system, detrending, and the normal equations."""

from libc.math cimport fabs
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .wide cimport WIDE, wide, wide_all, wide_load, wide_store

cdef enum:
    SIDE = 32  # the size of a system's square matrix is a multiple of this
    SUMS = 8 // (1 + WIDE // 8)  # independent vector accumulators; SUMS * WIDE must divide SIDE
    STRIP = 1024  # samples of each row that are processed at a time, so that they stay in the cache

MATRIX_STEP = SIDE


cdef inline void multiply(const double* matrix, Py_ssize_t size, const double* vector, double* out) noexcept nogil:
    cdef wide[SUMS] sums
    cdef wide factor
    cdef Py_ssize_t group, first, row, k
    for group in range(size // (SUMS * WIDE)):
        first = group * SUMS * WIDE
        for k in range(SUMS):
            sums[k] = wide_all(0.0)
        for row in range(size):
            factor = wide_all(vector[row])
            for k in range(SUMS):
                sums[k] = sums[k] + factor * wide_load(matrix + row * size + first + k * WIDE)
        for k in range(SUMS):
            wide_store(out + first + k * WIDE, sums[k])


def respond(
    const double[:, ::1] matrix not None, Py_ssize_t states, const double[::1] x not None, double[::1] y not None
):
    """Filter x into y with a block state-space system that starts at rest.

    Each step is one product of a row vector and the matrix: (y block, next state) = (x block, state) @ matrix.
    An ordinary recursive filter needs each output sample before it can compute the next. In the block form, all
    outputs and states of a step are independent sums, so they can be vectorised.
    """
    cdef Py_ssize_t size = matrix.shape[0], block = size - states, done = 0, count, k
    if matrix.shape[1] != size or size % SIDE or not 0 <= states < size or y.shape[0] != x.shape[0]:
        raise ValueError(f"the matrix must be square, in steps of {SIDE}, and exceed the states; y must match x")
    # The matrix is copied to the start of a cache line, because a load that crosses two lines costs twice as much.
    cdef char* memory = <char*>malloc((size + 2) * size * sizeof(double) + 64)
    if memory == NULL:
        raise MemoryError
    cdef double* aligned = <double*>(memory + (64 - <size_t>memory % 64))
    cdef double* given = aligned + size * size
    cdef double* result = given + size
    with nogil:
        memcpy(aligned, &matrix[0, 0], size * size * sizeof(double))
        for k in range(size):
            given[k] = 0.0
        while done < x.shape[0]:
            count = min(block, x.shape[0] - done)
            memcpy(given, &x[done], count * sizeof(double))
            multiply(aligned, size, given, result)
            memcpy(&y[done], result, count * sizeof(double))
            for k in range(block, size):  # flush a decaying state to zero, because subnormal numbers are slow
                given[k] = 0.0 if fabs(result[k]) < 1e-150 else result[k]
            done += count
    free(memory)


cdef inline double total(wide vector) noexcept nogil:
    cdef double[WIDE] parts
    cdef double result = 0.0
    cdef Py_ssize_t k
    wide_store(parts, vector)
    for k in range(WIDE):
        result += parts[k]
    return result


def detrend(double[::1] y not None, int degree):
    """Subtract from y, in place, its least-squares polynomial of degree 0 to 3.

    The fit uses the discrete Chebyshev (Gram) polynomials, which are orthogonal, so no equations have to be solved.
    With t counted from the middle of n samples, they are 1, t, t^2 - (n^2 - 1)/12 and t^3 - t (3 n^2 - 7)/20.
    """
    if not 0 <= degree <= 3:
        raise ValueError("the degree must be from 0 to 3")
    cdef Py_ssize_t size = y.shape[0], whole = size - size % WIDE, i, k
    cdef double n = size, middle = 0.5 * (n - 1), a = (n * n - 1) / 12, b = (3 * n * n - 7) / 20, t, norm = n
    cdef double[4] c
    cdef double[WIDE] firsts
    cdef wide[4] moments
    cdef wide times, term
    for k in range(WIDE):
        firsts[k] = k - middle
    with nogil:
        for k in range(4):
            moments[k] = wide_all(0.0)
        times = wide_load(firsts)
        for i in range(whole // WIDE):
            term = wide_load(&y[i * WIDE])
            for k in range(4):
                moments[k] = moments[k] + term
                term = term * times
            times = times + wide_all(WIDE)
        for k in range(4):
            c[k] = total(moments[k])
        for i in range(whole, size):
            t = i - middle
            c[0], c[1], c[2], c[3] = c[0] + y[i], c[1] + y[i] * t, c[2] + y[i] * t * t, c[3] + y[i] * t * t * t
        c[2], c[3] = c[2] - a * c[0], c[3] - b * c[1]
        for k in range(4):
            c[k] = c[k] / norm if k <= degree and k < size else 0.0
            norm *= (k + 1) * (k + 1) * (n * n - (k + 1) * (k + 1)) / (4.0 * (2 * k + 1) * (2 * k + 3))
        c[0], c[1] = c[0] - a * c[2], c[1] - b * c[3]
        times = wide_load(firsts)
        for i in range(whole // WIDE):
            term = wide_all(c[0]) + times * (wide_all(c[1]) + times * (wide_all(c[2]) + times * wide_all(c[3])))
            wide_store(&y[i * WIDE], wide_load(&y[i * WIDE]) - term)
            times = times + wide_all(WIDE)
        for i in range(whole, size):
            t = i - middle
            y[i] -= c[0] + t * (c[1] + t * (c[2] + t * c[3]))


cdef double dot(const double* x, const double* y, Py_ssize_t size) noexcept nogil:
    cdef wide[4] sums
    cdef Py_ssize_t i, k
    cdef double rest = 0.0
    for k in range(4):
        sums[k] = wide_all(0.0)
    for i in range(size // (4 * WIDE)):
        for k in range(4):
            sums[k] = sums[k] + wide_load(x + (4 * i + k) * WIDE) * wide_load(y + (4 * i + k) * WIDE)
    for i in range(size - size % (4 * WIDE), size):
        rest += x[i] * y[i]
    return total((sums[0] + sums[1]) + (sums[2] + sums[3])) + rest


def products(const double[:, ::1] rows not None, double[:, ::1] out not None):
    """Compute the Gram matrix, out = rows @ rows.T. Unlike a BLAS library, this never uses other threads."""
    cdef Py_ssize_t count = rows.shape[0], size = rows.shape[1], first = 0, i, j
    if out.shape[0] != count or out.shape[1] != count:
        raise ValueError("out must be rows by rows")
    with nogil:
        out[:, :] = 0.0
        while first < size:
            for i in range(count):
                for j in range(i + 1):
                    out[i, j] += dot(&rows[i, first], &rows[j, first], min(<Py_ssize_t>STRIP, size - first))
                    out[j, i] = out[i, j]
            first += STRIP
