"""Words a part of a letter once for all students whose facts are the same."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_Part = TypeVar("_Part")


def once_per_row(work: Callable[..., _Part]) -> Callable[[NDArray[Any]], Iterator[_Part]]:
    """Return what yields `work(*row)` for each row of whole numbers, and remembers it."""

    # Bytes are far quicker to look up than a tuple of numbers.
    @lru_cache(1 << 16)
    def of_row(row: bytes) -> _Part:
        return work(*memoryview(row).cast("q"))

    def of_rows(rows: NDArray[Any]) -> Iterator[_Part]:
        whole = np.ascontiguousarray(rows, dtype=np.int64)
        return map(of_row, whole.view(f"V{whole.itemsize * whole.shape[1]}").ravel().tolist())

    return of_rows
