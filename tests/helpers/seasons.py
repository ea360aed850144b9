"""Seeded seasons: a random district, and the changes to its records from round to round."""

import warnings
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from random import Random

from helpers.raw_districts import (
    _district,
    _plan,
    _reserved,
    _student,
    assignment_of,
    baseline_of,
    random_case,
    read,
)
from helpers.support import OBJECTIVES
from plain.rounds import later_round
from plain.rules import District, schools_of

import paretomatch as pm

CHANGES = ("declines", "removals", "late", "lists", "eligibility", "more_seats", "fewer_seats")


@contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        yield


@dataclass
class Step:
    """One round: `district` is the reference's, and `market` and `result` are the product's."""

    seed: int
    number: int
    tie_breaking: str
    district: District
    market: pm.Market
    result: pm.Result
    fill: bool
    before: "Step | None" = None
    changes: frozenset = frozenset()
    declined: tuple = ()

    def __repr__(self):
        return f"seed {self.seed}, round {self.number}, after {sorted(self.changes)}"

    @cached_property
    def baseline(self):
        return baseline_of(self.result)

    @cached_property
    def seats(self):
        return assignment_of(self.result)

    @cached_property
    def newly_placed(self):
        """The seats of the students whom this round placed, and not an earlier one."""
        held = self.before.seats if self.before else {}
        return {s: self.seats[s] for s in self.result.placed if not held.get(s)}

    @cached_property
    def matched(self):
        """Every student's seat as it was before this round placed the unassigned."""
        return self.seats | dict.fromkeys(self.newly_placed)

    @cached_property
    def given(self):
        return schools_of(self.baseline)

    @cached_property
    def plain(self):
        return self.district.market(self.given)


def _rows_of_grade(schools, student):
    return [row for row in schools if row.get("grade") == student.get("grade")]


def _add_late(rng, plan, schools, students, applications, number):
    everywhere = sorted({row["school"] for row in schools})
    for at in range(rng.randint(1, 2)):
        rows = _rows_of_grade(schools, rng.choice(students))
        student, own = _student(rng, plan, f"p{100 * number + at}", rows, everywhere)
        if plan.supplied:
            for k, row in enumerate([student] if plan.tie_breaking == "single" else own):
                row["lottery"] = f"{rng.randrange(999)}.{number}{at}{k}1"
        students.append(student)
        applications += own


def _change_list(rng, plan, student, applications):
    """Shuffles a list, and often drops a school from it."""
    if plan.long:
        own = [row for row in applications if row["student"] == student["student"]]
        rng.shuffle(own)
        if len(own) > 1 and not _numbered(plan) and rng.random() < 0.6:
            applications.remove(own.pop())
        for rank, row in enumerate(own, 1):
            row["rank"] = str(rank)
        return
    columns = [f"choice_{k}" for k in range(1, 5)]
    listed = [student[column] for column in columns if student[column]]
    listed = rng.sample(listed, max(1, len(listed) - (rng.random() < 0.6)))
    student.update(zip(columns, [*listed, "", "", ""], strict=False))


def _numbered(plan):
    """Returns whether each application has a supplied lottery number, so none may be added."""
    return plan.supplied and plan.tie_breaking == "multiple"


def _resize(rng, plan, row, by):
    new = row | {"capacity": str(int(row["capacity"]) + by)}
    if "set_aside" in row and rng.random() < 0.5:
        new["set_aside"] = str(max(0, int(row["set_aside"] or 0) + rng.choice([by, by, -by])))
    floors = sum(bool(cell) for column, cell in row.items() if column.startswith("floor_"))
    if int(new["capacity"]) >= max(floors, _reserved(plan, new) if "set_aside" in row else 0):
        row.update(new)


