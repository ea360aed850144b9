"""The user's own objective: a weight for each student, and a value for each place in a list.

Both are held as whole numbers, so that the searches' sums and proofs are exact.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import Indices, Numbers

STAKE_NAMES = ("weights", "values")
"""The names of the two options, of their keys in a summary, and of their tables."""

WEIGHT_PARTS = 1000
VALUE_PARTS = 1_000_000
"""Weights and values are rounded to one of so many parts of 1."""

Whole = NDArray[np.int64]


class Stated(NamedTuple):
    """Weights by student, or values by student and school, as they were given."""

    students: Sequence[Any]
    schools: Sequence[Any] | None
    numbers: Numbers
    column: str | None = None
    """The column of the records that they came from, if they did."""


class Scaled(NamedTuple):
    """Numbers as `whole / parts`."""

    whole: Whole
    parts: int

    @classmethod
    def of(cls, whole: Whole, parts: int) -> "Scaled":
        """Return the same numbers in the fewest parts, as flows are quicker with small costs."""
        divisor = int(np.gcd.reduce(whole, initial=parts))
        return cls(whole // divisor, parts // divisor)


class Stakes(NamedTuple):
    """Weights and values, in the order of a market's students."""

    stated: Mapping[str, Stated]
    """By the option's name."""
    weights: Scaled
    values: Scaled | None = None
    """Student s has `starts[s]:starts[s + 1]`: one for each level handed in, then no seat's."""
    starts: Indices | None = None

    def value_at(self, students: Any, places: NDArray[Any]) -> Scaled:
        """Return the values of places, from 0. Without values, each is 1 less than the one above.

        That also holds past the end of a list as handed in, to which a rule may have added.
        """
        if self.values is None or self.starts is None:
            return Scaled(-places.astype(np.int64), 1)
        at, last = self.starts[:-1][students] + places, self.starts[1:][students] - 1
        beyond = (at - last).clip(min=0).astype(np.int64) * self.values.parts
        return Scaled(self.values.whole[np.minimum(at, last)] - beyond, self.values.parts)

    def entries(self) -> dict[str, Any]:
        """Return what a summary records."""
        from hashlib import sha256

        return {
            name: {
                "column": own.column,
                "least": float(own.numbers.min()) if len(own.numbers) else None,
                "greatest": float(own.numbers.max()) if len(own.numbers) else None,
                "sha256": sha256(own.numbers.astype("<f8").tobytes()).hexdigest(),
            }
            for name, own in self.stated.items()
        }
