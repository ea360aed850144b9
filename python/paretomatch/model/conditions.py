"""A column of schools that says which students each is open to, such as the grades 6-8."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import among, pair_keys
from paretomatch.tabular.table import Column, Mask


class Condition(NamedTuple):
    """A condition of entry: the student's value must be one of those in the school's cell."""

    name: str
    """The meaning of the schools' column."""
    of_students: Column
    of_schools: Column
    matching: NDArray[np.int64]
    """The `pair_keys` of each pair of a student's text and a school's text that lists its value."""
    open_to_all: Mask
    """Whether a school admits everyone, by the index of its text."""

    def matches(self, students: Any, schools: Any) -> Mask:
        """Return whether each student's value is among the school's."""
        own, theirs = self.of_students.codes[students], self.of_schools.codes[schools]
        return among(pair_keys(own, theirs), self.matching)

    def admits(self, students: Any, schools: Any) -> Mask:
        """Return whether each student may attend the school."""
        is_open = self.open_to_all[self.of_schools.codes[schools]]
        return np.asarray(is_open | self.matches(students, schools))
