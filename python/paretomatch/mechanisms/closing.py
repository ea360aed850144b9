"""Chooses which schools to close, so that all others reach their minimum size.

1. Close the school that is furthest below its minimum, and match again, until none is below.
2. Try to reopen each, last closed first. It stays open if no school is then below.
3. For a mechanism that counts ranks, go on from there to the best choice, by an integer program.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.arrays import counts
from paretomatch._support.errors import InputError
from paretomatch._support.settings.run import Run
from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import MINIMUM, minimums
from paretomatch.tabular.table import Mask

Matcher = Callable[[Mask], Indices]
"""Gives each student's school when some schools are closed."""


class Closing(NamedTuple):
    """Which schools to close."""

    closed: Mask
    proven: bool | None = None
    """No other choice seats more, or as many with lower ranks; None if that was not the aim."""
    stopped_by: str | None = None


def one_at_a_time(data: MarketData, match: Matcher) -> Closing:
    """Steps 1 and 2. Of two that are as far below, the one with fewer applicants closes first."""
    if data.text_column(*MINIMUM) is None:
        raise InputError(
            "--close-small needs minimum sizes; give the schools a column minimum (minimums= in "
            "Python)"
        )
    least, size = minimums(data), len(data.schools)
    applicants = counts(data.school[data.priority != NONE], size)

    def closing(schools: list[int]) -> Mask:
        return np.isin(np.arange(size), schools)

    def short(schools: list[int]) -> Indices:
        seated = match(closed := closing(schools))
        return np.where(closed, 0, least - counts(seated[seated != NONE], size)).clip(min=0)

    order: list[int] = []
    while (missing := short(order)).any():
        order.append(int(np.lexsort((applicants, -missing))[0]))
    for school in order[::-1]:
        if not short(others := [each for each in order if each != school]).any():
            order = others
    return Closing(closing(order))


def for_least_ranks(data: MarketData, start: Closing, match: Matcher, run: Run) -> Closing:
    """Step 3. The program has a variable for each application, and then one for each school."""
    from paretomatch.mechanisms.improve.highs import Model, maximise

    deadline = None if run.time_limit is None else time.monotonic() + run.time_limit
    least, used = minimums(data), np.flatnonzero(data.priority != NONE).astype(np.int32)
    if not len(used) or not least.any():
        return start._replace(proven=True)
    student, school = data.applicants()[used], data.school[used]
    seat, everyone, schools = np.arange(len(used)), len(data.students), np.arange(len(least))
    is_open, most = len(used) + schools, np.minimum(data.capacity, everyone)
    # A row for each student's one seat, each school's two limits, and each seat needing its school.
    full, enough, needs = everyone, everyone + len(least), everyone + 2 * len(least)
    terms: list[tuple[Any, Any, Any]] = [
        (student, seat, 1),
        *((full + school, seat, 1), (full + schools, is_open, -most)),
        *((enough + school, seat, -1), (enough + schools, is_open, least)),
        *((needs + seat, seat, 1), (needs + seat, is_open[school], -1)),
    ]
    row, variable, coefficient = (
        np.concatenate([np.broadcast_to(term[at], len(term[0])) for term in terms])
        for at in range(3)
    )
    order, rows = np.argsort(row, kind="stable"), needs + len(used)
    a_seat = 1 + int(data.level_counts().sum())
    model = Model(
        gains=np.append(a_seat - data.rank_of(student, used), np.zeros(len(least))),
        incumbent=np.append(match(start.closed)[student] == school, ~start.closed),
        first_indicator=len(used),
        starts=np.searchsorted(row[order], np.arange(rows + 1)).astype(np.int32),
        variables=variable[order].astype(np.int32),
        coefficients=coefficient[order].astype(np.float64),
        lower=np.full(rows, -np.inf),
        upper=(np.arange(rows) < everyone).astype(np.float64),
    )
    state, stopped_by = maximise(model, deadline, run.progress)
    return Closing(~state.solution[is_open] & (least > 0), state.optimal, stopped_by)
