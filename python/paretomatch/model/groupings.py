"""Groups of students whose outcomes are shown side by side, and how far students travel."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import pair_keys
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch.model.data import MarketData
from paretomatch.model.geography import fill_kilometres, homes_and_schools, measures, unit_named_in
from paretomatch.model.policy.stated import DISTANCE, Unit


class Grouping(NamedTuple):
    """A column or a fact, which puts each student in one group."""

    name: str
    title: str
    """The column's header, or the fact's label."""
    labels: tuple[str, ...]
    group: Indices
    is_fact: bool = False
    by_first_choice: bool = False
    """The fact depends on the school, so it is taken at each student's first choice."""


class Journeys(NamedTuple):
    """Distances from home to school: as the applications state them, or else by coordinates."""

    unit: Unit
    points: tuple[Numbers, Numbers] | None
    pairs: NDArray[np.int64]
    """The sorted `pair_keys` of the applications that state a distance."""
    stated: Numbers

    @classmethod
    def of(cls, data: MarketData, before_policy: MarketData | None) -> "Journeys | None":
        """Return the distances from homes to schools, if the market has any."""
        unit, plain, points = data.policy.unit, before_policy or data, homes_and_schools(data)
        column = plain.text_column("applications", DISTANCE)
        if column is None or len(column.codes) != len(plain.school):
            return points and cls(unit, points, np.zeros(0, np.int64), np.zeros(0))
        km = measures(column, 0, np.inf)[column.codes] * (unit_named_in(column.header) or unit).km
        pairs = pair_keys(plain.applicants(), plain.school)
        order = np.argsort(pairs)
        return cls(unit, points, pairs[order], km[order])

    def kilometres(self, students: NDArray[Any], schools: Indices) -> Numbers:
        """Return how far each student lives from that school; NaN if unknown, or for no school."""
        km = np.full(len(students), np.nan)
        if len(self.pairs):
            rows = np.flatnonzero(schools != NONE)
            sought = pair_keys(students[rows], schools[rows])
            at = np.searchsorted(self.pairs, sought).clip(max=len(self.pairs) - 1)
            km[rows] = np.where(self.pairs[at] == sought, self.stated[at], np.nan)
        if self.points is not None:
            homes, places = self.points
            fill_kilometres(km, homes, students, places, schools)
        return km
