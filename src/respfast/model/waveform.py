"""A waveform: a record of ground motion in physical units or in counts."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

from respfast.display import Sheet, displayed, facts
from respfast.model.frozen import frozen

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@displayed
@frozen(kw_only=True, eq=False)
class Waveform:
    """One component of a record, evenly sampled and without gaps.

    An optional value that the file does not give is None.

    Attributes
    ----------
    id : str
        The name of the record, such as "XX.DAM..HNE".
    data : ndarray of float64
        The samples, in `units`. `remove_response` can also give float32.
    dt : float
        The sample interval, in s.
    units : str or None
        The unit of the samples, such as "counts", "g" or "cm/s2". Reading does not convert them.
    start : datetime or None
        The time of the first sample, in UTC.
    sensor : str or None
        A name that all components of one instrument share.
    azimuth : float or None
        The direction of a horizontal component, in degrees clockwise from north.
    is_vertical : bool
        True if the component is known to be vertical.
    is_horizontal : bool or None
        True if the component is known to be horizontal. This can be known without an azimuth, as for "L".
    origin : str or None
        The file that the waveform was read from.
    is_raw : bool or None
        True if the samples are as recorded, with their offset. False if the publisher has corrected and filtered them.
    volume : str or None
        The publisher's processing level, such as "V1" or "V2".
    stated_peak : float or None
        The largest absolute value according to the file's header, in `units`.
    velocity, displacement : ndarray of float64 or None
        In m/s and m, if the file gives them together with the acceleration.
    flags : tuple of str
        Any of "clipped", "dead" and "impossible". `to_acceleration` sets them.
    processing : dict or None
        The arguments with which the response was removed, including any band and taper that were chosen.
    sac : dict or None
        The fields of a SAC header by their lower-case names, such as "evla". `write_waveforms` keeps them in SAC.

    Examples
    --------
    >>> import respfast
    >>> waveform = respfast.read_waveforms("examples/smrsp/quake.mseed")[0]
    >>> waveform
    <Waveform XX.DAM..HNE: 6000 samples at 0.01 s, in counts>
    >>> waveform.data.shape, waveform.is_vertical
    ((6000,), False)
    """

    id: str
    data: "NDArray[np.float64]"
    dt: float
    units: str | None = None
    start: datetime | None = None
    sensor: str | None = None
    azimuth: float | None = None
    is_vertical: bool = False
    origin: str | None = None
    is_horizontal: bool | None = None
    is_raw: bool | None = None
    volume: str | None = None
    stated_peak: float | None = None
    velocity: "NDArray[np.float64] | None" = None
    displacement: "NDArray[np.float64] | None" = None
    flags: tuple[str, ...] = ()
    processing: dict[str, Any] | None = None
    sac: dict[str, Any] | None = None

    @property
    def label(self) -> str:
        """The name of this waveform in messages: its file and its id."""
        return f"{self.origin}: {self.id}" if self.origin else self.id

    def __repr__(self) -> str:
        return f"<Waveform {self.id}: {len(self.data)} samples at {self.dt:g} s, in {self.units or 'unknown units'}>"

    def _sheet(self) -> Sheet:
        count, unit = len(self.data), self.units or "unknown units"
        listed = {
            "start": self.start,
            "samples": f"{count:,} at {1 / self.dt:.7g} Hz, or {count * self.dt:.7g} s" if self.dt else count,
            "values": f"{self.data.min():.7g} to {self.data.max():.7g}, in {unit}" if count else None,
            "direction": "vertical"
            if self.is_vertical
            else None
            if self.azimuth is None
            else f"azimuth {self.azimuth:g}",
            "volume": self.volume,
            "flags": self.flags,
            "processing": self.processing,
            "read from": self.origin,
        }
        return [f"Waveform {self.id}", facts(listed)]
