"""A district's office over a season: its records, what it decides, and the reference's rounds."""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import product
from random import Random

from helpers.raw_districts import (
    FURTHER,
    WORDS,
    _district,
    _plan,
    _without_barred_guarantees,
    random_case,
)
from helpers.seasons import _add_late, _numbered, _resize, _with_short_lists
from plain.rounds import later_round
from plain.rules import District


@dataclass
class News:
    declined: list = field(default_factory=list)
    close: list = field(default_factory=list)
    admit: dict = field(default_factory=dict)


class Office:
    """Each event changes `today` or `news`. The seats of the latest round are told to `record`."""

    def __init__(self, seed):
        self.rng = rng = Random(FURTHER + seed)
        self.plan = _plan(rng, further=True)
        self.today = _district(rng, self.plan)
        if seed % 3 == 0:
            self.today = random_case(FURTHER + seed).district
        elif seed % 3 == 1 and not _numbered(self.plan):
            self.today = _with_short_lists(rng, self.plan, self.today)
        if self.today.policy.get("priorities") == WORDS:
            # A word that no cell has would be refused as a misspelt fact.
            cells = {row.get("priority") for row in self.today.applications or self.today.students}
            words = [each for each in WORDS if each in cells]
            self.today = replace(self.today, policy=self.today.policy | {"priorities": words})
        self.today = _without_barred_guarantees(self.plan, self.today)
        self.declined, self.closed, self.appeals, self.late = set(), set(), {}, 0
        self.news, self.seats, self.placed, self.grades = News(), {}, (), {}
        self.round = self.today

    def record(self, seats, placed):
        self.seats, self.placed, self.grades = seats, placed, self.today.grade
        self.news = News()

    def _tables(self):
        today = self.today
        return deepcopy((today.schools, today.students, today.applications or []))

    def _keep(self, schools, students, applications):
        changed = District(schools, students, applications or None, self.today.policy)
        self.today = _without_barred_guarantees(self.plan, changed)

    def _free(self):
        """Returns the students about whom nothing has been decided yet."""
        taken = {*self.declined, *self.news.declined, *self.news.admit}
        return [student for student in self.today.grade if student not in taken]

    def _open(self, grade):
        closed = {*self.closed, *self.news.close}
        rows = (row for row in self.today.schools if row.get("grade", "") == grade)
        return [row["school"] for row in rows if row["school"] not in closed]

    def decline(self):
        if len(free := self._free()) > 3:
            self.news.declined.append(self.rng.choice(free))

    def apply_late(self):
        self.late += 1
        _add_late(self.rng, self.plan, *(tables := self._tables()), self.late)
        self._keep(*tables)

    def resize(self):
        tables = self._tables()
        _resize(self.rng, self.plan, self.rng.choice(tables[0]), self.rng.choice([1, -1, -1]))
        self._keep(*tables)

    def change_grade(self):
        tables, today = self._tables(), self.today
        sizes = Counter(today.grade.values())
        possible = [
            (student, grade)
            for student, grade in product(self._free(), self.plan.grades)
            if grade != today.grade[student] and sizes[today.grade[student]] > 1
            if {r["school"] for r in tables[0] if r["grade"] == grade}
            >= {*today._submitted[student]}
        ]
        if possible:
            student, grade = self.rng.choice(possible)
            next(row for row in tables[1] if row["student"] == student)["grade"] = grade
            self._keep(*tables)

    def close(self):
        schools = set(self._open(self.plan.grades[0])) - set(self.news.admit.values())
        if len(schools) > 2:
            self.news.close.append(self.rng.choice(sorted(schools)))

    def admit(self):
        student = self.rng.choice(self._free())
        schools = self._open(self.today.grade[student])
        if _numbered(self.plan):
            schools = [each for each in schools if each in self.today._submitted[student]]
        if schools:
            self.news.admit[student] = self.rng.choice(schools)

    EVENTS = (decline, apply_late, resize, change_grade, close, admit)

    def next_round(self):
        """Returns the reference's round after the news."""
        self.declined |= {*self.news.declined}
        self.closed |= {*self.news.close}
        regraded = {s for s, grade in self.grades.items() if grade != self.today.grade[s]}
        more = {"closed": set(self.closed), "regraded": regraded, "placed": self.placed}
        more["earlier"] = self.round
        plain = later_round(self.today, self.seats, set(self.declined), **more)
        appeals = {
            student: appeal
            for student, appeal in self.appeals.items()
            if student in plain.grade and plain.offer(student) == appeal[0]
        }
        for student, school in self.news.admit.items():
            listed = list(self.today._submitted[student])
            left = [appeals.get(student, (None, None))[1], plain.offer(student)]
            left += [plain.before(student)] * (student not in regraded)
            left = [each for each in left if each not in (None, school)]
            places = {each: [*listed, each].index(each) for each in left}
            appeals[student] = school, min(places, key=places.get, default=None)
        self.appeals = appeals
        self.round = replace(plain, appeals=dict(appeals))
        return self.round
