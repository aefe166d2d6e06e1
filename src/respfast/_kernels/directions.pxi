# The peak of a horizontal motion (x, y) in each direction, max |x cos(angle) + y sin(angle)|, at every whole degree.
# A `Reach` holds these peaks. They are the support function of the convex hull of the points (x, y) and (-x, -y).
#
# Projecting every point on 180 directions would be slow. We therefore keep an ellipse that lies inside the peaks
# found so far. A point inside the ellipse cannot raise any peak, and is skipped. New points outside it are queued,
# and the farthest is projected immediately if it is well outside. While the shaking grows, the ellipse grows too, and
# most queued points are inside it by the time they are examined.

cdef enum:
    DIRECTIONS = 184  # 180, padded to whole vectors; the last four directions repeat the first four
    WAITING = 2048  # the capacity of the queue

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


cdef inline void project(Reach* r, const double* xs, const double* ys, int count) noexcept nogil:
    """Raise the peaks to `count` points. Callers pass a small constant, so that the points stay in registers."""
    cdef wide[4] across, up
    cdef wide along, cosine, sine
    cdef Py_ssize_t k, n
    for n in range(count):
        across[n], up[n] = wide_all(xs[n]), wide_all(ys[n])
    for k in range(DIRECTIONS // WIDE):
        along, cosine, sine = wide_load(r.along + k * WIDE), wide_load(cosines + k * WIDE), wide_load(sines + k * WIDE)
        for n in range(count):
            along = wide_peak(along, across[n] * cosine + up[n] * sine)
        wide_store(r.along + k * WIDE, along)


cdef void inscribe(Reach* r) noexcept nogil:
    """Fit an ellipse, peak^2 = a cos^2 + 2 b cos sin + c sin^2, and scale it so that it exceeds none of the peaks."""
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
    # Linearly polarised motion would give an ellipse with no area, so the width is at least about 1e-6 of the length.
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
    """Drop the queued points that are now inside the ellipse. If more than `most` remain, project them all."""
    cdef Py_ssize_t n, kept = 0
    cdef double x, y
    for n in range(r.waiting):
        x, y = r.xs[n], r.ys[n]
        r.xs[kept], r.ys[kept] = x, y
        kept += x * (r.xx * x + r.xy * y) + r.yy * y * y > r.bound
    r.waiting = kept
    if kept > most:
        for n in range(kept // 4):
            project(r, r.xs + 4 * n, r.ys + 4 * n, 4)
        for n in range(kept - kept % 4, kept):
            project(r, r.xs + n, r.ys + n, 1)
        r.waiting = 0
        inscribe(r)


cdef void extend_reach(
    Reach* r, const double* xs, const double* ys, const double* sizes, double largest, Py_ssize_t count, int stride
) noexcept nogil:
    """Add `count` points, at most MOST_STEPS. `sizes` holds the ellipse's quadratic form at each point."""
    cdef Py_ssize_t n, farthest = 0, waiting = r.waiting
    cdef double bound = r.bound
    for n in range(count):
        r.xs[waiting], r.ys[waiting] = xs[n * stride], ys[n * stride]
        waiting += sizes[n * stride] > bound
    r.waiting = waiting
    if largest > 1.2 * bound:  # a point that is only just outside would hardly change the ellipse
        while farthest < count - 1 and sizes[farthest * stride] != largest:
            farthest += 1
        project(r, xs + farthest * stride, ys + farthest * stride, 1)
        inscribe(r)
    if waiting + MOST_STEPS > WAITING:  # make room for the next call
        settle(r, WAITING // 2)
