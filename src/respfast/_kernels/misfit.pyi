import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

MATRIX_STEP: int

def respond(matrix: _Floats, states: int, x: _Floats, y: _Floats) -> None: ...
def detrend(y: _Floats, degree: int) -> None: ...
def products(rows: _Floats, out: _Floats) -> None: ...
