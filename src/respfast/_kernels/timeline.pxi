# The buffer of one channel's samples until their interval closes, in time order and without duplicates.
# The horizon is the end of the last closed interval.


cdef inline double samples_between(int64_t earlier, int64_t later, double rate) noexcept:
    """Return the difference of two times in whole samples. Times within half a sample count as equal."""
    return rint(<double>(later - earlier) * rate / SECOND)


@cython.final
@cython.no_gc
cdef class Piece:
    """Samples without a gap. `end` is the time of the sample that would follow the last."""

    cdef int64_t start, end
    cdef double rate
    cdef double arrival  # the caller's clock when they arrived
    cdef Py_ssize_t count
    cdef bytes data  # doubles

    cdef inline double* samples(self) noexcept:
        return <double*>PyBytes_AS_STRING(self.data)

    cdef Py_ssize_t before(self, int64_t time) noexcept:
        """Return the number of samples before `time`."""
        cdef double count = ceil(<double>(time - self.start) * self.rate / SECOND - ROUNDING)
        return <Py_ssize_t>min(<double>self.count, max(0.0, count))

    cdef bint reaches(self, int64_t time) noexcept:
        """Return whether the next sample after the piece would be at or after `time`."""
        return <double>(self.end - time) * self.rate >= -ROUNDING * SECOND

    cdef bint follows(self, int64_t time) noexcept:
        return time == self.start or not samples_between(time, self.start, self.rate)

    cdef Piece cut(self, Py_ssize_t first, Py_ssize_t stop):
        cdef const double* data = self.samples() + first
        return new_piece(time_after(self.start, first, self.rate), self.rate, data, stop - first, self.arrival)


cdef Piece new_piece(int64_t start, double rate, const void* data, Py_ssize_t count, double arrival):
    """If `data` is NULL, the caller must fill in the samples."""
    if not (1e-9 < rate < 1e7 and fabs(<double>start) + count * SECOND / rate < 2.0 ** 63):
        raise ValueError("the sample rate and the times must be usable")
    cdef Piece piece = Piece.__new__(Piece)
    piece.start, piece.end, piece.rate = start, time_after(start, count, rate), rate
    piece.count, piece.arrival = count, arrival
    piece.data = PyBytes_FromStringAndSize(<const char*>data, count * sizeof(double))
    return piece


