"""FIR filters for long records: overlap-save, and polyphase decimation and interpolation.

Each works in single or double precision. They choose it themselves, because Cython's dispatch of fused types would
treble the time to compile. A pointer to `vector` also stands for an array of its scalars.
"""

from cython cimport floating
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .wide cimport narrow, narrow_all, wide, wide_all

ctypedef fused vector:
    wide
    narrow

ctypedef fused sample:
    int
    float
    double

cdef enum:
    TOGETHER = 8  # outputs that are summed side by side, so that no sum waits for the one before it

VECTOR_BYTES = sizeof(wide)
GROUP = TOGETHER


cdef inline Py_ssize_t lanes(const vector* numbers) noexcept nogil:
    return sizeof(vector) // (8 if vector is wide else 4)


cdef inline vector spread(const vector* numbers, Py_ssize_t at) noexcept nogil:
    """Return one scalar in all lanes."""
    if vector is wide:
        return wide_all((<const double*>numbers)[at])
    else:
        return narrow_all((<const float*>numbers)[at])


cdef inline vector load(const vector* numbers, Py_ssize_t at) noexcept nogil:
    """Return the scalars from `at` on, which need not be aligned."""
    cdef vector value
    memcpy(&value, <const char*>numbers + at * (8 if vector is wide else 4), sizeof(vector))
    return value


cdef inline vector nothing(const vector* numbers) noexcept nogil:
    if vector is wide:
        return wide_all(0)
    else:
        return narrow_all(0)


cdef inline void forward(vector* z, Py_ssize_t quarter, const vector* twiddles, Py_ssize_t node) noexcept nogil:
    """One radix-4 step of an FFT. `z` has a real and an imaginary vector for each of 4 * quarter points."""
    cdef vector[6] w
    cdef vector ar, ai, br, bi, cr, ci, dr, di, sr, si
    cdef Py_ssize_t j, _, q = 2 * quarter
    for j in range(6):
        w[j] = spread(twiddles, 6 * node + j)
    for _ in range(quarter):
        br = z[q] * w[0] - z[q + 1] * w[1]
        bi = z[q] * w[1] + z[q + 1] * w[0]
        cr = z[2 * q] * w[2] - z[2 * q + 1] * w[3]
        ci = z[2 * q] * w[3] + z[2 * q + 1] * w[2]
        dr = z[3 * q] * w[4] - z[3 * q + 1] * w[5]
        di = z[3 * q] * w[5] + z[3 * q + 1] * w[4]
        ar, ai, cr, ci = z[0] + cr, z[1] + ci, z[0] - cr, z[1] - ci
        sr, si, dr, di = br + dr, bi + di, br - dr, bi - di
        z[0], z[1], z[q], z[q + 1] = ar + sr, ai + si, cr + di, ci - dr
        z[2 * q], z[2 * q + 1], z[3 * q], z[3 * q + 1] = ar - sr, ai - si, cr - di, ci + dr
        z += 2


cdef inline void backward(vector* z, Py_ssize_t quarter, const vector* twiddles, Py_ssize_t node) noexcept nogil:
    """The inverse of `forward`, times 4."""
    cdef vector[6] w
    cdef vector ar, ai, br, bi, cr, ci, dr, di, sr, si
    cdef Py_ssize_t j, _, q = 2 * quarter
    for j in range(6):
        w[j] = spread(twiddles, 6 * node + j)
    for _ in range(quarter):
        ar, ai, cr, ci = z[0] + z[2 * q], z[1] + z[2 * q + 1], z[0] - z[2 * q], z[1] - z[2 * q + 1]
        sr, si, dr, di = z[q] + z[3 * q], z[q + 1] + z[3 * q + 1], z[q] - z[3 * q], z[q + 1] - z[3 * q + 1]
        br, bi, dr, di = cr - di, ci + dr, cr + di, ci - dr
        z[0], z[1], cr, ci = ar + sr, ai + si, ar - sr, ai - si
        z[q], z[q + 1] = br * w[0] + bi * w[1], bi * w[0] - br * w[1]
        z[2 * q], z[2 * q + 1] = cr * w[2] + ci * w[3], ci * w[2] - cr * w[3]
        z[3 * q], z[3 * q + 1] = dr * w[4] + di * w[5], di * w[4] - dr * w[5]
        z += 2


