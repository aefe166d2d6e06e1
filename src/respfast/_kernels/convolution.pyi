from typing import Any

from numpy.typing import NDArray

VECTOR_BYTES: int
GROUP: int

def overlap_save(x: NDArray[Any], twiddles: NDArray[Any], bins: NDArray[Any], y: NDArray[Any]) -> float: ...
def decimate(x: NDArray[Any], taps: NDArray[Any], y: NDArray[Any]) -> None: ...
def interpolate(x: NDArray[Any], taps: NDArray[Any], y: NDArray[Any]) -> None: ...
