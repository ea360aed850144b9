"""What many runs add up to. All sums are whole numbers, so their order makes no difference."""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import pair_keys

Key = tuple[str | int, ...]


class Spread(NamedTuple):
    """The distribution of a whole number over runs."""

    mean: float
    sd: float
    se: float
    """The standard error of the mean."""
    min: int
    p05: int
    median: int
    p95: int
    max: int


@dataclass
class Tally:
    """Histograms and running sums; its size does not depend on the number of runs."""

    histograms: dict[Key, Counter[int]] = field(default_factory=dict)
    sums: dict[str, NDArray[np.int64]] = field(default_factory=dict)
    _rows: dict[Key, list[NDArray[Any]]] = field(default_factory=dict)

    def observe(self, key: Key, value: int) -> None:
        """Count one run's value."""
        if key not in self.histograms:
            self.histograms[key] = Counter()
        self.histograms[key][int(value)] += 1

    def observe_each(self, key: Key, values: NDArray[Any]) -> None:
        """Note one run's 32-bit values. `settle` counts each under the key and its index."""
        self._rows.setdefault(key, []).append(values)

    def settle(self) -> None:
        """Add the noted rows to the counts. Rows that repeat between runs are added at once."""
        for key, rows in self._rows.items():
            values = np.concatenate(rows)
            indices = np.concatenate([np.arange(len(row)) for row in rows])
            _, first, times = np.unique(
                pair_keys(values, indices), return_index=True, return_counts=True
            )
            order = np.argsort(first)
            found = (indices[first[order]], values[first[order]], times[order])
            for index, value, count in zip(*(array.tolist() for array in found), strict=True):
                if (counts := self.histograms.get(own := (*key, index))) is None:
                    counts = self.histograms[own] = Counter()
                counts[value] = counts.get(value, 0) + count
        self._rows.clear()

    def array(self, name: str, length: int) -> NDArray[np.int64]:
        """Return a sum to add to, which starts at zero."""
        if name not in self.sums:
            self.sums[name] = np.zeros(length, dtype=np.int64)
        return self.sums[name]

    def absorb(self, other: "Tally") -> None:
        """Add another tally to this one."""
        for key, counts in other.histograms.items():
            if (own := self.histograms.get(key)) is None:
                own = self.histograms[key] = Counter()
            for value, count in counts.items():
                own[value] = own.get(value, 0) + count
        for name, values in other.sums.items():
            self.array(name, len(values))[:] += values

    def runs(self, key: Key) -> int:
        """Return how many values were observed."""
        return sum(self.histograms.get(key, {}).values())

    def total(self, *key: str | int) -> int:
        """Return the sum of the values observed."""
        return sum(value * count for value, count in self.histograms.get(key, {}).items())

    def spread(self, *key: str | int) -> Spread:
        """Summarise the values observed."""
        values, counts = zip(*sorted(self.histograms[key].items()), strict=True)
        runs = sum(counts)
        mean = Fraction(self.total(*key), runs)
        squares = sum(
            count * (value - mean) ** 2 for value, count in zip(values, counts, strict=True)
        )
        sd = math.sqrt(squares / max(runs - 1, 1))
        reached = np.cumsum(counts) * 100
        p05, median, p95 = (values[np.searchsorted(reached, runs * each)] for each in (5, 50, 95))
        return Spread(
            float(mean), sd, sd / math.sqrt(runs), values[0], p05, median, p95, values[-1]
        )
