from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

def format_rows(
    table: NDArray[np.float64],
    decimals: int,
    separator: bytes,
    prefix: bytes = ...,
    suffix: bytes = ...,
    non_finite: bytes | None = None,
) -> bytes: ...
def format_each(
    values: Iterable[float], fewest: int, most: int, with_plus: bool = False
) -> tuple[list[str], bool] | None: ...
def format_fixed(values: NDArray[np.float64], width: int, decimals: int, across: int) -> bytes: ...
def format_labelled(
    table: NDArray[np.float64],
    labels: tuple[bytes, ...],
    digits: int,
    separator: bytes,
    suffix: bytes,
    not_finite: bytes,
) -> str: ...
