"""The pairs of a student and a school that a policy is applied to."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import stretches
from paretomatch._support.types import Indices


class Cases(NamedTuple):
    """The pairs of student and school for which facts are worked out.

    First comes every application. Those at which a sibling may be given a seat then come again, as
    they would be if that happened.
    """

    student: Indices
    school: Indices
    row: Indices
    """The application as it was read; NONE for a guaranteed school that was not on the list."""
    applications: int
    """How many of the cases are plain applications."""

    def spread(self, table: str, values: NDArray[Any], absent: Any) -> NDArray[Any]:
        """Return a table's values by case; an application that was not read gets `absent`."""
        if table == "applications":
            return np.asarray(np.append(values, np.array([absent], dtype=values.dtype))[self.row])
        rows = self.student if table == "students" else self.school
        found = np.empty(len(rows), dtype=values.dtype)
        for part in stretches(len(rows)):
            found[part] = values.take(rows[part])
        return found
