"""Chooses which schools to close, so that all others reach their minimum size.

1. Close the school that is furthest below its minimum, and match again, until none is below.
2. Try to reopen each, last closed first. It stays open if no school is then below.
3. For a mechanism that counts ranks, go on from there to the best choice, by an integer program.
4. If the unassigned are placed, they count towards the minimums. While some are still left out,
   try to reopen each closed school, alone or in place of one that needs placed students.

A school with a fixed seat never closes. Once time is up, step 1 closes many at once, and the
other steps are left out.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import counts
from paretomatch._support.errors import InputError
from paretomatch._support.settings.run import Clock
from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery
from paretomatch.model.optional_columns import MINIMUM, minimums
from paretomatch.tabular.table import Mask

Matcher = Callable[[Mask], Indices]
"""Gives each student's school when some schools are closed."""


class Closing(NamedTuple):
    """Which schools to close."""

    closed: Mask
    proven: bool | None = None
    """No other choice seats more, or as many with lower ranks; None if that was not the aim."""


def _lacking(least: Indices, closed: Mask, schools: Indices) -> Indices:
    """Return how many more students each open school needs, given each student's school."""
    return np.where(closed, 0, least - counts(schools[schools != NONE], len(least))).clip(min=0)


def _applicants(data: MarketData) -> NDArray[Any]:
    if data.text_column(*MINIMUM) is None:
        raise InputError(
            "--close-small needs minimum sizes; give the schools a column minimum (minimums= in "
            "Python)"
        )
    return counts(data.school[data.priority != NONE], len(data.schools))


def under_deferred_acceptance(lottery: Lottery, clock: Clock) -> Closing:
    """Do steps 1 and 2 in Rust, which moves only the students concerned. Lists must be strict."""
    data = lottery.data
    applicants, needed = _applicants(data), (minimums(data) - data.fixed_counts).clip(min=0)
    columns = (each.tolist() for each in (needed, data.fixed_counts == 0, applicants))
    closed, clock.stopped_by = lottery.ranked.close_small(clock.run, [*zip(*columns, strict=True)])
    return Closing(np.array(closed, dtype=bool))


def one_at_a_time(data: MarketData, match: Matcher, clock: Clock) -> Closing:
    """Do steps 1 and 2. Of two schools equally far below, the less popular one closes first."""
    applicants, least = _applicants(data), minimums(data)

    def closing(schools: list[int]) -> Mask:
        return np.isin(np.arange(len(least)), schools)

    def short(schools: list[int]) -> Indices:
        return _lacking(least, closed := closing(schools), match(closed))

    order: list[int] = []
    while below := np.count_nonzero(missing := short(order) * (data.fixed_counts == 0)):
        # Each closure takes one match now, and one in step 2.
        hurry = below > 1 and clock.must_hurry(len(order), 2 * (len(order) + int(below)))
        order += np.lexsort((applicants, -missing))[: (below + 1) // 2 if hurry else 1].tolist()
    for done, school in enumerate(last_first := order[::-1], len(order)):
        if clock.must_hurry(done, 2 * len(last_first)):
            break
        if not short(others := [each for each in order if each != school]).any():
            order = others
    return Closing(closing(order))


def for_least_ranks(data: MarketData, start: Closing, match: Matcher, clock: Clock) -> Closing:
    """Step 3. The program has a variable for each application, and then one for each school."""
    from paretomatch._support.highs import Model, maximise

    least, used = minimums(data), np.flatnonzero(data.priority != NONE).astype(np.int32)
    if not len(used) or not least.any():
        return start._replace(proven=True)
    if clock.must_hurry(0, 0):
        return start._replace(proven=False)
    student, school = data.applicants()[used], data.school[used]
    has_fixed, least = data.fixed_counts > 0, (least - data.fixed_counts).clip(min=0)
    seat, everyone, schools = np.arange(len(used)), len(data.students), np.arange(len(least))
    is_open, most = len(used) + schools, np.minimum(data.capacity - data.fixed_counts, everyone)
    # A row for each student's one seat, each school's two limits, and each seat needing its school.
    full, enough, needs = everyone, everyone + len(least), everyone + 2 * len(least)
    terms: list[tuple[Any, Any, Any]] = [
        (student, seat, 1),
        *((full + school, seat, 1), (full + schools, is_open, -most)),
        *((enough + school, seat, -1), (enough + schools, is_open, least)),
        *((needs + seat, seat, 1), (needs + seat, is_open[school], -1)),
    ]
    places = np.zeros(0) if data.limits is None else data.places_to_match()
    # Then a row for each shared limit, and one for each school that may have to stay open.
    shared, stays = needs + len(used), needs + len(used) + len(places)
    for limit in data.limits.around(school) if data.limits else ():
        terms.append((shared + limit[limit != NONE], seat[limit != NONE], 1))
    terms.append((stays + np.arange(has_fixed.sum()), is_open[has_fixed], -1))
    row, variable, coefficient = (
        np.concatenate([np.broadcast_to(term[at], len(term[0])) for term in terms])
        for at in range(3)
    )
    order, rows = np.argsort(row, kind="stable"), stays + int(has_fixed.sum())
    upper = np.r_[np.arange(shared) < everyone, places, np.full(rows - stays, -1)]
    a_seat = 1 + int(data.level_counts().sum())
    model = Model(
        gains=np.append(a_seat - data.rank_of(student, used), np.zeros(len(least))),
        incumbent=np.append(match(start.closed)[student] == school, ~start.closed),
        first_indicator=len(used),
        starts=np.searchsorted(row[order], np.arange(rows + 1)).astype(np.int32),
        variables=variable[order].astype(np.int32),
        coefficients=coefficient[order].astype(np.float64),
        lower=np.full(rows, -np.inf),
        upper=upper.astype(np.float64),
    )
    left = clock.run.time_limit
    deadline = None if left is None else time.monotonic() + left
    state, clock.stopped_by = maximise(model, deadline, clock.run.progress)
    return Closing(~state.solution[is_open] & (least > 0), state.optimal)


def placing_more(
    data: MarketData, start: Closing, match: Matcher, placing: Matcher, clock: Clock
) -> Closing:
    """Step 4. `placing` is `match` with the unassigned placed."""
    least, closed = minimums(data), start.closed
    left_out = np.count_nonzero(placing(closed) == NONE)
    largest_first = sorted(np.flatnonzero(closed).tolist(), key=lambda at: -data.capacity[at])
    for done, school in enumerate(largest_first):
        if not left_out or clock.stopped_by:
            break
        needy = np.flatnonzero(_lacking(least, closed, match(closed)) * (data.fixed_counts == 0))
        for instead in ([], *([each] for each in needy.tolist())):
            if clock.must_hurry(done, len(largest_first)):
                break
            trial = closed.copy()
            trial[school], trial[instead] = False, True
            schools = placing(trial)
            now = np.count_nonzero(schools == NONE)
            if now < left_out and not _lacking(least, trial, schools).any():
                closed, left_out = trial, now
                break
    return start if closed is start.closed else Closing(closed)
