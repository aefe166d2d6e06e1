"""A record of ground motion, or of counts."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Waveform:
    """Samples `dt` seconds apart with no gap, in the file's own `units`. What the file does not say is None.

    Attributes
    ----------
    sensor : str or None
        The same for all components of one instrument.
    azimuth : float or None
        In degrees east of north.
    is_horizontal : bool or None
        A component such as "L" is known to be horizontal, though its azimuth is not known.
    origin : str or None
        The file that it came from.
    is_raw : bool or None
        True if it is as it was recorded, with its offset; False if its publisher has corrected and filtered it.
    volume : str or None
        The publisher's stage of processing, such as "V1" or "V2".
    stated_peak : float or None
        The size of the largest sample according to the header, in `units`.
    velocity, displacement : array or None
        In m/s and m, where the file of an acceleration has them too.
    flags : tuple of str
        Any of "clipped", "dead" and "impossible". `to_acceleration` sets them.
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

    @property
    def label(self) -> str:
        """How a message names this record."""
        return f"{self.origin}: {self.id}" if self.origin else self.id

    def __repr__(self) -> str:
        return f"<Waveform {self.id}: {len(self.data)} samples at {self.dt:g} s, in {self.units or 'unknown units'}>"
