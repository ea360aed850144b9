"""Steps on long arrays of indices, without the wider copies that NumPy would make of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import any_pair_twice as has_equal_pairs
from paretomatch._native import count_each
from paretomatch._native import pair_order as order_of_pairs
from paretomatch._support.types import Indices, Numbers

_FLAGS_IN_A_TABLE = 1 << 24
_ENTRIES_IN_THE_CACHE = 1 << 15


class Coded(NamedTuple):
    """Numbers of which few are distinct: entry i is `values[codes[i]]`."""

    values: Numbers
    codes: Indices

    def whole(self) -> Numbers:
        """Return every entry."""
        return self.values[self.codes]

    def used(self) -> NDArray[np.bool_]:
        """Return which of the values occur."""
        return counts(self.codes, len(self.values)) > 0

    def all_nan(self) -> bool:
        """Whether no entry is a number."""
        return bool(np.isnan(self.values[self.used()]).all())


def stretches(count: int) -> Iterator[slice]:
    """Yield slices that cover `count` entries, each small enough to stay in the CPU's cache."""
    starts = range(0, count, _ENTRIES_IN_THE_CACHE)
    return (slice(start, start + _ENTRIES_IN_THE_CACHE) for start in starts)


def constant(value: int, length: int) -> NDArray[Any]:
    """Return a read-only array that repeats a whole number or a truth, and takes no memory."""
    return np.broadcast_to(value if isinstance(value, bool) else np.int32(value), length)


def _narrow(indices: NDArray[Any]) -> Indices:
    return np.ascontiguousarray(indices, dtype=np.int32)


def gather(values: NDArray[Any], indices: NDArray[Any] | slice) -> Indices:
    """Return `values[indices]` as 32-bit whole numbers, which is what Rust takes."""
    return _narrow(values[indices])


def renumbered(indices: Indices, new: NDArray[Any]) -> Indices:
    """Return `new[indices]` for indices from 0. It is the same array if no number changes."""
    return indices if np.array_equal(new, np.arange(len(new))) else gather(new, indices)


def counts(indices: NDArray[Any], length: int) -> NDArray[np.int64]:
    """Return how often each index below `length` occurs."""
    return count_each(_narrow(indices), length)


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Return what `np.unique` does for numbers without NaN, by a sort, which can be far faster."""
    ordered = np.sort(values)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def among(values: NDArray[Any], members: Any) -> NDArray[np.bool_]:
    """Return what `np.isin` does for whole numbers, by a table or a binary search."""
    ordered = np.sort(np.asarray(members, dtype=values.dtype))
    if not len(ordered) or int(ordered[-1]) - int(ordered[0]) < _FLAGS_IN_A_TABLE:
        return np.isin(values, ordered, kind="table")
    return np.asarray(ordered.take(np.searchsorted(ordered, values), mode="clip") == values)


def pair_keys(first: Any, second: Any) -> NDArray[np.int64]:
    """Return one number for each pair of indices. The result has the shape of `first`."""
    keys = np.array(first, dtype=np.int64)
    keys <<= 32
    keys += second
    return keys


def pair_order(groups: NDArray[Any], keys: NDArray[Any] | None = None) -> Indices | slice:
    """Return the order that sorts stably by group and then by key. Both are indices, from 0."""
    unsigned = _narrow(groups).view(np.uint32)
    order = order_of_pairs(unsigned, unsigned if keys is None else _narrow(keys).view(np.uint32))
    return slice(None) if order is None else order


def any_pair_twice(groups: NDArray[Any], keys: NDArray[Any]) -> bool:
    """Whether a group, which is an index from 0, has some key twice."""
    return has_equal_pairs(_narrow(groups).view(np.uint32), _narrow(keys).view(np.uint32))
