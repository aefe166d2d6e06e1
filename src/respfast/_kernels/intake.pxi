# Takes in the records that need no decision. Most records only add samples to an interval that is still open.


@cython.final
cdef class Intake:
    """What one station has received last, and which of its records `absorb` may take."""

    cdef public double heard  # the caller's clock when the last record came
    cdef public double heard_at  # the same moment by the monotonic clock
    cdef public object latest  # the end of that record, or None
    cdef object station
    cdef double patience  # after this many seconds of silence, the next record is left to the caller
    cdef bint is_open
    cdef int64_t start, end, limit
    cdef public list timelines  # of the station's channels

    def __cinit__(self, station, double patience):
        self.station, self.patience, self.timelines = station, patience, []

    def admit(self, span):
        """Give the start and end of the open interval, and the time by which records must end; or None."""
        self.is_open = span is not None
        if self.is_open:
            self.start, self.end, self.limit = span

    cdef bint waits_for_another(self, Timeline own) except -1:
        cdef Timeline timeline
        for timeline in self.timelines:
            if timeline is not own and timeline.ends_before(self.end):
                return True
        return False


def absorb(list records not None, Py_ssize_t first, dict channels not None, double clock, double now, set stations):
    """Buffer the records from `first` on, and return the index of the first one that must be left to the caller.

    `channels` gives the intake and the timeline for the CODES bytes of a header. A record is taken if it is usual,
    follows the last one of its channel, and is admitted, but does not complete the open interval. Its station is
    then added to `stations`.
    """
    cdef Header h
    cdef Intake intake
    cdef Timeline timeline
    cdef Piece piece
    cdef bytes record
    cdef Py_ssize_t at
    for at in range(max(first, 0), len(records)):
        if not is_usual(records[at], &h):
            return at
        record = records[at]
        if (found := channels.get(record[8 : 8 + CODES])) is None:
            return at
        intake, timeline = found
        if not (intake.is_open and clock < intake.heard + intake.patience and timeline.pieces):
            return at
        if not (intake.start <= h.start and h.start + h.count * SECOND / h.rate < intake.limit):
            return at
        piece = new_piece(h.start, h.rate, NULL, h.count, clock)
        if not piece.follows(timeline.last().end):
            return at
        if piece.reaches(intake.end) and (intake.limit == intake.end or not intake.waits_for_another(timeline)):
            return at
        if not read_samples(record, &h, piece.samples()):
            return at
        timeline.append(piece)
        intake.heard, intake.heard_at, intake.latest = clock, now, piece.end
        stations.add(intake.station)
    return len(records)
