"""A market with other lists, capacities or priorities for some students or schools."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from paretomatch._support.arrays import gather
from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.parse.text_columns import picked
from paretomatch.inputs.policy.compiling import apply_policy
from paretomatch.model.assemble import classes_of
from paretomatch.model.bounds import bound_faults, resolved, whole_seats
from paretomatch.model.data import MarketData
from paretomatch.model.levels import levels_of
from paretomatch.model.policy.rules import rows_of
from paretomatch.model.source import Source
from paretomatch.tabular.log import Log


def with_plain(data: MarketData, source: Source, plain: MarketData) -> tuple[MarketData, Source]:
    """Return `plain` under the policy of `data`, and a source that no longer claims its files."""
    source = replace(source, tables=None, hashes={})
    if source.before_policy is None:
        return plain, source
    return apply_policy(plain, data.policy, Log()), replace(source, before_policy=plain)


def edited(data: MarketData, preferences: Any, capacities: Any, priorities: Any) -> MarketData:
    """See `Market.replace`. `data` has no policy."""
    edit = _Edit(data)
    data = edit.with_seats(_pairs("capacities", capacities))
    if preferences is None and priorities is None:
        return data
    return edit.with_applications(
        data, dict(_pairs("preferences", preferences)), dict(_pairs("priorities", priorities))
    )


def _pairs(name: str, given: Any) -> list[tuple[Any, Any]]:
    if given is not None and not hasattr(given, "items"):
        raise InputError(f"{name} must be a dictionary or a series, not {type(given).__name__}")
    return [] if given is None else list(given.items())


def _refusal(place: str, key: Any, cause: str) -> InputError:
    return InputError([Problem(cause, f"{place}[{key!r}]")])


def _levels(place: str, key: Any, ranked: Any) -> Iterator[tuple[Any, int]]:
    """Yield each entry of a list with its level. An inner list is a tie."""
    if isinstance(ranked, str | Mapping | set) or not hasattr(ranked, "__iter__"):
        raise _refusal(place, key, f"must be a list, best first, not {ranked!r}")
    seen = set()
    for level, tied in enumerate(ranked):
        for each in tied if isinstance(tied, list | tuple | set | frozenset) else [tied]:
            if str(each) in seen:
                raise _refusal(place, key, f"has {each!r} twice")
            seen.add(str(each))
            yield each, level


class _Edit:
    def __init__(self, data: MarketData) -> None:
        self.data = data
        self.rows: dict[str, list[int]] = {}
        for at, school in enumerate(data.schools):
            self.rows.setdefault(str(school), []).append(at)
            self.rows.setdefault(data.school_name(at), [at])

    def schools(self, place: str, key: Any) -> list[int]:
        """Return the indices of a school in each of its grades, or in the one that is named."""
        name = ", grade ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if name not in self.rows:
            raise InputError(
                [Problem(f"unknown school {key!r}{suggestion(name, self.rows)}", place)]
            )
        return self.rows[name]

    def with_seats(self, capacities: list[tuple[Any, Any]]) -> MarketData:
        data, capacity = self.data, self.data.capacity.copy()
        for key, seats in capacities:
            if len(own := self.schools("capacities", key)) > 1:
                raise _refusal("capacities", key, "has several grades; give (school, grade)")
            if (whole := whole_seats(seats)) is None:
                raise _refusal("capacities", key, f"must be a number of seats, not {seats!r}")
            capacity[own] = whole
        floors = {type: resolved(own, "floor", capacity) for type, own in data.floors.items()}
        ceilings = {type: resolved(own, "ceiling", capacity) for type, own in data.ceilings.items()}
        for school, _, cause in bound_faults(capacity, floors, ceilings, data.types):
            raise _refusal("capacities", data.school_keys[school], cause)
        return data.with_capacities(capacity, floors, ceilings) if capacities else data

    def _list(self, key: Any, student: int, ranked: Any) -> list[tuple[int, int]]:
        """Return a student's new list as pairs of level and school."""
        grades, entries = self.data.grades, []
        for name, level in _levels("preferences", key, ranked):
            own = self.schools(f"preferences[{key!r}]", name)
            if not (
                own := [at for at in own if grades.of_school[at] == grades.of_student[student]]
            ):
                raise _refusal("preferences", key, f"school {name} lacks the student's grade")
            entries.append((level, own[0]))
        return sorted(entries)

    def _lists(self, preferences: Mapping[Any, Any]) -> tuple[Indices, Indices, Indices, Indices]:
        """Return the new offsets, and each application's school, level and old index or NONE."""
        data, lengths, parts, done = self.data, np.diff(self.data.offsets), [], 0
        old = np.arange(len(data.school), dtype=np.int32)
        table = np.column_stack([data.rank_of(data.applicants(), old), data.school, old])
        for student, key in sorted({data.student_index(k): k for k in preferences}.items()):
            start, end = data.offsets[student : student + 2].tolist()
            known = dict(zip(data.school[start:end].tolist(), range(start, end), strict=True))
            entries = self._list(key, student, preferences[key])
            rows = [(level, school, known.get(school, NONE)) for level, school in entries]
            parts += [table[done:start], np.array(rows, dtype=np.int32).reshape(-1, 3)]
            lengths[student], done = len(rows), end
        level, school, old = np.concatenate([*parts, table[done:]]).T.astype(np.int32, order="C")
        return np.append(0, np.cumsum(lengths)).astype(np.int32), school, level, old

    def with_applications(
        self, data: MarketData, preferences: Mapping[Any, Any], priorities: Mapping[Any, Any]
    ) -> MarketData:
        offsets, school, level, old = self._lists(preferences)
        student = np.repeat(np.arange(len(data.students), dtype=np.int32), np.diff(offsets))
        classes, is_new = np.append(data.priority, np.int32(NONE))[old], old == NONE
        numbers = np.append(data.priority_values, np.nan)[classes]
        ranks_students = np.zeros(len(data.schools), dtype=bool)
        ranks_students[school[~np.isnan(numbers)]] = True
        unknown = is_new & ranks_students[school]
        if data.student_priority is not None:
            numbers[is_new], unknown[:] = data.student_priority[student[is_new]], False
        for key, given in priorities.items():
            rows = np.flatnonzero(np.isin(school, self.schools("priorities", key)))
            stated = self._priorities(key, given, student[rows])
            for row, who in zip(rows.tolist(), student[rows].tolist(), strict=True):
                if who in stated:
                    numbers[row], unknown[row] = stated[who], False
        columns = data.text_columns.get("applications", {})
        by_pair = data.application_lottery is not None or data.student_type is None or columns
        for row in np.flatnonzero(is_new if by_pair else unknown).tolist():
            cause = f"did not list {data.school_name(school[row])}, so " + (
                "the market lacks the columns of that application; add it to to_frames()"
                if by_pair
                else "their priority there is not known; give it in `priorities`"
            )
            raise _refusal("preferences", data.students[student[row]], cause)
        eligible = np.where(is_new, data.admits(student, school), classes != NONE)
        priority, values = classes_of(numbers, data.priority_kind, len(numbers))
        priority[~eligible | (data.fixed_schools[student] != NONE)] = NONE
        return replace(
            data,
            offsets=offsets,
            school=school,
            level=levels_of(offsets, level),
            type=data.type[old]
            if data.student_type is None
            else gather(data.student_type, student),
            priority=priority,
            priority_values=values,
            without_ties=False,
            application_lottery=rows_of(data.application_lottery, old),
            text_columns={
                **data.text_columns,
                "applications": {name: picked(column, old) for name, column in columns.items()},
            },
        )

    def _priorities(self, key: Any, given: Any, applicants: Indices) -> dict[int, float]:
        """Return a school's new numbers by student: for some, or from a list, for all."""
        data = self.data
        if hasattr(given, "items"):
            for number in (number for _, number in given.items()):
                if not isinstance(number, Real) or not np.isfinite(float(number)):
                    raise _refusal("priorities", key, f"must have numbers, not {number!r}")
            return {data.student_index(who): float(number) for who, number in given.items()}
        sign = -1.0 if data.priority_kind == "score" else 1.0
        levels = _levels("priorities", key, given)
        stated = {data.student_index(who): sign * (level + 1) for who, level in levels}
        for missing in set(applicants.tolist()) - stated.keys():
            raise _refusal("priorities", key, f"leaves out applicant {data.students[missing]}")
        return stated
