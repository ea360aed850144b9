"""The students who have declined and the schools that have closed, in today's records."""

from collections.abc import Collection, Iterable

import numpy as np

from paretomatch.inputs.parse.grades import grade_key
from paretomatch.model.closures import without_seats
from paretomatch.model.data import MarketData
from paretomatch.model.parts import with_students
from paretomatch.model.policy.later_round import Closure, Decisions
from paretomatch.tabular.table import Mask


def closed_schools(data: MarketData, closed: Iterable[Closure]) -> Mask:
    """Return which of a market's schools have closed."""
    keys = {(school, grade and grade_key(grade)) for school, grade in closed}
    if not keys:
        return np.zeros(len(data.schools), dtype=bool)
    grades = [data.has_grades and grade_key(key[1]) for key in data.school_keys]
    pairs = zip(map(str, data.schools), grades, strict=True)
    return np.array([(c, None) in keys or (c, grade) in keys for c, grade in pairs], dtype=bool)


def less_students(data: MarketData, students: Collection[str]) -> MarketData:
    """Return a market that has no policy, without these students."""
    if not (gone := set(students)):
        return data
    kept = [at for at, text in enumerate(data.student_texts) if text not in gone]
    return with_students(data, np.array(kept, dtype=np.intp))


def less_the_gone(data: MarketData, gone: Decisions) -> MarketData:
    """Return a market that has no policy, without those who declined, or seats that closed."""
    closed = closed_schools(data, gone.closed)
    return less_students(without_seats(data, closed) if closed.any() else data, gone.declined)
