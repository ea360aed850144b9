"""Reads the user's weights and values, and lines them up with a market."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems, suggestion
from paretomatch._support.settings.options import Option, Values
from paretomatch._support.types import NONE, Numbers
from paretomatch.inputs.assignment.given import Remembered
from paretomatch.inputs.assignment.schema import assignment_schema
from paretomatch.inputs.market import read_again, settings_of
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.model.data import MAX_APPLICATIONS, MarketData, id_texts
from paretomatch.model.parts import with_students
from paretomatch.model.source import Source
from paretomatch.model.stakes import VALUE_PARTS, WEIGHT_PARTS, Scaled, Stakes, Stated
from paretomatch.tabular.formats.opening import is_table, opened
from paretomatch.tabular.layout.headers import Renames, Schema
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask, cell_text
from paretomatch.tabular.values.ids import clean_ids
from paretomatch.tabular.values.numbers import parse_numbers

_LARGEST = 1_000_000
_NONE = "none"
_COLUMN = Values(str, lambda name, given: given, f"a column's header, or {_NONE}")

WEIGHTS: Option[Any] = Option(
    "weights",
    _COLUMN,
    "A column of the students whose numbers multiply their gains in the exchanges.",
    metavar="COLUMN",
)
VALUES: Option[Any] = Option(
    "values",
    _COLUMN,
    "A column of the applications with what each is worth, falling down each list.",
    metavar="COLUMN",
)
STAKES = (WEIGHTS, VALUES)


def in_force(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the options that are neither left out nor switched off."""
    own = ((option.name, given.get(option.name)) for option in STAKES)
    return {n: g for n, g in own if g is not None and not (isinstance(g, str) and g == _NONE)}


def columns_named(given: Mapping[str, Any]) -> list[str]:
    """Return the columns that reading must keep."""
    named = (g.column if isinstance(g, Remembered) else g for g in in_force(given).values())
    return [each for each in named if isinstance(each, str)]


def with_stakes(data: MarketData, source: Source, given: Mapping[str, Any]) -> MarketData:
    """Return the market that is about to be matched, with any weights and values."""
    if not (given := in_force(given)):
        return data
    plain = whole = source.before_policy or source.before_round or data
    if len(whole.students) != len(data.students):
        plain = with_students(whole, whole.student_texts.find(data.student_texts))
    stated, values, starts = {}, None, None
    weights = Scaled(np.ones(len(plain.students), dtype=np.int64), 1)
    if WEIGHTS.name in given:
        own = _stated(WEIGHTS.name, given[WEIGHTS.name], whole, source)
        stated[WEIGHTS.name], weights = _weights(own, plain)
    if VALUES.name in given:
        own = _stated(VALUES.name, given[VALUES.name], whole, source)
        stated[VALUES.name], values = _values(own, plain)
        starts = np.append(0, np.cumsum(plain.level_counts() + 1)).astype(np.int32)
    return data.sharing_core(stakes=Stakes(stated, weights, values, starts))


def _stated(name: str, given: Any, data: MarketData, source: Source) -> Stated:
    if isinstance(given, Remembered):
        if given.column and source.tables is not None:
            return _in_column(name, given.column, data, source)
        return _stated(name, given.numbers, data, source)._replace(column=given.column)
    if isinstance(given, Stated):
        return given
    if isinstance(given, str):
        return _in_column(name, given, data, source)
    if is_table(given):
        return _in_table(name, given, data, source)
    # A series whose rows were only counted would pass for one by whole-number ids.
    index: Any = getattr(given, "index", None)
    counts_rows = getattr(index, "start", None) == 0 and index.name is None
    if hasattr(given, "items") and not counts_rows:
        return _in_mapping(name, given)
    is_numbered = not source.reading.tables and data.students == tuple(range(len(data.students)))
    if not is_numbered or not hasattr(given, "__len__"):
        raise InputError(
            f"{name} must be a column's header, a mapping, a frame, or a series with the students "
            "as its index; only a market from arrays takes them by position"
        )
    if name == WEIGHTS.name:
        return _in_mapping(name, dict(enumerate(given)))
    if np.ndim(given) != 2 or len(given) != len(data.students):
        raise InputError(f"{name} must have a row for each student, as the preferences do")
    lists = np.split(data.school, data.offsets[1:-1])
    rows = (dict(zip(*pair, strict=False)) for pair in zip(lists, given, strict=True))
    return _in_mapping(name, dict(enumerate(rows)))


