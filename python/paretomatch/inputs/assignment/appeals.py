"""A seat that was won on appeal takes the place of the student's offer."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import pair_keys
from paretomatch._support.errors import Problem, Problems
from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.data import MarketData
from paretomatch.model.policy.later_round import Appeal, Lapse
from paretomatch.tabular.table import Mask
from paretomatch.tabular.texts import packed


class Appealed(NamedTuple):
    """The offers after appeals were granted. `Round` documents the last three fields."""

    offers: Placement
    appeals: tuple[Appeal, ...]
    lapsed: dict[int, Lapse]
    schools: Indices
    given_up: NDArray[np.int64]


def _students(data: MarketData, appeals: Sequence[Appeal]) -> list[int]:
    if not appeals:
        return []
    return list(data.student_texts.find(packed([appeal.student for appeal in appeals])).tolist())


def _schools(data: MarketData, names: Iterable[str | None], students: Sequence[int]) -> list[int]:
    ids = {str(each): at for at, each in enumerate(data.school_ids)}
    found = np.array([ids.get(name or "", NONE) for name in names], dtype=np.int32)
    return list(data.in_own_grade(found, np.array(students, dtype=np.intp)).tolist())


def still_held(data: MarketData, appeals: Sequence[Appeal], schools: Indices) -> list[Appeal]:
    """Return the appeals of those who have not moved up or left since."""
    return [
        appeal
        for appeal, student in zip(appeals, _students(data, appeals), strict=True)
        if student != NONE and schools[student] != NONE
        if str(data.schools[schools[student]]) == appeal.school
    ]


def granted(
    data: MarketData,
    previous: Placement,
    appeals: Sequence[Appeal],
    closed: Mask,
    lost: Mapping[int, Lapse],
    place: str,
) -> Appealed:
    """Grant the appeals in turn. Those of students who are not in this round are passed over.

    An appeal also replaces an offer that is `lost` to a closure in the same round.
    """
    schools, reserves, placed = deepcopy(previous)
    found = zip(appeals, _students(data, appeals), strict=True)
    pairs = [(appeal, student) for appeal, student in found if student != NONE]
    students = [student for _, student in pairs]
    won = _schools(data, (appeal.school for appeal, _ in pairs), students) if pairs else []
    kept: dict[int, Appeal] = {}
    lapsed: dict[int, Lapse] = {}
    problems, appealed = Problems(), np.full_like(schools, NONE)
    for (appeal, student), school in zip(pairs, won, strict=True):
        if school == NONE or closed[school]:
            why = "has no row for their grade" if school == NONE else "has closed"
            cause = f"student {appeal.student} cannot be admitted, as school {appeal.school} {why}"
            problems.add(Problem(cause, place))
            continue
        old = None if schools[student] in (NONE, school) else str(data.schools[schools[student]])
        if old is not None:
            lapsed.setdefault(student, Lapse(old, "appeal"))
        if schools[student] != school and reserves is not None:
            reserves[student] = NONE
        if placed is not None:
            placed[student] = False
        earlier = kept[student].gave_up if student in kept else None
        if student in lost and lost[student].cause == "closed":
            old = old or lost[student].school
        gave_up = _best(data, student, [appeal.gave_up, earlier, old], appeal.school)
        kept[student] = appeal._replace(gave_up=gave_up)
        schools[student] = appealed[student] = school
    problems.raise_if_any()
    given_up = [
        int(pair_keys(student, school))
        for student, appeal in kept.items()
        for school in _given_up(data, student, appeal)
        if school != schools[student]
    ]
    return Appealed(
        Placement(schools, reserves, placed),
        tuple(kept[student] for student in sorted(kept)),
        lapsed,
        appealed,
        np.array(given_up, dtype=np.int64),
    )


def _list(data: MarketData, student: int) -> list[int]:
    return list(data.school[data.offsets[student] : data.offsets[student + 1]].tolist())


def _best(data: MarketData, student: int, names: list[str | None], won: str) -> str | None:
    """Return the school that is highest on a student's list, of some that they gave up."""
    places = {str(data.schools[school]): at for at, school in enumerate(_list(data, student))}
    known = (name for name in names if name not in (None, won))
    return min(known, key=lambda name: places.get(name or "", len(places)), default=None)


def _given_up(data: MarketData, student: int, appeal: Appeal) -> list[int]:
    """Return the schools that an appeal gives up: the old one, and those that are no better."""
    if appeal.gave_up is None:
        return []
    [old], own = _schools(data, [appeal.gave_up], [student]), _list(data, student)
    if old not in own:
        return [old] if old != NONE else []
    seat = data.offsets[[student]] + own.index(old)
    return own[data.preferred_counts(seat, [student]).item() :]