@cython.final
cdef class Timeline:
    cdef list pieces
    cdef readonly double buffered  # seconds
    cdef readonly double packing  # the duration of the last record, in seconds: how long it took to fill
    cdef bint has_run
    cdef int64_t run_start, run_end  # of the latest gap-free span that was taken
    cdef readonly bint is_whole  # that span reaches the horizon, so the next samples should follow it directly
    cdef dict flags  # the times of each flag that is still to be reported

    def __cinit__(self):
        self.clear()

    cpdef clear(self):
        self.pieces, self.flags = [], {}
        self.buffered = self.packing = 0.0
        self.has_run = self.is_whole = False

    def __len__(self):
        """Return the number of records, or parts of records, in the buffer."""
        return len(self.pieces)

    cdef inline Piece last(self):
        return <Piece>self.pieces[len(self.pieces) - 1]

    def flag(self, str name not None, time):
        """Flag the interval that contains `time` or, if that interval has closed, the next one."""
        latest = self.last().end if self.pieces else self.run_end if self.has_run else 0
        times = self.flags.setdefault(name, set())
        if len(times) < 1000:
            times.add(min(time, latest))

    def add(self, int64_t start, double rate, const double[::1] data not None, double clock, horizon):
        """Buffer the samples that are new and not before the horizon. If any are dropped, return the flag for that."""
        cdef Py_ssize_t count = data.shape[0], closed = 0, kept
        cdef Piece piece = new_piece(start, rate, &data[0], count, clock)
        if self.pieces and piece.follows(self.last().end):  # as nearly every record does
            self.append(piece)
            return None
        self.packing = count / rate
        if self.has_run and self.is_whole:
            closed = <Py_ssize_t>min(max(samples_between(start, self.run_end, rate), 0.0), <double>count)
        elif horizon is not None:
            closed = piece.before(horizon)
        cdef bint is_late = closed > 0 and not (
            self.has_run
            and samples_between(self.run_start, start, rate) >= 0
            and samples_between(start, self.run_end, rate) >= closed
        )
        kept = self.insert(piece.cut(closed, count) if closed else piece)
        if kept == count:
            return None
        problem = "late" if is_late else "overlap" if kept else "duplicate"
        self.flag(problem, start)
        return problem

    cdef append(self, Piece piece):
        self.pieces.append(piece)
        self.packing = piece.count / piece.rate
        self.buffered += self.packing

    cdef Py_ssize_t insert(self, Piece new) except -1:
        """Put the samples into the holes between the pieces. Return the number of samples that found room."""
        cdef Py_ssize_t at = len(self.pieces), kept = 0, room
        cdef Piece later = None
        while at and samples_between(new.start, (<Piece>self.pieces[at - 1]).end, new.rate) > 0:
            at -= 1
        while new.count:
            room = new.count
            if at < len(self.pieces):
                later = self.pieces[at]
                room = <Py_ssize_t>min(<double>room, max(0.0, samples_between(new.start, later.start, new.rate)))
            if room:
                self.pieces.insert(at, new if room == new.count else new.cut(0, room))
                kept += room
                at += 1
            if room == new.count:
                break
            room = max(room, <Py_ssize_t>min(<double>new.count, samples_between(new.start, later.end, new.rate)))
            new = new.cut(room, new.count)
            at += 1
        self.buffered += kept / new.rate
        return kept

    def first_time(self):
        """Return the time of the first sample, with the allowance for rounding added, or None if there is none."""
        if not self.pieces:
            return None
        cdef Piece piece = self.pieces[0]
        return piece.start + <int64_t>rint(ROUNDING * SECOND / piece.rate)

    cpdef bint ends_before(self, int64_t time):
        """Return whether there are samples, and the next one after them is also due before `time`."""
        return len(self.pieces) > 0 and not self.last().reaches(time)

    def covers(self, int64_t end):
        """Return whether all samples before `end` have arrived. A gap that began in a closed interval is ignored."""
        cdef bint is_known = self.has_run and self.is_whole
        cdef int64_t expected = self.run_end
        cdef Piece piece
        if self.pieces and not self.last().reaches(end):
            return False
        for piece in self.pieces:
            if is_known and not piece.follows(expected):
                return False
            if piece.reaches(end):
                return True
            is_known, expected = True, piece.end
        return is_known and expected >= end

    def passed(self, int64_t end):
        """Return the clock time when the data reached `end`, or None if it has not.

        If a piece from before `end` arrived after that, return its arrival time instead.
        """
        cdef double latest = 0.0
        cdef Piece piece
        for piece in self.pieces:
            latest = max(latest, piece.arrival)
            if piece.reaches(end):
                return latest
        return None

    def restart_waits(self, double clock):
        """Treat all buffered samples as if they had arrived now."""
        cdef Piece piece
        for piece in self.pieces:
            piece.arrival = clock

    def take(self, int64_t start, int64_t end):
        """Remove the samples before `end`. Return their gap-free runs, and the flags of the interval.

        A run is its start, its sample rate, its samples, and the gap before it in nanoseconds. The gap is 0 if there
        is none, and None for the channel's first run.
        """
        cdef list runs = []
        cdef set flags = set()
        cdef Piece first = self.pieces[0] if self.pieces else None, piece
        cdef Py_ssize_t count, size
        cdef bint is_whole = self.has_run and self.run_end >= end, is_cut = False
        while not is_cut and (size := self.run_size(end)):
            runs.append(run := self.first_run(0, size))
            if run[3]:
                flags.add("gap")
            if run[3] != 0:
                self.has_run, self.run_start = True, run[0]
            while size:
                piece = self.pieces[0]
                count = min(size, piece.count)
                if is_cut := count < piece.count:
                    self.pieces[0], piece = piece.cut(count, piece.count), piece.cut(0, count)
                else:
                    del self.pieces[0]
                self.buffered -= count / piece.rate
                self.run_end, is_whole = piece.end, piece.reaches(end)
                size -= count
        self.is_whole = is_whole
        if not runs:
            flags.add("missing")
        elif len(runs) > 1 or not is_whole or <double>(first.start - start) * first.rate > 1.5 * SECOND:
            flags.add("partial")
        if self.flags:
            flags.update([name for name, times in self.flags.items() if min(times) < end])
            rests = {name: {time for time in times if time >= end} for name, times in self.flags.items()}
            self.flags = {name: rest for name, rest in rests.items() if rest}
        return runs, flags

    def peek(self, int64_t end, Py_ssize_t skip):
        """Return the first run that `take` would give now, without its first `skip` samples.

        Return None if that has fewer samples than are still to come. So a caller gets few runs for an interval, each
        shorter than the one before.
        """
        cdef Py_ssize_t size = self.run_size(end)
        if not 0 <= skip < size:
            return None
        cdef Piece first = self.pieces[0]
        return self.first_run(skip, size) if 2 * size - skip >= samples_between(first.start, end, first.rate) else None

    cdef Py_ssize_t run_size(self, int64_t end) except -1:
        """Return the number of samples from the first one to a gap, to a change of rate, or to `end`."""
        cdef Py_ssize_t size = 0, count
        cdef int64_t expected = 0
        cdef Piece piece
        for piece in self.pieces:
            if size and not (piece.follows(expected) and same_rate(piece.rate, (<Piece>self.pieces[0]).rate)):
                break
            count = piece.count if piece.end <= end else piece.before(end)
            size += count
            if count < piece.count:
                break
            expected = piece.end
        return size

    cdef tuple first_run(self, Py_ssize_t skip, Py_ssize_t stop):
        cdef Piece first = self.pieces[0], piece
        cdef Py_ssize_t at = 0, low, high
        data = empty(stop - skip)
        cdef double[::1] out = data
        for piece in self.pieces:
            low, high = max(skip, at), min(stop, at + piece.count)
            if low < high:
                memcpy(&out[low - skip], piece.samples() + low - at, (high - low) * sizeof(double))
            at += piece.count
            if at >= stop:
                break
        if skip or (self.has_run and first.follows(self.run_end)):
            return time_after(first.start, skip, first.rate), first.rate, data, 0
        return first.start, first.rate, data, abs(<object>(first.start - self.run_end)) if self.has_run else None

    def saved(self):
        cdef Piece piece
        return {
            "pieces": [(piece.start, piece.rate, piece.data) for piece in self.pieces],
            "packing": self.packing,
            "run": (self.run_start, self.run_end) if self.has_run else None,
            "is_whole": self.is_whole,
            "flags": {name: sorted(times) for name, times in self.flags.items()},
        }

    def restore(self, saved):
        cdef bytes data
        cdef Piece piece
        self.pieces, self.buffered = [], 0.0
        for start, rate, data in saved["pieces"]:
            if not data:
                raise ValueError("a piece must have samples")
            piece = new_piece(start, rate, <const char*>data, len(data) // sizeof(double), 0.0)
            self.pieces.append(piece)
            self.buffered += piece.count / piece.rate
        self.packing, self.is_whole, self.has_run = saved["packing"], saved["is_whole"], bool(saved["run"])
        self.run_start, self.run_end = saved["run"] or (0, 0)
        self.flags = {name: set(times) for name, times in saved["flags"].items()}
