"""Places the unassigned in seats that nobody asked for.

1. Take them in lottery order, those who handed in a list before those who did not.
2. Each looks at the schools of their grade that they did not list, and that have a free seat which
   they may use.
3. If some of those are below their minimum size, only the ones that lack the fewest are left.
4. They take the nearest, in whole metres. Without coordinates, or among equally near ones, they
   take the one with the most such seats, and then the first by id.

Twins who stay together first look at a twin's school, and then at those with room for them all.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.free_seats import (
    FreeSeats,
    free_seats_left,
    placing_order,
    usable_reserves,
)
from paretomatch.model.assignment.twins import twin_groups
from paretomatch.model.assignment.verdict import Placement, Verdict
from paretomatch.model.data import MarketData
from paretomatch.model.geography import homes_and_schools, kilometres
from paretomatch.model.lottery import Lottery, single_draw

_PAIRS_AT_ONCE = 1 << 21


def fill(data: MarketData, verdict: Verdict, lottery: Lottery, minimums: Indices) -> Placement:
    """Return the schools and reserves of those who are placed."""
    lacking = minimums - verdict.sizes()
    room, order = (
        free_seats_left(data, verdict.schools, verdict.reserves),
        placing_order(data.policy),
    )
    positions = homes_and_schools(data)
    schools, reserves = np.full((2, len(data.students)), NONE, dtype=np.int32)
    twins, limits = _twins(data), data.limits
    # The places left in each shared limit. The last entry, which NONE finds, never runs out.
    shared = np.append(
        limits.capacity - verdict.limit_loads() if limits else [], room.sum()
    ).astype(int)
    for student, options, usable in _turns(data, verdict, lottery, room):
        free = (room[options] * usable).sum(axis=1)
        free[np.isin(options, data.school[data.offsets[student] : data.offsets[student + 1]])] = 0
        if limits is not None:
            for around in limits.around(options):
                free = np.minimum(free, shared[around])
        if not free.any():
            continue
        if group := twins.get(student):
            theirs = np.maximum(verdict.schools[group], schools[group])
            beside, roomy = np.isin(options, theirs) & (free > 0), free >= (theirs == NONE).sum()
            free *= beside if beside.any() else roomy if roomy.any() else True
        if (short := (free > 0) & (lacking[options] > 0)).any():
            free[lacking[options] != lacking[options][short].min()] = 0
        if positions is not None:
            metres = np.floor(kilometres(positions[1][options], positions[0][student]) * 1000 + 0.5)
            metres[np.isnan(metres)] = np.inf
            free[metres > metres[free > 0].min()] = 0
        best = int(free.argmax())
        school = schools[student] = options[best]
        reserves[student] = next(r for r in order if usable[best, r] and room[school, r])
        room[school, reserves[student]] -= 1
        lacking[school] -= 1
        for limit in limits.around_one(school) if limits else ():
            shared[limit] -= 1
    return Placement(schools, reserves, schools != NONE)


def _twins(data: MarketData) -> dict[int, list[int]]:
    """Return each twin's group, themselves included, if twins stay together."""
    if data.rules.families is None or not data.policy.twins_together:
        return {}
    groups, members = twin_groups(data.rules.families), defaultdict(list)
    twins = np.flatnonzero(groups != NONE).tolist()
    for student in twins:
        members[groups[student]].append(student)
    return {student: members[groups[student]] for student in twins}


def _turns(
    data: MarketData, verdict: Verdict, lottery: Lottery, room: FreeSeats
) -> Iterator[tuple[int, NDArray[np.intp], NDArray[Any]]]:
    """Yield each student, the schools that may still have room, and the reserves usable there."""
    unassigned, grades = (
        _in_lottery_order(data, np.flatnonzero(verdict.schools == NONE), lottery),
        data.grades,
    )
    for grade in range(max(len(grades.labels), 1)):
        left = unassigned[grades.of_student[unassigned] == grade]
        of_grade = grades.of_school == grade
        while len(left) and len(options := np.flatnonzero(room.any(axis=1) & of_grade)):
            batch, left = np.split(left, [max(_PAIRS_AT_ONCE // len(options), 1)])
            pairs = np.repeat(batch, len(options)), np.tile(options, len(batch))
            usable = usable_reserves(data, verdict.schools, *pairs).reshape(len(batch), -1, 1)
            for student, bits in zip(batch.tolist(), usable, strict=True):
                yield student, options, bits >> np.arange(room.shape[1]) & 1


def _in_lottery_order(
    data: MarketData, students: NDArray[np.intp], lottery: Lottery
) -> NDArray[np.intp]:
    """Return the students in lottery order. With a lottery per school, the seed draws one."""
    keys = (lottery.keys if lottery.tie_breaking == "single" else single_draw(data, lottery))[
        students
    ]
    lengths = np.diff(data.offsets) - data.rules.appended
    return students[np.lexsort((keys, lengths[students] == 0))]
