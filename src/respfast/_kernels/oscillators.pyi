import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

BLOCK: int
ANGLES: int

def peaks(coefficients: _Floats, acc: _Floats, state: _Floats, out: _Floats, start: int, stop: int) -> None: ...
def screened_peaks(
    coefficients: _Floats,
    acc: _Floats,
    table: _Floats,
    chunk: int,
    energies: _Floats,
    state: _Floats,
    out: _Floats,
    start: int,
    stop: int,
) -> None: ...
def raise_peaks(
    coefficients: _Floats, owners: NDArray[np.intp], acc: _Floats, state: _Floats, out: _Floats, start: int, stop: int
) -> None: ...
