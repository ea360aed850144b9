"""What the files come to, in the few words by which their owner can tell that it is right."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.words import counted, listing, wishes
from paretomatch.app.state.understood import Understood
from paretomatch.app.words import plural
from paretomatch.groups.cohort import parts_of
from paretomatch.groups.data import CohortData
from paretomatch.model.data import MarketData
from paretomatch.model.names import list_in_words
from paretomatch.report.description import demand
from paretomatch.school.market import data_of, source_of

_LISTS_SHOWN, _LEVELS_SHOWN = 3, 6


class Overview(NamedTuple):
    """The sizes, some students' wishes, and for a market with grades a table of its demand."""

    size: str
    lists: list[str]
    demand: Sequence[Sequence[Any]] = ()


def overview(understood: Understood) -> Overview | None:
    """Return None if the files were refused."""
    if understood.cohort is not None:
        return _of_cohort(parts_of(understood.cohort)[0], understood.noun)
    if (market := understood.market) is None:
        return None
    return _of_market(data_of(market), source_of(market).before_policy or data_of(market))


def _some(marked: Any) -> list[int]:
    """Return a few of the marked students, from the first to the last."""
    found = np.flatnonzero(marked)
    places = np.linspace(0, len(found) - 1, min(_LISTS_SHOWN, len(found)), dtype=int)
    return list(found[places].tolist())


def _of_market(data: MarketData, as_written: MarketData) -> Overview:
    table = demand(data)
    _, schools, seats, students, spare, *_ = table[-1]
    size = (
        f"We found {counted(students, 'student')} with choices, and {counted(seats, 'seat')} at "
        f"{counted(schools, 'school or club', 'schools or clubs')}."
    )
    size += f" That is {counted(-spare, 'seat')} too few." if spare < 0 else ""
    lists = [list_in_words(as_written, at) for at in _some(np.diff(as_written.offsets))]
    return Overview(size, lists, table if len(table) > 2 else ())


def _of_cohort(data: CohortData, noun: str) -> Overview:
    named = np.bincount(data.wish_array[0], minlength=len(data.students))
    size = [f"We found {counted(len(data.students), 'student')}."]
    if data.has_list.any() and (silent := np.count_nonzero(~data.has_list)):
        size.append(f"{silent:,} gave no choices, and will get places that are left.")
    if data.groups and not data.is_numbered:
        seats = sum(meeting.capacity * meeting.length for meeting in data.meetings)
        when = f", over {counted(len(data.periods), 'period')}" if data.periods else ""
        groups = counted(len(data.groups), noun, plural(noun))
        size.append(f"There are {counted(seats, 'seat')} in {groups}{when}.")
        if (lack := int(data.takes.sum()) - seats) > 0:
            size.append(f"That is {counted(lack, 'seat')} too few.")
    lists = [_choices(data, student) for student in _some(data.has_list)]
    for student in _some(named)[: _LISTS_SHOWN - bool(lists)]:
        friends = (data.names[other] for own, other in data.wishes if own == student)
        lists.append(f"{data.names[student]} would like to be with {listing(friends)}")
    return Overview(" ".join(size), lists)


def _choices(data: CohortData, student: int) -> str:
    ranks, when = data.ranks[student], ""
    if data.lists_by_period:
        period = data.meetings[int((ranks > 0).argmax())].periods[0]
        ranks, when = ranks * data.in_period(period), f" ({data.periods[period]})"
    levels = (
        listing(dict.fromkeys(data.titles[group] for group in data.group_of[ranks == rank]), "or")
        for rank in np.unique(ranks[ranks > 0])[:_LEVELS_SHOWN]
    )
    return wishes(data.names[student], levels) + when
