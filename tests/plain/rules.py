"""A district's policy, applied to its raw rows. It assumes that both are free of mistakes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from plain.district import draw, natural
from plain.reserves import Market, Option, Room, Seat
from plain.twins import together, with_rights

Row = Mapping[str, str]
Schools = Mapping[str, str | None]
"""Student to school, or to None."""

EARTH_RADIUS_KM = 6371.0088
KM_PER_MILE = 1.609344


class Application(NamedTuple):
    """All that a fact may look at."""

    student: Row
    school: Row
    own: Row
    """Its row of `applications`: empty in wide form, and for an added guarantee."""
    sibling_offered: bool
    km_per_unit: float = 1
    """What 1 in the column `distance` stands for."""

    def cell(self, column: str) -> str:
        """Return the application's cell, or else the student's."""
        return self.own.get(column) or self.student.get(column, "")

    def kilometres(self) -> float:
        """Return the distance; one that is not known is infinite."""
        if given := self.own.get("distance"):
            return float(given) * self.km_per_unit
        if not self.student.get("latitude"):
            return math.inf
        (north, east), (other_north, other_east) = (
            [math.radians(float(row[column])) for column in ("latitude", "longitude")]
            for row in (self.student, self.school)
        )
        haversine = (
            math.sin((north - other_north) / 2) ** 2
            + math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
        )
        return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine))


def _values(cell: str) -> set[str]:
    return {part.strip() for part in cell.split(";")} - {""}


def _listed(value: str | Sequence[str]) -> Sequence[str]:
    return [value] if isinstance(value, str) else value


def _says(test: Mapping[str, Any], cell: str) -> bool:
    return bool(_values(cell) & set(_listed(test["is"]))) if "is" in test else cell == "yes"


def _seats(amount: int | str, capacity: int, rounded: Callable[[Fraction], int]) -> int:
    if isinstance(amount, str) and amount.endswith("%"):
        return rounded(Fraction(amount[:-1]) * capacity / 100)
    return int(amount or 0)


def _blank_last(cell: str, sign: int) -> float:
    return sign * float(cell) if cell else math.inf


@dataclass(frozen=True)
class District:
    """Rows of text, as `csv.DictReader` gives them, and a policy, as `tomllib` does."""

    schools: Sequence[Row]
    students: Sequence[Row]
    applications: Sequence[Row] | None = None
    policy: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def grade(self) -> dict[str, str]:
        """Each student's grade; blank for all in a district without grades."""
        return {row["student"]: self._grade_of(row) for row in self.students}

    @cached_property
    def grades(self) -> list[str]:
        """The grades, in the order that they are assigned in."""
        present = set(self.grade.values())
        numbers = sorted(filter(str.isdigit, present), key=int, reverse=True)
        order = self.policy.get("grades", [*numbers, "K", "PK", ""])
        return [grade for grade in order if grade in present]

    @cached_property
    def family(self) -> dict[str, str]:
        """Each student's family, or a blank."""
        column = self.policy.get("families", {}).get("column", "")
        return {row["student"]: row.get(column, "") for row in self.students}

    def siblings(self, student: str) -> dict[str, int]:
        """Return the family's other members, with how many grades later each is run."""
        turn = self.grades.index(self.grade[student])
        return {
            other: self.grades.index(self.grade[other]) - turn
            for other, family in self.family.items()
            if family and family == self.family[student] and other != student
        }

    @cached_property
    def staying(self) -> frozenset[str]:
        """Those who may not exchange, as a sibling's grade is assigned with or after theirs."""
        return frozenset(
            s for s in self.grade if any(later >= 0 for later in self.siblings(s).values())
        )

    def holds(self, name: str, application: Application) -> bool:
        """Return whether a fact, or a word of the priority column, is true of an application."""
        if name == "sibling_offered":
            return application.sibling_offered
        match self.policy.get("facts", {}).get(name):
            case {"column": column} as fact:
                return _says(fact, application.cell(column) or application.school.get(column, ""))
            case {"school_in": column}:
                school = application.school["school"]
                return any(
                    named == self._site.get(school) or self._share_site(named, school)
                    for named in _values(application.student[column])
                )
            case {"same": column}:
                own, served = application.student[column], application.school[column]
                return bool(_values(own) & _values(served))
            case {"within_km": limit}:
                return application.kilometres() <= float(limit)
            case {"within_miles": limit}:
                return application.kilometres() <= float(limit) * KM_PER_MILE
            case {"any": names}:
                return any(self.holds(each, application) for each in names)
            case {"all": names}:
                return all(self.holds(each, application) for each in names)
            case {"not": opposite}:
                return not self.holds(opposite, application)
        return name in _values(application.cell("priority"))

    def order(self, school: Row) -> Mapping[str, Any]:
        """Return the policy as it is at a school: with the keys of its variant, if it has one."""
        for variant in self.policy.get("variants", ()):
            if school["school"] in variant.get("schools", ()) or (
                "column" in variant and _says(variant, school[variant["column"]])
            ):
                replaced = (
                    {"priorities", "points"} if variant.keys() & {"priorities", "points"} else set()
                )
                replaced |= {"then_by_order"} if "then_by" in variant else set()
                return {k: v for k, v in self.policy.items() if k not in replaced} | dict(variant)
        return self.policy

    def merit(self, application: Application) -> tuple[float, ...]:
        """Return the class and each value of `then_by`, or a 0 for none; lower wins."""
        return self._class(application), *(self._then_by(application) or [0])

    def is_eligible(self, application: Application) -> bool:
        """Return whether neither the records nor the school's condition bar an application."""
        if self.guarantee(application.student) == application.school["school"]:
            return True
        fact = self.order(application.school).get("eligible", True)
        meets = fact is True or self.holds(fact, application)
        return meets and application.own.get("eligible") != "no"

    def tickets(self, student: str, school: str) -> int:
        """Return a student's lottery tickets at a school, or with a blank those at any."""
        row, counts = self._student_rows[student], self.policy.get("tickets", {})
        there = Application(row, {}, {}, False)
        if school:
            there = self.application(row, school, dict.fromkeys(self.grade))
        elif any(map(self._depends_on_school, counts)):
            counts = {}
        held = (count for fact, count in counts.items() if self.holds(fact, there))
        return max([int(row.get("tickets") or 1), *held])

    def _depends_on_school(self, name: str) -> bool:
        match self.policy["facts"][name]:
            case {"column": column}:
                return column not in self.students[0]
            case {"any": names} | {"all": names} | {"not": names}:
                return any(map(self._depends_on_school, _listed(names)))
        return True

    def twins(self, student: str) -> list[str]:
        """Return the siblings in a student's grade, if the policy keeps them together."""
        together = self.policy.get("families", {}).get("twins_together")
        return [each for each, later in self.siblings(student).items() if together and not later]

    def brings_twins(self, student: str, school: str | None) -> bool:
        """Return whether having this school lets a student's twins in."""
        return school is not None

    def capacity(self, school: Row) -> int:
        """Return a school's seats."""
        return int(school["capacity"])

    def guarantee(self, student: Row) -> str | None:
        """Return the guaranteed school, if it has the student's grade."""
        school = student.get(self.policy.get("guarantee", ""), "")
        return school if (self._grade_of(student), school) in self._school_rows else None

    def application(self, student: Row, school: str, given: Schools) -> Application:
        """Return a student's application to a school of their grade, listed or not."""
        name = student["student"]
        offers = [given[other] for other, later in self.siblings(name).items() if later < 0]
        return Application(
            student,
            self._school_rows[self._grade_of(student), school],
            self._submitted[name].get(school, {}),
            any(offer and self._share_site(offer, school) for offer in offers),
            KM_PER_MILE if self.policy.get("distance_unit") == "miles" else 1,
        )

    def submitted(self, student: Row) -> list[str]:
        """Return the schools on the list that a student handed in."""
        return list(self._submitted[student["student"]])

    def choices(self, student: Row, given: Schools) -> list[Application]:
        """Return a student's final list, once the earlier grades have their `given` schools."""
        submitted = self._submitted[student["student"]]
        listed = [self.application(student, school, given) for school in submitted]
        if student.get(self.policy.get("families", {}).get("together", "")) == "yes":
            listed.sort(key=lambda each: not each.sibling_offered)
        if (guaranteed := self.guarantee(student)) and guaranteed not in submitted:
            listed.append(self.application(student, guaranteed, given))
        return listed

    def options(self, application: Application) -> list[Option]:
        """Return the reserves that an application tries, in order."""
        if not self.is_eligible(application):
            return []
        grade, school = self._grade_of(application.school), application.school["school"]
        guaranteed = self.guarantee(application.student) == school
        merit, type = self.merit(application), application.cell("type")
        qualified, others = [], []
        for reserve in self._reserves:
            if "for" not in reserve or self.holds(reserve["for"], application):
                qualified.append(reserve["name"])
            elif not reserve.get("exclusive"):
                others.append(reserve["name"])
        return [
            Option((grade, school, name), (not guaranteed, name in others, merit), guaranteed, type)
            for name in qualified + others + ["extra"] * guaranteed
        ]

    def market(self, given: Schools, grade: str | None = None) -> Market:
        """Return the market of one grade or of all, where siblings have the `given` schools."""
        plain = self.market_apart(given, grade)
        return with_rights(plain, given, self.twins, self.brings_twins)

    def market_apart(self, given: Schools, grade: str | None = None) -> Market:
        """Return the same without any extra seat for a twin."""
        chosen = {
            row["student"]: self.choices(row, given)
            for row in self.students
            if grade in (None, self._grade_of(row))
        }
        return Market(
            {s: [each.school["school"] for each in listed] for s, listed in chosen.items()},
            {s: [o for each in listed for o in self.options(each)] for s, listed in chosen.items()},
            self._room_sizes,
            self._bounds("floor_", math.floor),
            self._bounds("ceiling_", math.ceil),
            self.staying,
        )

    def drawn_as(self, student: str) -> str:
        """Return the id that a student's number is drawn from. For twins it is their family's."""
        return self.family[student] if 0 in self.siblings(student).values() else student

    def number(
        self, student: str, school: str, seed: int, tie_breaking: str, digits: int = 12
    ) -> float:
        """Return the lottery number that was supplied, or else the one that the seed draws."""
        own = self._submitted[student].get(school, {})
        if supplied := own.get("lottery") or self._student_rows[student].get("lottery"):
            return float(supplied)
        name = self.drawn_as(student)
        ids = [name] if tie_breaking == "single" else [name, school]
        count = self.tickets(student, "" if tie_breaking == "single" else school)
        seeds = [seed, *(f"{seed}#{ticket}" for ticket in range(2, count + 1))]
        return min(draw(each, *ids, digits=digits) for each in seeds)

    def baseline(self, seed: int = 0, tie_breaking: str = "single") -> dict[str, Seat | None]:
        """Run deferred acceptance for each grade in turn."""
        known: dict[tuple[str, str], Any] = {}

        def luck(student: str, school: str) -> Any:
            if (student, school) not in known:
                number = self.number(student, school, seed, tie_breaking, digits=16)
                known[student, school] = number, natural(student)
            return known[student, school]

        seating: dict[str, Seat | None] = {}
        for grade in self.grades:
            apart = self.market_apart(schools_of(seating), grade)
            seating |= together(apart, luck, self.twins, self.brings_twins)
        return seating

    def _class(self, application: Application) -> float:
        order = self.order(application.school)
        if "points" in order:
            points: Mapping[str, float] = order["points"]
            return -sum(worth for name, worth in points.items() if self.holds(name, application))
        if "priorities" in order:
            for position, entry in enumerate(order["priorities"]):
                if all(self.holds(name, application) for name in _listed(entry)):
                    return position
            return math.inf
        if score := application.cell("score"):
            return -float(score)
        return _blank_last(application.cell("priority"), 1)

    def _then_by(self, application: Application) -> list[float]:
        order, values = self.order(application.school), []
        columns = _listed(order.get("then_by", ()))
        directions = _listed(order.get("then_by_order", ["ascending"] * len(columns)))
        for column, direction in zip(columns, directions, strict=False):
            sign = -1 if direction == "descending" else 1
            if column != "distance":
                values.append(_blank_last(application.cell(column), sign))
            elif (kilometres := application.kilometres()) == math.inf:
                values.append(math.inf)
            else:
                values.append(sign * round(1000 * kilometres))
        return values

    def _grade_of(self, row: Row) -> str:
        return row["grade"] if self._has_grades else ""

    def _share_site(self, school: str, other: str) -> bool:
        return school == other or (
            school in self._site and self._site[school] == self._site.get(other)
        )

    def _bounds(
        self, prefix: str, rounded: Callable[[Fraction], int]
    ) -> dict[tuple[Room, str], int]:
        return {
            ((*place, "open"), column.removeprefix(prefix)): _seats(
                cell, int(row["capacity"]), rounded
            )
            for place, row in self._school_rows.items()
            for column, cell in row.items()
            if column.startswith(prefix) and cell
        }

    @cached_property
    def _has_grades(self) -> bool:
        offered = {row["grade"] for row in self.schools if "grade" in row}
        return any(row.get("grade") in offered for row in self.students)

    @cached_property
    def _school_rows(self) -> dict[tuple[str, str], Row]:
        return {(self._grade_of(row), row["school"]): row for row in self.schools}

    @cached_property
    def _student_rows(self) -> dict[str, Row]:
        return {row["student"]: row for row in self.students}

    @cached_property
    def _site(self) -> dict[str, str]:
        column = self.policy.get("site", "")
        return {row["school"]: row[column] for row in self.schools if row.get(column)}

    @cached_property
    def _submitted(self) -> dict[str, dict[str, Row]]:
        """Each student's schools as they ranked them, with the rows of `applications`."""
        submitted: dict[str, dict[str, Row]] = {}
        for student, row in self._student_rows.items():
            columns = sorted((each for each in row if each.startswith("choice_")), key=natural)
            submitted[student] = {row[column]: {} for column in columns if row[column]}
        for row in sorted(self.applications or (), key=lambda each: int(each["rank"])):
            submitted[row["student"]][row["school"]] = row
        return submitted

    @cached_property
    def _reserves(self) -> list[Mapping[str, Any]]:
        listed = list(self.policy.get("reserves", ()))
        has_open = any(reserve["name"] == "open" for reserve in listed)
        return listed if has_open else [*listed, {"name": "open"}]

    @cached_property
    def _room_sizes(self) -> dict[Room, float]:
        sizes: dict[Room, float] = {}
        for (grade, school), row in self._school_rows.items():
            capacity = left = self.capacity(row)
            for reserve in self._reserves:
                amount = reserve.get("seats", 0)
                amount = row[amount["column"]] if isinstance(amount, Mapping) else amount
                sizes[grade, school, reserve["name"]] = seats = capacity and _seats(
                    amount, capacity, math.floor
                )
                left -= seats
            sizes[grade, school, "open"] = left
            sizes[grade, school, "extra"] = math.inf
        return sizes


def schools_of(seating: Mapping[str, Seat | None]) -> dict[str, str | None]:
    """Return each student's school without its reserve."""
    return {student: seat[0] if seat else None for student, seat in seating.items()}
