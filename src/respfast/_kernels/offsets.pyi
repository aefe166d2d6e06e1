import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def remove_offset(raw: _Floats, out: _Floats, state: _Floats, longest: float) -> None: ...
def flat_runs(raw: _Floats, first: int, least: int) -> list[tuple[int, int]]: ...
