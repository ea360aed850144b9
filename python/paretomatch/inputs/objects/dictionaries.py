"""Builds a market from Python dictionaries."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cached_property, partial
from itertools import chain
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import IdIndex, join_priorities
from paretomatch._support.errors import InputError, Problem, Problems, suggestion
from paretomatch._support.settings.checks import is_list, one_of
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch.inputs.objects.limits import by_school, limits_from_dict
from paretomatch.model.assemble import assemble
from paretomatch.model.bounds import Side, bound_faults, parse_bound, resolved, whole_seats
from paretomatch.model.data import UNTYPED, Bound, Id, MarketData, size_fault

_ID_TYPES = frozenset({str, int})


def market_from_dicts(
    preferences: Any,
    capacities: Any,
    priorities: Any,
    types: Any,
    floors: Any,
    ceilings: Any,
    lottery: Any,
    unlisted: str,
    shared_limits: Any = None,
) -> MarketData:
    """See `Market.from_dicts`."""
    one_of("unlisted", unlisted, ("refuse", "last"))
    builder = _Builder(_mapping("preferences", preferences), _mapping("capacities", capacities))
    priorities, stated = (
        _mapping("priorities", priorities),
        _mapping("shared_limits", shared_limits),
    )
    builder.check_ids("shared_limits", list(stated))
    limits = limits_from_dict(stated, builder.school_index, partial(builder.fault, "shared_limits"))
    if limits is not None:
        priorities = by_school(priorities, limits, builder.school_index)
    priority, eligible, strict = builder.priorities(priorities)
    student_type, application_type = builder.types(_mapping("types", types))
    lower = builder.bounds("floor", _mapping("floors", floors))
    upper = builder.bounds("ceiling", _mapping("ceilings", ceilings))
    numbers = (None, None) if lottery is None else builder.lottery(_mapping("lottery", lottery))
    type_ids = list(builder.type_index)
    builder.check_ids("types", [type_id for type_id in type_ids if type_id != UNTYPED])
    for school, type_id, cause in bound_faults(builder.capacity, lower, upper, type_ids):
        builder.fault("floors", (builder.schools[school], type_ids[type_id]), cause)
    builder.problems.raise_if_any()
    data = assemble(
        students=builder.students,
        schools=builder.schools,
        types=type_ids,
        capacity=builder.capacity,
        floors=lower,
        ceilings=upper,
        applicant=builder.applicant,
        school=builder.school,
        rank=builder.rank,
        may_tie=builder.rank is not None,
        priority=priority,
        eligible=eligible if unlisted == "refuse" else None,
        student_type=student_type,
        application_type=application_type,
        student_lottery=numbers[0],
        application_lottery=numbers[1],
        without_ties=strict and unlisted == "refuse",
        limits=limits,
    )
    if limits is not None and (misfit := data.limits_misfit()):
        raise InputError(f"shared limits cannot apply: {misfit}")
    return data


def _mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if value is None and name not in ("preferences", "capacities"):
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dictionary, not {type(value).__name__}")
    return value


def _is_id(value: object) -> bool:
    cls: Any = type(value)
    return cls in _ID_TYPES or (issubclass(cls, str | Integral) and cls is not bool)


def _is_tie(value: Any) -> bool:
    return is_list(value) or isinstance(value, Set)


def _is_number(value: object) -> bool:
    return isinstance(value, Integral) or (isinstance(value, Real) and math.isfinite(value))


class _Builder:
    def __init__(self, preferences: Mapping[Any, Any], capacities: Mapping[Any, Any]) -> None:
        self.problems = Problems()
        if too_large := size_fault(len(preferences), len(capacities)):
            raise InputError(too_large)
        self.students, self.schools = list(preferences), list(capacities)
        self.check_ids("preferences", self.students)
        self.check_ids("capacities", self.schools)
        self.school_index = dict(zip(self.schools, range(len(self.schools)), strict=True))
        self.type_index: dict[Id, int] = {}
        self.capacity = np.full(len(self.schools), NONE, dtype=np.int32)
        for index, (school, value) in enumerate(capacities.items()):
            if (seats := whole_seats(value)) is None:
                self.fault("capacities", [school], f"{value!r} is not a whole number of seats")
            else:
                self.capacity[index] = seats
        self._read_lists(list(preferences.values()))

    @cached_property
    def student_index(self) -> dict[Any, int]:
        return dict(zip(self.students, range(len(self.students)), strict=True))

    def fault(self, argument: str, keys: Iterable[object], cause: str) -> None:
        self.problems.add(Problem(cause, argument + "".join(f"[{key!r}]" for key in keys)))

    def check_ids(self, argument: str, ids: list[Any]) -> None:
        id_classes = set(map(type, ids))
        if not id_classes <= _ID_TYPES:
            for each in (each for each in ids if not _is_id(each)):
                self.fault(argument, [], f"the id {each!r} is not a string or an integer")
        if id_classes != {int} and "" in ids:
            self.fault(argument, [], "an id is empty")
        if len(id_classes) > 1:
            for text in (text for text, count in Counter(map(str, ids)).items() if count > 1):
                self.fault(argument, [], f"{text} is an id both as a number and as text")

    def _unknown(self, noun: str, value: object) -> str:
        if not self.problems.room:
            return ""
        known = self.schools if noun == "school" else self.students
        if str(value) in map(str, known):
            near = "; it is a number in one place and text in another"
        else:
            # A student's id is never offered for another's: it may well be another child.
            near = suggestion(value, known) if noun == "school" else ""
        return f"unknown {noun} {value!r}{near}"

    def _known(self, argument: str, noun: str, given: Mapping[Any, Any]) -> Iterator[Any]:
        """Yield (index, id, value) for each key that is a known school or student."""
        index = self.school_index if noun == "school" else self.student_index
        for key, value in given.items():
            if key in index:
                yield index[key], key, value
            else:
                self.fault(argument, [], self._unknown(noun, key))

    def _read_lists(self, lists: list[Any]) -> None:
        if set(map(type, lists)) != {list}:
            for index, listed in enumerate(lists):
                lists[index] = list(listed) if is_list(listed) else []
                if not is_list(listed):
                    cause = f"must be a list of schools, best first, not {type(listed).__name__}"
                    self.fault("preferences", [self.students[index]], cause)
        if too_large := size_fault(applications=sum(map(len, lists))):
            raise InputError(too_large)
        self.rank: Indices | None = None
        self.school = IdIndex(self.schools).find(lists)
        if self.school.min(initial=0) == NONE and any(map(_is_tie, chain.from_iterable(lists))):
            levels = [[list(e) if _is_tie(e) else [e] for e in listed] for listed in lists]
            sizes = [len(level) for listed in levels for level in listed]
            self.rank = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
            lists = [list(chain.from_iterable(listed)) for listed in levels]
            self.school = IdIndex(self.schools).find(lists)
        self.lists = lists
        lengths = np.fromiter(map(len, lists), np.int64, len(lists))
        if too_large := size_fault(applications=int(lengths.sum())):
            raise InputError(too_large)
        self.applicant = np.repeat(np.arange(len(lists), dtype=np.int32), lengths)
        for at in np.flatnonzero(self.school == NONE):
            student = self.applicant[at]
            school = lists[student][at - np.searchsorted(self.applicant, student)]
            self.fault("preferences", [self.students[student]], self._unknown("school", school))

    def priorities(self, given: Mapping[Any, Any]) -> tuple[Numbers, NDArray[np.bool_], bool]:
        """Return the applications' priorities, which are not left out, and whether none can tie."""
        index = IdIndex(self.students)
        named = [np.zeros(0, dtype=np.int32)] * (len(self.schools) + 1)
        classes = [np.zeros(0)] * len(named)
        strict = 0
        for school, name, order in self._known("priorities", "school", given):
            named[school], ties = self._named(name, order, index)
            classes[school] = np.arange(1.0, len(named[school]) + 1) if ties is None else ties
            strict += ties is None and len(named[school]) > 0
        lengths = np.fromiter(map(len, named), np.int32, len(named))
        starts = np.cumsum(lengths, dtype=np.int32) - lengths
        entries = np.concatenate(named)
        priority, listed_twice, named_twice = join_priorities(
            len(self.students),
            self.applicant,
            self.school,
            starts,
            entries,
            np.concatenate(classes),
        )
        for at in listed_twice:
            student, school = self._place(at, per_application=True)
            self.fault("preferences", [student], f"school {school!r} is listed twice")
        for at in named_twice:
            school = self.schools[np.searchsorted(starts, at, "right") - 1]
            self.fault(
                "priorities", [school], f"student {self.students[entries[at]]!r} is listed twice"
            )
        return (
            priority,
            ~np.isnan(priority) | (lengths == 0)[self.school],
            strict == len(self.schools),
        )

    def _named(self, school: Id, order: Any, index: IdIndex) -> tuple[Indices, Numbers | None]:
        """Return the students that a school names, and their classes unless the list is strict."""
        classes = None
        if isinstance(order, Mapping):
            wrong = [name for name, value in order.items() if not _is_number(value)]
            for name in wrong:
                self.fault("priorities", [school, name], f"{order[name]!r} is not a number")
            names = [] if wrong else list(order)
            classes = np.array([order[name] for name in names], dtype=np.float64)
        else:
            if order is not None and not is_list(order):
                cause = f"must be a list of students, best first, not {type(order).__name__}"
                self.fault("priorities", [school], cause)
            names = order if type(order) is list else list(order) if is_list(order) else []
        named = index.find([names])
        if named.min(initial=0) != NONE:
            return named, classes
        if classes is None and not all(map(_is_id, names)):
            ties = [name if _is_tie(name) else [name] for name in names]
            classes = np.repeat(np.arange(1.0, len(ties) + 1), list(map(len, ties)))
            names = list(chain.from_iterable(ties))
            named = index.find([names])
        self._check_strangers(school, [names[at] for at in np.flatnonzero(named == NONE)])
        return named, classes

    def _check_strangers(self, school: Id, names: list[Any]) -> None:
        """A school may name anyone, but not a student's id in the wrong type."""
        for name in names:
            digits = isinstance(name, str) and name.isdecimal() and str(int(name)) == name
            if not _is_id(name) or (int(name) if digits else str(name)) in self.student_index:
                self.fault("priorities", [school], self._unknown("student", name))

    def _per_student(self, argument: str, given: Mapping[Any, Any]) -> tuple[list[Any], bool]:
        """Return a value per student or, if any depends on the school, per application."""
        values = [None] * len(self.students)
        for student, _, value in self._known(argument, "student", given):
            values[student] = value
        if not any(issubclass(cls, Mapping) for cls in set(map(type, values))):
            return values, False
        spread: list[Any] = []
        for student, value, listed in zip(self.students, values, self.lists, strict=True):
            if isinstance(value, Mapping):
                at = {c: v for _, c, v in self._known(f"{argument}[{student!r}]", "school", value)}
                spread += [at.get(school) if _is_id(school) else None for school in listed]
            else:
                spread += [value] * len(listed)
        return spread, True

    def _place(self, index: int, per_application: bool) -> list[Id]:
        if not per_application:
            return [self.students[index]]
        school = [self.schools[self.school[index]]] if self.school[index] != NONE else []
        return [self.students[self.applicant[index]], *school]

    def _type(self, type_id: Id) -> int:
        return self.type_index.setdefault(type_id, len(self.type_index))

    def types(self, given: Mapping[Any, Any]) -> tuple[Indices | None, Indices | None]:
        """Return the types per student or per application."""
        if not given:
            return np.full(len(self.students), self._type(UNTYPED), dtype=np.int32), None
        values, per_application = self._per_student("types", given)
        type_ids = np.zeros(len(values), dtype=np.int32)
        for index, type_id in enumerate(values):
            if type(type_id) is str or type_id is None or _is_id(type_id):
                type_ids[index] = self._type(UNTYPED if type_id is None else type_id)
            else:
                cause = f"{type_id!r} is not a string or an integer"
                self.fault("types", self._place(index, per_application), cause)
        return (None, type_ids) if per_application else (type_ids, None)

    def lottery(self, given: Mapping[Any, Any]) -> tuple[NDArray[Any] | None, NDArray[Any] | None]:
        """Return the numbers per student or per application."""
        values, per_application = self._per_student("lottery", given)
        for index, value in enumerate(values):
            if type(value) is not int and not _is_number(value):
                cause = "has no number" if value is None else f"{value!r} is not a number"
                self.fault("lottery", self._place(index, per_application), cause)
                values[index] = 0
        fits_float = max(map(abs, values), default=0) < 2**53
        numbers = np.array(values, dtype=np.float64 if fits_float else object)
        return (None, numbers) if per_application else (numbers, None)

    def bounds(self, side: Side, given: Mapping[Any, Any]) -> dict[int, Bound]:
        """Return the floors or the ceilings by type."""
        columns: dict[int, tuple[Indices, Numbers]] = {}
        count = len(self.schools)
        for school, name, by_type in self._known(f"{side}s", "school", given):
            if not isinstance(by_type, Mapping):
                self.fault(f"{side}s", [name], "must be a dictionary from type to seats")
                continue
            for type_id, value in by_type.items():
                if (parsed := parse_bound(value)) is None:
                    cause = f"{value!r} is not a whole number of seats or a percentage like '20%'"
                    self.fault(f"{side}s", [name, type_id], cause)
                    continue
                if self._type(type_id) not in columns:
                    blank = np.full(count, NONE, dtype=np.int32), np.full(count, np.nan)
                    columns[self._type(type_id)] = blank
                seats, percent = columns[self._type(type_id)]
                seats[school], percent[school] = parsed
        return {
            type_id: resolved(Bound(*both), side, self.capacity)
            for type_id, both in columns.items()
        }
