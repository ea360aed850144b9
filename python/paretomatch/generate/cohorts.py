"""Made-up cohorts to arrange: clubs, a day of workshops, and classes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.settings.checks import whole_number
from paretomatch._support.settings.run import resolve_seed
from paretomatch.groups.data import MAX_STUDENTS, check_size
from paretomatch.groups.options import MAX_PERIODS
from paretomatch.tabular.formats.memory import InMemory
from paretomatch.tabular.formats.output import Cells, Sheet

if TYPE_CHECKING:
    from paretomatch.groups.cohort import Cohort

Tables = dict[str, Sheet]
_SPARE_SEATS = 1.12
_CIRCLE = 7
"""Friends mostly come from a circle of about so many."""


def _sheet(columns: Mapping[str, Iterable[Any]]) -> Sheet:
    return Sheet({header: Cells.of(cells) for header, cells in columns.items()})


def _ids(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number + 1:0{len(str(count))}}" for number in range(count)]


def _lists(
    rng: np.random.Generator, groups: Sequence[str], open_to: NDArray[np.bool_], choices: int
) -> dict[str, list[str | None]]:
    """Draw choices without repeats. A few groups are far more popular than the rest."""
    appeal = rng.normal(0, 0.6, len(groups)) + rng.gumbel(size=open_to.shape)
    order = np.argsort(np.where(open_to, -appeal, np.inf), axis=1)[:, :choices]
    return {
        f"choice_{place + 1}": [
            groups[group] if open_to[student, group] else None for student, group in enumerate(own)
        ]
        for place, own in enumerate(order.T.tolist())
    }


def _seats(rng: np.random.Generator, students: int, meetings: int) -> list[int]:
    shares = rng.uniform(0.7, 1.3, meetings)
    found: list[int] = np.ceil(shares / shares.sum() * students * _SPARE_SEATS).astype(int).tolist()
    return found


def _apart(rng: np.random.Generator, ids: Sequence[str]) -> list[str | None]:
    """Keep one pair apart in each forty students."""
    cells: list[str | None] = [None] * len(ids)
    for first, second in rng.permutation(len(ids))[: len(ids) // 40 * 2].reshape(-1, 2).tolist():
        cells[first] = ids[second]
    return cells


def _checked(students: int, groups: int | None, per_group: int, choices: int) -> int:
    whole_number("students", students, 2, MAX_STUDENTS)
    whole_number("choices", choices, 1, 100)
    count = max(students // per_group, 2) if groups is None else groups
    check_size(students, whole_number("groups", count, 1, MAX_STUDENTS))
    return count


def clubs_tables(
    students: int = 240, groups: int | None = None, choices: int = 3, *, seed: int | None = None
) -> Tables:
    """Return the tables of `clubs`."""
    count, rng = _checked(students, groups, 17, choices), np.random.default_rng(resolve_seed(seed))
    ids, names, seats = _ids("S", students), _ids("Club ", count), _seats(rng, students, count)
    grade = rng.integers(6, 9, students)
    ranges = np.array([(6, 8), (6, 7), (7, 8)])[rng.choice(3, count, p=(0.7, 0.15, 0.15))]
    lists = _lists(
        rng, names, (ranges[:, 0] <= grade[:, None]) & (grade[:, None] <= ranges[:, 1]), choices
    )
    answered = rng.random(students) > 0.05
    return {
        "groups": _sheet(
            {
                "group": names,
                "capacity": seats,
                "minimum": [own // 2 for own in seats],
                "grades": [f"{first} to {last}" for first, last in ranges],
                "room": _ids("R", count),
            }
        ),
        "students": _sheet(
            {
                "student": ids,
                "grade": grade.tolist(),
                "homeroom": [f"{own}{rng.choice(list('ABC'))}" for own in grade],
                **{
                    h: [c if a else None for c, a in zip(own, answered, strict=True)]
                    for h, own in lists.items()
                },
                "apart": _apart(rng, ids),
            }
        ),
    }


def day_tables(
    students: int = 300,
    groups: int | None = None,
    choices: int = 6,
    periods: int = 4,
    *,
    seed: int | None = None,
) -> Tables:
    """Return the tables of `day`."""
    count, rng = _checked(students, groups, 17, choices), np.random.default_rng(resolve_seed(seed))
    check_size(students, count * whole_number("periods", periods, 1, MAX_PERIODS))
    names, meets = _ids("Workshop ", count), rng.random((count, periods)) < 0.8
    meets[np.arange(count), np.arange(count) % periods] = True
    meets[np.arange(periods) % count, np.arange(periods)] = True
    rows = [
        (names[group], f"Period {period + 1}", seats)
        for period, running in enumerate(map(np.flatnonzero, meets.T))
        for group, seats in zip(running, _seats(rng, students, len(running)), strict=True)
    ]
    lists = _lists(rng, names, np.ones((students, count), dtype=bool), choices)
    return {
        "groups": Sheet.of_rows(("group", "period", "capacity"), sorted(rows)),
        "students": _sheet({"student": _ids("S", students), **lists}),
    }


def classes_tables(students: int = 120, choices: int = 3, *, seed: int | None = None) -> Tables:
    """Return the table of `classes`."""
    _checked(students, 1, 1, choices)
    ids, rng = _ids("S", students), np.random.default_rng(resolve_seed(seed))
    circle = rng.integers(0, students // _CIRCLE + 1, students)
    is_girl = (circle % 2 == 0) ^ (rng.random(students) < 0.1)
    members = {own: np.flatnonzero(circle == own) for own in np.unique(circle).tolist()}

    def friends(student: int) -> list[str | None]:
        near = rng.permutation(members[int(circle[student])])[: rng.binomial(choices, 0.75) + 1]
        drawn = dict.fromkeys([*near.tolist(), *rng.integers(0, students, 2 * choices).tolist()])
        return [*(ids[other] for other in drawn if other != student), *[None] * choices][:choices]

    named = zip(*map(friends, range(students)), strict=True)
    columns = {
        "student": ids,
        "sex": np.where(is_girl, "F", "M").tolist(),
        "level": rng.choice(["low", "middle", "high"], students, p=(0.25, 0.5, 0.25)).tolist(),
        "support": rng.choice(["yes", "no"], students, p=(0.15, 0.85)).tolist(),
        **{f"friend_{place}": own for place, own in enumerate(named, 1)},
    }
    wished = {
        (own, other)
        for header in columns
        if "friend" in header
        for own, other in zip(ids, columns[header], strict=True)
    }
    apart = [
        None if {(a, b), (b, a)} & wished else b for a, b in zip(ids, _apart(rng, ids), strict=True)
    ]
    return {"students": _sheet({**columns, "apart": apart})}


def _cohort(tables: Tables) -> "Cohort":
    from paretomatch.groups.cohort import Cohort

    frames = {name: InMemory(sheet, f"{name}.csv") for name, sheet in tables.items()}
    return Cohort.from_frames(frames["students"], frames.get("groups"))


def clubs(
    students: int = 240, groups: int | None = None, choices: int = 3, *, seed: int | None = None
) -> "Cohort":
    """Return clubs with minimums and grades, a few pupils with no list, and some kept apart."""
    return _cohort(clubs_tables(students, groups, choices, seed=seed))


def day(
    students: int = 300,
    groups: int | None = None,
    choices: int = 6,
    periods: int = 4,
    *,
    seed: int | None = None,
) -> "Cohort":
    """Return workshops that each run in most periods, and one list per student for the day."""
    return _cohort(day_tables(students, groups, choices, periods, seed=seed))


def classes(students: int = 120, choices: int = 3, *, seed: int | None = None) -> "Cohort":
    """Return a year group with friends, a sex, a level and support needs. It has no groups yet."""
    return _cohort(classes_tables(students, choices, seed=seed))
