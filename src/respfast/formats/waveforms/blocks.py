"""Helpers for text files of headers and blocks of numbers, which most strong-motion agencies use."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.scanning import number_lines
from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats import limits
from respfast.formats.base import cut_short, ignored
from respfast.formats.text import number
from respfast.formats.waveforms.base import Reading
from respfast.model import Waveform

_ALL = 1 << 62
_LONGEST_HEADER = 200_000
_PROSE = re.compile(r"(?i)\s*/&|.*?(?:[a-z]{4}|\bend\b)")  # matches text, but not a damaged line of numbers
_NUMBERS_ONLY = re.compile(r"(?m)^[ \t]*[-+.\d][-+.\dEe \t]*$")
_LINE = re.compile(r"\s*(.*)\n?")
# The sign of a number with a decimal point. Fortran may write it with no space after the previous number.
_TOUCHING = re.compile(r"(?<=[\d.])(?=[+-]\d*\.)")

# Relative tolerances between the peak in a header and the peak of the samples, in addition to rounding.
_PROCESSED, _RAW, UNEVEN = 0.002, 0.02, 0.05


class Text:
    """A file's text, and the offset `at` up to which it has been read."""

    def __init__(self, content: str, reading: Reading) -> None:
        self.content, self.reading, self.at = content, reading, 0
        self._ascii = content.encode("ascii", "replace")  # a byte for each character, so that offsets agree
        self._channel_start: re.Pattern[str] | None = None

    @property
    def place(self) -> str:
        """The file name and the number of the last line that was read."""
        return f"{self.reading.name}:{self.content.count(chr(10), 0, max(self.at - 1, 0)) + 1}"

    def line(self) -> str:
        """Read the next line that is not empty."""
        match = _LINE.match(self.content, self.at)
        assert match
        self.at = match.end()
        return match[1]

    def up_to(self, pattern: re.Pattern[str], what: str) -> tuple[str, re.Match[str]]:
        """Move to the start of the next match in this channel. Return the header that was passed, and the match."""
        match = pattern.search(self.content, self.at, self.at + _LONGEST_HEADER)
        own = self.content.find("\n", self.at) + 1
        if not match or (self._channel_start and self._channel_start.search(self.content, own, match.start())):
            self.line()
            raise cut_short(self.place, f"this header is not followed by {what}")
        header, self.at = self.content[self.at : match.start()], match.start()
        return squeezed(header), match

    def past(self, pattern: re.Pattern[str], what: str) -> tuple[str, re.Match[str]]:
        """Like `up_to`, but then move to the end of the line on which the match ends."""
        header, match = self.up_to(pattern, what)
        self.at = self.content.find("\n", match.end()) + 1 or len(self.content)
        return header, match

    def rows(
        self, width: int = 0, most: int = _ALL, end: re.Pattern[str] | None = None, skip: re.Pattern[str] | None = None
    ) -> tuple[Floats, NDArray[np.int32]]:
        """Read lines up to `most` numbers or a line that matches `end`. Return the numbers and the count per line."""
        values, counts, total = [np.empty(0)], [np.empty(0, np.int32)], 0
        while total < most and self.at < len(self.content):
            found, lengths, self.at = number_lines(self._ascii, self.at, most - total, width)
            values.append(np.frombuffer(found))
            counts.append(np.frombuffer(lengths, np.int32))
            total += len(values[-1])
            stop = self.content.find("\n", self.at) + 1 or len(self.content)
            line = self.content[self.at : stop]
            if total >= most or not line or (end and end.match(line)):
                break
            self.at = stop
            try:
                values.append(np.array([] if skip and skip.match(line) else _row(line, width), float))
            except ValueError as error:
                raise FormatError.at(self.place, str(error)) from None
            counts.append(np.array([len(values[-1])], np.int32))
            total += len(values[-1])
        return values[1] if len(values) == 2 else np.concatenate(values), np.concatenate(counts)

    def block(self, count: int, width: int, what: str = "samples") -> Floats:
        """Read exactly `count` numbers. More numbers may follow, starting on the next line."""
        return self.counted(self.rows(width, min(count, _ALL), _PROSE)[0], count, what) if count else np.empty(0)

    def samples(self, count: int | None, width: int = 0, each: int = 1, spare: int = 0) -> Floats:
        """Read `count` samples of `each` numbers, up to the next text. Up to `spare` extra samples are dropped."""
        values = self.rows(width, end=_PROSE)[0]
        if len(values) % each:
            raise cut_short(self.place, f"the last of the samples does not have all its {each} numbers")
        rows = values.reshape(-1, each) if each > 1 else values
        return self.counted(rows[:count] if count and len(rows) <= count + spare else rows, count)

    def counted(self, values: Floats, count: int | None, what: str = "samples") -> Floats:
        if count is not None and len(values) != count:
            problem = f"the header promises {count} {what}, but there are {len(values)}"
            raise (cut_short if len(values) < count else FormatError.at)(self.place, problem)
        if not len(values):
            raise FormatError.at(self.place, "there are no samples")
        return values

    def channels(self, start: re.Pattern[str], read: Callable[["Text", str], list[Waveform]]) -> list[Waveform]:
        """Call `read` at each match of `start`, with the text above it. A bad channel is reported and skipped."""
        found: list[Waveform] = []
        failures: list[FormatError] = []
        self._channel_start = start
        is_whole = True
        while True:
            match = start.search(self.content, self.at)
            above = self.content[self.at : match.start() if match else None]
            if is_whole and found and (stray := _NUMBERS_ONLY.search(above)):
                self.at += stray.end()
                self.reading.warn(ignored(self.place, "no header says what the numbers from here on are"))
            if not match:
                break
            self.at, is_whole = match.start(), False
            try:
                found += read(self, above)
                is_whole = True
            except FormatError as error:
                failures.append(error)
            except (ValueError, OverflowError) as error:
                failures.append(FormatError.at(self.place, str(error)))
            self.at = max(self.at, match.end())
        if not found:
            raise failures[0]
        for failure in failures:
            self.reading.fault(failure.diagnostic)
        if sum(each.id == self.reading.stem for each in found) > 1:
            return [replace(each, id=f"{each.id}.{order}") for order, each in enumerate(found, 1)]
        return found

    def with_peak(self, waveform: Waveform, stated: str | None, scale: float = 1, within: float = 0) -> Waveform:
        """Return the waveform with the header's peak, and warn if the peak of the samples differs.

        `scale` converts the `stated` peak to the unit of the samples. `within` replaces the default relative
        tolerance.
        """
        if not stated or not (peak := abs(number(stated)) * scale):
            return waveform
        last_digit = Decimal(re.sub("[Dd]", "e", stated)).as_tuple().exponent
        slack = 10.0 ** min(int(last_digit), 300) * scale / 2 + peak * (
            within or (_RAW if waveform.is_raw else _PROCESSED)
        )
        low, high = float(waveform.data.min()), float(waveform.data.max())
        offsets = (float(waveform.data.mean()), 0.0) if waveform.is_raw else (0.0,)  # some peaks exclude the mean
        peaks = [max(high - offset, offset - low) for offset in offsets]
        if not any(abs(each - peak) <= slack for each in peaks):
            text = f"the header of {waveform.id} states a peak of {peak:.6g} {waveform.units}"
            text += f", but that of the samples is {peaks[0]:.6g}"
            self.reading.warn(Diagnostic("peak", self.reading.name, text, "check the unit, and that the file is whole"))
        return replace(waveform, stated_peak=peak)


