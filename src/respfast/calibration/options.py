"""The options of a calibration from raw records."""

from collections.abc import Iterable

from respfast.errors import ArgumentError
from respfast.model.frozen import frozen
from respfast.model.times import TimeLike, as_time, format_time
from respfast.response.request import MOTION_UNITS

# The rows give the outputs X, Y and Z from the oblique sensors U, V and W, once they are scaled to length 1.
GEOMETRIES = {
    "sts-2": ((-2, 1, 1), (0, 1, -1), (1, 1, 1)),
    "trillium": ((2, -1, -1), (0, 1, -1), (1, 1, 1)),
}


@frozen(kw_only=True)
class CalibrationOptions:
    """The options of `calibrate_records`, which describes them. A bad value raises ArgumentError."""

    start: TimeLike | None = None
    end: TimeLike | None = None
    stimulus_channel: str | None = None
    output_channel: str | None = None
    select: str | None = None
    free: Iterable[str] | None = None
    motion: str = "acc"
    trend: int = 2
    distortion: bool = False
    triaxial: str | None = None

    def __post_init__(self) -> None:
        start, end = (None if each is None else as_time(each) for each in (self.start, self.end))
        if start and end and end <= start:
            raise ArgumentError("the end must be after the start")
        for name, choices in (("motion", MOTION_UNITS), ("trend", range(4)), ("triaxial", (None, *GEOMETRIES))):
            if getattr(self, name) not in choices:
                listed = ", ".join(str(each) for each in choices if each is not None)
                raise ArgumentError(f"{name} must be one of {listed}, not {getattr(self, name)!r}")
        free = self.free.replace(",", " ").split() if isinstance(self.free, str) else self.free
        vars(self).update(start=start and format_time(start), end=end and format_time(end))
        vars(self).update(free=None if free is None else list(free), distortion=bool(self.distortion))
