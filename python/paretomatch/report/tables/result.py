"""The tables of a result. Columns that only some markets have come after the others."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import exchanges
from paretomatch._support.arrays import pair_order
from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.pools import places_within
from paretomatch.model.data import MarketData
from paretomatch.model.outcome import Outcome
from paretomatch.model.stakes import Stated
from paretomatch.report.by_group import GroupTable, table_rows
from paretomatch.report.choices import ChoicesReceived, may_reorder
from paretomatch.report.disclosure import Disclosure
from paretomatch.report.tables.cells import (
    Names,
    grade_column,
    lottery_cells,
    priority_cells,
    rank_cells,
    reserve_cells,
    split_claims,
    student_grade_column,
    type_cells,
    yes_cells,
)
from paretomatch.report.tables.changes import previous_schools, round_tables
from paretomatch.report.tables.market import limits_sheet
from paretomatch.report.tables.waitlists import waitlists
from paretomatch.report.tables.waivers import waivers
from paretomatch.tabular.formats.output import Cells, Sheet


def _assignment(outcome: Outcome, names: Names) -> Sheet:
    data, seats, verdict = outcome.data, outcome.seats, outcome.verdict
    everyone = np.arange(len(seats))
    sheet = Sheet(
        student=Cells(everyone, data.students),
        school=Cells(verdict.schools, data.schools),
        rank=rank_cells(verdict.ranks()),
        baseline_school=Cells(outcome.baseline_placement.schools, data.schools),
        baseline_rank=rank_cells(outcome.baseline_ranks()),
        lottery=lottery_cells(outcome.lottery, outcome.lottery.at_seats(seats)),
        **student_grade_column(data),
    )
    held = {"reserve": verdict.reserves, "baseline_reserve": outcome.baseline_placement.reserves}
    sheet |= {name: reserve_cells(data, array) for name, array in held.items() if array is not None}
    if data.is_later_round:
        sheet["previous_school"] = previous_schools(outcome)
        sheet["previous_reserve"] = reserve_cells(data, data.round.reserves)
    if verdict.placed is not None:
        sheet["placed"] = yes_cells(verdict.placed)
    sheet |= names.columns(verdict.schools, everyone)
    if may_reorder(data):
        sheet["submitted_rank"] = rank_cells(ChoicesReceived.of(outcome).choice.clip(min=0))
    if any(lapse.grade for lapse in data.round.lapsed.values()):
        lapses = map(data.round.lapsed.get, everyone.tolist())
        sheet["previous_grade"] = Cells.of(lapse and lapse.grade for lapse in lapses)
    sheet |= _appeal_column(outcome, everyone) | _fixed_column(data, everyone)
    if drawn_as := outcome.market.drawn_as:
        sheet["drawn_as"] = Cells.of(map(drawn_as.get, everyone.tolist()))
    return sheet


def _fixed_column(data: MarketData, students: NDArray[Any]) -> dict[str, Cells]:
    return {} if data.fixed is None else {"fixed": yes_cells(data.fixed.school[students] != NONE)}


def _appeal_column(outcome: Outcome, students: NDArray[Any]) -> dict[str, Cells]:
    if not (later := outcome.data.round).decisions.appeals:
        return {}
    return {"appeal": yes_cells(later.on_appeal(outcome.verdict.schools)[students])}


def _rosters(outcome: Outcome, names: Names) -> Sheet:
    data, verdict = outcome.data, outcome.verdict
    student = np.arange(len(verdict.schools), dtype=np.int32)[pair_order(verdict.schools + 1)]
    student = student[verdict.unassigned :]
    school = verdict.schools[student]
    sheet = Sheet(
        school=Cells(school, data.schools),
        student=Cells(student, data.students),
        rank=rank_cells(verdict.ranks()[student]),
        **grade_column(data, school),
    )
    if verdict.reserves is not None:
        sheet["reserve"] = reserve_cells(data, verdict.reserves[student])
    if verdict.placed is not None:
        sheet["placed"] = yes_cells(verdict.placed[student])
    sheet |= names.columns(school, student) | _appeal_column(outcome, student)
    sheet |= _fixed_column(data, student)
    return sheet


def _cutoffs(outcome: Outcome, names: Names) -> Sheet:
    data, verdict, sections = outcome.data, outcome.verdict, outcome.sections
    # A school with no applicant and no bound still gets a row.
    idle = np.flatnonzero(np.bincount(sections.school, minlength=len(data.schools)) == 0)
    order = np.argsort(np.concatenate([sections.school, idle]), kind="stable")

    def rows(per_section: NDArray[Any], for_idle: Any) -> NDArray[Any]:
        return np.concatenate([per_section, np.broadcast_to(for_idle, len(idle))])[order]

    school, type = rows(sections.school, idle), rows(sections.type, NONE)
    floor, ceiling = (data.bound_at(each, school, type) for each in (data.floors, data.ceilings))
    last, rest_of_last = split_claims(data, rows(sections.last_admitted(verdict), NONE))
    sheet = Sheet(
        {
            "school": Cells(school, data.schools),
            "type": type_cells(data, type),
            "filled": Cells.numbers(rows(sections.filled(verdict), 0)),
            "floor": Cells.numbers(floor, floor == NONE),
            "ceiling": Cells.numbers(ceiling, ceiling == NONE),
            f"last_{data.priority_kind}": priority_cells(data, last),
            "applicants": Cells.numbers(rows(sections.count(slice(None)), 0)),
            "waiting": Cells.numbers(rows(sections.count(outcome.waiting.application), 0)),
            "school_filled": Cells.numbers(outcome.verdict.sizes()[school]),
            "capacity": Cells.numbers(data.capacity[school]),
            **grade_column(data, school),
        }
    )
    if data.rules.has_reserves:
        sheet["reserve"] = reserve_cells(data, sections.reserve)
        sheet["reserve_seats"] = Cells.numbers(data.rules.seats.ravel())
    sheet |= rest_of_last
    if data.policy.has_extra_seats:
        sheet["guaranteed"] = Cells.numbers(rows(sections.guaranteed(verdict), 0))
        sheet["school_extra"] = Cells.numbers(verdict.extra_seats()[school])
    sheet |= names.columns(school)
    return sheet


def _exchanges(outcome: Outcome, names: Names) -> Sheet:
    """Return the exchanges behind the moves. In one, each student takes the next one's seat.

    The last takes the first's, or where sizes can vary a free one.
    """
    data, before, after = outcome.data, outcome.baseline, outcome.seats
    movers = np.flatnonzero((before != after) & outcome.by_exchanges)
    left, joined = data.school_at(before), data.school_at(after)
    moves, exchange = _in_exchanges(left[movers], joined[movers], len(data.schools))
    student = movers[moves]
    return Sheet(
        exchange=Cells.numbers(exchange),
        step=Cells.numbers(places_within(exchange) + 1),
        student=Cells(student, data.students),
        from_school=Cells(left[student], data.schools),
        to_school=Cells(joined[student], data.schools),
        from_rank=rank_cells(data.rank_at(before)[student]),
        to_rank=Cells.numbers(data.rank_at(after)[student]),
        **grade_column(data, joined[student]),
        **{
            f"{end}_{name}": cells
            for end, schools in (("from", left), ("to", joined))
            for name, cells in names.columns(schools[student]).items()
        },
        **names.columns(students=student),
    )


def _in_exchanges(left: Indices, joined: Indices, schools: int) -> tuple[Indices, NDArray[Any]]:
    """Return the moves in the order of their exchanges, and each one's exchange, from 1."""
    # Stand-in moves from and to the outside, which is node 0, close each chain into a cycle.
    nodes, origin, target = np.arange(schools + 1), left + 1, joined + 1
    growth = np.bincount(target, minlength=len(nodes)) - np.bincount(origin, minlength=len(nodes))
    grown, shrunk = (np.repeat(nodes[1:], (sign * growth[1:]).clip(min=0)) for sign in (1, -1))
    moves, lengths = exchanges(
        np.concatenate([origin, grown, 0 * shrunk]).astype(np.int32),
        np.concatenate([target, 0 * grown, shrunk]).astype(np.int32),
    )
    real = moves < len(left)
    return moves[real], np.repeat(np.arange(1, len(lengths) + 1), lengths)[real]


