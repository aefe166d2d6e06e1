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

    `sensor` is the same for all components of one instrument. `azimuth` is in degrees east of north.
    `origin` is the file that it came from.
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

    @property
    def label(self) -> str:
        """How a message names this record."""
        return f"{self.origin}: {self.id}" if self.origin else self.id

    def __repr__(self) -> str:
        return f"<Waveform {self.id}: {len(self.data)} samples at {self.dt:g} s, in {self.units or 'unknown units'}>"
