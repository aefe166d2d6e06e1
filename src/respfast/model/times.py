"""Parses times in any unambiguous format into UTC datetimes, and formats them."""

import re
from datetime import UTC, date, datetime, timedelta

from respfast.errors import ArgumentError

TimeLike = str | datetime | date

FAR_YEAR = 2500  # an end time in this year or later means that the epoch is still open
NO_TIME = ("", "no ending time", "no starting time", "(null)", "null", "none", "n/a", "open")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CLOCK = r"(?:[T,:_ \t]+(\d{1,2})(?:[:,](\d{1,2})(?:[:,](\d{1,2})(?:[.:,](\d*))?)?)?(?: ?([AP])M)?)?,?"
_ZONE = r" ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?"
_CALENDAR = rf"(\d{{4,5}})[-/.](\d{{1,2}})[-/.](\d{{1,2}}){_CLOCK}{_ZONE}"
_ORDINAL = rf"(\d{{4}})(?:, ?|[-./:](?=\d{{3}}))(\d{{1,3}}){_CLOCK}{_ZONE}"
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_PART = r"(\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?"
_YEAR_LAST = rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?{_PART}([-/., ]+){_PART}[-/., ]+(\d{{4}}){_CLOCK}{_ZONE}"
_CLOCK_FIRST = r"([A-Za-z]{3} .{5,7}?)\s+(\d\d:\d\d:\d\d(?: [AP]M)?(?: UTC| GMT)?)\s+(\d{4})"  # as `date` prints it
_NAMED_MONTH = rf"(\d{{4}})[-/ ]([a-z]{{3,9}})[-/ ](\d\d?){_CLOCK}{_ZONE}"


class _AmbiguousDateError(ValueError):
    """The date could have the day or the month first."""


def parse_time(text: str) -> datetime:
    """Parse ISO 8601, SEED's year and day of the year, or any other unambiguous date. Raises ValueError."""
    text = text.strip()
    try:
        if text[4:5] != ",":
            return _in_utc(datetime.fromisoformat(text))
        year, day, time = (text if text.count(",") > 1 else f"{text},00:00:00").split(",")
        if len(time) >= 8 and 1 <= int(day) <= 366 and day.isdecimal() and len(day) <= 3:
            return datetime.fromisoformat(f"{year}-01-01T{time}+00:00") + timedelta(int(day) - 1)
    except (ValueError, OverflowError):
        pass
    if match := re.fullmatch(_CLOCK_FIRST, text):
        text = f"{match[1]} {match[3]} {match[2]}"
    try:
        if match := re.fullmatch(_ORDINAL, text, re.IGNORECASE):
            year, day, *clock = match.groups()
            # Some files write the end of a year as day 366, even if it is not a leap year.
            if 1 <= int(day) <= 366:
                return _add_clock(datetime(int(year), 1, 1, tzinfo=UTC) + timedelta(int(day) - 1), *clock)
        elif match := re.fullmatch(_CALENDAR, text, re.IGNORECASE) or re.fullmatch(_NAMED_MONTH, text, re.IGNORECASE):
            year, month, day, *clock = match.groups()
            return _add_clock(datetime(int(year), _month(month), int(day), tzinfo=UTC), *clock)
        elif match := re.fullmatch(_YEAR_LAST, text, re.IGNORECASE):
            first, separator, second, year, *clock = match.groups()
            day, month = (first, second) if _is_day_first(first, separator, second, text) else (second, first)
            return _add_clock(datetime(int(year), _month(month), int(day), tzinfo=UTC), *clock)
    except _AmbiguousDateError:
        raise
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{text[:40]!r} is not a time; write it as 2015-01-31T12:00:00 or 2015,031,12:00:00")


def parse_end(text: str) -> datetime | None:
    """Read the end of an epoch. None is an open end, which some files write as a word or as an impossible date."""
    if " ".join(text.lower().split()) in NO_TIME:
        return None
    try:
        return parse_time(text)
    except ValueError:
        year = re.match(r"\s*(\d{4,5})[-,./]", text)
        if year and int(year[1]) >= FAR_YEAR:
            return None
        raise


def _month(word: str) -> int:
    return int(word) if word.isdecimal() else [name.startswith(word.lower()) for name in _MONTHS].index(True) + 1


def _is_day_first(first: str, separator: str, second: str, text: str) -> bool:
    if not (first.isdecimal() and second.isdecimal()):
        return first.isdecimal()
    if separator == "." or int(first) > 12 or int(first) == int(second):  # dates with dots have the day first
        return True
    if int(second) > 12:
        return False
    raise _AmbiguousDateError(f"{text[:40]!r} could have the day or the month first; write it as 2015-01-31T12:00:00")


def _add_clock(midnight: datetime, *parts: str | None) -> datetime:
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = (part or "0" for part in parts)
    if int(hour) > (24 if half == "0" else 12) or int(minute) > 59 or int(second) > 60:
        raise ValueError
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half in "Pp")
    zone = timedelta(hours=int(zone_hours), minutes=int(zone_minutes))
    clock = timedelta(
        seconds=hours * 3600 + int(minute) * 60 + int(second), microseconds=int(fraction[:6].ljust(6, "0"))
    )
    return midnight + (clock + zone if sign == "-" else clock - zone)


def _in_utc(time: datetime) -> datetime:
    return datetime.combine(time, time.time(), UTC) if time.tzinfo is None else time.astimezone(UTC)


def as_time(value: object) -> datetime:
    """Convert a user's time to UTC: a datetime (UTC if naive), or any object whose `str` is a time."""
    if isinstance(value, datetime):
        return _in_utc(value)
    try:
        return parse_time(str(value))
    except ValueError as error:
        raise ArgumentError(str(error)) from None


def from_nanoseconds(time: int) -> datetime:
    """Convert nanoseconds since 1970 to a datetime, rounded to the microsecond."""
    return _EPOCH + timedelta(microseconds=(time + 500) // 1000)


def to_nanoseconds(time: datetime) -> int:
    return (_in_utc(time) - _EPOCH) // timedelta(microseconds=1) * 1000


def format_time(time: datetime | None) -> str:
    """Format a time as ISO 8601 in UTC, without the time zone. None gives an empty string."""
    return _in_utc(time).replace(tzinfo=None).isoformat() if time else ""


def format_seed_time(time: datetime) -> str:
    """Format a time as YYYY,DDD,HH:MM:SS.FFFF. SEED has only four decimals, so the rest are cut off."""
    time = _in_utc(time)
    return f"{time.year:04d},{time:%j,%H:%M:%S}.{time.microsecond // 100:04d}"


def short_seed_time(moment: datetime) -> str:
    """Format a SEED time to the millisecond, without any trailing fields that are zero."""
    text = f"{moment.year:04d},{moment:%j,%H:%M:%S}"
    if moment.microsecond >= 1000:
        return f"{text}.{moment.microsecond // 1000:03d}"
    return text.removesuffix(":00").removesuffix(":00").removesuffix(",00")
