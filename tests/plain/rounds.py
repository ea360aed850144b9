"""A later round: a district's market, with the offers of the round before as first claims."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from plain.district import natural
from plain.reserves import Market, Option, Room, Seat, Seating, is_stable
from plain.rules import Application, District, Row, Schools, schools_of

# An ordinary claim opens with 0 under the policy's guarantee, and otherwise with 1.
_FIRST_CLAIM = (-1,)


@dataclass(frozen=True)
class Round(District):
    """The students who take part; `records` also has those who declined."""

    previous: Seating = field(default_factory=dict)
    records: District = field(default_factory=lambda: District((), ()))
    closed: Collection[str] = ()
    appeals: Mapping[str, tuple[str, str | None]] = field(default_factory=dict)
    """Each student's school on appeal, and the one that they gave up for it."""
    regraded: Collection[str] = ()
    """Those whose grade has changed since the round before."""
    placed: Collection[str] = ()
    earlier: District | None = None
    """The round before, if the records have changed since."""

    @property
    def came(self) -> set[str]:
        """Those who had no part in the round before."""
        return set(self.grade) - set(self.previous)

    @property
    def left(self) -> set[str]:
        """Those who declined, or are gone from the records."""
        return set(self.previous) - set(self.grade)

    def offer(self, student: str) -> str | None:
        """Return the school that a student is sure to keep."""
        if student in self.appeals:
            return self.appeals[student][0]
        school = self.before(student)
        return None if school in self.closed or student in self.regraded else school

    def before(self, student: str) -> str | None:
        """Return the school that the round before gave a student."""
        seat = self.previous.get(student)
        return seat[0] if seat else None

    def is_admitted(self, student: str) -> bool:
        """Return whether an appeal moves a student in this round."""
        moves = self.offer(student) != self.before(student) or student in self.regraded
        return student in self.appeals and moves

    def is_barred(self, student: str, school: str | None) -> bool:
        """Return whether a school has closed, or the student left it behind by an appeal."""
        won, gave_up = self.appeals.get(student, (None, None))
        listed = list(self._submitted[student])
        behind = listed[listed.index(gave_up) :] if gave_up in listed and gave_up else [gave_up]
        return school in self.closed or (school in behind and school != won)

    def capacity(self, school: Row) -> int:
        """Return a school's seats, which are none once it has closed."""
        return 0 if school["school"] in self.closed else super().capacity(school)

    def guarantee(self, student: Row) -> str | None:
        """Return the guaranteed school, unless it is barred."""
        school = super().guarantee(student)
        return None if self.is_barred(student["student"], school) else school

    def is_eligible(self, application: Application) -> bool:
        """An offer holds whatever the records say now."""
        student, school = application.student["student"], application.school["school"]
        ordinary = not self.is_barred(student, school) and super().is_eligible(application)
        return ordinary or school == self.offer(student)

    def brings_twins(self, student: str, school: str | None) -> bool:
        """A seat that a student was placed in gives their siblings nothing."""
        unlisted = school not in self._submitted[student] and student not in self.appeals
        is_placed = student in self.placed and school == self.offer(student) and unlisted
        return school is not None and not is_placed

    def drawn_as(self, student: str) -> str:
        """Nobody's number changes, and a late twin takes that of the one who came before."""
        if student in self.previous:
            return (self.earlier or self.records).drawn_as(student)
        twins = (name for name, gap in self.siblings(student).items() if gap == 0)
        first = min((name for name in twins if name in self.previous), key=natural, default=None)
        return super().drawn_as(student) if first is None else self.drawn_as(first)

    def application(self, student: Row, school: str, given: Schools) -> Application:
        """Return an application, to which no placed sibling gives a priority."""
        given = {
            s: c if s in self.grade and self.brings_twins(s, c) else None for s, c in given.items()
        }
        return super().application(student, school, given)

    def choices(self, student: Row, given: Schools) -> list[Application]:
        """Return the final list; a missing offer ends it, in place of an added guarantee."""
        listed, name = super().choices(student, given), student["student"]
        offer, submitted = self.offer(name), self._submitted[name]
        if offer is None or offer in submitted:
            return listed
        listed = [*listed[: len(submitted)], self.application(student, offer, given)]
        if student.get(self.policy.get("families", {}).get("together", "")) == "yes":
            listed.sort(key=lambda each: not each.sibling_offered)
        return listed

    def market_apart(self, given: Schools, grade: str | None = None) -> Market:
        """Return the round's market, of one grade or of all."""
        ordinary = super().market_apart(given, grade)
        holders = {
            student: self.application(self._student_rows[student], offer, given)
            for student in ordinary.lists
            if (offer := self.offer(student))
        }
        rooms, options = self._rooms_kept(holders), dict(ordinary.options)
        for student, application in holders.items():
            options[student] = [
                option
                for each in self.choices(application.student, given)
                for option in (
                    self._holder_options(each, rooms.get(student))
                    if each.school["school"] == self.offer(student)
                    else self.options(each)
                )
            ]
        return replace(ordinary, options=options)

    def baseline(self, seed: int = 0, tie_breaking: str = "single") -> dict[str, Seat | None]:
        """Run deferred acceptance, unless family rules let the previous assignment stand."""
        unchanged = "families" in self.policy and not (self.came or self.left)
        unchanged &= all(
            self.offer(s) == self.before(s) and not self.is_admitted(s) for s in self.grade
        )
        if unchanged and is_stable(self.market(schools_of(self.previous)), self.previous):
            return dict(self.previous)
        return super().baseline(seed, tie_breaking)

    def changes(self, now: Schools) -> set[tuple[str, str, str | None, str | None]]:
        """Return who moved, came or left, with their school before and now."""
        stayed = set(self.grade) - self.came
        changes = dict.fromkeys(self.came, "came") | dict.fromkeys(self.left, "left")
        for student in stayed:
            before = self.before(student)
            if self.is_admitted(student) and now[student] == self.offer(student):
                changes[student] = "appeal"
            elif before and (student in self.regraded or before in self.closed):
                changes[student] = "grade" if student in self.regraded else "closed"
            elif now[student] != before:
                changes[student] = "moved"
        return {(s, change, self.before(s), now.get(s)) for s, change in changes.items()}

    def _every_reserve(self, application: Application) -> list[Option]:
        """Return the reserves that are tried, and then the exclusive ones that are closed."""
        tried = [each for each in self.options(application) if each.room[2] != "extra"]
        first, names = tried[0], {each.room[2] for each in tried}
        return tried + [
            first._replace(room=(*first.room[:2], name), claim=(first.claim[0], 1, first.claim[2]))
            for reserve in self._reserves
            if (name := reserve["name"]) not in names
        ]

    def _rooms_kept(self, holders: Mapping[str, Application]) -> dict[str, Room]:
        """Return where each holder has the first claim; those without a seat are left out."""
        reserves = {s: self._every_reserve(application) for s, application in holders.items()}
        rooms: dict[str, Room] = {}
        taken: Counter[Room] = Counter()

        def take(student: str, room: Room) -> None:
            if student not in rooms and taken[room] < self._room_sizes[room]:
                rooms[student] = room
                taken[room] += 1

        def strength(student: str) -> tuple[Any, ...]:
            # Seats are held before the round, so before it gives any sibling a school.
            row, school = holders[student].student, holders[student].school["school"]
            before = self.application(row, school, dict.fromkeys(self.grade))
            return self.merit(before), natural(student)

        order = sorted(holders, key=strength)
        for student in order:
            for option in reserves[student]:
                if option.seat == self.previous.get(student) and not self.is_admitted(student):
                    take(student, option.room)
        # An extra seat that the policy guarantees needs no other.
        owed = [
            s
            for s in order
            if self.is_admitted(s)
            or self.previous[s] != (self.guarantee(holders[s].student), "extra")
        ]
        exclusive = {each["name"] for each in self._reserves if each.get("exclusive")}
        # As in any reserve, those who qualify come before a better priority that does not.
        for admitted, step in product((False, True), ("qualified", "for all", "exclusive")):
            for student in (each for each in owed if self.is_admitted(each) == admitted):
                for option in reserves[student]:
                    unqualified = "exclusive" if option.room[2] in exclusive else "for all"
                    if step == (unqualified if option.claim[1] else "qualified"):
                        take(student, option.room)
        return rooms

    def _holder_options(self, application: Application, room: Room | None) -> list[Option]:
        """Return what a holder tries at the school that they were offered."""
        ordinary = self.options(application)
        if room is None:
            tried = [each for each in ordinary if each.room[2] != "extra"]
            extra = tried[0]._replace(room=(*tried[0].room[:2], "extra"))
            return [
                each._replace(claim=(False, *each.claim[1:]), guaranteed=True)
                for each in (*tried, extra)
            ]
        kept = Option(room, _FIRST_CLAIM, True, ordinary[0].type)
        options = [kept if each.room == room else each for each in ordinary]
        if kept not in options:
            options.insert(sum(each.room[2] != "extra" for each in options), kept)
        return options


def later_round(
    today: District, previous: Seating, declined: Collection[str] = (), **more: Any
) -> Round:
    """Return the round after `previous`, on today's records. `more` sets the fields of a Round."""
    students = [row for row in today.students if row["student"] not in declined]
    applications = [row for row in today.applications or () if row["student"] not in declined]
    return Round(
        today.schools, students, applications or None, today.policy, previous, today, **more
    )