cdef vector filtered(
    vector* z, Py_ssize_t quarter, const vector* twiddles, const vector* bins, Py_ssize_t node
) noexcept nogil:
    """Transform, multiply by the filter, and transform back, depth first so that the small steps stay in cache.

    The spectrum stays in digit-reversed order. Returns the weighted sum of its squares.
    """
    cdef vector energy = nothing(z)
    cdef vector real, imag
    cdef Py_ssize_t part, j, at
    forward(z, quarter, twiddles, node)
    for part in range(4):
        if quarter > 4:
            energy = energy + filtered(z + 2 * quarter * part, quarter // 4, twiddles, bins, 4 * node + part)
            continue
        forward(z + 8 * part, 1, twiddles, 4 * node + part)
        for j in range(4 * part, 4 * part + 4):
            real, imag, at = z[2 * j], z[2 * j + 1], 3 * (16 * node + j)
            z[2 * j] = real * spread(bins, at) - imag * spread(bins, at + 1)
            z[2 * j + 1] = real * spread(bins, at + 1) + imag * spread(bins, at)
            energy = energy + (real * real + imag * imag) * spread(bins, at + 2)
        backward(z + 8 * part, 1, twiddles, 4 * node + part)
    backward(z, quarter, twiddles, node)
    return energy


def overlap_save(x, twiddles, bins, y):
    """Filter as many blocks as two vectors have lanes: one in the real part of each lane, and one in the imaginary.

    `bins` has the filter's real part, its imaginary part and a weight for each point of a block, whose number is a
    power of 4. `y` gets the middle of each block. Returns the largest weighted sum of a lane's power spectrum.
    """
    return blocks_of[float](x, twiddles, bins, y) if y.itemsize == 4 else blocks_of[double](x, twiddles, bins, y)


cdef blocks_of(const floating[::1] x, const floating[:, ::1] twiddles, const floating[:, ::1] bins, floating[::1] y):
    cdef Py_ssize_t size = bins.shape[0], blocks = 2 * sizeof(wide) // sizeof(floating), i, j, block
    cdef Py_ssize_t step = y.shape[0] // blocks, lead = (size - step) // 2
    cdef bint fits = bins.shape[1] == 3 and twiddles.shape[1] == 6 and 4 * twiddles.shape[0] >= size >= 16
    if not (fits and size & (size - 1) == 0 and size % 3 == 1 and 0 < step <= size and step % 16 == 0):
        raise ValueError("a block must have a power of 4 points, and give a multiple of 16 of them")
    if x.shape[0] < (blocks - 1) * step + size:
        raise ValueError("x must cover all the blocks")
    cdef char* memory = <char*>malloc(2 * size * sizeof(wide) + 64)
    if memory == NULL:
        raise MemoryError
    cdef floating* z = <floating*>(memory + (64 - <size_t>memory % 64))
    cdef floating[16] sums
    cdef wide doubles
    cdef narrow floats
    with nogil:
        for i in range(size // 16):
            for block in range(blocks):
                for j in range(16 * i, 16 * i + 16):
                    z[j * blocks + block] = x[block * step + j]
        if floating is double:
            doubles = filtered(<wide*>z, size // 4, <wide*>&twiddles[0, 0], <wide*>&bins[0, 0], 0)
            memcpy(sums, &doubles, sizeof(wide))
        else:
            floats = filtered(<narrow*>z, size // 4, <narrow*>&twiddles[0, 0], <narrow*>&bins[0, 0], 0)
            memcpy(sums, &floats, sizeof(narrow))
        for i in range(step // 16):
            for block in range(blocks):
                for j in range(16 * i, 16 * i + 16):
                    y[block * step + j] = z[(lead + j) * blocks + block]
    free(memory)
    for i in range(1, blocks // 2):
        if sums[i] > sums[0] or sums[i] != sums[i]:  # NaN must not be lost
            sums[0] = sums[i]
    return sums[0]


def subtract(x, double offset, y):
    """Set y to x - offset, which is computed in double precision. NumPy makes three passes for this."""
    if x.dtype.kind == "i":
        subtracted[int, float](x, offset, y) if y.itemsize == 4 else subtracted[int, double](x, offset, y)
    elif x.itemsize == 4:
        subtracted[float, float](x, offset, y) if y.itemsize == 4 else subtracted[float, double](x, offset, y)
    else:
        subtracted[double, float](x, offset, y) if y.itemsize == 4 else subtracted[double, double](x, offset, y)


cdef subtracted(const sample[::1] x, double offset, floating[::1] y):
    cdef Py_ssize_t i
    if x.shape[0] != y.shape[0]:
        raise ValueError("x and y must have the same length")
    with nogil:
        for i in range(x.shape[0]):
            y[i] = <floating>(x[i] - offset)


cdef void decimated(
    const vector* x, const vector* taps, Py_ssize_t length, Py_ssize_t factor, double* out, Py_ssize_t count
) noexcept nogil:
    cdef vector[TOGETHER] sums
    cdef vector tap
    cdef Py_ssize_t group, k, j, at
    cdef double[8] doubles
    cdef float[16] floats
    cdef double total
    for group in range(count // TOGETHER):
        for k in range(TOGETHER):
            sums[k] = nothing(x)
        for j in range(length // lanes(x)):
            tap, at = load(taps, j * lanes(x)), group * TOGETHER * factor + j * lanes(x)
            for k in range(TOGETHER):
                sums[k] = sums[k] + tap * load(x, at + k * factor)
        for k in range(TOGETHER):
            tap, total = sums[k], 0.0
            memcpy(<void*>doubles if vector is wide else <void*>floats, &tap, sizeof(vector))
            for j in range(lanes(x)):
                total += doubles[j] if vector is wide else floats[j]
            out[group * TOGETHER + k] = total


def decimate(x, taps, y):
    """Set y[m] to the sum of taps[t, p] x[(m + t) D + p], where `taps` has D columns."""
    decimation[float](x, taps, y) if x.itemsize == 4 else decimation[double](x, taps, y)


cdef decimation(const floating[::1] x, const floating[:, ::1] taps, double[::1] y):
    cdef Py_ssize_t factor = taps.shape[1], length = factor * taps.shape[0], count = y.shape[0]
    if not length or not count or factor % 16 or count % TOGETHER or x.shape[0] < (count - 1) * factor + length:
        raise ValueError(f"the factor must be a multiple of 16, and y a multiple of {TOGETHER} that x covers")
    with nogil:
        if floating is double:
            decimated(<wide*>&x[0], <wide*>&taps[0, 0], length, factor, &y[0], count)
        else:
            decimated(<narrow*>&x[0], <narrow*>&taps[0, 0], length, factor, &y[0], count)


cdef void interpolated(
    const vector* x, const vector* taps, Py_ssize_t rows, Py_ssize_t factor, vector* out, Py_ssize_t count
) noexcept nogil:
    cdef vector[TOGETHER] sums
    cdef vector tap
    cdef Py_ssize_t group, k, j, row, first
    for group in range(count // TOGETHER):
        first = group * TOGETHER
        for j in range(factor // lanes(x)):
            for k in range(TOGETHER):
                sums[k] = nothing(x)
            for row in range(rows):
                tap = load(taps, row * factor + j * lanes(x))
                for k in range(TOGETHER):
                    sums[k] = sums[k] + tap * spread(x, first + k + row)
            for k in range(TOGETHER):
                tap = sums[k] + load(out, (first + k) * factor + j * lanes(x))
                memcpy(<char*>out + ((first + k) * factor // lanes(x) + j) * sizeof(vector), &tap, sizeof(vector))


def interpolate(x, taps, y):
    """Add the sum of taps[t, p] x[m + t] to y[m D + p], where `taps` has D columns."""
    interpolation[float](x, taps, y) if x.itemsize == 4 else interpolation[double](x, taps, y)


cdef interpolation(const floating[::1] x, const floating[:, ::1] taps, floating[::1] y):
    cdef Py_ssize_t rows = taps.shape[0], factor = taps.shape[1], count = y.shape[0] // max(factor, 1)
    if not rows * factor or not count or factor % 16 or count % TOGETHER or x.shape[0] < count + rows - 1:
        raise ValueError(f"the factor must be a multiple of 16, and y a multiple of {TOGETHER} rows that x covers")
    with nogil:
        if floating is double:
            interpolated(<wide*>&x[0], <wide*>&taps[0, 0], rows, factor, <wide*>&y[0], count)
        else:
            interpolated(<narrow*>&x[0], <narrow*>&taps[0, 0], rows, factor, <narrow*>&y[0], count)
