"""Type aliases for arrays of real numbers (`Floats`) and of complex response values (`Values`)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = NDArray[np.complex128]
