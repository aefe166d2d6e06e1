import numpy as np
from numpy.typing import NDArray

def design(lanes: NDArray[np.float64], out: NDArray[np.float64]) -> None: ...
