"""The two kinds of array that the jobs pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = NDArray[np.complex128]
