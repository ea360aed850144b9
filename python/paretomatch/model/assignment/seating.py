"""Which reserve each student holds, for an assignment that only gives their school.

A school seats its students by its own rule, which is deferred acceptance among them alone. How ties
were broken is not known, and with reserves it can matter. So where a school ends up blocked, other
tie-breaks are tried, and the first under which it is stable is kept.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Lottery as RankedLottery
from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import MarketData
from paretomatch.model.parts import part_of

_RANDOM_TRIES = 24


def core_schools(data: MarketData, schools: Indices, reserves: Indices | None) -> Indices:
    """Return each student's school in the core, where each reserve is one."""
    if (rules := data.rules).width == 1:
        return schools
    stated = np.full_like(schools, NONE) if reserves is None else reserves
    unsure = np.unique(schools[(schools != NONE) & (stated == NONE)])
    stated = np.where(np.isin(schools, unsure), rules.policy.open, stated)
    found = np.where(schools == NONE, NONE, schools * rules.width + stated).astype(np.int32)
    if not len(unsure):
        return found

    seats, trial = data.seats_at(schools), found.copy()
    for attempt, merit in enumerate(_tie_breaks(data, seats)):
        students = np.flatnonzero(np.isin(schools, unsure) & (seats != NONE))
        offsets = np.arange(len(students) + 1, dtype=np.int32)
        core = part_of(data, students, offsets, seats[students]).core
        keys = np.unique(merit[students], return_inverse=True)[1].astype(np.uint64)
        if rules.fallback is not None:
            # In a tie, the extra seat goes to the one who may have it.
            keys[rules.fallback[students] == schools[students]] += np.uint64(len(keys))
        seated = core.schools_at(RankedLottery(core, keys, False, 1).deferred_acceptance())
        # Whoever finds no seat counts against `open`, which is then over capacity.
        trial[students] = np.where(
            seated == NONE, schools[students] * rules.width + rules.policy.open, seated
        )
        _, (_, overfull, blocking) = data.core.audit_schools(trial)
        failed = np.union1d(overfull[::2], blocking[1::4]) // rules.width
        kept = students if attempt == 0 else students[~np.isin(schools[students], failed)]
        found[kept] = trial[kept]
        if not len(unsure := np.intersect1d(unsure, failed)) or not rules.has_reserves:
            break
    return found


def _tie_breaks(data: MarketData, seats: Indices) -> Iterator[NDArray[Any]]:
    """Yield orders of the students, the likeliest first; lower wins."""
    if data.student_lottery is not None:
        yield data.student_lottery
    elif data.application_lottery is not None and len(data.school):
        yield data.application_lottery[seats]
    qualifies = data.rules.marks.qualifies
    held = qualifies[seats] if qualifies is not None and len(qualifies) else np.zeros_like(seats)
    mixes, mix = np.unique(held, return_inverse=True)
    # Those with the fewest other reserves to fall back on come first, and then last.
    options = np.array([mix.bit_count() for mix in mixes.tolist()], dtype=np.int64)[mix]
    yield options
    yield -options
    rng = np.random.Generator(np.random.PCG64(0))
    for _ in range(_RANDOM_TRIES):
        yield rng.random(len(seats)) + rng.uniform(0, 2) * rng.random(len(mixes))[mix]
