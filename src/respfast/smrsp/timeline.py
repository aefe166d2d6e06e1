"""The buffer of one channel's samples until their interval closes, in time order and without duplicates.

The horizon is the end of the last closed interval.
"""

from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord, joined, same_rate
from respfast.model.channel import Codes
from respfast.smrsp.state import Saved


def samples_between(earlier: int, later: int, rate: float) -> int:
    """Return the difference of two times in whole samples. Times within half a sample count as equal."""
    return round((later - earlier) * rate / SECOND)


def reaches(piece: DataRecord, time: int) -> bool:
    """Return whether the next sample after the piece would be at or after `time`."""
    return (piece.end - time) * piece.rate >= -0.02 * SECOND


class Timeline:
    def __init__(self) -> None:
        self.pieces: list[DataRecord] = []
        self.arrivals: list[float] = []  # the router's clock when each piece arrived
        self.buffered = 0.0  # seconds
        self.packing = 0.0  # the duration of the last record, in seconds: how long it took to fill
        self.run: tuple[int, int] | None = None  # the start and end of the latest gap-free span that was processed
        self.is_whole = False  # that span reaches the horizon, so the next samples should follow it directly
        self._flags: dict[str, set[int]] = {}

    def flag(self, name: str, time: int) -> None:
        """Flag the interval that contains `time` or, if that interval has closed, the next one."""
        latest = self.pieces[-1].end if self.pieces else self.run[1] if self.run else 0
        times = self._flags.setdefault(name, set())
        if len(times) < 1000:
            times.add(min(time, latest))

    def add(self, record: DataRecord, clock: float, horizon: int | None) -> str | None:
        """Buffer the samples that are new and not before the horizon. If any are dropped, return the flag for that."""
        start, count, rate = record.start, len(record.data), record.rate
        self.packing = count / rate
        if self.pieces and start == (last := self.pieces[-1]).end and rate == last.rate:  # as nearly every record does
            self.pieces.append(record)
            self.arrivals.append(clock)
            self.buffered += self.packing
            return None
        if self.run and self.is_whole:
            closed = min(max(samples_between(start, self.run[1], rate), 0), count)
        else:
            closed = 0 if horizon is None else record.before(horizon)
        is_late = closed > 0 and not (
            self.run
            and samples_between(self.run[0], start, rate) >= 0
            and samples_between(start, self.run[1], rate) >= closed
        )
        kept = self._insert(record.cut(closed) if closed else record, clock)
        if kept == count:
            return None
        problem = "late" if is_late else "overlap" if kept else "duplicate"
        self.flag(problem, start)
        return problem

    def _insert(self, record: DataRecord, clock: float) -> int:
        pieces, rate, kept = self.pieces, record.rate, 0
        at = len(pieces)
        while at and samples_between(record.start, pieces[at - 1].end, rate) > 0:
            at -= 1
        while count := len(record.data):
            free = min(count, samples_between(record.start, pieces[at].start, rate)) if at < len(pieces) else count
            if free > 0:
                pieces.insert(at, record if free == count else record.cut(0, free))
                self.arrivals.insert(at, clock)
                kept += free
                at += 1
            if free == count:
                break
            record = record.cut(max(free, samples_between(record.start, pieces[at].end, rate), 0))
            at += 1
        self.buffered += kept / rate
        return kept

    def covers(self, end: int) -> bool:
        """Return whether all samples before `end` have arrived. A gap that began in a closed interval is ignored."""
        if self.pieces and not reaches(self.pieces[-1], end):
            return False
        expected = self.run[1] if self.run and self.is_whole else None
        for piece in self.pieces:
            if expected is not None and expected != piece.start and samples_between(expected, piece.start, piece.rate):
                return False
            if reaches(piece, end):
                return True
            expected = piece.end
        return expected is not None and expected >= end

    def passed(self, end: int) -> float | None:
        """Return the clock time when the data reached `end`, or None if it has not.

        If a piece from before `end` arrived after that, return its arrival time instead.
        """
        for at, piece in enumerate(self.pieces):
            if reaches(piece, end):
                return max(self.arrivals[: at + 1])
        return None

    def take(self, end: int) -> tuple[list[tuple[DataRecord, int | None]], set[str]]:
        """Remove the samples before `end`, and return their gap-free runs and the flags.

        Each run comes with the gap before it in nanoseconds: 0 if there is none, and None for the channel's first run.
        """
        groups: list[tuple[list[DataRecord], int | None]] = []
        pieces, run, whole = self.pieces, self.run, 0
        for piece in pieces:
            size = len(piece.data)
            if not (count := size if piece.end <= end else piece.before(end)):
                break
            if count < size:
                pieces[whole], piece = piece.cut(count), piece.cut(0, count)
            self.buffered -= count / piece.rate
            joins = run is not None and (run[1] == piece.start or not samples_between(run[1], piece.start, piece.rate))
            if joins and groups and same_rate(piece.rate, groups[-1][0][0].rate):
                groups[-1][0].append(piece)
            else:
                groups.append(([piece], 0 if joins else abs(piece.start - run[1]) if run else None))
            run = run[0] if run and joins else piece.start, piece.end
            if count < size:
                break
            whole += 1
        del pieces[:whole], self.arrivals[:whole]
        self.run = run
        self.is_whole = reaches(groups[-1][0][-1], end) if groups else bool(self.run and self.run[1] >= end)
        flags = set()
        if self._flags:
            flags = {name for name, times in self._flags.items() if min(times) < end}
            self._flags = {
                name: rest for name, times in self._flags.items() if (rest := {t for t in times if t >= end})
            }
        return [(joined(pieces), gap) for pieces, gap in groups], flags

    def saved(self) -> Saved:
        return {
            "pieces": [(piece.start, piece.rate, piece.data) for piece in self.pieces],
            "packing": self.packing,
            "run": self.run,
            "is_whole": self.is_whole,
            "flags": {name: sorted(times) for name, times in self._flags.items()},
        }

    def restore(self, codes: Codes, saved: Saved) -> None:
        self.pieces = [DataRecord(codes, *piece) for piece in saved["pieces"]]
        self.arrivals = [0.0] * len(self.pieces)
        self.buffered = sum(len(piece.data) / piece.rate for piece in self.pieces)
        self.packing, self.is_whole = saved["packing"], saved["is_whole"]
        self.run = saved["run"] and tuple(saved["run"])
        self._flags = {name: set(times) for name, times in saved["flags"].items()}
