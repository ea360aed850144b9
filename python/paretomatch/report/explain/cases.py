"""The facts behind a letter's first paragraph. Many students have the same, and share its words."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.model.levels import level_starts
from paretomatch.report.choices import as_submitted, own_lengths
from paretomatch.report.explain.refusals import Background

Flags = NDArray[np.bool_]


class Case(NamedTuple):
    """How a student fared. An index may be NONE, and a flag is 0 or 1."""

    school: int
    grade: int
    rank: int
    """In the final list; 0 for an unlisted school."""
    submitted_rank: int
    """The school's rank on the list as it was handed in."""
    previous: int
    """The school of the round before."""
    reserve: int
    placed: int
    applied: int
    """Whether the student applied to their school, and may attend it."""
    has_list: int
    refused: int
    """Whether there is a school that the student would rather have."""
    tied: int
    """Whether the student likes another school just as much as theirs."""
    on_appeal: int
    moved: int
    """Whether exchanges moved the student from their first seat, or from having none."""
    had_seat: int
    rose: int
    guaranteed: int
    with_twin: int
    qualified: int
    """Whether the student qualifies for the reserve that they sit in."""
    fixed: int
    """Whether the student's seat was decided before the match."""
    lapsed: int
    """The student, if their earlier seat has lapsed. Then the case is theirs alone."""


def cases(known: Background) -> Indices:
    """Return each student's `Case` as a row."""
    verdict, data = known.verdict, known.verdict.data
    schools, later = verdict.schools, data.round
    ranks, lengths = verdict.ranks(), own_lengths(data)
    submitted = as_submitted(data, verdict.seats, ranks)
    first = schools if known.baseline is None else known.baseline
    lapsed = np.full(len(schools), NONE)
    lapsed[list(later.lapsed)] = list(later.lapsed)
    facts: dict[str, Any] = {
        "school": schools,
        "grade": data.grades.of_student if data.has_grades else NONE,
        "rank": ranks * (submitted <= lengths),
        "submitted_rank": submitted * (submitted <= lengths),
        "previous": later.before(data.offers),
        "reserve": NONE if verdict.reserves is None else verdict.reserves,
        "placed": verdict.placed is not None and verdict.placed,
        "applied": verdict.seats != NONE,
        "has_list": lengths != 0,
        "refused": data.preferred_counts(verdict.seats) > 0,
        "tied": _tied(verdict),
        "on_appeal": later.on_appeal(schools),
        "moved": first != schools,
        "had_seat": first != NONE,
        "rose": verdict.change is None or verdict.change.places != 0,
        "fixed": (data.fixed_schools == schools) & (schools != NONE),
        "lapsed": lapsed,
        **_by_rules(verdict),
    }
    rows = np.zeros((len(schools), len(Case._fields)), dtype=np.int32)
    for name, values in facts.items():
        rows[:, Case._fields.index(name)] = values
    return rows


def _tied(verdict: Verdict) -> Flags:
    data, seated = verdict.data, verdict.seats != NONE
    tied = np.zeros(len(seated), dtype=bool)
    if data.level is not None:
        starts = level_starts(data.offsets, data.level)
        tied[seated] = np.bincount(starts)[starts[verdict.seats[seated]]] > 1
    return tied


def _by_rules(verdict: Verdict) -> dict[str, Flags]:
    rules, schools, seated = verdict.data.rules, verdict.schools, verdict.seats != NONE
    if verdict.reserves is None:
        return {}
    facts = {"qualified": np.zeros_like(seated)}
    facts["qualified"][seated] = rules.qualified(verdict.seats[seated], verdict.reserves[seated])
    if rules.guaranteed is not None:
        facts["guaranteed"] = rules.guaranteed == schools
    if rules.fallback is not None:
        sure = rules.is_guaranteed(np.arange(len(schools)), schools)
        facts["with_twin"] = (rules.fallback == schools) & ~sure
    return facts
