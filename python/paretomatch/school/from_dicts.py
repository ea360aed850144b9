"""Builds a market from Python dictionaries."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import chain, repeat
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._errors import InputError, Problem, Problems, suggestion
from paretomatch._parameters import one_of
from paretomatch.school.bounds import Side, bound_faults, parse_bound, resolved, whole_seats
from paretomatch.school.data import (
    NONE,
    UNTYPED,
    Bound,
    Id,
    Indices,
    MarketData,
    Numbers,
    assemble,
    size_fault,
)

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
) -> MarketData:
    """See `Market.from_dicts`."""
    one_of("unlisted", unlisted, ("refuse", "last"))
    builder = _Builder(_mapping("preferences", preferences), _mapping("capacities", capacities))
    priority, eligible = builder.priorities(_mapping("priorities", priorities))
    student_type, application_type = builder.types(_mapping("types", types))
    lower = builder.bounds("floor", _mapping("floors", floors))
    upper = builder.bounds("ceiling", _mapping("ceilings", ceilings))
    numbers = (None, None) if lottery is None else builder.lottery(_mapping("lottery", lottery))
    kinds = list(builder.type_index)
    builder.check_ids("types", [kind for kind in kinds if kind != UNTYPED])
    for school, kind, cause in bound_faults(builder.capacity, lower, upper, kinds):
        builder.fault("floors", (builder.schools[school], kinds[kind]), cause)
    builder.problems.raise_if_any()
    return assemble(
        students=builder.students,
        schools=builder.schools,
        types=kinds,
        capacity=builder.capacity,
        floors=lower,
        ceilings=upper,
        applicant=builder.applicant,
        school=builder.school,
        priority=priority,
        eligible=eligible if unlisted == "refuse" else None,
        student_type=student_type,
        application_type=application_type,
        student_lottery=numbers[0],
        application_lottery=numbers[1],
    )


def _mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if value is None and name not in ("preferences", "capacities"):
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dictionary, not {type(value).__name__}")
    return value


def _is_id(value: object) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def _is_number(value: object) -> bool:
    return isinstance(value, Integral) or (isinstance(value, Real) and math.isfinite(value))


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) >= 1


def _look_up(index: Mapping[Id, int], ids: Callable[[], Iterable[Any]], count: int) -> Indices:
    """Return each id's index, or NONE."""
    try:
        return np.fromiter(map(index.get, ids(), repeat(NONE)), np.int32, count)
    except TypeError:
        found = (index.get(each, NONE) if _is_id(each) else NONE for each in ids())
        return np.fromiter(found, np.int32, count)


