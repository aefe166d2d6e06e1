# Turns a raw stream of counts into acceleration, sample by sample and without using a later interval.
# It removes the offset, replaces dropouts and stuck values, differentiates a velocity, and fades in after a gap.

cdef enum:
    FLAT_SAMPLES = 10  # with FLAT_TIME: a run of equal samples this long is not ground motion
    SHORTEST_DROPOUT = 3  # equal samples
    LEAP = 20  # a jump is a step between samples that is more than this many times the largest recent step
    TAPS = 6  # of the differentiator
    VELOCITY = 1  # the order of a velocity sensor's gain

cdef double FLAT_TIME = 1.0
cdef double LOOK_TIME = 2.0  # seconds of data for the first estimate of the offset
cdef double FADE_TIME = 0.5  # seconds of fade-in after a gap; a sudden start would make short periods overshoot


cdef inline bint is_flat(const double* raw, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t size, Py_ssize_t least):
    """Return whether a run of equal samples cannot be ground motion.

    That is so if it has at least `least` samples. It is also so for a shorter run that begins with a jump and has the
    value zero, has at least SHORTEST_DROPOUT samples, or continues to the end.
    """
    cdef double roughness = 0.0, step
    cdef Py_ssize_t k
    if stop - start >= least:
        return True
    if start < least or not (stop - start >= SHORTEST_DROPOUT or stop == size or raw[start] == 0):
        return False
    step = fabs(raw[start] - raw[start - 1])
    for k in range(start - least + 1, start):
        if raw[k] != 0 and raw[k - 1] != 0:  # skip zeros, so that an earlier dropout cannot hide this one
            roughness = max(roughness, fabs(raw[k] - raw[k - 1]))
            if LEAP * roughness >= step:
                return False
    return roughness > 0.0


@cython.final
@cython.no_gc
cdef class Stretch:
    """Ground motion without gaps, in nm/s2 and nm/s."""

    cdef readonly int64_t start
    cdef readonly double rate
    cdef readonly Py_ssize_t count  # samples
    # Three rows, which begin with the sample before: the oscillators' input, the acceleration, and a sensor's velocity.
    cdef readonly object series
    cdef readonly double peak_acceleration
    cdef readonly object peak_velocity  # None unless the sensor measures velocity
    cdef readonly bint is_fresh  # the oscillators start from rest
    cdef readonly Py_ssize_t flat  # the number of samples in runs of equal values
    cdef readonly bint is_stuck  # one of those runs differs from the offset, and was replaced by zero motion

    def checksum(self, Py_ssize_t count, uint64_t value):
        """Return a hash of the first `count` inputs of the oscillators. It continues the hash `value`."""
        cdef const double[:, ::1] series = self.series
        cdef uint64_t bits
        cdef Py_ssize_t n
        for n in range(min(count, self.count)):
            memcpy(&bits, &series[0, n + 1], sizeof(bits))
            value = (value ^ bits) * 0x9E3779B97F4A7C15ULL
            value ^= value >> 32
        return value


