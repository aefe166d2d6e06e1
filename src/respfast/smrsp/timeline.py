"""One channel's samples that wait for their interval to close: in order of time, and each only once."""

from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord, joined, same_rate
from respfast.model.channel import Codes
from respfast.smrsp.state import Saved


def samples_between(earlier: int, later: int, rate: float) -> int:
    """Times within half a sample of each other are the same time."""
    return round((later - earlier) * rate / SECOND)


def reaches(piece: DataRecord, time: int) -> bool:
    """Whether the sample after a piece is at or after a time."""
    return (piece.end - time) * piece.rate >= -0.02 * SECOND


class Timeline:
    def __init__(self) -> None:
        self.pieces: list[DataRecord] = []
        self.arrivals: list[float] = []  # of the pieces, by the clock of their input
        self.buffered = 0.0  # seconds
        self.packing = 0.0  # how long the last record took to fill
        self.run: tuple[int, int] | None = None  # the unbroken span that was last taken
        self.is_whole = False  # that span reaches the horizon, so what follows it is awaited
        self._flags: dict[str, set[int]] = {}

    def flag(self, name: str, time: int) -> None:
        """Mark the interval that holds a time or, if that has closed, the next."""
        latest = self.pieces[-1].end if self.pieces else self.run[1] if self.run else 0
        times = self._flags.setdefault(name, set())
        if len(times) < 1000:
            times.add(min(time, latest))

    def add(self, record: DataRecord, clock: float, horizon: int | None) -> str | None:
        """Keep what is new and not before the horizon. If that is not all of it, returns the flag that says why."""
        start, count, rate = record.start, len(record.data), record.rate
        self.packing = count / rate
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
        """Whether nothing before a time is still awaited. A gap that was given up on is not awaited again."""
        expected = self.run[1] if self.run and self.is_whole else None
        for piece in self.pieces:
            if expected is not None and samples_between(expected, piece.start, piece.rate):
                return False
            if reaches(piece, end):
                return True
            expected = piece.end
        return expected is not None and expected >= end

    def passed(self, end: int) -> float | None:
        """When it reached past a time, or last added to what lies before that; None if it has not reached it."""
        for at, piece in enumerate(self.pieces):
            if reaches(piece, end):
                return max(self.arrivals[: at + 1])
        return None

    def take(self, end: int) -> tuple[list[tuple[DataRecord, int | None]], set[str]]:
        """The unbroken runs before a time, each with the gap before it (0 for none, None at first), and the flags."""
        groups: list[tuple[list[DataRecord], int | None]] = []
        while self.pieces and (count := (piece := self.pieces[0]).before(end)):
            if count < len(piece.data):
                self.pieces[0], piece = piece.cut(count), piece.cut(0, count)
            else:
                del self.pieces[0], self.arrivals[0]
            self.buffered -= count / piece.rate
            joins = self.run is not None and not samples_between(self.run[1], piece.start, piece.rate)
            if joins and groups and same_rate(piece.rate, groups[-1][0][0].rate):
                groups[-1][0].append(piece)
            else:
                groups.append(([piece], 0 if joins else abs(piece.start - self.run[1]) if self.run else None))
            self.run = self.run[0] if self.run and joins else piece.start, piece.end
        self.is_whole = reaches(groups[-1][0][-1], end) if groups else bool(self.run and self.run[1] >= end)
        flags = {name for name, times in self._flags.items() if min(times) < end}
        self._flags = {name: rest for name, times in self._flags.items() if (rest := {t for t in times if t >= end})}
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
