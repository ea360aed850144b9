"""The order in which each school would fill further seats."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import gather, pair_order
from paretomatch._support.types import Indices
from paretomatch.model.assignment.pools import Pools, Waiting, places_within
from paretomatch.model.assignment.sections import Sections
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.model.lottery import Lottery
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.rules import Rules
from paretomatch.report.tables.cells import (
    Names,
    grade_column,
    lottery_cells,
    priority_cells,
    reserve_cells,
    then_by_columns,
    type_cells,
)
from paretomatch.tabular.formats.output import Cells, Sheet

_TIERS = ("within floor", "open", "above ceiling")


def _tiers(verdict: Verdict, pools: Pools, application: Indices) -> NDArray[np.int8]:
    """Return each waiting application's tier, supposing that all before it were seated too."""
    pool = pools.of(application)
    by_pool = pair_order(pool)
    pool, tier = gather(pool, by_pool), np.empty(len(pool), dtype=np.int8)
    seated = Sections(verdict.data, pools).filled(verdict)
    tier[by_pool] = pools.tier(pool, seated[pool] + places_within(pool) + 1)
    return tier


def _by_reserve(rules: Rules, school: Indices, application: Indices) -> tuple[Indices, Indices]:
    """Return an index for each reserve that an application waits for, and that reserve."""
    assert rules.marks.qualifies is not None
    bits = rules.marks.qualifies[application]

    def waiting(at: int) -> Indices:
        if at == rules.policy.open:
            return np.arange(len(application), dtype=np.int32)
        rows = np.flatnonzero(bits >> at & 1).astype(np.int32)
        return rows[gather(rules.seats[:, at], gather(school, rows)) > 0]

    found = list(map(waiting, range(len(rules.policy.reserves))))
    reserve = np.repeat(np.arange(len(found), dtype=np.int32), list(map(len, found)))
    return np.concatenate(found), reserve


class Queues(NamedTuple):
    """All waitlists one after another, with an entry for each student on each."""

    student: Indices
    application: Indices
    reserve: Indices | None
    tier: NDArray[np.int8]
    position: Indices


def queues(verdict: Verdict, lottery: Lottery, pools: Pools, waiting: Waiting) -> Queues:
    """Return a list per school, or with reserves a list of those who qualify for each.

    Each further seat would go to the best (tier, priority, lottery), and raise that tier.
    """
    data, rules = verdict.data, verdict.data.rules
    student, application = waiting
    luck = lottery.ranked.ranks()
    by_claim = pair_order(
        gather(data.priority, application), gather(luck, lottery.entries(student, application))
    )
    student, application = gather(student, by_claim), gather(application, by_claim)

    reserve = None
    if rules.has_reserves:
        claim, reserve = _by_reserve(rules, gather(data.school, application), application)
        student, application = gather(student, claim), gather(application, claim)
        tier = np.ones(len(claim), dtype=np.int8)
        queue = gather(data.school, application) * len(rules.policy.reserves) + reserve
    else:
        claim, tier = np.arange(len(student), dtype=np.int32), _tiers(verdict, pools, application)
        queue = gather(data.school, application)
    order = pair_order(queue * len(_TIERS) + tier, claim)
    reserve = None if reserve is None else reserve[order]
    position = places_within(gather(queue, order)) + 1
    return Queues(
        gather(student, order), gather(application, order), reserve, tier[order], position
    )


def waitlists(outcome: Outcome, names: Names) -> Sheet:
    """Return waitlists.csv."""
    data, lottery = outcome.data, outcome.lottery
    found = queues(outcome.verdict, lottery, outcome.pools, outcome.waiting)
    student, application, reserve, tier, position = found
    school, priority = gather(data.school, application), gather(data.priority, application)
    sheet = Sheet(
        {
            "school": Cells(school, data.schools),
            "position": Cells.numbers(position),
            "student": Cells(student, data.students),
            "rank": Cells.numbers(data.rank_of(student, application)),
            "type": type_cells(data, gather(data.type, application)),
            "tier": Cells(tier, _TIERS),
            data.priority_kind: priority_cells(data, priority, None),
            "lottery": lottery_cells(lottery, lottery.entries(student, application)),
            "assigned_school": Cells(gather(outcome.verdict.schools, student), data.schools),
            **grade_column(data, school),
        }
    )
    if reserve is not None:
        sheet["reserve"] = reserve_cells(data, reserve)
    sheet |= then_by_columns(data, priority)
    sheet |= names.columns(school, student)
    return sheet
