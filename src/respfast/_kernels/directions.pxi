# How far a point that moves in a plane reaches along each whole degree: max |x cos + y sin|.
#
# Projecting every point would cost 180 times as much as making it. So an ellipse is kept inside the reach, and
# points within it are passed over. Of the others, the farthest is projected at once and the rest wait: while the
# motion grows, the ellipse overtakes most of them.

cdef enum:
    DIRECTIONS = 184  # whole vectors; the last four repeat the first
    WAITING = 2048

cdef struct Reach:
    double along[DIRECTIONS]
    double xx, xy, yy, bound  # the ellipse: xx x^2 + xy x y + yy y^2 <= bound
    double xs[WAITING]
    double ys[WAITING]
    Py_ssize_t waiting

cdef double[DIRECTIONS] cosines
cdef double[DIRECTIONS] sines
for degrees in range(DIRECTIONS):
    cosines[degrees], sines[degrees] = cos(degrees * M_PI / 180), sin(degrees * M_PI / 180)


cdef void begin_reach(Reach* r) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(DIRECTIONS):
        r.along[k] = 0.0
    r.xx, r.xy, r.yy, r.bound, r.waiting = 1.0, 0.0, 1.0, 0.0, 0


cdef inline double size(const Reach* r, double x, double y) noexcept nogil:
    return x * (r.xx * x + r.xy * y) + r.yy * y * y


cdef inline void project(Reach* r, double x, double y) noexcept nogil:
    cdef Py_ssize_t k
    cdef wide across = wide_all(x), up = wide_all(y), distance
    for k in range(DIRECTIONS // WIDE):
        distance = across * wide_load(cosines + k * WIDE) + up * wide_load(sines + k * WIDE)
        wide_store(r.along + k * WIDE, wide_peak(wide_load(r.along + k * WIDE), distance))


cdef void inscribe(Reach* r) noexcept nogil:
    """Fit reach^2 = a cos^2 + 2 b cos sin + c sin^2, and shrink that ellipse until it lies inside."""
    cdef double a = 0.0, b = 0.0, c = 0.0, total, spare
    cdef double[WIDE] excesses
    cdef wide along, cosine, sine, square, excess = wide_all(0.0)
    cdef Py_ssize_t k
    for k in range(0, 180, 30):
        total = r.along[k] * r.along[k]
        a += total * (4.0 * cosines[k] * cosines[k] - 1.0)
        b += total * 4.0 * cosines[k] * sines[k]
        c += total * (4.0 * sines[k] * sines[k] - 1.0)
    total = a + c
    if not 1e-250 < total < 1e250:
        return
    a, b, c = a / total, b / total, c / total
    # Motion along a line has no inside. It is given a width of a millionth of its length, and so is its ellipse.
    spare = max(sqrt((a - c) * (a - c) + 4.0 * b * b) - 1.0, 0.0) + 1e-13
    a, c = a + spare, c + spare
    for k in range(DIRECTIONS // WIDE):
        along, cosine, sine = wide_load(r.along + k * WIDE), wide_load(cosines + k * WIDE), wide_load(sines + k * WIDE)
        square = cosine * (wide_all(a) * cosine + wide_all(2.0 * b) * sine) + wide_all(c) * sine * sine
        excess = wide_larger(excess, square / wide_larger(along * along, wide_all(2e-14 * total)))
    wide_store(excesses, excess)
    for k in range(WIDE):
        excesses[0] = max(excesses[0], excesses[k])
    r.xx, r.xy, r.yy, r.bound = c, -2.0 * b, a, (a * c - b * b - 4e-15) / excesses[0]


cdef void settle(Reach* r, Py_ssize_t most) noexcept nogil:
    """Drop the waiting points that have been overtaken. If more than `most` are left, project them."""
    cdef Py_ssize_t n, kept = 0
    for n in range(r.waiting):
        r.xs[kept], r.ys[kept] = r.xs[n], r.ys[n]
        kept += size(r, r.xs[n], r.ys[n]) > r.bound
    r.waiting = kept
    if kept > most:
        for n in range(kept):
            project(r, r.xs[n], r.ys[n])
        r.waiting = 0
        inscribe(r)


cdef void extend_reach(
    Reach* r, const double* xs, const double* ys, const double* sizes, double largest, Py_ssize_t count, int stride
) noexcept nogil:
    """Take in `count` points, at most half of WAITING, whose sizes are known."""
    cdef Py_ssize_t n, farthest = 0, waiting = r.waiting
    cdef double bound = r.bound
    for n in range(count):
        r.xs[waiting], r.ys[waiting] = xs[n * stride], ys[n * stride]
        waiting += sizes[n * stride] > bound
        farthest = n if sizes[n * stride] == largest else farthest
    r.waiting = waiting
    project(r, xs[farthest * stride], ys[farthest * stride])
    inscribe(r)
    if waiting + count > WAITING:  # the next trail is no longer
        settle(r, WAITING // 2)
