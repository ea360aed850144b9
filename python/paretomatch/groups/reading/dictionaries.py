"""A cohort from Python's own dictionaries and lists."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError, suggestion
from paretomatch._support.settings.checks import whole_number
from paretomatch._support.settings.options import Settings
from paretomatch.groups.data import (
    MAX_RANK,
    MAX_WEIGHT,
    CohortData,
    Kind,
    Limit,
    Meeting,
    Rule,
    check_size,
    made_groups,
    with_even_sizes,
)
from paretomatch.groups.options import GROUP_SIZE, GROUPS, MAX_PERIODS, PERIODS
from paretomatch.groups.reading.periods import Periods, meetings_in
from paretomatch.model.data import MAX_CAPACITY
from paretomatch.tabular.table import cell_text

_BY_STUDENT = ("preferences", "takes", "weights", "fixed", "barred", "together", "apart", "friends")
_ABOUT_GROUPS: Sequence[Kind] = ("fixed", "barred")
_ABOUT_STUDENTS: Sequence[Kind] = ("together", "apart")


def several(value: Any) -> list[Any]:
    """Return the items of a collection, or a lone id as a list of one."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


class _Known:
    """Students or groups. The number 3 and the text "3" are the same one."""

    def __init__(self, noun: str, ids: Iterable[Hashable]) -> None:
        self.noun, self.ids = noun, list(ids)
        self._index = {str(own): at for at, own in enumerate(self.ids)}
        if len(self._index) < len(self.ids):
            twice = next(own for at, own in enumerate(self.ids) if self._index[str(own)] != at)
            raise InputError(f"the {noun} {twice!r} is there twice")

    def index(self, own: Hashable, place: str) -> int:
        if (found := self._index.get(str(own))) is None:
            near = suggestion(own, self._index)
            raise InputError(f"{place}: there is no {self.noun} {own!r}{near}")
        return found


def _mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping, not {type(value).__name__}")
    return value or {}