def _in_mapping(name: str, given: Any) -> Stated:
    pairs = list(given.items())
    rows = pairs if name == WEIGHTS.name else list(_by_application(pairs))
    students, numbers = [row[0] for row in rows], [row[-1] for row in rows]
    kinds = set(map(type, numbers)) - {type(None)}
    for kind in (kind for kind in kinds if kind is bool or not issubclass(kind, Real | Decimal)):
        student, *_, number = next(row for row in rows if type(row[-1]) is kind)
        raise InputError([Problem(f"must be a number, not {number!r}", f"{name}[{student!r}]")])
    try:
        floats = np.array(numbers, dtype=float)
    except OverflowError:
        raise InputError([Problem(f"has a number beyond {_LARGEST:,}", name)]) from None
    schools = None if name == WEIGHTS.name else _texts([row[1] for row in rows])
    return Stated(_texts(students), schools, floats)


def _by_application(pairs: list[tuple[Any, Any]]) -> Iterator[tuple[Any, ...]]:
    for key, own in pairs:
        if isinstance(own, Mapping):
            yield from ((key, school, value) for school, value in own.items())
        elif isinstance(key, tuple) and len(key) == 2:
            yield (*key, own)
        else:
            cause = "must map each school to its value, unless the keys are (student, school)"
            raise InputError([Problem(cause, f"{VALUES.name}[{key!r}]")])


def _texts(ids: list[Any]) -> list[str]:
    return ids if set(map(type, ids)) == {str} else list(map(cell_text, ids))


def _numbers(column: Column) -> Numbers:
    parsed = parse_numbers(column, log := Log())
    log.problems.raise_if_any()
    return np.where(parsed.percent, parsed.values / 100, parsed.values)


def _in_table(name: str, given: Any, data: MarketData, source: Source) -> Stated:
    ids, log = ("student",) if name == WEIGHTS.name else ("student", "school"), Log()
    known = assignment_schema(data, source).spellings
    spellings = {**{each: known[each] for each in ids}, name: {name[:-1]: 0, name: 1}}
    with opened(given, (name,)) as raw:
        table = raw.read(
            Schema(name, spellings, tuple(spellings)), Renames(), log, MAX_APPLICATIONS
        )
    columns = [table.columns[each] for each in ids]
    students, *schools = (clean_ids(column, log).take(column.codes) for column in columns)
    log.problems.raise_if_any()
    return Stated(students, schools[0] if schools else None, _numbers(table.columns[name]))


def _in_column(name: str, header: str, data: MarketData, source: Source) -> Stated:
    table = "students" if name == WEIGHTS.name else "applications"
    column = Lookup(data, data.policy, Log()).get(header, table)
    if column is None and source.tables is not None:
        settings = settings_of(source)
        # The way past a question about this column was to ignore it.
        kept = tuple(each for each in settings.values["ignore"] or () if each != header)
        again, its = read_again(source, settings.updated(ignore=kept), wanted=[header])
        data = its.before_policy or again
        column = Lookup(data, data.policy, Log()).get(header, table)
    if column is None:
        headers = {own.header for each in source.reading.tables for own in each.columns}
        cause = f"there is no column {header!r} with a number for each {table[:-1]}"
        raise InputError([Problem(cause + suggestion(header, headers - {header}), f"--{name}")])
    if name == WEIGHTS.name:
        return Stated(data.student_texts, None, _numbers(column), header)
    return Stated(*_applications(data), _numbers(column), header)


