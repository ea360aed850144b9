"""The report's table of schools: seats, demand and mix."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import counts as count_each
from paretomatch._support.arrays import distinct
from paretomatch._support.types import NONE
from paretomatch.model.data import UNTYPED
from paretomatch.model.names import school_titles
from paretomatch.model.outcome import Outcome
from paretomatch.report.choices import first_choices
from paretomatch.report.disclosure import WITHHELD, Disclosure
from paretomatch.report.page.groups import type_name, types_left_out

OUTCOME_COLUMNS = [1, 3]
"""The columns of `school_counts` that tell how students fared."""

_TYPES_PER_SCHOOL = 6
_SCHOOLS_SHOWN = 5000


def school_counts(outcome: Outcome) -> NDArray[np.int64]:
    """Return each school's seats, students, first choices and waitlist."""
    data = outcome.data
    firsts = first_choices(data)[1]
    first, waiting = (
        count_each(data.school[part], len(data.schools))
        for part in (firsts, outcome.waiting.application)
    )
    return np.column_stack([data.capacity, outcome.verdict.sizes(), first, waiting])


def school_table(outcome: Outcome, counts: NDArray[np.int64], show: Disclosure) -> dict[str, Any]:
    """Return the rows, most sought after first, and what is said of them."""
    data, (seats, filled, first, _) = outcome.data, counts.T
    order = np.argsort(-first / np.maximum(seats, show.step), kind="stable")[:_SCHOOLS_SHOWN]
    titles, grades = school_titles(data), data.grades
    typed = show.exact and any(type != UNTYPED for type in data.types)
    mix = _Mix(outcome, types_left_out(outcome, show)) if typed else None
    rows = [
        (
            titles[school],
            (int(grades.of_school[school]), grades.labels[grades.of_school[school]])
            if data.has_grades
            else None,
            *counts[school].tolist(),
            *(mix.at(school) if mix else ([], 0)),
        )
        for school in order.tolist()
    ]
    all_shown = show.exact and WITHHELD not in filled
    return {
        "rows": rows,
        "count": len(counts),
        "full": int(np.count_nonzero((filled >= seats) & ~data.closed)) if all_shown else None,
        "mix": mix,
        "graded": data.has_grades,
    }


class _Share(NamedTuple):
    """One type at one school."""

    name: str
    seated: int
    floor: int
    ceiling: int | None
    below: bool
    above: bool


class _Mix:
    """The types at each school, against their floors and ceilings."""

    def __init__(self, outcome: Outcome, left_out: NDArray[np.bool_]) -> None:
        data, seats, pools = outcome.data, outcome.seats, outcome.pools
        rules = data.rules
        within = outcome.verdict.reserves != len(rules.policy.reserves)
        self._pools, self._seated = pools, pools.count(seats[(seats != NONE) & within])
        shown = ~left_out[pools.type]
        self._below = shown & (self._seated < pools.floor)
        self._above = shown & (pools.ceiling != NONE) & (self._seated > pools.ceiling)
        bounded = shown & ((pools.floor > 0) | (pools.ceiling != NONE))
        # Within a school: missed bounds first, then other bounds, then the largest groups.
        order = np.lexsort((-self._seated, ~bounded, ~(self._below | self._above), pools.school))
        self._order = order[(bounded | (shown & (self._seated > 0)))[order]]
        self._starts = np.searchsorted(pools.school[self._order], np.arange(len(data.schools) + 1))
        self.bounded = bool(bounded.any())
        self.below, self.above = (
            len(distinct(pools.school[each])) for each in (self._below, self._above)
        )

    def at(self, school: int) -> tuple[list[_Share], int]:
        """Return the types to show at a school, and how many more it has."""
        pools, own = self._pools, self._order[self._starts[school] : self._starts[school + 1]]
        shown = [
            _Share(
                type_name(pools.data, pools.type.item(pool)),
                self._seated.item(pool),
                max(pools.floor.item(pool), 0),
                None if pools.ceiling.item(pool) == NONE else pools.ceiling.item(pool),
                self._below.item(pool),
                self._above.item(pool),
            )
            for pool in sorted(own[:_TYPES_PER_SCHOOL].tolist())
        ]
        return shown, len(own) - len(shown)