class _Builder:
    def __init__(self, preferences: Mapping[Any, Any], capacities: Mapping[Any, Any]) -> None:
        self.problems = Problems()
        if too_large := size_fault(len(preferences), len(capacities)):
            raise InputError(too_large)
        self.students, self.schools = list(preferences), list(capacities)
        self.check_ids("preferences", self.students)
        self.check_ids("capacities", self.schools)
        self.student_index = dict(zip(self.students, range(len(self.students)), strict=True))
        self.school_index = dict(zip(self.schools, range(len(self.schools)), strict=True))
        self.type_index: dict[Id, int] = {}
        self.capacity = np.full(len(self.schools), NONE, dtype=np.int32)
        for index, (school, value) in enumerate(capacities.items()):
            if (seats := whole_seats(value)) is None:
                self.fault("capacities", [school], f"{value!r} is not a whole number of seats")
            else:
                self.capacity[index] = seats
        self._read_lists(list(preferences.values()))

    def fault(self, argument: str, keys: Iterable[object], cause: str) -> None:
        self.problems.add(Problem(cause, argument + "".join(f"[{key!r}]" for key in keys)))

    def check_ids(self, argument: str, ids: list[Any]) -> None:
        kinds = set(map(type, ids))
        if not kinds <= _ID_TYPES:
            for each in (each for each in ids if not _is_id(each)):
                self.fault(argument, [], f"the id {each!r} is not a string or an integer")
        if "" in ids:
            self.fault(argument, [], "an id is empty")
        if len(kinds) > 1:
            for text in (text for text, count in Counter(map(str, ids)).items() if count > 1):
                self.fault(argument, [], f"{text} is an id both as a number and as text")

    def _unknown(self, noun: str, value: object) -> str:
        known = self.schools if noun == "school" else self.students
        near = suggestion(value, known) if self.problems.room else ""
        if near == f"; did you mean {value}?":
            near = "; it is a number in one place and text in another"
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
        if not set(map(type, lists)) <= {list, tuple}:
            for index, listed in enumerate(lists):
                lists[index] = list(listed) if _is_list(listed) else []
                if not _is_list(listed):
                    cause = f"must be a list of schools, best first, not {type(listed).__name__}"
                    self.fault("preferences", [self.students[index]], cause)
        self.lists = lists
        lengths = np.fromiter(map(len, lists), np.int64, len(lists))
        total = int(lengths.sum())
        if too_large := size_fault(applications=total):
            raise InputError(too_large)
        self.applicant = np.repeat(np.arange(len(lists), dtype=np.int32), lengths)
        self.school = _look_up(self.school_index, lambda: chain.from_iterable(lists), total)
        self.pairs = self.school.astype(np.int64) << 32 | self.applicant
        ordered = np.sort(self.pairs)
        suspects = ordered[1:][ordered[1:] == ordered[:-1]] & 0xFFFFFFFF
        for student in {*suspects.tolist(), *self.applicant[self.school == NONE].tolist()}:
            seen = set()
            for school in lists[student]:
                if not _is_id(school) or school not in self.school_index:
                    cause = self._unknown("school", school)
                elif school in seen:
                    cause = f"school {school!r} is listed twice"
                else:
                    seen.add(school)
                    continue
                self.fault("preferences", [self.students[student]], cause)

    def priorities(self, given: Mapping[Any, Any]) -> tuple[Numbers, NDArray[np.bool_]]:
        """Return each application's priority, and whether its school has no list or names it."""
        has_list = np.zeros(len(self.schools) + 1, dtype=bool)
        pair_parts, class_parts = [np.array([2**62])], [np.array([np.nan])]
        for school, name, order in self._known("priorities", "school", given):
            names, classes = self._classes(name, order)
            has_list[school] = bool(names)
            named = _look_up(self.student_index, names.__iter__, len(names))
            known = named != NONE
            if not known.all():
                self._check_strangers(name, [names[i] for i in np.flatnonzero(~known)])
            pair_parts.append(named[known].astype(np.int64) | school << 32)
            class_parts.append(classes[known])
        pairs = np.concatenate(pair_parts)
        by_pair = np.argsort(pairs)
        pairs = pairs[by_pair]
        for pair in np.unique(pairs[1:][pairs[1:] == pairs[:-1]]).tolist():
            cause = f"student {self.students[pair & 0xFFFFFFFF]!r} is listed twice"
            self.fault("priorities", [self.schools[pair >> 32]], cause)
        # Looking up in sorted order keeps the search in the cache.
        by_application = np.argsort(self.pairs)
        found = np.empty(len(self.pairs), dtype=np.intp)
        found[by_application] = np.searchsorted(pairs, self.pairs[by_application])
        listed = pairs[found] == self.pairs
        priority = np.where(listed, np.concatenate(class_parts)[by_pair][found], np.nan)
        return priority, listed | ~has_list[self.school]

    def _classes(self, school: Id, order: Any) -> tuple[list[Any], Numbers]:
        """Return the students that a school names, and the class of each."""
        if isinstance(order, Mapping):
            wrong = [name for name, value in order.items() if not _is_number(value)]
            for name in wrong:
                self.fault("priorities", [school, name], f"{order[name]!r} is not a number")
            order = {} if wrong else order
            return list(order), np.array(list(order.values()), dtype=np.float64)
        if order is not None and not _is_list(order):
            cause = f"must be a list of students, best first, not {type(order).__name__}"
            self.fault("priorities", [school], cause)
        entries = list(order) if _is_list(order) else []
        classes = np.arange(1, len(entries) + 1, dtype=np.float64)
        if set(map(type, entries)) <= _ID_TYPES:
            return entries, classes
        ties = [each if _is_list(each) or isinstance(each, Set) else [each] for each in entries]
        return list(chain.from_iterable(ties)), np.repeat(classes, list(map(len, ties)))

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
        if not any(issubclass(kind, Mapping) for kind in set(map(type, values))):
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

    def _type(self, kind: Id) -> int:
        return self.type_index.setdefault(kind, len(self.type_index))

    def types(self, given: Mapping[Any, Any]) -> tuple[Indices | None, Indices | None]:
        """Return the types per student or per application."""
        if not given:
            return np.full(len(self.students), self._type(UNTYPED), dtype=np.int32), None
        values, per_application = self._per_student("types", given)
        kinds = np.zeros(len(values), dtype=np.int32)
        for index, kind in enumerate(values):
            if type(kind) is str or kind is None or _is_id(kind):
                kinds[index] = self._type(UNTYPED if kind is None else kind)
            else:
                cause = f"{kind!r} is not a string or an integer"
                self.fault("types", self._place(index, per_application), cause)
        return (None, kinds) if per_application else (kinds, None)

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
            for kind, value in by_type.items():
                if (parsed := parse_bound(value)) is None:
                    cause = f"{value!r} is not a whole number of seats or a percentage like '20%'"
                    self.fault(f"{side}s", [name, kind], cause)
                    continue
                if self._type(kind) not in columns:
                    blank = np.full(count, NONE, dtype=np.int32), np.full(count, np.nan)
                    columns[self._type(kind)] = blank
                seats, percent = columns[self._type(kind)]
                seats[school], percent[school] = parsed
        return {kind: resolved(Bound(*both), side, self.capacity) for kind, both in columns.items()}
