"""Makes the market of a later round: today's, without those who declined, and with offers kept."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems, warn
from paretomatch._support.notices import Notice
from paretomatch._support.types import NONE, PathLike
from paretomatch._support.words import counted
from paretomatch.inputs.assignment.given import Given
from paretomatch.inputs.assignment.mappings import Assignment, SchoolsByStudent, given, origin_of
from paretomatch.model.assignment.free_seats import policy_of
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.data import Id, MarketData
from paretomatch.model.parts import with_students
from paretomatch.model.policy.later_round import Round
from paretomatch.model.source import Source
from paretomatch.tabular.log import Log

Declined = Iterable[Id] | PathLike
"""Students' ids, or the path of a table of them."""


def later_round(
    data: MarketData,
    source: Source,
    previous: Assignment,
    declined: Declined | None,
    known: Collection[str] = (),
) -> tuple[MarketData, Source, Given]:
    """Return the market that follows `previous`, its source, and that assignment by its students.

    Those who declined before stay out, as do the `known` ones.
    """
    from paretomatch._support.files.hashing import file_hash

    origin, new = origin_of(data, source, previous), _ids(data, source, declined)
    gone = tuple(dict.fromkeys((*origin.declined, *known, *new)))
    today = _without(data, source, gone)
    before = given(today, source, previous, "previous", _reserve_names(data), earlier=True)
    seen = {*origin.declined, *known, *data.student_texts, *(s for s, _ in before.strangers)}
    problems, unknown = Problems(), [each for each in new if each not in seen]
    place = os.fspath(declined) if isinstance(declined, str | os.PathLike) else "declined"
    cause = "is neither in the input nor in the previous assignment"
    problems.extend((Problem(f"student {each!r} {cause}", place) for each in unknown), len(unknown))
    if before.strangers and today.students and not before.named.any():
        problems.add("the previous assignment has none of today's students; is it the right one?")
    problems.raise_if_any()

    files = [
        os.path.abspath(each)
        for each in (previous, declined)
        if isinstance(each, str | os.PathLike)
    ]
    record = Round(
        number=origin.round + 1,
        reserves=_stated_reserves(before.placement),
        came=~before.named,
        left=tuple(before.strangers),
        declined=gone,
        previous_hash=file_hash(previous) if isinstance(previous, str | os.PathLike) else None,
    )
    ruled, notices = _keeping(data, today, before.placement, record)
    return ruled, source.adding(*notices, paths=(*files, *origin.paths)), before


def in_its_round(
    data: MarketData,
    source: Source,
    assignment: Assignment,
    previous: Assignment | None = None,
    declined: Declined | None = None,
) -> tuple[MarketData, Given]:
    """Return an assignment with the market to judge it in, which may be that of a later round."""
    origin = origin_of(data, source, assignment)
    if previous is None and isinstance(assignment, SchoolsByStudent):
        previous = assignment.previous
    if previous is not None:
        data = later_round(data, source, previous, declined, origin.declined)[0]
    elif origin.round > 1:
        return _from_its_own_columns(
            data, source, assignment, (*origin.declined, *_ids(data, source, declined))
        )
    elif declined is not None:
        raise InputError("declined only goes with the previous round's assignment; give that too")
    return data, given(data, source, assignment, "assignment")


def _from_its_own_columns(
    data: MarketData, source: Source, assignment: Assignment, declined: tuple[str, ...]
) -> tuple[MarketData, Given]:
    today = _without(data, source, declined)
    record = Round(2, np.zeros(0, np.int32), np.zeros(0, bool), (), declined)
    found = given(
        replace(today, round=record), source, assignment, "assignment", _reserve_names(data)
    )
    if found.previous is None:
        cause = "is of a later round, but its previous_school cannot be used; pass --previous"
        raise InputError([Problem(cause, str(assignment))])
    # Whoever has moved on from a school that they were placed at needs no mark.
    previous = found.previous._replace(placed=found.placement.placed)
    return _keeping(data, today, previous, record)[0], found


def _ids(data: MarketData, source: Source, declined: Any) -> list[str]:
    if isinstance(declined, str | os.PathLike):
        from paretomatch.inputs.assignment.tables import read_declined

        return read_declined(data, source, declined)
    if (
        isinstance(declined, Mapping)
        or hasattr(declined, "columns")
        or not isinstance(declined, Iterable | None)
    ):
        raise InputError(
            f"declined must be a list of students or a path, not {type(declined).__name__}"
        )
    return [] if declined is None else list(map(str, declined))


def _reserve_names(data: MarketData) -> tuple[str, ...]:
    return replace(policy_of(data), keeps_offers=True).reserve_names


def _stated_reserves(placement: Placement) -> Any:
    unknown = np.full_like(placement.schools, NONE)
    return unknown if placement.reserves is None else placement.reserves


def _without(data: MarketData, source: Source, students: Collection[str]) -> MarketData:
    """Return the market before its policy, without some students."""
    gone, plain = set(students), source.before_policy or data
    kept = [at for at, each in enumerate(data.student_texts) if each not in gone] if gone else None
    return plain if kept is None else with_students(plain, np.array(kept, dtype=np.intp))


def _keeping(
    data: MarketData, today: MarketData, previous: Placement, record: Round
) -> tuple[MarketData, list[Notice]]:
    from paretomatch.inputs.policy.compiling import apply_policy

    # The policy's own warnings were given when the input was read.
    ruled = apply_policy(today, policy_of(data), Log(), previous)
    if ruled.rules and ruled.rules.families and data.rules and data.rules.families:
        # A twin keeps their lottery number when the other declines.
        twins = {data.students[s]: family for s, family in data.rules.families.drawn_as.items()}
        drawn_as = {s: twins[each] for s, each in enumerate(today.students) if each in twins}
        families = ruled.rules.families._replace(drawn_as=drawn_as)
        ruled = replace(ruled, rules=replace(ruled.rules, families=families))
    listed = today.lists(previous.schools)
    barred = np.flatnonzero(listed & (today.seats_at(previous.schools) == NONE))
    notices = []
    if len(barred):
        text = (
            f"{counted(len(barred), 'offer')} kept although the student is now marked as not "
            f"eligible there, such as that of student {today.students[barred[0]]}"
        )
        notices.append(Notice("doubt", text))
    warn(notices)
    return replace(ruled, round=record), notices
