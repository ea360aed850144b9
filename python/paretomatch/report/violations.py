"""What keeps an assignment from being stable, in sentences."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from paretomatch._support.types import NONE
from paretomatch._support.words import counted
from paretomatch.model.assignment.verdict import REASONS, Overfull, Verdict
from paretomatch.model.data import Id


def blocking_sentence(student: Id, school: Id, reason: str, rival: Id | None) -> str:
    """Say why a student has a claim to a school."""
    why = {
        "free_seat": "has a free seat",
        "same_type": f"seats student {rival}, of the same type and a worse priority",
        "other_type": f"seats student {rival}, of another type and with a weaker claim "
        "by quota tier and priority",
        "shared_limit": f"has room, while its shared limit seats student {rival}, "
        "with a weaker claim",
    }
    return f"student {student} prefers school {school}, which {why[reason]}"


def too_small_sentence(verdict: Verdict, school: int, minimum: int) -> str:
    """Say that a school is below its minimum size."""
    students = counted(int(np.count_nonzero(verdict.schools == school)), "student")
    return f"school {verdict.data.school_name(school)} has {students}, for a minimum of {minimum:,}"


def violations_of(verdict: Verdict) -> tuple[Iterator[str], int]:
    """Return a sentence for each violation of stability, and how many there are."""
    students = verdict.data.students
    worse = () if verdict.change is None else verdict.change.worse_off
    claims, over_limits = np.flatnonzero(~verdict.waived()), verdict.over_limits()
    sentences = chain(
        (_overfull(verdict, overfull) for overfull in verdict.overfull),
        (_over_limit(verdict, *each) for each in over_limits.items()),
        (_misplaced(verdict, each) for each in verdict.misplaced),
        (_blocking(verdict, int(at)) for at in claims),
        (f"student {students[each]} is worse off than in the baseline" for each in worse),
    )
    count = len(verdict.overfull) + len(over_limits) + len(verdict.misplaced) + len(claims)
    return sentences, count + len(worse)


def _overfull(verdict: Verdict, overfull: Overfull) -> str:
    data, (school, reserve, size) = verdict.data, overfull
    seats, within = int(data.capacity[school]), ""
    if data.rules.has_reserves:
        seats = int(data.rules.seats[school, reserve])
        within = f" in its reserve {data.policy.reserve_names[reserve]}"
    name = data.school_name(school)
    return f"school {name} has {counted(size, 'student')} for {counted(seats, 'seat')}{within}"


def _over_limit(verdict: Verdict, limit: int, size: int) -> str:
    limits = verdict.data.limits
    assert limits is not None
    places = counted(int(limits.capacity[limit]), "place")
    return f"{limits.title(limit)} has {counted(size, 'student')} for {places}"


def _misplaced(verdict: Verdict, student: int) -> str:
    data, school = verdict.data, verdict.schools[student]
    if (fixed := data.fixed_schools[student]) != NONE:
        return (
            f"student {data.students[student]} is not at {data.schools[fixed]}, their fixed school"
        )
    start = f"student {data.students[student]} is at {data.schools[school]}"
    if not data.admits(student, school):
        return f"{start}, which is not open to them"
    if data.closed[school]:
        return f"{start}, which has closed"
    own = slice(*data.offsets[student : student + 2])
    allowed = school in data.school[own][data.priority[own] != NONE]
    if verdict.placed is not None and verdict.placed[student]:
        orders = data.policy.orders
        if not (allowed := not any(order.eligible for order in orders)):
            return f"{start}, which has no seat that they may take"
    if allowed and verdict.reserves is not None:
        reserve = data.policy.reserve_names[verdict.reserves[student]]
        return f"{start} in its reserve {reserve}, which has no seat that they may take"
    advice = (
        ""
        if school in data.school[own]
        else "; if they were placed there, put yes in a column placed"
    )
    return f"{start}, which they did not list or are not eligible for{advice}"


def _blocking(verdict: Verdict, at: int) -> str:
    data, (student, school, reason, rival, reserve) = (
        verdict.data,
        (array[at] for array in verdict.blocking),
    )
    name, place = data.students[student], data.schools[school]
    other = None if rival == NONE else data.students[rival]
    if (
        rival == NONE
        and verdict.placed is not None
        and verdict.placed[verdict.schools == school].any()
    ):
        return f"student {name} prefers school {place}, which seats a student who did not list it"
    if not data.has_rules or REASONS[reason] == "shared_limit":
        return blocking_sentence(name, place, REASONS[reason], other)
    if data.rules.was_offered(student, school) and verdict.schools[student] != school:
        if data.round.appealed[student] == school:
            return f"student {name} prefers school {place}, which they won on appeal"
        return f"student {name} prefers school {place}, which the previous round gave them"
    if data.rules.is_guaranteed(student, school) and verdict.schools[student] != school:
        return f"student {name} prefers school {place}, which is guaranteed to them"
    fallback = data.rules.fallback
    if fallback is not None and fallback[student] == school != verdict.schools[student]:
        return f"student {name} prefers school {place}, which seats their twin"
    why = "has a free seat" if other is None else f"seats student {other}, with a weaker claim"
    if data.rules.width == 1 or not (data.rules.has_reserves or verdict.schools[student] == school):
        return f"student {name} prefers school {place}, which {why}"
    wish = (
        "tries an earlier reserve of their own" if verdict.schools[student] == school else "prefers"
    )
    held = data.policy.reserve_names[reserve]
    return f"student {name} {wish} school {place}, whose reserve {held} {why}"
