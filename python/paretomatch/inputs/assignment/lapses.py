"""Which offers of an earlier round have no place in today's market."""

from collections.abc import Collection
from functools import cache

from paretomatch._support.types import NONE
from paretomatch.inputs.parse.grades import grade_key
from paretomatch.model.data import MarketData
from paretomatch.model.policy.later_round import Closure
from paretomatch.tabular.values.ids import loose_key

_OTHER_GRADE = -2


class Lapsing:
    """Finds offers that lapse. It compares texts, since the market may lack the school."""

    def __init__(self, data: MarketData, closed: Collection[Closure]) -> None:
        self._closed: dict[str, set[str | None]] = {}
        for school, grade in closed:
            self._closed.setdefault(loose_key(school), set()).add(grade and grade_key(grade))
        self._labels = data.grades.labels
        self._grades = {grade_key(label): at for at, label in enumerate(self._labels)}
        self.is_closed = cache(self._is_closed)
        self.grade = cache(self._grade)

    def _is_closed(self, school: str, grade: int) -> bool:
        closed = self._closed.get(loose_key(school), ())
        return None in closed or (grade >= 0 and grade_key(self._labels[grade]) in closed)

    def may_be_closed(self, school: str) -> bool:
        """Whether a school has closed any of its grades."""
        return loose_key(school) in self._closed

    def _grade(self, text: str) -> int:
        """Return a grade's index, or NONE if the text or the market has no grade."""
        key = grade_key(text)
        return self._grades.get(key, _OTHER_GRADE) if key and self._grades else NONE
