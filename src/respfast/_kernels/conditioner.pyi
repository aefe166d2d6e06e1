from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class Conditioner:
    def __init__(self, slope: Sequence[float]) -> None: ...
    def interrupt(self, rate: float, forgets_offset: bool) -> None: ...
    def run(
        self, raw: _Floats, out: _Floats, rate: float, scale: float, is_velocity: bool, offset_time: float
    ) -> tuple[int, bool, int, float, float]: ...
    def saved(self) -> tuple[list[float], bytes, list[float], float, int, int, float]: ...
    def restore(
        self, means: Any, recent: bytes, velocities: Any, drive: float, faded: int, recheck: int, swing: float
    ) -> None: ...
