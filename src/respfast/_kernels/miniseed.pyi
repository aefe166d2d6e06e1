from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

def scan(content: Any, offset: int, channels: Mapping[bytes, int], out: NDArray[np.int64]) -> tuple[int, int]: ...
def unpack(
    records: list[Any], first: int, last: int, empty: Callable[[int], NDArray[np.float64]]
) -> tuple[int, float, NDArray[np.float64], int] | None: ...
def split_packets(content: memoryview) -> tuple[list[bytes | None], list[list[int]], int]: ...