@cython.final
cdef class Conditioner:
    """The state of one channel. `slope` holds the TAPS coefficients of the differentiator for an interval of 1."""

    cdef double[TAPS] slope
    cdef double[TAPS] velocities  # the latest ones, newest first
    cdef bint has_velocities
    cdef double first, offset, count  # two running means in series, and the number of samples in them
    cdef double last_drive
    cdef double swing  # the peak-to-peak counts in the last second that was not flat
    cdef Py_ssize_t faded  # samples of the fade-in that are done
    cdef Py_ssize_t recheck  # the offset may have changed in a gap or flat run; test it for this many more samples
    cdef bytes recent  # the latest counts: enough to detect a flat run, and the steps before it
    cdef double rate, gain, offset_time
    cdef int order
    cdef readonly int64_t since  # when the filters or the offset last restarted
    # These hold during one call of `run`.
    cdef double scale, longest
    cdef Py_ssize_t least, restart, width
    cdef bint is_velocity

    def __cinit__(self, slope, double offset_time):
        self.slope, self.offset_time, self.recent = slope, offset_time, b""

    def condition(self, int64_t start, double rate, const double[::1] raw not None, gap, double gain, int order):
        """Return the ground motion of a run of counts, as `Timeline.take` gives it.

        `gain` is in m/s per count if `order` is 1, and in m/s2 per count if it is 2.
        """
        if raw.shape[0] < 1 or not 1e-9 < rate < 1e7:
            raise ValueError("there must be samples, and the rate must be usable")
        cdef Stretch stretch = Stretch.__new__(Stretch)
        cdef bint is_other = not same_rate(rate, self.rate) or gain != self.gain or order != self.order
        if is_other or gap is None or gap > self.offset_time * SECOND:
            self.rate, self.gain, self.order, self.count = rate, gain, order, 0.0
        stretch.is_fresh = is_other or gap != 0
        if stretch.is_fresh:
            self.recent, self.last_drive, self.since = b"", 0.0, start
            self.stumble()
        stretch.start, stretch.rate, stretch.count = start, self.rate, raw.shape[0]
        stretch.series = empty((3, raw.shape[0] + 1))
        self.run(raw, stretch.series, stretch)
        if self.restart >= 0:
            self.since = time_after(start, self.restart, rate)
        return stretch

    cdef void stumble(self) noexcept:
        self.recheck, self.faded, self.has_velocities = max(1, <Py_ssize_t>rint(self.rate)), 0, False

    cdef run(self, const double[::1] raw, double[:, ::1] out, Stretch stretch):
        """Fill `out`, the stretch's series. Its first row, the drive, is the acceleration with its fade-in."""
        cdef Py_ssize_t size = raw.shape[0], known = len(self.recent) // sizeof(double), total = known + size
        cdef double* counts = <double*>malloc(total * sizeof(double))
        if counts == NULL:
            raise MemoryError
        memcpy(counts, <const char*>self.recent, known * sizeof(double))
        memcpy(counts + known, &raw[0], size * sizeof(double))
        self.scale, self.is_velocity, self.width = self.gain * 1e9, self.order == VELOCITY, size + 1
        self.longest, self.restart = max(1.0, self.offset_time * self.rate), -1
        self.least = max(<Py_ssize_t>rint(FLAT_TIME * self.rate), <Py_ssize_t>FLAT_SAMPLES)
        cdef double* rows = &out[0, 1]
        cdef Py_ssize_t start = max(known - 1, 0), stop, begin, done = 0, n
        memset(&out[0, 0], 0, 3 * self.width * sizeof(double))
        out[0, 0] = self.last_drive
        while start and counts[start - 1] == counts[start]:
            start -= 1
        while start < total:
            while start + 1 < total and counts[start + 1] != counts[start] and counts[start] != 0:
                start += 1  # such a sample cannot be flat
            stop = start + 1
            while stop < total and counts[stop] == counts[start]:
                stop += 1
            if stop > known and is_flat(counts, start, stop, total, self.least):
                begin = max(start - known, 0)
                self.take(&raw[0], rows, done, begin, False)
                done = stop - known
                stretch.flat += done - begin
                if self.count and raw[begin] != self.offset:  # it is replaced by zero motion
                    stretch.is_stuck = True
                    self.stumble()
                else:
                    self.take(&raw[0], rows, begin, done, True)
            start = stop
        self.take(&raw[0], rows, done, size, False)
        self.last_drive, n = out[0, size], min(total, 2 * self.least)
        try:
            self.recent = (<char*>(counts + total - n))[: n * sizeof(double)]
        finally:
            free(counts)
        stretch.peak_acceleration = largest(rows + self.width, size)
        stretch.peak_velocity = largest(rows + 2 * self.width, size) if self.is_velocity else None

    cdef void take(self, const double* raw, double* rows, Py_ssize_t start, Py_ssize_t stop, bint flat) noexcept:
        cdef Py_ssize_t size = stop - start, n, length = <Py_ssize_t>rint(FADE_TIME * self.rate)
        cdef double* drive = rows + start
        cdef double* acceleration = drive + self.width
        cdef double low, high, fade
        if size <= 0:
            return
        raw += start
        if self.recheck > 0 and self.reconsider(raw, min(size, max(1, <Py_ssize_t>rint(LOOK_TIME * self.rate)))):
            self.restart = start
        self.remove_offset(raw, acceleration + self.width * self.is_velocity, size)
        if self.is_velocity:
            self.differentiate(acceleration + self.width, acceleration, size)
        memcpy(drive, acceleration, size * sizeof(double))
        for n in range(min(length - self.faded, size)):
            fade = sin(M_PI / 2 * self.faded / length)
            drive[n] *= fade * fade
            self.faded += 1
        self.recheck = self.least if flat else max(0, self.recheck - size)
        if not flat:
            n = min(size, self.least)
            extremes(raw + size - n, n, &low, &high)
            self.swing = max(high - low, self.swing if size < self.least else 0.0)

    cdef bint reconsider(self, const double* raw, Py_ssize_t size) noexcept:
        """Restart the offset from these counts, and return True, unless they still oscillate about the old offset."""
        cdef double low, high, margin, total = 0.0
        cdef Py_ssize_t n
        extremes(raw, size, &low, &high)
        margin = high - low + (2 if floor(low) == low and floor(high) == high else 0)
        if size < self.rate:  # the interval ends too soon to show the range, so allow for the earlier range
            margin += self.swing
        if self.count and low - margin <= self.offset <= high + margin:
            return False
        for n in range(size):
            total += raw[n]
        self.first = self.offset = low if low == high else total / size
        self.count, self.has_velocities = size, False
        return True

    cdef void remove_offset(self, const double* raw, double* out, Py_ssize_t size) noexcept:
        """out = (raw - m2) * scale, where m1 is the running mean of raw, and m2 that of m1.

            m1 += (raw - m1) / min(n, longest)        m2 += (m1 - m2) / min((n + 1) / 2, longest)

        Once n is large, these are two exponential moving averages in series, with a time constant T of `longest`
        samples. With one average, ground motion would bias the offset of an accelerometer by about velocity / T. With
        two, the bias is only about displacement / T^2.
        """
        cdef double first = self.first, second = self.offset, count = self.count
        cdef double longest = self.longest, scale = self.scale
        cdef Py_ssize_t n
        for n in range(size):
            count += 1.0
            first += (raw[n] - first) * (1.0 / min(count, longest))
            second += (first - second) * (1.0 / min(0.5 * (count + 1.0), longest))
            out[n] = (raw[n] - second) * scale
        self.first, self.offset, self.count = first, second, count

    cdef void differentiate(self, const double* velocity, double* out, Py_ssize_t size) noexcept:
        """The result is delayed by 2.5 samples."""
        cdef Py_ssize_t n, k
        if not self.has_velocities:
            self.has_velocities = True
            for k in range(TAPS):
                self.velocities[k] = velocity[0]
        for n in range(size):
            for k in range(TAPS - 1, 0, -1):
                self.velocities[k] = self.velocities[k - 1]
            self.velocities[0], out[n] = velocity[n], 0.0
            for k in range(TAPS - 1, -1, -1):
                out[n] += self.velocities[k] * (self.slope[k] * self.rate)

    def saved(self):
        return {
            "means": [self.first, self.offset, self.count],
            "recent": self.recent,
            "velocities": [self.velocities[k] for k in range(TAPS - 2, -1, -1)] if self.has_velocities else [],
            "drive": self.last_drive,
            "faded": self.faded,
            "doubt": self.recheck,
            "swing": self.swing,
            "rate": self.rate,
            "since": self.since,
            "gain": [self.gain, self.order],
        }

    def restore(self, saved):
        means, velocities = [  # lists, or arrays of doubles as bytes
            memoryview(each).cast("d") if isinstance(each, bytes) else each
            for each in (saved["means"], saved["velocities"])
        ]
        self.first, self.offset, self.count = means
        self.recent = <bytes?>saved["recent"]
        self.last_drive, self.swing = saved["drive"], saved["swing"]
        self.faded, self.recheck = saved["faded"], saved["doubt"]
        self.rate, self.since, (self.gain, self.order) = saved["rate"], saved["since"], saved["gain"]
        if len(velocities) not in (0, TAPS - 1) or not self.count >= 0 or self.faded < 0:
            raise ValueError("this is not the state of a conditioner")
        self.has_velocities = len(velocities) > 0
        for k, value in enumerate(velocities[::-1]):
            self.velocities[k] = value


cdef void extremes(const double* values, Py_ssize_t size, double* low, double* high) noexcept:
    cdef double least = values[0], most = values[0]
    cdef Py_ssize_t n
    for n in range(size):
        least, most = min(least, values[n]), max(most, values[n])
    low[0], high[0] = least, most


cdef double largest(const double* values, Py_ssize_t size) noexcept:
    cdef double a = 0.0, b = 0.0, c = 0.0, d = 0.0  # four independent chains hide the latency
    cdef Py_ssize_t n
    for n in range(0, size - 3, 4):
        a, b = max(a, fabs(values[n])), max(b, fabs(values[n + 1]))
        c, d = max(c, fabs(values[n + 2])), max(d, fabs(values[n + 3]))
    for n in range(size - size % 4, size):
        a = max(a, fabs(values[n]))
    return max(a, b, c, d)