def _applications(data: MarketData) -> tuple[Sequence[str], Sequence[str]]:
    return data.student_texts.take(data.applicants()), id_texts(data.schools).take(data.school)


def _lined_up(name: str, stated: Stated, data: MarketData) -> tuple[Stated, "_Check"]:
    """Return a number for each student or application. Those for any others are left out."""
    given = data.student_texts.find(id_texts(stated.students)).astype(np.int64)
    wanted = np.arange(len(data.students), dtype=np.int64)
    lined_up = stated._replace(students=data.student_texts)
    if stated.schools is not None:
        ids = id_texts(data.school_ids)
        given = given << 32 | ids.find(id_texts(stated.schools))
        students, schools = _applications(data)
        wanted = data.applicants().astype(np.int64) << 32 | ids.find(id_texts(schools))
        lined_up = stated._replace(students=students, schools=schools)
    order = np.argsort(given)
    keys, numbers = given[order], np.append(stated.numbers[order], np.nan)
    first, end = (np.searchsorted(keys, wanted, side) for side in ("left", "right"))
    lined_up = lined_up._replace(numbers=numbers[np.where(first < end, first, NONE)])
    check = _Check(name, lined_up)
    check.refuse(np.isnan(lined_up.numbers), f"has no {name[:-1]}")
    changes = np.append(0, np.cumsum(numbers[1:] != numbers[:-1]))
    check.refuse(changes[first] != changes[end - 1], f"has more than one {name[:-1]}")
    check.refuse(abs(lined_up.numbers) > _LARGEST, f"has {{}}, which is beyond {_LARGEST:,}")
    return lined_up, check


class _Check:
    def __init__(self, name: str, stated: Stated) -> None:
        self.name, self.stated = name, stated

    def refuse(self, wrong: Mask, cause: str) -> None:
        """Refuse some entries. Any {} in `cause` stands for the number."""
        students, schools, numbers, column = self.stated

        def problem(at: int) -> Problem:
            who = f"student {students[at]}" + (f" at school {schools[at]}" if schools else "")
            return Problem(f"{who} {cause.format(f'{numbers[at]:g}')}", self.name, column=column)

        problems, rows = Problems(), np.flatnonzero(wrong).tolist()
        problems.extend(map(problem, rows), len(rows))
        problems.raise_if_any()


def _weights(stated: Stated, data: MarketData) -> tuple[Stated, Scaled]:
    stated, check = _lined_up(WEIGHTS.name, stated, data)
    whole = np.rint(stated.numbers * WEIGHT_PARTS).astype(np.int64)
    check.refuse(whole < 1, f"has {{}}, but a weight is at least {1 / WEIGHT_PARTS}")
    return stated._replace(numbers=whole / WEIGHT_PARTS), Scaled.of(whole, WEIGHT_PARTS)


def _values(stated: Stated, data: MarketData) -> tuple[Stated, Scaled]:
    stated, check = _lined_up(VALUES.name, stated, data)
    whole = np.rint(stated.numbers * VALUE_PARTS).astype(np.int64)
    student = data.applicants()
    place = data.rank_of(student, np.arange(len(student), dtype=np.int32)) - 1
    follows = np.arange(len(student)) > data.offsets[student]
    ties, above = follows & (place == np.roll(place, 1)), np.roll(whole, 1)
    check.refuse(ties & (whole != above), "has {}, unlike a school that ties with it")
    check.refuse(
        follows & ~ties & (whole >= above),
        "has {}, which is not less than at the school above it; values must fall down each list",
    )
    ends = np.cumsum(data.level_counts() + 1)
    by_place = np.zeros(int(ends.max(initial=0)), dtype=np.int64)
    by_place[np.append(0, ends)[student] + place] = whole
    # No seat is worth 0, or 1 less than a last school that is worth no more than that.
    last = by_place[ends - 2]
    by_place[ends - 1] = np.where(last > 0, 0, last - VALUE_PARTS)
    return stated._replace(numbers=whole / VALUE_PARTS), Scaled.of(by_place, VALUE_PARTS)
