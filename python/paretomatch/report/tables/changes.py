"""What a later round changed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE, Indices
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.later_round import Round
from paretomatch.report.tables.cells import Names
from paretomatch.tabular.formats.output import Cells, Sheet


def _round(outcome: Outcome) -> tuple[Round, Indices, NDArray[np.bool_]]:
    """Return the round, each student's previous school, and who has another now."""
    later, rules = outcome.data.round, outcome.data.rules
    assert later is not None and rules is not None and rules.offers is not None
    before = rules.offers.school
    return later, before, (outcome.verdict.schools != before) & ~later.came


def round_figures(outcome: Outcome) -> dict[str, Any]:
    """Return a later round's part of the summary."""
    later, before, moved = _round(outcome)
    seated = outcome.verdict.schools != NONE
    return {
        "number": later.number,
        "previous_sha256": later.previous_hash,
        "kept": int(np.count_nonzero((before != NONE) & ~moved)),
        "moved_up": int(np.count_nonzero((before != NONE) & moved)),
        "newly_seated": int(np.count_nonzero((before == NONE) & moved)),
        "came": int(later.came.sum()),
        "came_and_seated": int(np.count_nonzero(later.came & seated)),
        "left": len(later.left),
    }


def _changes(outcome: Outcome, names: Names) -> Sheet:
    """Return changes.csv: those who moved, then those who came, then those who left."""
    data, (later, before, moved) = outcome.data, _round(outcome)
    student = np.append(np.flatnonzero(moved), np.flatnonzero(later.came))
    left = np.full(len(later.left), NONE)
    rows, now = np.append(student, left), np.append(outcome.verdict.schools[student], left)
    earlier = [*Cells(before[student], data.schools).values(), *(c for _, c in later.left)]
    sheet = Sheet(
        student=Cells.of([*Cells(student, data.students).values(), *(s for s, _ in later.left)]),
        change=Cells(
            np.append(later.came[student].astype(int), np.full_like(left, 2)),
            ("moved", "came", "left"),
        ),
        previous_school=Cells.of(earlier),
        school=Cells(now, data.schools),
    )
    if data.grades is not None:
        sheet["grade"] = Cells(np.append(data.grades.of_student[student], left), data.grades.labels)
    if names.schools:
        by_id = dict(zip(map(str, data.schools), names.schools, strict=True))
        sheet["previous_school_name"] = Cells.of(
            None if c is None else by_id.get(str(c)) or None for c in earlier
        )
    sheet |= names.columns(now, rows)
    return sheet


def _declined(outcome: Outcome, names: Names) -> Sheet:
    return Sheet(student=Cells.of(_round(outcome)[0].declined))


ROUND_TABLES = {"changes": _changes, "declined": _declined}
