"""Finds the groups of students that `--by` names."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import listing
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.columns.schemas import policy_meaning, schema_of
from paretomatch.inputs.market import read_again, settings_of
from paretomatch.inputs.policy.facts import of_students, tables_behind
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.model.data import MarketData
from paretomatch.model.groupings import Grouping, Journeys
from paretomatch.model.policy.stated import DISTANCE, SIBLING_OFFERED, with_parts
from paretomatch.model.source import Source
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column
from paretomatch.tabular.texts import packed
from paretomatch.tabular.values.ids import unescaped
from paretomatch.tabular.values.numbers import MISSING

MAX_GROUPS = 1000
_FEW_GROUPS = 12
_NOT_GIVEN = "not given"


class Groups(NamedTuple):
    """All that the outcomes by group need of a market."""

    groupings: tuple[Grouping, ...]
    journeys: Journeys | None


def columns_for(by: Sequence[str] | None) -> list[str]:
    """Return the columns that reading must keep for these groups."""
    return [*by, DISTANCE] if by else []


def groups_of(data: MarketData, source: Source, by: Sequence[str] | None) -> Groups:
    """Return the groups of some columns or facts; by default, of the facts that reserves name."""
    policy = data.policy
    if by and source.tables is not None and _lacks_columns(data, source, by):
        data, source = read_again(source, settings_of(source), wanted=columns_for(by))
    names = dict.fromkeys(r.fact for r in policy.reserves if r.fact) if by is None else by
    # Who has a sibling's offer is only known in a run, and differs from one to the next.
    unknown = [n for n in names if SIBLING_OFFERED in with_parts(policy.facts, [n])]
    if by and unknown:
        cause = f"depends on {SIBLING_OFFERED}, so on the result; name a fact of the records"
        raise InputError([Problem(cause, f"--by {unknown[0]}")])
    if not (names := [name for name in names if name not in unknown]):
        return Groups((), None)
    lookup = Lookup(source.before_policy or data, policy, Log())
    found = tuple(_grouping(lookup, source, name) for name in names)
    return Groups(found, Journeys.of(data, source.before_policy))


def _lacks_columns(data: MarketData, source: Source, by: Sequence[str]) -> bool:
    """Whether the tables may have a column for these groups that was not kept."""
    kept = {policy_meaning(name) for own in data.text_columns.values() for name in own}
    kept |= {policy_meaning("grade")} if data.has_grades else set()
    kept |= {"type"} if data.student_type is not None else set()
    if any(n not in data.policy.facts and policy_meaning(n) not in kept for n in by):
        return True
    schema, table = schema_of("applications", [DISTANCE]), source.reading.table("applications")
    matches = (
        match
        for column in (table.columns if table else ())
        for match in schema.matches(column.header)
    )
    return DISTANCE not in kept and any(match.name == DISTANCE for match in matches)


def _grouping(lookup: Lookup, source: Source, name: str) -> Grouping:
    data, policy = lookup.data, lookup.policy
    if name in policy.facts:
        group = (~of_students(lookup, name)).astype(np.int32)
        varies = not tables_behind(lookup, [name]) <= {"students"}
        return Grouping(name, policy.label(name), ("yes", "no"), group, True, varies)
    if name.lower() == "grade" and data.has_grades:
        return _present(name, name, data.grades.labels, data.grades.of_student)
    if name.lower() == "type" and data.student_type is not None:
        return _present(name, name, list(map(str, data.types)), data.student_type)
    if column := lookup.get(name, "students"):
        return _of_column(name, column)
    about_students = (table for table in source.reading.tables if table.table != "schools")
    known = [*(c.header for student in about_students for c in student.columns if c.header)]
    known = list(dict.fromkeys([*known, *(n for n in policy.facts if n != SIBLING_OFFERED)]))
    cause = "there is no such fact, nor a column with one value for each student"
    hint = suggestion(name, set(known) - {name}) or (
        f"; there are {listing(known[:40])}" if known else ""
    )
    raise InputError([Problem(cause + hint, f"--by {name}")])


def _of_column(name: str, column: Column) -> Grouping:
    used, codes = np.unique(column.codes, return_inverse=True)
    # The report holds no student's record, so a column of names or ids cannot be shown.
    if len(used) > max(min(len(codes) // 2, 2 * MAX_GROUPS), _FEW_GROUPS):
        raise _too_many(name, column, len(used))
    texts = unescaped(packed(column.texts).take(used.astype(np.int32)))
    spellings: dict[str, str] = {}
    keys = ["" if (key := value_key(text)) in MISSING else key for text in texts]
    for key, text in sorted(zip(keys, texts, strict=True)):
        spellings.setdefault(key, " ".join(text.split()) if key else "")
    if len(spellings) > MAX_GROUPS:
        raise _too_many(name, column, len(spellings))
    labels = packed(list(spellings.values()))
    labels = labels.take(labels.natural_order())
    index = labels.find(packed([spellings[key] for key in keys]))
    return _present(name, column.header, list(labels), index[codes])


def _too_many(name: str, column: Column, count: int) -> InputError:
    cause = f"has {count:,} values, which would single students out; choose a column of groups"
    return InputError([Problem(cause, f"--by {name}", column=column.header)])


def _present(name: str, title: str, labels: Sequence[str], group: Indices) -> Grouping:
    """Keep the groups that have a student, with those who have no value last."""
    blank = np.array([*(not label for label in labels), True])[group] | (group == NONE)
    used, index = np.unique(np.where(blank, len(labels), group), return_inverse=True)
    names = tuple([*labels, _NOT_GIVEN][at] for at in used.tolist())
    return Grouping(name, title, names, index.astype(np.int32))
