"""From the table of groups to its meetings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Answer, Topic, as_column, ignoring
from paretomatch._support.types import NONE
from paretomatch._support.words import listing
from paretomatch.groups.data import Limit, Meeting
from paretomatch.groups.options import MAX_PERIODS
from paretomatch.groups.reading.lists import Part
from paretomatch.groups.reading.periods import Periods, is_whole_day, meetings_in
from paretomatch.inputs.columns.cell_values import left_out_by
from paretomatch.inputs.columns.declared import parse_capacity
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.parse.schools import Schools
from paretomatch.model.shared_limits import SharedLimits
from paretomatch.tabular.languages import folded
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Table


class Timetable(NamedTuple):
    """When the groups meet."""

    periods: Periods
    meetings: list[Meeting]
    rows: list[int]
    """For each meeting, the index of its row in the table of groups."""


def stated_periods(column: Column | None, count: int | None) -> Periods:
    """Return the periods that the groups' column has, or else so many numbered ones."""
    if column is None:
        return Periods(f"Period {number + 1}" for number in range(count or 0))
    if count is not None:
        cause = "says when each group meets, and so cannot go with --periods; drop either"
        problem = Problem(cause, column.file, column=column.header)
        raise InputError([problem.offering([ignoring(column.header, "do not use the column")])])
    cells = map(column.text, range(len(column.codes)))
    names = (name for cell in cells for own in meetings_in(cell) for name in own)
    return Periods(name for name in names if not is_whole_day(name))


def ask_if_one_group_each(groups: Schools, column: Column, log: Log) -> None:
    """A column "Day" may only say when each club meets, where every pupil joins one."""
    cells = [meetings_in(text) for text in column.texts]
    once = len(groups.register.ids) == len(groups.row_school) and all(len(c) < 2 for c in cells)
    if once and folded(column.header) not in ("period", "periods"):
        one = ignoring(column.header, "one group in all")
        each = Answer(as_column("groups.period", column.header), "one group for each of them")
        log.ask("has several periods. What does a student get?", column, 0, one, each)


def timetable_of(groups: Schools, periods: Periods, parts: Sequence[Part], log: Log) -> Timetable:
    """Return the meetings. Where only the lists have periods, a group meets when it is listed."""
    table, column = groups.table, groups.table.columns.get("period")
    listed = None
    if not periods.names and (dated := [part for part in parts if part.period]):
        periods = Periods(str(part.period) for part in dated)
        listed = {
            (group, periods.index_of(str(part.period)))
            for part in dated
            for group in np.unique(part.lists.school).tolist()
        }
        text = f"{table.file} has no column period, so a group meets in those that it is chosen for"
        log.tell(Topic.COLUMN_FOUND, text, table.file)
    if len(periods.names) > MAX_PERIODS:
        raise InputError([Problem(f"has more than the limit of {MAX_PERIODS} periods", table.file)])
    for part in parts:
        if part.period is not None and periods.index_of(part.period) is None:
            cause = f"is about {part.period!r}, but the periods are {listing(periods.names)}"
            log.problems.add(Problem(cause, part.place.file, column=part.place.header))
    everywhen: list[tuple[int, ...]] = [(period,) for period in range(len(periods.names))] or [()]
    least, running = _minimums(groups, log), _running(table, log)
    hosts, venues = _described(table, "host"), _described(table, "venue")
    found = Timetable(periods, [], [])
    first_row: dict[tuple[int, tuple[int, ...]], int] = {}
    for row, group in enumerate(groups.row_school.tolist()):
        if group == NONE or groups.capacity[row] == NONE:
            continue
        capacity = int(groups.capacity[row]) if running[row] else 0
        for own in _periods_in(column.text(row), periods) if column else everywhen:
            if (group, own) in first_row and column and own:
                cause = f"this group meets then in row {table.rows[first_row[group, own]]} too"
                log.fault(column, np.arange(len(table.rows)) == row, cause)
            elif listed is None or (group, *own) in listed:
                first_row[group, own] = row
                minimum = min(least[row], capacity)
                found.meetings.append(
                    Meeting(group, own, capacity, minimum, hosts[row], venues[row])
                )
                found.rows.append(row)
    return found


def _periods_in(cell: str, periods: Periods) -> Iterator[tuple[int, ...]]:
    for names in meetings_in(cell) or [[]]:
        if any(map(is_whole_day, names)):
            yield tuple(range(len(periods.names)))
        else:
            yield tuple(sorted({periods.index_of(name) or 0 for name in names}))


def _minimums(groups: Schools, log: Log) -> list[int]:
    if (column := groups.table.columns.get("minimum")) is None:
        return [0] * len(groups.capacity)
    least = parse_capacity(column, log, 0)
    log.fault(column, (least > groups.capacity) & (groups.capacity > 0), "is above the capacity")
    found: list[int] = least.clip(min=0).tolist()
    return found


def _running(table: Table, log: Log) -> list[bool]:
    closed = np.zeros(len(table.rows), dtype=bool)
    for meaning in ("include", "exclude"):
        if column := table.columns.get(meaning):
            closed |= (own := left_out_by(column, yes_stays=meaning == "include"))
            log.cells(Topic.SET_ASIDE, "groups given no seats", column, own)
    found: list[bool] = (~closed).tolist()
    return found


def _described(table: Table, section: str) -> list[str]:
    """Return each row's teacher, or its room."""
    columns = (column for _, column in sorted(table.by_number().items()))
    found = next(
        (own for own in columns if says(own.header, section) and _is_text(table, own)), None
    )
    if found is None:
        return [""] * len(table.rows)
    whole = table.whole(found)
    return [whole.text(row).strip() for row in range(len(table.rows))]


def _is_text(table: Table, column: Column) -> bool:
    used = (table.columns.get(name) for name in ("school", "capacity", "minimum"))
    is_private = says(column.header, "remark") or "mail" in folded(column.header)
    return not is_private and all(own is None or own.number != column.number for own in used)


def limits_of(limits: SharedLimits | None, rows: Sequence[int]) -> list[Limit]:
    """Return each limit with all the meetings under it, also by way of another."""
    if limits is None:
        return []
    inside: list[list[int]] = [[] for _ in limits.names]
    for meeting, row in enumerate(rows):
        limit = int(limits.of_school[row])
        while limit != NONE:
            inside[limit].append(meeting)
            limit = int(limits.within[limit])
    named = zip(limits.names, limits.capacity.tolist(), inside, strict=True)
    return [Limit(str(name), capacity, tuple(own)) for name, capacity, own in named if own]
