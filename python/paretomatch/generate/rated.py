"""A course whose students rate projects."""

import numpy as np

from paretomatch._support.settings.checks import whole_number
from paretomatch.generate.parts import batches, checked_size, labels, seeded, share_out
from paretomatch.model.assemble import assemble
from paretomatch.model.data import MAX_STUDENTS, UNTYPED
from paretomatch.school.market import Market

_STUDENTS_PER_PROJECT = 20
_POPULARITY_SPREAD = 0.8
_FAVOURITE_SHARE = 0.4
_FIT_SPREAD = 3.0


def projects(
    students: int = 600,
    schools: int | None = None,
    choices: int | None = None,
    *,
    seed: int | None = None,
) -> Market:
    """Return students who each rate some projects as favourite or as acceptable.

    By default there is a project per 20 students, each rates 6, and there are as many seats as
    students. A project scores its applicants by their marks and by how well they fit it.
    """
    if schools is None:
        count = whole_number("students", students, 0, MAX_STUDENTS)
        schools = max(count // _STUDENTS_PER_PROJECT, 4)
    students, schools, choices = checked_size(students, schools, choices, 6)
    rng = seeded(seed)
    popularity = rng.normal(0, _POPULARITY_SPREAD, schools)
    lists = np.empty((students, choices), dtype=np.int32)
    for rows in batches(students, schools):
        appeal = popularity + rng.gumbel(size=(len(lists[rows]), schools))
        lists[rows] = np.argpartition(-appeal, choices - 1, axis=1)[:, :choices]
    lists.sort(axis=1)
    favourite = rng.random(lists.shape) < _FAVOURITE_SHARE
    marks = rng.normal(70, 10, (students, 1)) + rng.normal(0, _FIT_SPREAD, lists.shape)
    return Market(
        assemble(
            students=labels("S", students),
            schools=labels("P", schools),
            types=[UNTYPED],
            capacity=share_out(students, np.ones(schools)),
            floors={},
            ceilings={},
            applicant=np.repeat(np.arange(students, dtype=np.int32), choices),
            school=lists.ravel(),
            rank=(~favourite).ravel().astype(np.int32),
            may_tie=True,
            priority=marks.clip(0, 100).round(1).ravel(),
            priority_kind="score",
            student_type=np.zeros(students, dtype=np.int32),
        )
    )
