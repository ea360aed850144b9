"""Words that make a column or a table look as if it would change the result."""

from paretomatch.tabular.layout.headers import Advice

_AS_PRIORITY = Advice("if lower wins at every school, pass OPTION", "TABLE.priority")
_AS_SCORE = Advice("if higher wins at every school, pass OPTION", "TABLE.score")
_AS_FLOOR = Advice("to reserve these seats for a type, pass OPTION", "floor_TYPE")
_AS_CAPACITY = Advice("if it is the number of seats, pass OPTION", "capacity")
_NO_MINIMUM = Advice("if it is a least size, pass OPTION and --mechanism least-ranks", "minimum")
_NO_LIMIT = Advice("only each school's own capacity limits it")


def _words(advice: Advice, words: str) -> dict[str, Advice]:
    return dict.fromkeys((word.strip() for word in words.split(",")), advice)


_OF_APPLICANTS = _words(
    Advice(),
    "rank, ranking, priority, priorities, score, scores, points, weight, bonus, gpa, merit, tier, "
    "seniority, sibling, siblings, zone, catchment, distance, quota, reserve, reserved, guarantee, "
    "guaranteed, current school, continuing, eligible, ineligible, eligibility, lottery, tiebreak, "
    "tiebreaker, preassigned, pre assigned, fixed, exclude, excluded, avoid, veto, withdrawn, "
    "capacity, friend, friends, partner",
)

RULE_WORDS = {
    "applications": _OF_APPLICANTS,
    "priorities": _OF_APPLICANTS,
    "students": _OF_APPLICANTS
    | _words(_AS_PRIORITY, "rank, ranking, tier, order, position")
    | _words(_AS_SCORE, "points, gpa, merit, weight, marks, seniority")
    | _words(_AS_SCORE, "mark, average, cgpa, wam, percentile, exam, exams"),
    "schools": _words(
        Advice(),
        "grades, age, ages, gender, eligible, eligibility, requires, required, requirement, "
        "requirements, prerequisite, prerequisites, priority, priorities, ranking, preferences, "
        "cutoff, threshold, zone, catchment, closed, floor, ceiling",
    )
    | _words(_NO_LIMIT, "max, maximum, upper, limit, cap, capacity, seats, places, load, workload")
    | _words(_AS_CAPACITY, "size, of students, of pupils, of participants, ub, allowed")
    | _words(_AS_FLOOR, "quota, quotas, reserve, reserves, reserved, set aside")
    | _words(_NO_MINIMUM, "min, minimum, lower, at least, quorum, lb"),
}

OF_TABLES = {
    *RULE_WORDS["students"],
    *RULE_WORDS["schools"],
    *("limits", "capacities", "constraints", "rules", "zones", "exclusions", "guarantees", "type"),
    *("supervisors", "lecturers", "choice", "choices", "preference"),
}