def _changed(rng, plan, today, changes, number):
    schools, students = deepcopy(today.schools), deepcopy(today.students)
    applications = deepcopy(today.applications or [])
    if "removals" in changes:
        gone = students.pop(rng.randrange(len(students)))["student"]
        applications = [row for row in applications if row["student"] != gone]
    if "late" in changes:
        _add_late(rng, plan, schools, students, applications, number)
    for student in rng.sample(students, min(3, len(students))):
        if "lists" in changes:
            _change_list(rng, plan, student, applications)
        if "eligibility" in changes:
            student.update(meals=rng.choice(["free", "paid"]), plan=rng.choice(["yes", "no"]))
    if "eligibility" in changes and plan.refusals:
        current = {row["student"]: row["current_school"] for row in students}
        for row in applications:
            if row["school"] != current[row["student"]] and rng.random() < 0.3:
                row["eligible"] = "yes" if row["eligible"] == "no" else "no"
    for change, by in (("more_seats", 1), ("fewer_seats", -1)):
        for row in rng.sample(schools, 2) if change in changes else ():
            _resize(rng, plan, row, by)
    return District(schools, students, applications or None, today.policy)


def _with_short_lists(rng, plan, district):
    """Cuts most lists to one popular school, so that students go unassigned beside free seats."""
    popular = district.schools[0]["school"]
    students, applications = deepcopy(district.students), deepcopy(district.applications or [])
    for student in students:
        if rng.random() < 0.2:
            continue
        if plan.long:
            own = [row for row in applications if row["student"] == student["student"]]
            kept = next((row for row in own if row["school"] == popular), own[0])
            applications = [row for row in applications if row is kept or row not in own]
            kept["rank"] = "1"
        else:
            student.update(choice_1=popular, choice_2="", choice_3="", choice_4="")
        if _numbered(plan):
            student["current_school"] = ""
    return District(district.schools, students, applications or None, district.policy)


def update_options(before, fill):
    """Returns the options of a later round, leaving out all that it should inherit."""
    method = "exact" if before.result.method == "none" else None
    return {"method": method, "threads": 1, "fill": fill, "effort": 0, "absent": "left"}


def season(seed, folder, rounds=None, short_lists=False):
    """Runs a first round and some later ones, and returns a Step for each."""
    rng = Random(seed)
    plan = _plan(rng)
    today = _district(rng, plan)
    # Exchanges are rare in later rounds, unless the first leaves one to be made.
    method = "none" if not short_lists and seed % 4 == 0 else "exact"
    if method == "none":
        today = random_case(seed).district
    elif short_lists or rng.random() < 0.4:
        today = _with_short_lists(rng, plan, today)
    fill = bool(short_lists) or rng.random() < 0.5
    market = read(today, folder / f"{seed}-1")
    with quietly():
        options = {"tie_breaking": plan.tie_breaking, "fill": fill}
        options |= {"effort": 0} if method == "exact" else {}
        result = pm.solve(market, method, OBJECTIVES[seed % 3], seed, 1, **options)
    steps, out = [Step(seed, 1, plan.tie_breaking, today, market, result, fill)], set()
    for number in range(2, (rounds or rng.randint(2, 4)) + 1):
        kinds = rng.choice([(), CHANGES[:1], CHANGES[:2], *[rng.sample(CHANGES, 3)] * 4])
        changes, before = frozenset(kinds), steps[-1]
        if len(before.seats) < 4:
            break
        if changes - {"declines"}:
            today = _changed(rng, plan, today, changes, number)
            market = read(today, folder / f"{seed}-{number}")
        present = [s for s in before.seats if s in today.grade]
        declined = tuple(rng.sample(present, rng.randint(1, 2))) if "declines" in changes else ()
        out.update(declined)
        district, fill = (
            later_round(
                today, before.seats, set(out), placed=before.result.placed, earlier=before.district
            ),
            rng.random() < 0.5,
        )
        with quietly():
            result = pm.update(market, before.result, declined, **update_options(before, fill))
        facts = (district, market, result, fill, before, changes, declined)
        steps.append(Step(seed, number, plan.tie_breaking, *facts))
    return steps
