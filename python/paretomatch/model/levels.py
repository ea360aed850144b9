"""The levels of tied lists."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import Indices


def _begins_level(offsets: Indices, keys: NDArray[Any]) -> NDArray[np.bool_]:
    begins = np.ones(len(keys) + 1, dtype=bool)
    begins[1:-1] = keys[1:] != keys[:-1]
    begins[offsets] = True
    return begins[:-1]


def levels_of(offsets: Indices, keys: NDArray[Any]) -> Indices | None:
    """Return `MarketData.level` for lists in which neighbours with equal keys tie."""
    if (begins := _begins_level(offsets, keys)).all():
        return None
    counted, lengths = np.cumsum(begins, dtype=np.int32), np.diff(offsets)
    return counted - np.repeat(counted[offsets[:-1][lengths > 0]], lengths[lengths > 0])


def level_starts(offsets: Indices, level: Indices) -> Indices:
    """Return, for each application, the first one of its level."""
    index = np.arange(len(level), dtype=np.int32)
    return np.maximum.accumulate(index * _begins_level(offsets, level))