def _loads(outcome: Outcome, names: Names) -> Sheet:
    assert outcome.data.limits is not None
    sheet = limits_sheet(outcome.data.limits)
    sheet["filled"] = Cells.numbers(outcome.verdict.limit_loads())
    return sheet


def _stakes(name: str, stated: Stated, outcome: Outcome) -> Sheet:
    """Return the weights or the values as they were applied, also for the next round."""
    ids = {"student": stated.students, "school": stated.schools}
    sheet = Sheet({h: Cells(np.arange(len(own)), own) for h, own in ids.items() if own is not None})
    sheet[name.removesuffix("s")] = Cells.numbers(stated.numbers)
    return sheet


TABLES = {
    "assignment": _assignment,
    "cutoffs": _cutoffs,
    "waitlists": waitlists,
    "exchanges": _exchanges,
    "rosters": _rosters,
}
CONSENT_TABLES = {"waivers": waivers}
LIMIT_TABLES = {"loads": _loads}
GROUPS = "groups"


def tables_of(
    outcome: Outcome, groups: Sequence[GroupTable] | None = None, show: Disclosure | None = None
) -> dict[str, Callable[[Outcome], Sheet]]:
    """Return what makes each of an outcome's tables, by name. `show` rounded the `groups`."""
    by_consent = CONSENT_TABLES if outcome.verdict.consenting is not None else {}
    tables = (
        TABLES | round_tables(outcome) | by_consent | (LIMIT_TABLES if outcome.data.limits else {})
    )
    names = Names(outcome.data)
    found: dict[str, Callable[[Outcome], Sheet]] = {
        title: partial(table, names=names) for title, table in tables.items()
    }
    for name, own in outcome.market.stakes.stated.items() if outcome.market.stakes else ():
        found[name] = partial(_stakes, name, own)
    if groups:
        found[GROUPS] = lambda _: Sheet.of_rows(*table_rows(groups, show or Disclosure()))
    return found
