"""What a later round changed, and what was decided for it."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.types import NONE, Indices
from paretomatch.model.closures import decisions_made
from paretomatch.model.data import Id
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.later_round import Appeal, Closure, Round
from paretomatch.report.tables.cells import Names
from paretomatch.tabular.formats.output import Cells, Sheet
from paretomatch.tabular.table import Mask

_CHANGES = ("moved", "came", "left", "appeal", "closed", "grade")


class _Students(NamedTuple):
    """Masks of how students fared in a round. One who is in none of them is new or unchanged."""

    round: Round
    before: Indices
    """The offer that each could keep, or NONE."""
    moved: Mask
    lapsed: Mask
    admitted: Mask


def _students(outcome: Outcome) -> _Students:
    later, now = outcome.data.round, outcome.verdict.schools
    before, lapsed = later.before(outcome.data.offers), np.zeros(len(now), dtype=bool)
    lapsed[[student for student, lapse in later.lapsed.items() if lapse.cause != "appeal"]] = True
    admitted = later.admitted & later.on_appeal(now) & ~later.came
    lapsed &= ~admitted
    return _Students(
        later, before, (now != before) & ~(later.came | lapsed | admitted), lapsed, admitted
    )


def round_figures(outcome: Outcome) -> dict[str, Any]:
    """Return a later round's part of the summary."""
    later, before, moved, lapsed, admitted = _students(outcome)
    seated, had_one = outcome.verdict.schools != NONE, before != NONE
    had_one[list(later.lapsed)] = True
    marked = {
        "kept": (before != NONE) & ~moved,
        "moved_up": had_one & moved & (outcome.data.fixed_schools == NONE),
        "newly_seated": ~had_one & moved,
        "came": later.came,
        "came_and_seated": later.came & seated,
    }
    more = {"lapsed": lapsed, "lapsed_and_seated": lapsed & seated, "admitted": admitted}
    return {
        "number": later.number,
        "previous_sha256": later.previous_hash,
        **{name: int(np.count_nonzero(each)) for name, each in marked.items()},
        "left": len(later.left),
        **{name: int(np.count_nonzero(each)) for name, each in more.items()},
    }


def previous_schools(outcome: Outcome) -> Cells:
    """Return each student's school in the round before, also if that offer has lapsed."""
    later, codes, *_ = _students(outcome)
    schools = outcome.data.schools
    own = {str(school): school for school in schools} if later.lapsed else {}
    codes[list(later.lapsed)] = len(schools) + np.arange(len(later.lapsed))
    return Cells(
        codes,
        [
            *schools,
            *(own.get(e.school, _as_given(e.school, schools)) for e in later.lapsed.values()),
        ],
    )


def _as_given(text: str | None, others: Sequence[Id]) -> Id | None:
    """Return an id that was kept as text as an integer again, if the others of its kind are."""
    is_number = text and len(others) and isinstance(others[0], int)
    return int(text) if text and is_number and re.fullmatch("0|-?[1-9][0-9]{0,17}", text) else text


def _changes(outcome: Outcome, names: Names) -> Sheet:
    """Return changes.csv: those who moved, then those who came, then those who left."""
    data, (later, _, moved, lapsed, admitted) = outcome.data, _students(outcome)
    change = np.where(later.came, _CHANGES.index("came"), _CHANGES.index("moved"))
    for at in np.flatnonzero(lapsed).tolist():
        change[at] = _CHANGES.index(later.lapsed[at].cause)
    change[admitted] = _CHANGES.index("appeal")
    student = np.append(np.flatnonzero(moved | lapsed | admitted), np.flatnonzero(later.came))
    left, previous = np.full(len(later.left), NONE), previous_schools(outcome)
    rows, now = np.append(student, left), np.append(outcome.verdict.schools[student], left)
    earlier = [
        *Cells(previous.codes[student], previous.labels).values(),
        *(_as_given(c, data.schools) for _, c in later.left),
    ]
    sheet = Sheet(
        student=Cells.of(
            [
                *Cells(student, data.students).values(),
                *(_as_given(s, data.students) for s, _ in later.left),
            ]
        ),
        change=Cells(
            np.append(change[student], np.full_like(left, _CHANGES.index("left"))), _CHANGES
        ),
        previous_school=Cells.of(earlier),
        school=Cells(now, data.schools),
    )
    if data.has_grades:
        sheet["grade"] = Cells(np.append(data.grades.of_student[student], left), data.grades.labels)
    if names.schools:
        by_id = dict(zip(map(str, data.schools), names.schools, strict=True))
        sheet["previous_school_name"] = Cells.of(
            None if c is None else by_id.get(str(c)) or None for c in earlier
        )
    sheet |= names.columns(now, rows)
    return sheet


ROUND_TABLES = ("changes", "declined", "closed", "appeals")


def round_tables(outcome: Outcome) -> dict[str, Callable[..., Sheet]]:
    """Return what makes each table of changes and decisions. The next round reads the latter."""
    declined, closed, appeals = decisions_made(outcome.data)

    def table(headers: tuple[str, ...], rows: Any) -> Callable[..., Sheet]:
        ids = {"student": outcome.data.students, "grade": ()}
        kinds = [ids.get(header, outcome.data.schools) for header in headers]
        return lambda *_, **__: Sheet.of_rows(headers, [[*map(_as_given, r, kinds)] for r in rows])

    later = {"changes": _changes, "declined": table(("student",), [(each,) for each in declined])}
    return {
        **(later if outcome.data.is_later_round else {}),
        **({"closed": table(Closure._fields, closed)} if closed else {}),
        **({"appeals": table(Appeal._fields, appeals)} if appeals else {}),
    }