def copied(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments as they are now. They are read again if options make other groups."""

    def copy(value: Any) -> Any:
        if hasattr(value, "items"):
            return {key: copy(own) for key, own in value.items()}
        if isinstance(value, set | frozenset):
            return frozenset(value)
        is_one = isinstance(value, str | bytes) or not isinstance(value, Iterable)
        return value if is_one else tuple(map(copy, value))

    # A graph, such as NetworkX's, has its neighbours as a mapping `adj`.
    return {name: copy(getattr(value, "adj", value)) for name, value in given.items()}


def from_dictionaries(given: Mapping[str, Any], settings: Settings) -> CohortData:
    """See `Cohort.from_dicts`."""
    maps = {name: _mapping(name, value) for name, value in given.items() if name != "students"}
    columns = {
        str(name): _mapping(f"columns[{name!r}]", own) for name, own in maps["columns"].items()
    }
    ids = given["students"]
    if ids is None:
        named = maps["preferences"] or chain(
            *(maps[name] for name in _BY_STUDENT), *columns.values()
        )
        ids = dict.fromkeys(named)
    students = _Known("student", ids)
    if not (count := len(students.ids)):
        raise InputError("there are no students")
    seats, is_numbered = maps["capacities"], bool(settings[GROUPS] or settings[GROUP_SIZE])
    if is_numbered and seats:
        raise InputError("give either capacities, or groups or group_size, and not both")
    if is_numbered:
        seats = dict.fromkeys(made_groups(count, settings[GROUPS], settings[GROUP_SIZE]), count)
    groups = _Known("group", seats)
    periods, meetings = _meetings(groups, seats, maps, settings[PERIODS])
    check_size(count, len(meetings))

    def numbers(name: str, least: int, most: int, default: int) -> NDArray[np.int32]:
        found = np.full(count, default, dtype=np.int32)
        for own, value in maps[name].items():
            found[students.index(own, name)] = whole_number(f"{name}[{own!r}]", value, least, most)
        return found

    def pairs(name: str, others: _Known) -> Iterator[tuple[int, int]]:
        for own, values in maps[name].items():
            student = students.index(own, name)
            found = (others.index(value, f"{name}[{own!r}]") for value in several(values))
            yield from ((student, at) for at in found if others is groups or at != student)

    rules = [
        Rule(kind, *pair) for kind in _ABOUT_GROUPS if meetings for pair in pairs(kind, groups)
    ]
    rules += (
        Rule(kind, min(own), max(own)) for kind in _ABOUT_STUDENTS for own in pairs(kind, students)
    )
    ranks, has_list = _ranks(
        maps["preferences"] if meetings else {}, students, groups, periods, meetings
    )
    cells = {header: [""] * count for header in columns}
    for header, own in columns.items():
        for student, value in own.items():
            cells[header][students.index(student, f"columns[{header!r}]")] = cell_text(value)
    data = CohortData(
        students.ids,
        list(map(str, students.ids)),
        groups.ids,
        list(map(str, groups.ids)),
        periods.names,
        meetings,
        ranks,
        has_list,
        numbers("takes", 0, len(periods.names) or MAX_PERIODS, len(periods.names) or 1),
        numbers("weights", 1, MAX_WEIGHT, 1),
        list(dict.fromkeys(rules)),
        list(dict.fromkeys(pairs("friends", students))),
        [_limit(name, own, groups, meetings) for name, own in maps["limits"].items()],
        lists_by_period=any(isinstance(own, Mapping) for own in maps["preferences"].values()),
        columns=cells,
    )
    return with_even_sizes(data) if is_numbered else data


def _meetings(
    groups: _Known,
    seats: Mapping[Any, Any],
    maps: Mapping[str, Mapping[Any, Any]],
    count: int | None,
) -> tuple[Periods, list[Meeting]]:
    """A group's capacity is a number for all its periods, or a mapping from period to number."""
    dated = {
        group: [(names, value) for key, value in own.items() for names in meetings_in(str(key))]
        for group, own in seats.items()
        if isinstance(own, Mapping)
    }
    if dated and count:
        raise InputError("give either periods, or capacities by period, and not both")
    stated = (name for own in dated.values() for names, _ in own for name in names)
    periods = Periods([*stated] or (f"Period {number + 1}" for number in range(count or 0)))
    if len(periods.names) > MAX_PERIODS:
        raise InputError(f"there are more than the limit of {MAX_PERIODS} periods")
    least = {groups.index(group, "minimums"): own for group, own in maps["minimums"].items()}
    everywhen, found = [[name] for name in periods.names] or [[]], []
    for at, (group, own) in enumerate(seats.items()):
        for names, value in dated.get(group, [(names, own) for names in everywhen]):
            capacity = whole_number(f"capacities[{group!r}]", value, 0, MAX_CAPACITY)
            minimum = whole_number(
                f"minimums[{group!r}]", least.get(at, 0), 0, capacity or MAX_CAPACITY
            )
            when = tuple(sorted({periods.index_of(name) or 0 for name in names}))
            found.append(Meeting(at, when, capacity, min(minimum, capacity)))
    if len({meeting[:2] for meeting in found}) < len(found):
        raise InputError("capacities: a group has the same period twice")
    return periods, found


def _ranks(
    lists: Mapping[Any, Any],
    students: _Known,
    groups: _Known,
    periods: Periods,
    meetings: Sequence[Meeting],
) -> tuple[NDArray[np.uint16], NDArray[np.bool_]]:
    ranks = np.zeros((len(students.ids), len(meetings)), dtype=np.uint16)
    has_list = np.zeros(len(ranks), dtype=bool)
    of_group: list[list[int]] = [[] for _ in groups.ids]
    for at, meeting in enumerate(meetings):
        of_group[meeting.group].append(at)
    for own, given in lists.items():
        student, place = students.index(own, "preferences"), f"preferences[{own!r}]"
        for name, levels in given.items() if isinstance(given, Mapping) else [(None, given)]:
            if (period := None if name is None else periods.index_of(str(name))) is None and name:
                raise InputError(f"{place}: there is no period {name!r}")
            if isinstance(levels, set | frozenset):
                raise InputError(f"{place} is a set, which has no order; give a list")
            seen: dict[int, int] = {}
            for level in several(levels):
                new = {groups.index(group, place) for group in several(level)} - seen.keys()
                seen |= dict.fromkeys(new, max(seen.values(), default=0) + 1)
            if max(seen.values(), default=0) > MAX_RANK:
                raise InputError(f"{place} is past the limit of {MAX_RANK:,} places")
            has_list[student] |= bool(seen)
            for at, rank in ((at, rank) for group, rank in seen.items() for at in of_group[group]):
                if period is None or period in meetings[at].periods:
                    ranks[student, at] = min(ranks[student, at] or rank, rank)
    return ranks, has_list


def _limit(name: Hashable, given: Any, groups: _Known, meetings: Sequence[Meeting]) -> Limit:
    place = f"limits[{name!r}]"
    if not isinstance(given, Mapping) or given.keys() != {"groups", "capacity"}:
        raise InputError(f"{place} must be a dictionary with the keys groups and capacity")
    inside = {groups.index(group, place) for group in several(given["groups"])}
    own = tuple(at for at, meeting in enumerate(meetings) if meeting.group in inside)
    return Limit(str(name), whole_number(place, given["capacity"], 0, MAX_CAPACITY), own)
