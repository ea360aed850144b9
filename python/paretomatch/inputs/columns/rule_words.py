"""Words that make a column or a table look as if it would change the result."""

_AS_PRIORITY = "if lower wins at every school, pass --column 'TABLE.priority=HEADER'"
_AS_SCORE = "if higher wins at every school, pass --column 'TABLE.score=HEADER'"
_AS_FLOOR = "to reserve these seats for a type, pass --column 'floor_TYPE=HEADER'"
_AS_CAPACITY = "if it is the number of seats, pass --column 'capacity=HEADER'"
_NO_MINIMUM = "if it is a least size, pass --column 'minimum=HEADER' and --mechanism least-ranks"
_NO_LIMIT = "only each school's own capacity limits it"


def _words(advice: str, words: str) -> dict[str, str]:
    return dict.fromkeys((word.strip() for word in words.split(",")), advice)


_OF_APPLICANTS = _words(
    "",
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
        "",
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
