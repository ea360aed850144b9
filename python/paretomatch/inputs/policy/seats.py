"""The seats that a policy sets aside: reserves, and guarantees."""

import numpy as np

from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted, listing
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.parse.schools import read_seats
from paretomatch.inputs.policy.keys import policy_fault
from paretomatch.inputs.policy.lookup import BLANKS, Lookup
from paretomatch.model.bounds import resolved
from paretomatch.model.data import Bound
from paretomatch.model.policy.stated import OPEN


def reserve_seats(lookup: Lookup) -> Indices:
    """Return the seats by school and reserve."""
    data, policy = lookup.data, lookup.policy
    seats = np.zeros((len(data.schools), len(policy.reserves)), dtype=np.int64)
    for at, reserve in enumerate(policy.reserves):
        percent = np.nan if reserve.percent is None else reserve.percent
        bound = Bound(
            np.full(len(seats), reserve.seats or 0, np.int32), np.full(len(seats), percent)
        )
        if reserve.column:
            key = f"reserves[{at + 1}].seats.column"
            if column := lookup.need(key, reserve.column, "schools").get("schools"):
                bound = read_seats(column, "%" in column.header, lookup.log)
        seats[:, at] = resolved(bound, "floor", data.capacity).seats.clip(min=0)
    seats[data.capacity == 0] = 0

    def fault(school: int) -> str:
        own = zip(policy.reserves, seats[school].tolist(), strict=True)
        parts = listing(f"{count:,} for {reserve.name}" for reserve, count in own if count)
        capacity = counted(int(data.capacity[school]), "seat")
        advice = "use a percentage, or a column of seats"
        return f"school {data.school_name(school)} has {capacity}, but reserves {parts}; {advice}"

    over = np.flatnonzero(seats.sum(axis=1) > data.capacity).tolist()
    lookup.log.problems.extend(
        (policy_fault(policy.name, "reserves", fault(c)) for c in over), len(over)
    )
    seats[:, policy.open] = (data.capacity - seats.sum(axis=1)).clip(min=0)

    bounded = any((bound.seats > 0).any() for bound in data.floors.values())
    bounded |= any((bound.seats != NONE).any() for bound in data.ceilings.values())
    if bounded and any(reserve.name != OPEN for reserve in policy.reserves):
        cause = "cannot be combined with floors or ceilings; a reserve before open is a floor"
        lookup.fault("reserves", f"{cause}, and an exclusive one for everyone else is a cap")
    return seats.astype(np.int32)


def guaranteed_schools(lookup: Lookup) -> Indices | None:
    """Return each student's guaranteed school, or NONE."""
    data, name = lookup.data, lookup.policy.guarantee
    if name is None:
        return None
    column = lookup.need("guarantee", name, "students").get("students")
    if column is None:
        return np.full(len(data.students), NONE, dtype=np.int32)
    register = lookup.school_register
    found = [register.index_of(text.strip()) for text in column.texts]
    ids = np.array([NONE if each is None else each for each in found], dtype=np.int32)[column.codes]

    # A school outside the match is ordinary, but a misspelling would cost a child their seat.
    strangers = [
        t
        for t, at in zip(column.texts, found, strict=True)
        if at is None and t.strip().lower() not in BLANKS
    ]
    lookup.log.fault(
        column,
        column.where({t for t in strangers if ";" in t}.__contains__),
        "is not a school; name only one",
    )
    single = (value_key(text) for text in strangers if ";" not in text)
    lookup.ask_about_schools(column, single, "is no school of this match, so it guarantees nothing")
    outside = column.where(set(strangers).__contains__)
    lookup.log.cells(
        Topic.OUTSIDE,
        "students guaranteed nothing, as their school is not in this match",
        column,
        outside,
    )

    schools = data.in_own_grade(ids, slice(None))
    what = "students guaranteed nothing, as their school has no row for their grade"
    lookup.log.cells(Topic.OUTSIDE, what, column, (ids != NONE) & (schools == NONE))
    listed = data.school == np.repeat(schools, np.diff(data.offsets))
    barred = (
        np.searchsorted(data.offsets, np.flatnonzero(listed & (data.priority == NONE)), "right") - 1
    )
    wrong = np.bincount(barred, minlength=len(schools)) > 0
    wrong |= (schools != NONE) & ~data.admits(np.arange(len(schools)), schools)
    cause = "is guaranteed to a student who is marked as not eligible there; change either"
    lookup.log.fault(column, wrong & (data.fixed_schools == NONE), cause)
    return schools
