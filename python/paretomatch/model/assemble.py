"""Puts checked input into one order, whatever the order of its source."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts
from paretomatch._support.arrays import Coded, counts, gather, pair_order, renumbered
from paretomatch._support.notices import Notice, Topic
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch._support.words import counted
from paretomatch.model.data import (
    UNTYPED,
    Bound,
    Id,
    MarketData,
    TextColumns,
    id_texts,
    ids_at,
    types_by_application,
)
from paretomatch.model.levels import levels_of
from paretomatch.model.policy.rules import Grades
from paretomatch.model.shared_limits import SharedLimits


def assemble(
    *,
    students: Sequence[Id],
    schools: Sequence[Id],
    types: Sequence[Id],
    capacity: NDArray[Any],
    floors: Mapping[int, Bound],
    ceilings: Mapping[int, Bound],
    applicant: NDArray[Any],
    school: NDArray[Any],
    rank: NDArray[Any] | None = None,
    priority: NDArray[Any] | Coded | None = None,
    priority_kind: Literal["priority", "score"] = "priority",
    student_priority: Numbers | None = None,
    eligible: NDArray[np.bool_] | None = None,
    student_type: NDArray[Any] | None = None,
    application_type: NDArray[Any] | None = None,
    student_lottery: NDArray[Any] | None = None,
    application_lottery: NDArray[Any] | None = None,
    text_columns: TextColumns | None = None,
    grades: Grades | None = None,
    without_ties: bool = False,
    may_tie: bool = False,
    limits: SharedLimits | None = None,
) -> MarketData:
    """Put checked input into canonical order. The arguments are not changed or kept.

    `applicant`, `school` and the type arrays hold indices into `students`, `schools` and `types`;
    exactly one type array is given. Applications may come in any order: a student's are sorted by
    `rank`, or without it stay as they come. A `priority` of NaN is the last class.
    Equal ranks in one list need `may_tie`, and make a level.
    """
    student_ids, student_order, student_index = _sorted_ids(students)
    school_ids, school_order, school_index = _sorted_ids(schools)
    if grades is not None:
        # A school's id comes once for each grade.
        first_place = dict(zip(school_ids[::-1], range(len(schools))[::-1], strict=True))
        keys = (
            grades.of_school,
            np.array([first_place[school] for school in schools], dtype=np.int32),
        )
        school_order = np.lexsort(keys).astype(np.int32)
        school_index = np.argsort(school_order).astype(np.int32)
        grades = Grades(
            grades.labels, grades.of_student[student_order], grades.of_school[school_order]
        )
    given_types = student_type if application_type is None else application_type
    assert given_types is not None
    used = counts(given_types, len(types)) > 0
    kept = sorted({*np.flatnonzero(used).tolist(), *floors, *ceilings})
    type_index = np.full(len(types), NONE, dtype=np.int32)
    type_ids, _, type_index[kept] = _sorted_ids([types[type_id] for type_id in kept])

    owner = renumbered(applicant, student_index)
    if may_tie:
        # The order within a level must not depend on the order of the rows.
        assert rank is not None
        by_school = pair_order(owner, gather(school_index, school))
        rows: Indices | slice = np.arange(len(owner), dtype=np.int32)[by_school][
            _list_order(gather(owner, by_school), gather(rank, by_school))
        ]
    else:
        rows = _list_order(owner, rank)
    offsets = np.zeros(len(students) + 1, dtype=np.int32)
    np.cumsum(counts(owner, len(students)), out=offsets[1:])
    lengths = np.diff(offsets)
    del owner

    if application_type is None:
        own_type = type_index[given_types[student_order]]
        type_at_school = types_by_application(
            type_ids, len(applicant), lambda: np.repeat(own_type, lengths)
        )
    else:
        own_type, type_at_school = None, gather(type_index, gather(application_type, rows))

    classes, values = classes_of(priority, priority_kind, len(applicant))
    if eligible is not None:
        classes[~eligible] = NONE

    def reordered(bounds: Mapping[int, Bound]) -> dict[int, Bound]:
        return {
            int(type_index[type_id]): bound.take(school_order)
            for type_id, bound in sorted(bounds.items(), key=lambda item: int(type_index[item[0]]))
        }

    orders: dict[str, Any] = {
        "schools": school_order,
        "students": slice(None) if _rising(student_order) else student_order,
        "applications": rows,
    }
    return MarketData(
        students=student_ids,
        schools=tuple(school_ids),
        types=tuple(type_ids),
        capacity=capacity[school_order].astype(np.int32),
        floors=reordered(floors),
        ceilings=reordered(ceilings),
        offsets=offsets,
        school=gather(school_index, gather(school, rows)),
        type=type_at_school,
        priority=gather(classes, rows),
        priority_values=values,
        priority_kind=priority_kind,
        student_priority=_take(student_priority, student_order),
        student_type=own_type,
        student_lottery=_take(student_lottery, student_order),
        application_lottery=_take(application_lottery, rows),
        text_columns={
            table: {name: column.take(orders[table]) for name, column in columns.items()}
            for table, columns in (text_columns or {}).items()
        },
        given_grades=grades,
        without_ties=without_ties,
        limits=limits and limits.in_order(school_order),
        level=levels_of(offsets, gather(rank, rows)) if may_tie and rank is not None else None,
    )


def absent_types(data: MarketData) -> list[Notice]:
    """Return a notice if any type has a floor or a ceiling, but no student."""

    def names(types: Sequence[Id]) -> str:
        shown = ", ".join(sorted(repr(each) for each in types if each != UNTYPED)[:20])
        return (shown or "none") + (", ..." if len(types) > 20 else "")

    used = counts(data.type if data.student_type is None else data.student_type, len(data.types))
    if used.all() or not len(data.students):
        return []
    absent, found = (list(compress(data.types, marks)) for marks in (used == 0, used > 0))
    text = (
        f"{counted(len(absent), 'type')} with a floor or ceiling but no student: {names(absent)}; "
        f"the types found are {names(found)}"
    )
    return [Topic.IDLE_RULE.notice(text)]


_Scalar = TypeVar("_Scalar", bound=np.generic)


def _take(values: NDArray[_Scalar] | None, rows: NDArray[Any] | slice) -> NDArray[_Scalar] | None:
    return None if values is None else np.array(values[rows])


def _sorted_ids(ids: Sequence[Id]) -> tuple[Sequence[Id], Indices, Indices]:
    """Return the ids in natural order, the old index of each, and the new index of each old."""
    numbered = not isinstance(ids, Texts) and set(map(type, ids)) == {int}
    if numbered and sorted(ids) == list(ids) and int(ids[0]) >= 0:
        order = np.arange(len(ids), dtype=np.int32)
        return tuple(ids), order, order
    order = id_texts(ids).natural_order()
    new_index = np.empty_like(order)
    new_index[order] = np.arange(len(order), dtype=np.int32)
    return ids_at(ids, slice(None) if _rising(order) else order), order, new_index


def _rising(order: Indices) -> bool:
    return bool((order[1:] > order[:-1]).all())


def _list_order(owner: Indices, rank: NDArray[Any] | None) -> Indices | slice:
    """Return the rows by student and rank."""
    if rank is not None and (rank.dtype != np.int32 or rank.min(initial=0) < 0):
        rank, _ = classes_of(rank, "priority", len(rank))
    return pair_order(owner, rank)


def classes_of(
    values: NDArray[Any] | Coded | None, kind: str, count: int
) -> tuple[Indices, Numbers]:
    """Return each value's class, from 0 for the best, and each class's value."""
    if isinstance(values, Coded):
        used, by_code = values.used(), np.zeros(len(values.values), dtype=np.int32)
        by_code[used], distinct = classes_of(values.values[used], kind, int(used.sum()))
        return gather(by_code, values.codes), distinct
    if values is None:
        return np.zeros(count, dtype=np.int32), np.array([np.nan])
    sign = -1.0 if kind == "score" else 1.0
    keys = np.multiply(values, sign, dtype=np.float64)
    missing = np.isnan(keys)
    low, high = np.fmin.reduce(keys, initial=np.inf), np.fmax.reduce(keys, initial=-np.inf)
    if 0 <= high - low <= count and max(high, -low) < 2**52:
        # Whole numbers in a short range are counted, which is faster than any sort.
        keys[missing] = high + 1
        if ((slots := (keys - low).astype(np.int32)) + low == keys).all():
            present = np.zeros(int(high - low) + 2, dtype=bool)
            present[slots] = True
            distinct = np.flatnonzero(present) + low
            distinct[distinct > high] = np.nan
            return (np.cumsum(present, dtype=np.int32) - 1).take(slots), distinct * sign + 0.0
        keys[missing] = np.nan
    distinct = np.unique(keys)
    # A binary search beats a second sort only while the classes fit in the cache.
    few = len(distinct) <= 4096
    classes = np.searchsorted(distinct, keys) if few else np.unique(keys, return_inverse=True)[1]
    return classes.astype(np.int32), distinct * sign + 0.0
