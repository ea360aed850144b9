"""A course whose students rate projects."""

import numpy as np

from paretomatch._support.settings.checks import whole_number
from paretomatch._support.types import NONE
from paretomatch.generate.parts import batches, checked_size, labels, seeded, share_out
from paretomatch.model.assemble import assemble
from paretomatch.model.data import MAX_STUDENTS, UNTYPED
from paretomatch.model.shared_limits import SharedLimits
from paretomatch.school.market import Market

_STUDENTS_PER_PROJECT = 20
_PROJECTS_PER_SUPERVISOR = 3
_POPULARITY_SPREAD = 0.8
_FAVOURITE_SHARE = 0.4
_FIT_SPREAD = 3.0


def projects(
    students: int = 600,
    schools: int | None = None,
    choices: int | None = None,
    *,
    supervisors: int | None = None,
    seed: int | None = None,
) -> Market:
    """Return students who each rate some projects as favourite or as acceptable.

    By default there is a project per 20 students, and each rates 6. There is a supervisor per 3
    projects, and together they have as many places as there are students, though their projects
    have a quarter more. A supervisor scores applicants by their marks and by how well they fit.
    With `supervisors=0`, each project stands alone.
    """
    if schools is None:
        count = whole_number("students", students, 0, MAX_STUDENTS)
        schools = max(count // _STUDENTS_PER_PROJECT, 4)
    students, schools, choices = checked_size(students, schools, choices, 6)
    wanted = max(schools // _PROJECTS_PER_SUPERVISOR, 1) if supervisors is None else supervisors
    staff = whole_number("supervisors", wanted, 0, schools)
    supervisor = (np.arange(schools) * (staff or schools) // schools).astype(np.int32)
    limits = None
    if staff:
        places = share_out(students, np.bincount(supervisor)).astype(np.int32)
        outer = np.full(staff, NONE, dtype=np.int32)
        limits = SharedLimits(tuple(labels("T", staff)), places, outer, supervisor, "supervisor")
    rng = seeded(seed)
    popularity = rng.normal(0, _POPULARITY_SPREAD, schools)
    lists = np.empty((students, choices), dtype=np.int32)
    for rows in batches(students, schools):
        appeal = popularity + rng.gumbel(size=(len(lists[rows]), schools))
        lists[rows] = np.argpartition(-appeal, choices - 1, axis=1)[:, :choices]
    lists.sort(axis=1)
    favourite = rng.random(lists.shape) < _FAVOURITE_SHARE
    marks = rng.normal(70, 10, (students, 1)) + rng.normal(0, _FIT_SPREAD, lists.shape)
    # A supervisor's projects are side by side in a list, and share the first one's score.
    another = np.diff(supervisor[lists], prepend=NONE) != 0
    marks = np.take_along_axis(
        marks, np.maximum.accumulate(np.arange(choices) * another, axis=1), 1
    )
    return Market(
        assemble(
            students=labels("S", students),
            schools=labels("P", schools),
            types=[UNTYPED],
            capacity=share_out(students + students // 4 * bool(staff), np.ones(schools)),
            floors={},
            ceilings={},
            applicant=np.repeat(np.arange(students, dtype=np.int32), choices),
            school=lists.ravel(),
            rank=(~favourite).ravel().astype(np.int32),
            may_tie=True,
            limits=limits,
            priority=marks.clip(0, 100).round(1).ravel(),
            priority_kind="score",
            student_type=np.zeros(students, dtype=np.int32),
        )
    )