def squeezed(text: str) -> str:
    """Return the text with single spaces between words, no spaces at the ends of lines, and no empty lines."""
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split("\n"))))


def field(pattern: str, header: str) -> str | None:
    """Return what the pattern's group matches in a header that has been `squeezed`."""
    return match[1].strip() if (match := re.search(pattern, header, re.IGNORECASE | re.MULTILINE)) else None


def fields(pattern: str, header: str) -> tuple[str, ...]:
    return match.groups() if (match := re.search(pattern, header, re.IGNORECASE | re.MULTILINE)) else ()


def needed(pattern: str, header: str, what: str) -> str:
    if not (found := field(pattern, header)):
        raise ValueError(f"the header above does not state {what}")
    return found


def field_width(text: str, default: int) -> int:
    """Return the width in a Fortran format such as (8F10.3)."""
    return int(field(r"(?:\d|\()[IFEG](\d{1,3})\b", text) or default)


def evenly_spaced(pairs: Floats) -> tuple[Floats, float, bool]:
    """Convert (time, value) rows to even samples. Return the samples, dt, and whether they were interpolated.

    Uneven times are interpolated linearly. The new interval is the largest of 1, 2 or 5 times a power of ten that does
    not exceed the median step.
    """
    times, values = pairs.T
    steps = np.diff(times)
    if len(times) < 2 or not 0 < (step := float(times[-1] - times[0]) / len(steps)) < math.inf:
        raise ValueError("the times of the samples do not rise")
    if np.abs(times - times[0] - step * np.arange(len(times))).max() <= 0.2 * step:
        return np.ascontiguousarray(values), float(f"{step:.9g}"), False
    if steps.min() < 0:
        raise ValueError(f"the times of the samples go back after {times[np.argmin(steps)]:g} s")
    usual = float(np.median(steps[steps > 0])) * 1.001
    decade = 10.0 ** math.floor(math.log10(usual))
    dt = float(f"{decade * max(each for each in (1, 2, 5) if each == 1 or each * decade <= usual):.3g}")
    if (count := (times[-1] - times[0]) / dt) > min(1000 * len(times), limits.WAVEFORM_BYTES // 8):
        raise ValueError(f"the times of the samples jump after {times[np.argmax(steps)]:g} s")
    return np.interp(times[0] + dt * np.arange(int(count) + 1), times, values), dt, True


def _row(line: str, width: int) -> list[float]:
    """Parse a line that the fast kernel rejects. This accepts Fortran exponents, and its errors give the cause."""
    try:
        return [number(word) for word in _TOUCHING.sub(" ", line).split()]
    except ValueError:
        if not width or "," in line:
            raise
    # Split touching numbers from the right: all but the first fill their fields, even if tabs moved the columns.
    return [
        number(word[max(end - width, 0) : end])
        for word in line.split()
        for end in reversed(range(len(word), 0, -width))
    ]
